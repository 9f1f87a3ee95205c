"""The keys of one table in a study file, read so that every mistake in it is reported."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from oatcore.errors import InputError, add_mistakes, did_you_mean
from oatcore.formats.files.toml_file import as_name, as_number

T = TypeVar("T")
D = TypeVar("D")

LONGEST_NAME = 100
_CONTROL = re.compile("[\0-\x1f\x7f]")


class Keys:
    def __init__(self, table: dict[str, Any]) -> None:
        self.table, self.asked, self.mistakes = table, list[str](), list[str]()

    def get(self, key: str, parse: Callable[[Any], T], default: D) -> T | D:
        """A bad value gives the default too, so that reading goes on."""
        self.asked.append(key)
        if key not in self.table:
            return default
        value = self.table[key]
        try:
            return parse(value)
        except InputError as error:
            where = key if isinstance(value, dict) else f"{key} is {str(value)[:60]!r}"
            self.mistakes += (text if text.startswith(f"{key}: ") else f"{where}: {text}" for text in error.mistakes)
            return default

    def need(self, key: str, parse: Callable[[Any], T], stand_in: D) -> T | D:
        if key not in self.table:
            self.mistakes.append(f'the key "{key}" is missing')
        return self.get(key, parse, stand_in)

    def entries(self, key: str, parse: Callable[[Any], T], most: int) -> list[T]:
        """Those of an array of tables that have no mistake."""
        self.asked.append(key)
        tables, found = self.table.get(key, []), list[T]()
        if not isinstance(tables, list) or not 0 < len(tables) <= most:
            self.mistakes.append(f"expected 1 to {most} tables [[{key}]], each in double brackets")
            return found
        for number, table in enumerate(tables, 1):
            try:
                found.append(parse(table))
            except InputError as error:
                self.mistakes += error.within(f"{key} {number}").mistakes
        return found


@contextmanager
def keys_of(table: object) -> Iterator[Keys]:
    """At its end it raises InputError for all that was wrong, and for any key that was not asked for."""
    if not isinstance(table, dict):
        raise InputError("expected keys and values")
    yield (keys := Keys(table))
    for key in (key for key in table if key not in keys.asked):
        add_mistakes(keys.mistakes, InputError(f'unknown key "{key[:60]}"{did_you_mean(key, keys.asked)}'))
    if keys.mistakes:
        raise InputError(*keys.mistakes)


def within(least: float, most: float) -> Callable[[object], float]:
    def parse(value: object) -> float:
        if not least <= (number := as_number(value)) <= most:
            raise InputError(f"expected a number from {least:,} to {most:,}")
        return float(number)

    return parse


def counting(least: int, most: int) -> Callable[[object], int]:
    def parse(value: object) -> int:
        if not least <= (number := as_number(value)) <= most or number % 1:
            raise InputError(f"expected a whole number from {least:,} to {most:,}")
        return int(number)

    return parse


def among(choices: Collection[str]) -> Callable[[object], str]:
    def parse(value: object) -> str:
        name = as_name(value)
        if (word := _loosely(name)) not in (by_word := {_loosely(choice): choice for choice in choices}):
            raise InputError(f"expected one of {', '.join(choices)}{did_you_mean(name, choices)}")
        return by_word[word]

    return parse


def _loosely(name: str) -> str:
    return " ".join(name.lower().replace("_", " ").replace("-", " ").split())


def as_title(value: object) -> str:
    if len(name := " ".join(as_name(value).split())) > LONGEST_NAME or _CONTROL.search(name):
        raise InputError(f"expected plain text of up to {LONGEST_NAME} characters")
    return name


def listed(parse: Callable[[Any], T]) -> Callable[[object], tuple[T, ...]]:
    """A single value stands for a list of one."""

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


def known(what: str, names: Collection[str]) -> Callable[[object], str]:
    def parse(value: object) -> str:
        if (name := as_name(value)) not in names:
            raise InputError(f'the district has no {what} "{name[:60]}"{did_you_mean(name, names)}')
        return name

    return parse
