"""The validator of our TOML and JSON files. pydantic checks each table, and its errors are put into our words."""

import datetime
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, ValidationInfo, model_validator

from oatcore.errors import InputError, add_mistakes, did_you_mean, mistakes_in
from oatcore.limits import MOST_MISTAKES
from oatcore.model.clock import parse_clock

T = TypeVar("T")


class _MistakesError(ValueError):
    """Takes mistakes through pydantic, which gathers only ValueErrors. `kind` is that of the table that has them."""

    kind = ""


class FileKeys(BaseModel):
    """The keys of one TOML table or JSON object. Reading it gives what its `made` makes of them."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @classmethod
    def read(cls, content: object, context: object = None) -> Any:
        """What a table makes, or InputError with every mistake. `made` and the keys that ask get the `context`."""
        try:
            return cls.model_validate(content, context=context)
        except ValidationError as error:
            raise InputError(*error.errors()[0]["ctx"]["error"].args) from None

    def made(self, _context: Any, /) -> object:
        """Called once every key is right by itself. Raises InputError if they do not go together."""
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, content: object, check_keys: Callable[[object], Self], info: ValidationInfo) -> Any:
        try:
            return check_keys(content).made(info.context)
        except InputError as error:
            raise _MistakesError(*error.mistakes) from None
        except ValidationError as error:
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            # A misspelt key is the cause of a missing one, so it is told first.
            errors = sorted(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
            mistakes = (mistake for found in errors for mistake in _in_words(found, keys))
            raise _MistakesError(*islice(mistakes, MOST_MISTAKES)) from None


def _in_words(error: Mapping[str, Any], keys: list[str]) -> Iterator[str]:
    key, *numbers = error["loc"] or [""]
    where = " ".join([key, *(str(n + 1) for n in numbers if isinstance(n, int))])
    value, details = error["input"], error.get("ctx", {})
    match error["type"]:
        case "missing":
            yield f'the key "{key}" is missing'
        case "extra_forbidden":
            yield f'unknown key "{key[:60]}"{did_you_mean(key, keys)}'
        case "model_type":
            yield "expected keys and values"
        case "too_short":
            yield f"expected at least one table [[{key}]], in double brackets"
        case "list_type":
            yield f"{key}: expected [[{key}]], in double brackets"
        case "too_long":
            yield f"there are more than the limit of {details['max_length']:,} entries [[{key}]]"
        case "value_error":
            where += f" ({kind})" if (kind := details["error"].kind) else ""
            where += "" if isinstance(value, dict) else f" is {str(value)[:60]!r}"
            yield from (f"{where}: {mistake}" for mistake in details["error"].args)
        case _:
            yield f"{where}: {error['msg']}"


def parsed(parse: Callable[[Any], object]) -> PlainValidator:
    """Makes a key's validator of a function that reads its value, or raises InputError."""
    return parsed_in_context(lambda _, value: parse(value))


def parsed_in_context(parse: Callable[[Any, Any], object]) -> PlainValidator:
    def validate(value: object, info: ValidationInfo) -> object:
        try:
            return parse(info.context, value)
        except InputError as error:
            raise _MistakesError(*error.mistakes) from None

    return PlainValidator(validate)


def by_kind(tables: Mapping[str, type[FileKeys]]) -> PlainValidator:
    """A validator that reads a table as the one of these that its key "kind" names."""

    def validate(content: Any, info: ValidationInfo) -> object:
        kind = ""
        try:
            kind, rest = kind_of(content, "kind", tables)
            return tables[kind].read(rest, info.context)
        except InputError as error:
            mistakes = _MistakesError(*error.mistakes)
            mistakes.kind = kind
            raise mistakes from None

    return PlainValidator(validate)


def kind_of(content: object, key: str, kinds: Collection[str]) -> tuple[str, dict[str, object]]:
    """The value of the key that decides a table's other keys, and those."""
    if not isinstance(content, dict):
        raise InputError("expected keys and values")
    rest = dict(content)
    if (named := rest.pop(key, None)) is None:
        raise InputError(f'the key "{key}" is missing: expected one of {", ".join(kinds)}')
    with mistakes_in(f'{key} is "{str(named)[:60]}"'):
        return among(kinds)(named), rest


def as_name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise InputError("expected text in quotes")
    return str(value).strip()


def as_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError("expected a number, without quotes")
    return value


def as_time(value: object) -> int:
    if isinstance(value, datetime.time):
        value = value.isoformat("seconds")
    return parse_clock(value if isinstance(value, str) else "")  # Without quotes, 9.30 has become the number 9.3.


def as_switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError("expected true or false, without quotes")
    return value


def as_date(value: object) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise InputError("expected a date, as YYYY-MM-DD") from None


def two_names(expected: str) -> Callable[[object], tuple[str, str]]:
    def parse(value: object) -> tuple[str, str]:
        if not isinstance(value, list) or len(value) != 2:
            raise InputError(f"expected {expected}")
        return as_name(value[0]), as_name(value[1])

    return parse


as_two_stations = two_names('two stations, as ["A", "B"]')


def within(least: float, most: float, *, whole: bool = False) -> Callable[[object], float]:
    def parse(value: object) -> float:
        if not least <= (number := as_number(value)) <= most or (whole and number % 1):
            raise InputError(f"expected a {'whole number' if whole else 'number'} from {least:,} to {most:,}")
        return int(number) if whole else float(number)

    return parse


def among(choices: Collection[str]) -> Callable[[object], str]:
    """A reader of one of these words, in any letter case, and with spaces, hyphens or underscores in it."""

    def loosely(name: str) -> list[str]:
        return name.lower().replace("_", " ").replace("-", " ").split()

    def parse(value: object) -> str:
        name = as_name(value)
        if not (choice := next((choice for choice in choices if loosely(choice) == loosely(name)), None)):
            raise InputError(f"expected one of {', '.join(choices)}{did_you_mean(name, choices)}")
        return choice

    return parse


def listed(parse: Callable[[Any], T]) -> Callable[[object], tuple[T, ...]]:
    """A reader of a list of what `parse` reads. A single value stands for a list of one."""

    def parse_all(value: object) -> tuple[T, ...]:
        found, mistakes = list[T](), list[str]()
        for item in value if isinstance(value, list) else [value]:
            try:
                found.append(parse(item))
            except InputError as error:
                add_mistakes(mistakes, error)
        if mistakes or not found:
            raise InputError(*dict.fromkeys(mistakes or ["expected a list that is not empty"]))
        return tuple(found)

    return parse_all


Switch = Annotated[bool, parsed(as_switch)]
Figure = Annotated[float, parsed(within(0, 1e300))]
