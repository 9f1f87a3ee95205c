"""What a page shows in place of an answer: a job's progress, or why there is none."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from oatcore.errors import OatError, in_plain_words
from oatcore.runtime.jobs import Job
from pages.text import escape

T = TypeVar("T")

_PATIENCE_S, _MOMENT_S = 2.5, 0.7


def show_error(error: OatError) -> None:
    st.error("\n\n".join(map(escape, in_plain_words(error))), icon=":material/error:")


def told(error: OatError) -> str:
    """An error on one line, as Markdown."""
    return escape(" ".join(in_plain_words(error)))


def await_job(job: Job[T], describe: Callable[[Job[T]], tuple[float, str]]) -> None:
    """Returns when the job is done. If that takes long, its progress is shown and the page ends here until then."""
    if not has_waited_for(job, describe):
        st.stop()


def has_waited_for(
    job: Job[T],
    describe: Callable[[Job[T]], tuple[float, str]],
    stop_label: str = "Stop",
    will_do: Callable[[], bool] = lambda: False,
) -> bool:
    """Whether the job is done after a short wait, or what it has so far `will_do`. If not, its progress is shown.

    `describe` gives the share that is done, and a sentence.
    """

    def is_ready() -> bool:
        return job.is_done or will_do()

    def is_ready_by(seconds: float) -> bool:
        while not is_ready() and job.seconds < seconds:
            st.session_state.get("asked")  # Streamlit hears of a newer request only when the script calls on it.
            job.wait(0.05)
        return is_ready()

    waiting = st.empty()
    if is_ready_by(_MOMENT_S):
        return True
    waiting.html('<div class="oat-waiting" role="status">Solving…</div>')
    if is_ready_by(_PATIENCE_S):
        waiting.empty()
        return True
    with waiting.container():
        show_progress(job, describe, stop_label, is_ready)
    return False


def is_done_in_a_moment(job: Job[T], sentence: str) -> bool:
    """Whether the job is done after a moment. If not, the sentence is shown, and the page runs again when it is."""

    @st.fragment(run_every=0.5)
    def note() -> None:
        if job.is_done:
            st.rerun()
        st.caption(sentence)

    job.wait(_MOMENT_S)
    if not (is_done := job.is_done):
        note()
    return is_done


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
