"""Small pieces that every page uses."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

import pandas as pd
import streamlit as st

from oatcore.charts.theme import DARK, LIGHT, Chart, Palette
from oatcore.errors import InputError, NoPlanError, OatError
from oatcore.model.scenario import Scenario
from oatcore.runtime.jobs import Job
from pages.text import escape

T = TypeVar("T")
P = ParamSpec("P")

_PATIENCE_S = 2.5


def palette() -> Palette:
    """The colours of the browser's theme."""
    return DARK if st.context.theme.type == "dark" else LIGHT


def show_chart(chart: Chart | dict[str, Any], key: str, alt: str, **options: Any) -> Any:
    """Draws a chart that `themed` has finished, or its specification. `alt` names it for screen readers."""
    options = {"key": key, "alt": alt, "theme": None, "width": "stretch", **options}
    return st.vega_lite_chart(spec=chart, **options) if isinstance(chart, dict) else st.altair_chart(chart, **options)


def show_heading(title: str, sentence: str) -> None:
    with st.container(gap=None, key="heading"):
        st.title(escape(title), anchor=False)
        st.markdown(escape(sentence))


def show_error(error: OatError) -> None:
    lead = "No plan was found." if isinstance(error, NoPlanError) else ""
    mistakes = error.mistakes if isinstance(error, InputError) else str(error).splitlines()
    st.error("\n\n".join(filter(None, [lead and f"**{lead}**", *map(escape, mistakes)])), icon=":material/error:")


def show_source(scenario: Scenario) -> None:
    """Where the district's data comes from. The sidebar says so too, but may be closed."""
    if scenario.district.about:
        st.caption(escape(scenario.district.about))


def show_differences(differences: pd.DataFrame, one: str, other: str) -> None:
    if differences.empty:
        st.text("The two plans are the same.")
        return
    titles = {"time": "Time", "what": "What", "train": "Train", "place": "Place", "one": one, "other": other}
    columns = {name: st.column_config.TextColumn(title) for name, title in titles.items()}
    st.dataframe(differences, column_config=columns, hide_index=True, row_height=28, alt="What differs")


def choose_time_limit(key: str) -> int:
    limits, told = [2, 10, 30, 60], "Up to {} s a solver".format
    return st.selectbox(
        "Time limit", limits, 1, told, key, label_visibility="collapsed", width=190, persist_state="session"
    )


def await_job(
    job: Job[T],
    describe: Callable[[Job[T]], tuple[float, str]],
    stop_label: str = "Stop",
    *,
    accept_interim: bool = False,
) -> None:
    """Returns when the job is done. If that takes long, its progress is shown and the page ends here until then.

    `describe` gives the share that is done, and a sentence.
    """

    def is_ready() -> bool:
        return job.is_done or (accept_interim and job.interim is not None)

    waiting = st.empty()
    while not is_ready() and job.seconds < _PATIENCE_S:
        # Drawn again and again, since Streamlit hears of a newer request only when the script draws.
        waiting.html('<div class="oat-waiting" role="status">Solving…</div>')
        job.wait(0.05)
    if is_ready():
        waiting.empty()
        return
    with waiting.container():
        show_progress(job, describe, stop_label, is_ready)
    st.stop()


def show_progress(
    job: Job[T],
    describe: Callable[[Job[T]], tuple[float, str]],
    stop_label: str = "Stop",
    is_ready: Callable[[], bool] | None = None,
) -> None:
    """A running job's progress, with a stop button. The whole page runs again when the job is done, or `is_ready`."""

    @st.fragment(run_every=0.5)
    def progress() -> None:
        if job.is_done or (is_ready and is_ready()):
            st.rerun()
        share, sentence = describe(job)
        st.progress(min(max(share, 0.0), 1.0), escape("Stopping." if job.stop.is_set() else sentence))

    with st.container(border=True):
        progress()
        # Outside the fragment, where a click can be lost among its runs.
        st.button(stop_label, icon=":material/stop:", on_click=job.stop.set, disabled=job.stop.is_set())


def show_tabs(views: Mapping[str, Callable[P, None]], key: str, *args: P.args, **kwargs: P.kwargs) -> None:
    """Only the open tab is drawn."""
    for tab, show in zip(st.tabs(list(views), key=key, on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                show(*args, **kwargs)


@contextmanager
def offer_row(key: str, title: str, figures: str) -> Iterator[None]:
    """A plan on offer. `title` is Markdown, and the button to adopt it goes inside."""
    with st.container(horizontal=True, vertical_alignment="center", border=True, key=key):
        st.markdown(title, width=220)
        st.markdown(escape(figures), width="stretch")
        yield
