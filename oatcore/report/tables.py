"""A table that every form can set: as text on a page, or as typed cells in a workbook."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from oatcore.model.clock import DAY_S, clock, duration

_UNPRINTABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class ColumnKind(NamedTuple):
    """How a column's values are shown: as text, and in a workbook, where they are divided by `unit`."""

    as_text: Callable[[Any], str]
    number_format: str
    unit: int = 1


# Times and minutes are both held in seconds. The brackets let hours pass 24.
TEXT = ColumnKind(str, "@")
TIME = ColumnKind(lambda seconds: clock(int(seconds), full=True), "[hh]:mm:ss", DAY_S)
TIME_TO_MINUTE = ColumnKind(lambda seconds: clock(int(seconds) // 60 * 60), "[hh]:mm", DAY_S)
MINUTES = ColumnKind(duration, "0.00", 60)
COUNT = ColumnKind("{:.0f}".format, "0")
PEOPLE = ColumnKind("{:,.0f}".format, "#,##0")
SHARE = ColumnKind(lambda share: f"{share * 100:.0f} %", "0%")
NUMBER = ColumnKind("{:z,.2f}".format, "0.00")


class Column(NamedTuple):
    title: str
    kind: ColumnKind = TEXT

    @property
    def heading(self) -> str:
        """The title above cells of text, in which a duration has its own unit."""
        return self.title.replace(" (min)", "") if self.kind is MINUTES else self.title

    @property
    def is_number(self) -> bool:
        return self.kind in (MINUTES, COUNT, PEOPLE, SHARE, NUMBER)

    def text(self, value: object) -> str:
        return "" if value is None else self.kind.as_text(value)


class Table(NamedTuple):
    """Columns and rows, in which an empty cell is None."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    def texts(self) -> list[list[str]]:
        return [[column.text(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]


def table_of(frame: pd.DataFrame, **columns: Column | str) -> Table:
    """The named columns of the frame, in that order. A plain title stands for a column of text."""
    rows = frame[list(columns)].itertuples(index=False)
    cells = [[None if pd.isna(value) else value for value in row] for row in rows]
    return Table([Column(column) if isinstance(column, str) else column for column in columns.values()], cells)


def minutes_column(title: str) -> Column:
    return Column(f"{title} (min)", MINUTES)


def printable(text: str) -> str:
    """The text with the sign for an unknown character in place of each that XML cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)
