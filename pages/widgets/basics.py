"""Small pieces that every page uses."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from textwrap import shorten
from typing import Any, ParamSpec

import pandas as pd
import streamlit as st

from oatcore.charts.theme import DARK, LIGHT, Chart, Palette
from oatcore.errors import OatError
from pages.session.waiting import show_error
from pages.text import escape
from pages.widgets.choices import choose

P = ParamSpec("P")


def palette() -> Palette:
    """The colours of the browser's theme."""
    return DARK if st.context.theme.type == "dark" else LIGHT


@contextmanager
def errors_shown() -> Iterator[None]:
    """An OatError ends only what is inside, and is shown in its place."""
    try:
        yield
    except OatError as error:
        show_error(error)


def show_chart(chart: Chart | dict[str, Any], key: str, alt: str, **options: Any) -> Any:
    """Draws a chart that `themed` has finished, or its specification. `alt` names it for screen readers."""
    options = {"key": key, "alt": alt, "theme": None, "width": "stretch", **options}
    return st.vega_lite_chart(spec=chart, **options) if isinstance(chart, dict) else st.altair_chart(chart, **options)


def show_heading(title: str, sentence: str, about: str = "") -> None:
    """Shows a page's heading, with a short form of `about`, which says where the district's data comes from."""
    with st.container(horizontal=True, vertical_alignment="top", gap="xsmall", key="top"):
        with st.container(gap=None, key="heading"):
            st.title(escape(title), anchor=False)
            st.markdown(escape(sentence))
        if about:
            brief = shorten(about.partition(". ")[0], 44, placeholder="…")
            if re.search("timetable is made up|made-up", about):
                brief = "The timetable is made up."
            st.container(key="source", width="content").caption(escape(brief), help=escape(about), width="content")


def show_differences(differences: pd.DataFrame, one: str, other: str) -> None:
    if differences.empty:
        st.text("The two plans are the same.")
        return
    titles = {"time": "Time", "what": "What", "train": "Train", "place": "Place", "one": one, "other": other}
    # A grid would cut off the columns that do not fit. A table of the browser's own wraps them.
    with pd.option_context("display.max_colwidth", None):
        table = differences.rename(columns=titles).to_html(index=False, border=0, justify="left")
    st.html(f'<div class="oat-differences" role="region" aria-label="What differs" tabindex="0">{table}</div>')


def choose_time_limit(key: str) -> int:
    limits = {seconds: f"Up to {seconds} s a solver" for seconds in (2, 10, 30, 60)}
    return choose("Time limit", limits, 10, key=key, hides_label=True, width=190, persist_state="session")


def confirm_delete(warning: str, key: str) -> bool:
    """Whether to delete now, which the planner is asked under the warning."""
    with st.popover("Delete", icon=":material/delete:"):
        st.text(warning)
        return st.button("Yes, delete it", key=key, type="primary")


def show_tabs(views: Mapping[str, Callable[P, None]], key: str, *args: P.args, **kwargs: P.kwargs) -> None:
    """Shows a tab for each view, and draws only the open one. A view that raises OatError ends with that."""
    for tab, show in zip(st.tabs(list(views), key=key, on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab, errors_shown():
                show(*args, **kwargs)


@contextmanager
def offer_row(key: str, title: str, figures: str) -> Iterator[None]:
    """A plan on offer. `title` is Markdown, and the button to adopt it goes inside."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, border=True, key=key):
        st.markdown(f"{title}  \n{escape(figures)}", width="stretch")
        yield
