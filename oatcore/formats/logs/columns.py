"""Which of a log's columns is which, as a small TOML file says it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import tomli_w

from oatcore.errors import InputError, did_you_mean, mistakes_in
from oatcore.formats.district.feed_table import time_zone
from oatcore.formats.files.text import Upload
from oatcore.formats.files.toml_file import read_toml
from oatcore.formats.files.validation import as_name, as_switch, listed
from oatcore.formats.tables.cells import keyword
from oatcore.formats.tables.rows import Mistakes
from oatcore.formats.tables.schema import LOG, ColumnSchema, TableSchema
from oatcore.formats.tables.sheet import places_of

COLUMNS_FILE = "columns.toml"

PLANNED_TIMES = "arrival", "departure", "planned"
DELAYS = tuple(f"{event}delay_{unit}" for event in ("arrival_", "departure_", "") for unit in ("min", "s"))
ACTUAL_TIMES = "actual_arrival", "actual_departure", "actual", *DELAYS
FLAGS = (
    *("is_train", "deleted", "stop", "cancelled", "cancelled_arrival", "cancelled_departure"),
    *("arrival_measured", "departure_measured", "measured"),
)

_PLAIN = TableSchema(
    {("date" if name == "days" else name): column for name, column in LOG.columns.items()}
    | {"line": ColumnSchema(aliases="linje linie lijn route")},
    "",
)
_ROLES = tuple(dict.fromkeys([*_PLAIN.columns, "run", "station_code", *DELAYS, *FLAGS]))
_SETTINGS = "title", "timezone", "lines_by_hundreds"


@dataclass(frozen=True)
class Meaning:
    """The columns with one role. For a flag, `values` are the patterns that mean yes, or no if it `is_negated`."""

    titles: tuple[str, ...]
    values: tuple[str, ...] = ()
    is_negated: bool = False


@dataclass(frozen=True)
class Columns:
    """The columns of a log, by their roles. `title` says in messages what kind of log it is, or who says so."""

    title: str
    roles: Mapping[str, Meaning] = field(default_factory=dict)
    zone: ZoneInfo | None = None
    lines_by_hundreds: bool = False

    @property
    def titles(self) -> list[str]:
        return list(dict.fromkeys(title for meaning in self.roles.values() for title in meaning.titles))

    def fits(self, header: Collection[str]) -> bool:
        """Whether a header has over half of the columns, and so is meant even if it lacks some."""
        return 2 * len({*map(keyword, self.titles)} & {*map(keyword, header)}) > len(self.titles)

    def are_all_in(self, header: Collection[str]) -> bool:
        return {*map(keyword, self.titles)} <= {*map(keyword, header)}

    def places_in(self, header: Sequence[str]) -> dict[str, int]:
        """The place of each column, in whatever case and spacing. Raises InputError for those that are missing."""
        known = {spelt: n for spell in (keyword, str) for n, title in enumerate(header) if (spelt := spell(title))}
        places = {title: known.get(title, known.get(keyword(title), -1)) for title in self.titles}
        mistakes = [
            f'the column "{title}" of {self.title} is missing{did_you_mean(title, header, likeness=0.8)}'
            if place < 0
            else f'there are two columns "{title}"'
            for title, place in places.items()
            if place < 0 or header.count(header[place]) > 1
        ]
        if mistakes:
            raise InputError(*mistakes)
        return places


def lacking(roles: Collection[str]) -> list[str]:
    """What a log needs beyond these roles, in words."""
    needs = {
        "train": ["train"],
        "station": ["station"],
        "a planned time (arrival, departure or planned)": PLANNED_TIMES,
        "an actual time or a delay (such as actual_arrival or arrival_delay_min)": ACTUAL_TIMES,
    }
    return [need for need, any_of in needs.items() if not any(role in roles for role in any_of)]


def read_columns(file: Path | Upload) -> Columns:
    """Raises InputError with every mistake."""
    table, mistakes, roles = read_toml(file)[0], Mistakes(), dict[str, Meaning]()
    title, zone, by_hundreds = str(file), None, False
    for key, value in table.items():
        with mistakes.of(f"{file}: {key[:60]}"):
            if key in _ROLES:
                roles[key] = _meaning(key, value)
            elif key == "title":
                title = as_name(value)
            elif key == "timezone":
                zone = ZoneInfo(time_zone(as_name(value)))
            elif key == "lines_by_hundreds":
                by_hundreds = as_switch(value)
            else:
                raise InputError(f"there is no such key{did_you_mean(key, [*_ROLES, *_SETTINGS])}")
    mistakes.raise_any()
    if needs := lacking(roles):
        raise InputError(*(f"{file}: names no column for {need}" for need in needs))
    return Columns(title, roles, zone, by_hundreds)


def _meaning(role: str, value: object) -> Meaning:
    if not isinstance(value, dict):
        return Meaning(listed(as_name)(value))
    if role not in FLAGS:
        raise InputError("expected a column's name in quotes")
    if set(value) not in ({"column", "is"}, {"column", "is_not"}):
        raise InputError('expected a column\'s name, or such as { column = "Status", is = ["A", "B"] }, or is_not')
    with mistakes_in(key := "is" if "is" in value else "is_not"):
        values = listed(lambda each: str(each).strip())(value[key])
    return Meaning((as_name(value["column"]),), values, key == "is_not")


def columns_file(titles: Mapping[str, str]) -> Upload:
    """The file that gives each role its column."""
    return Upload(COLUMNS_FILE, tomli_w.dumps(titles).encode())


@cache
def published_columns() -> tuple[Columns, ...]:
    """The columns of the open records that OAT knows."""
    return tuple(map(read_columns, sorted((Path(__file__).parent / "published").glob("*.toml"))))


def usual_titles(header: Sequence[str]) -> dict[str, str]:
    """The columns whose names OAT knows without being told, by their roles."""
    return {role: header[place] for role, place in places_of(list(map(keyword, header)), _PLAIN).items()}


def usual_columns(header: Sequence[str]) -> Columns | None:
    """The columns of a log in one of OAT's own shapes."""
    titles = usual_titles(header)
    return (
        None if lacking(titles) else Columns("a plain log", {role: Meaning((name,)) for role, name in titles.items()})
    )
