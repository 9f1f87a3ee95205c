"""A table that every form can set: as text on a page, or as typed cells in a workbook."""

import re
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import pandas as pd

from oatcore.model.clock import clock, duration

_UNPRINTABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class ColumnKind(Enum):
    """What a column holds. Times and minutes are both held in seconds."""

    TEXT = auto()
    TIME = auto()
    TIME_TO_MINUTE = auto()
    MINUTES = auto()
    COUNT = auto()
    SHARE = auto()
    NUMBER = auto()


_AS_TEXT: dict[ColumnKind, Callable[[Any], str]] = {
    ColumnKind.TEXT: str,
    ColumnKind.TIME: lambda seconds: clock(int(seconds), full=True),
    ColumnKind.TIME_TO_MINUTE: lambda seconds: clock(int(seconds) // 60 * 60),
    ColumnKind.MINUTES: duration,
    ColumnKind.COUNT: "{:.0f}".format,
    ColumnKind.SHARE: lambda share: f"{share * 100:.0f} %",
    ColumnKind.NUMBER: "{:z,.2f}".format,
}


class Column(NamedTuple):
    title: str
    kind: ColumnKind = ColumnKind.TEXT

    @property
    def heading(self) -> str:
        """The title above cells of text, in which a duration has its own unit."""
        return self.title.replace(" (min)", "") if self.kind is ColumnKind.MINUTES else self.title

    @property
    def is_number(self) -> bool:
        return self.kind in (ColumnKind.MINUTES, ColumnKind.COUNT, ColumnKind.SHARE, ColumnKind.NUMBER)

    def text(self, value: object) -> str:
        return "" if value is None else _AS_TEXT[self.kind](value)


class Table(NamedTuple):
    """Columns and rows, in which an empty cell is None."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    def texts(self) -> list[list[str]]:
        return [[column.text(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]


def table_of(frame: pd.DataFrame, **columns: Column) -> Table:
    """The named columns of the frame, in that order."""
    rows = frame[list(columns)].itertuples(index=False)
    return Table(list(columns.values()), [[None if pd.isna(value) else value for value in row] for row in rows])


def in_minutes(title: str) -> Column:
    return Column(f"{title} (min)", ColumnKind.MINUTES)


def printable(text: str) -> str:
    """The text with the sign for an unknown character in place of each that XML cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)
