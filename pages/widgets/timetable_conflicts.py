"""How much of the open plan's delay comes from the timetable's own conflicts."""

from functools import partial

import streamlit as st

from oatcore.analysis.timetable_conflicts import timetables_share
from oatcore.result import TIME_LIMIT_S
from oatcore.runtime.jobs import Job
from pages.session import questions
from pages.session.solving import Answer
from pages.session.waiting import show_progress
from pages.text import escape


def show_timetables_share(answer: Answer) -> None:
    """Warns if the timetable has conflicts of its own. The rest of the page does not wait for it."""
    job = questions.jobs().ask("timetable", answer.key, partial(_work_out, answer))
    if not job.wait(1):
        show_progress(job, lambda job: (job.seconds / TIME_LIMIT_S, "Working out the timetable's own delay."))
    elif sentence := job.value():
        st.warning(escape(sentence), icon=":material/warning:")


def _work_out(answer: Answer, job: Job[str]) -> str:
    return timetables_share(answer.situation, answer.plan, time_limit=TIME_LIMIT_S, stop=job.stop)
