"""Learning from the days, and advice on the timetable. Both take minutes, so each runs only when it is asked for."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st

from oatcore.errors import cautions_and_rest
from oatcore.formats.learning import learn
from oatcore.model.district import District
from oatcore.report.tables import NUMBER, Column, minutes_column, table_of
from oatcore.runtime.jobs import Job
from oatcore.storage.workspace import Workspace, saved_name
from oatcore.studies.advising import advise
from pages.review.source import Days
from pages.session import questions
from pages.session.waiting import await_job
from pages.text import escape
from pages.widgets.mirror import kept
from pages.widgets.saving import save_district_button
from pages.widgets.tables import show_list

T = TypeVar("T")


def asked_for(label: str, lane: str, key: Hashable, work: Callable[[Job[T]], T]) -> T | None:
    """What some long work gave, once the planner has started it with a button. Raises what the work raised."""
    is_demanded = st.button(label, key=f"start_{lane}", type="primary")
    if not (job := questions.long_jobs().ask_on_demand(lane, key, work, is_demanded)):
        return None
    await_job(job, lambda job: (job.progress or 0, f"{100 * (job.progress or 0):.0f} % is done."))
    return None if job.was_stopped else job.value()


def show_learning(days: Days) -> None:
    st.caption(
        "OAT learns what the trains usually take, and how much that varies. Every plan on the district then has a "
        "forecast with a range, and a study can draw these days."
    )
    history, district = days.history, _district_of(days)
    taught = asked_for(
        "Learn from the days",
        "learn",
        days.key,
        lambda job: learn(district, history, on_progress=job.report, stop=job.stop),
    )
    if taught:
        st.container(key="lessons").markdown(escape(" ".join(cautions_and_rest(taught.notes)[1])))
        _offer_to_save(taught, "learned")


def show_advice(days: Days, late_s: int) -> None:
    st.caption(
        "Up to five changes of at most 2 min each, with no conflict, that would have made the most stops punctual."
    )
    history, district, late = days.history, _district_of(days), late_s / 60
    advice = asked_for(
        "Look for changes",
        "advise",
        (days.key, late_s),
        lambda job: advise(district, history, late=late, on_progress=job.report, stop=job.stop),
    )
    if advice:
        st.container(key="advice").markdown(escape(" ".join(advice.findings)))
    if advice and len(advice.changes):
        titles = {"gain": "More punctual stops a day", "low": "95 % from", "high": "to"}
        gains = {name: Column(title, NUMBER) for name, title in titles.items()}
        later = minutes_column("It really ends later by")
        show_list(table_of(advice.changes, change="Change", **gains, later_s=later), "changes")
        _offer_to_save(advice.district, "advised")


def _district_of(days: Days) -> District:
    """Logs that came without a district have one for each day, and the last day's is taken."""
    days.history.require_days()
    return days.history.district or days.history.logged(days.history.days[-1]).district


def _offer_to_save(district: District, key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = saved_name(st.text_input("Name of the district", width=300, **kept(f"{key}-name", "", "the name")))
        saves = save_district_button(name, f"save-{key}")
    if saves:
        Workspace().save_district(name, district)
        st.success(escape(f"Saved as “{name}”. Reschedule, Districts and Studies offer it."))
