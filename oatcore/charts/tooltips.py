"""Tooltips, in clock times and minutes."""

import altair as alt
import pandas as pd

from oatcore.model.clock import clock, duration


def tips(**titles: str) -> list[alt.Tooltip]:
    """Tooltips for columns of text, given the title of each."""
    return [alt.Tooltip(f"{column}:N", title=title) for column, title in titles.items()]


def number_tips(form: str, **titles: str) -> list[alt.Tooltip]:
    """Tooltips for columns of numbers, given a d3 format and the title of each."""
    return [alt.Tooltip(f"{column}:Q", title=title, format=form) for column, title in titles.items()]


def in_words(frame: pd.DataFrame, *clocks: str) -> pd.DataFrame:
    """Adds `delay_text` and `delay_min` for a column like `delay_s`, and `entry_text` for a clock like `entry`."""
    added = {f"{column}_text": frame[column].map(lambda time: clock(int(time))) for column in clocks}
    for column in (column for column in frame.columns if column.endswith("_s")):
        added |= {f"{column[:-2]}_text": frame[column].map(duration), f"{column[:-2]}_min": frame[column] / 60}
    return frame.assign(**added)
