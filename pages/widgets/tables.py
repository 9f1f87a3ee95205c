"""Tables in clock times and minutes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
import streamlit as st

from oatcore.model.clock import duration
from oatcore.report.tables import TEXT, Table
from pages.text import escape

_ROW_PX = 28


def show_table(table: Table, key: str, most_rows: int = 16, *, can_select: bool = False) -> int | None:
    """Shows a table that scrolls, and sorts by its values. Returns the row that is ticked, if any."""
    frame = pd.DataFrame(table.rows, columns=[column.heading for column in table.columns])
    # Left to itself, the table sizes a column by its usual cell, and cuts off the one long reason.
    widths = {str(title): width_of(frame[title]) for title in frame}
    looks: dict[str, Any] = {
        "column_config": {title: st.column_config.Column(width=px) for title, px in widths.items() if px > 210},
        "height": _ROW_PX * min(len(frame), most_rows) + 37,
        "on_select": "rerun" if can_select else "ignore",
        "selection_mode": "single-row",
    }
    shown = _styled(frame, {c.heading: c.kind.as_text for c in table.columns if c.kind is not TEXT})
    picked = st.dataframe(shown, key=key, hide_index=True, row_height=_ROW_PX, placeholder="", **looks)
    return next(iter(picked["selection"]["rows"]), None) if can_select else None


def show_list(table: Table, key: str) -> None:
    """Shows a table that keeps its order, and wraps long text."""
    cells = [list(map(escape, row)) for row in table.texts()]
    frame = pd.DataFrame(cells, columns=[escape(column.heading) for column in table.columns])
    st.container(key=key).table(frame, hide_index=True)


def _styled(frame: pd.DataFrame, formats: Mapping[str, Callable[[Any], str]]) -> Any:
    """The table with some columns in words. They still sort by value, unless it is too large for pandas to style."""
    if frame.size > pd.get_option("styler.render.max_elements"):
        return frame.assign(**{name: frame[name].map(as_text, na_action="ignore") for name, as_text in formats.items()})
    return frame.style.format(dict(formats), precision=1, na_rep="")


def with_minutes(frame: pd.DataFrame, *columns: str) -> Any:
    """The table with some columns of minutes shown as durations."""
    return _styled(frame, dict.fromkeys(columns, lambda minutes: duration(minutes * 60)))


def width_of(cells: Iterable[object]) -> int:
    """The width in pixels that the longest of a column's texts needs."""
    longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    return min(6 * longest + 30, 520)
