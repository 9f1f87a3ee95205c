"""A table's rows, read cell by cell so that every mistake is reported with its sheet, row and column."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import MappingProxyType
from typing import NamedTuple, TypeVar

from oatcore.errors import InputError, add_mistakes
from oatcore.formats.tables.cells import require_calculated
from oatcore.limits import MOST_MISTAKES

T = TypeVar("T")
D = TypeVar("D")


class _BadCellError(InputError):
    """A mistake that already says where it is."""


class Row(NamedTuple):
    """A table's row, with its `cells` by column. `titles` has the columns as the header spells them."""

    where: str
    cells: Mapping[str, str]
    titles: Mapping[str, str] = MappingProxyType({})

    def get(self, column: str, parse: Callable[[str], T], default: D) -> T | D:
        return self.need(column, parse) if self.cells.get(column) else default

    def raw(self, column: str) -> str:
        """A cell as it stands, or "". Unlike `text`, it takes a spreadsheet's error for text too."""
        return self.cells.get(column, "")

    def text(self, column: str) -> str:
        return self.get(column, str, "")

    def need(self, column: str, parse: Callable[[str], T]) -> T:
        if not (text := self.cells.get(column)):
            raise self.mistake(column, "is empty, but needs a value")
        try:
            if text[0] == "#":
                require_calculated(text)
            return parse(text)
        except InputError as error:
            raise self.mistake(column, str(error)) from None

    def mistake(self, column: str, expected: str) -> InputError:
        value = f'"{text[:60]}": ' if (text := self.cells.get(column)) else ""
        return _BadCellError(f"{self.where}, column {self.titles.get(column, column)}: {value}{expected}")


class Mistakes:
    """Gathers the mistakes of many rows, so that the user gets them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []
        self._first: dict[str, int] = {}
        self._repeats = Counter[int]()

    @contextmanager
    def of(self, where: Row | str = "") -> Iterator[None]:
        """Notes what is raised inside as the mistakes of a row or another place, so that reading goes on."""
        try:
            yield
        except _BadCellError as error:
            add_mistakes(self.found, error)
        except InputError as error:
            add_mistakes(self.found, error.within(where.where if isinstance(where, Row) else where))

    def get(self, row: Row, column: str, parse: Callable[[str], T], default: D) -> T | D:
        """A cell's value, or the default if it is empty or bad, so that reading goes on."""
        value = self.need(row, column, parse) if row.cells.get(column) else None
        return default if value is None else value

    def need(self, row: Row, column: str, parse: Callable[[str], T]) -> T | None:
        try:
            return row.need(column, parse)
        except InputError as error:
            self._keep(row, str(error))
            return None

    def add(self, row: Row, column: str, expected: str) -> None:
        self._keep(row, str(row.mistake(column, expected)))

    def raise_any(self, *more: str) -> None:
        for index, count in self._repeats.items():
            self.found[index] += f" (and likewise in {count:,} more {'row' if count == 1 else 'rows'})"
        self._repeats.clear()
        if self.found:
            raise InputError(*self.found, *more)

    def _keep(self, row: Row, mistake: str) -> None:
        """Notes a mistake, or counts a repeat: a name that is wrong all down a column must not bury the others."""
        kind = row.where.rpartition(", row ")[0] + mistake.removeprefix(row.where)
        if kind in self._first:
            self._repeats[self._first[kind]] += 1
            return
        self._first[kind] = len(self.found)
        self.found.append(mistake)
        if len(self.found) >= MOST_MISTAKES:
            self.raise_any(f"Reading stopped after {MOST_MISTAKES} mistakes.")
