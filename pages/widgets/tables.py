"""Tables in clock times and minutes. They show the columns that are given a title, in that order.

A column whose name ends in `_s` holds a duration.
"""

from collections.abc import Callable, Iterable
from typing import Any, cast

import pandas as pd
import streamlit as st

from oatcore.model.clock import clock, duration
from pages.text import escape

_ROW_PX = 30
_MOST_ROWS = 16
_CLOCKS = ("time", "planned", "arrival", "departure", "planned_arrival", "planned_departure")


def show_table(frame: pd.DataFrame, key: str, **titles: str) -> None:
    """Shows a table that scrolls, and sorts by its values."""
    shown = frame[list(titles)].rename(columns=titles).reset_index(drop=True)
    styled = shown.style.format({title: _format(column) for column, title in titles.items()})
    height = _ROW_PX * min(len(shown), _MOST_ROWS) + 37
    # Left to itself, the table sizes a column by its usual cell, and cuts off the one long reason.
    widths = {str(title): width_of(shown[title]) for title in shown}
    wide = {title: st.column_config.Column(width=width) for title, width in widths.items() if width > 210}
    st.dataframe(styled, key=key, column_config=wide, hide_index=True, height=height, row_height=_ROW_PX)


def with_durations(frame: pd.DataFrame, columns: list[str], unit_s: int = 1) -> Any:
    """The table with some columns shown as durations that sort by value, unless it is too large for pandas to style."""

    def in_words(value: object) -> str:
        return duration(cast(float, value) * unit_s)

    if frame.size > pd.get_option("styler.render.max_elements"):
        return frame.assign(**{column: frame[column].map(in_words, na_action="ignore") for column in columns})
    return frame.style.format(dict.fromkeys(columns, in_words), precision=1, na_rep="")


def width_of(cells: Iterable[object]) -> int:
    """The width in pixels that the longest of a column's texts needs."""
    longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    return min(6 * longest + 30, 520)


def show_list(frame: pd.DataFrame, key: str, **titles: str) -> None:
    """Shows a table that keeps its order, and wraps long text."""
    with st.container(key=key):
        st.table(
            {title: [escape(_format(c)(cell)) for cell in frame[c]] for c, title in titles.items()}, hide_index=True
        )


def _format(column: str) -> Callable[[Any], str]:
    if column.endswith("_s"):
        return duration
    if column in _CLOCKS:
        return lambda time: clock(int(time), full=True)
    return (lambda share: f"{share * 100:.0f} %") if column in ("punctuality", "chance") else str
