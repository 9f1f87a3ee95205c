"""The tabs of a day's review."""

from dataclasses import replace
from functools import partial

import streamlit as st

from oatcore.analysis.corridors import corridor_between, incident_corridor
from oatcore.charts.logged_day import actual_graph, losses_chart, plan_over_actual
from oatcore.charts.time_distance.chart import View, window_of
from oatcore.charts.time_distance.table import TimeDistance
from oatcore.model.clock import clock
from oatcore.planning.case import Case
from oatcore.report.day_content import FORECASTS, INCIDENTS, OVERLAY, DayReport
from oatcore.report.day_forms import day_html
from oatcore.review.forecasts import forecasts_of
from oatcore.review.incidents import Incident, incident_scenario
from oatcore.runtime.jobs import Job, keep_latest
from oatcore.storage.work.state import WorkState
from oatcore.timetable.deconflict import whole_day
from pages.session import questions, solving, state
from pages.session.waiting import await_job
from pages.text import escape
from pages.widgets.basics import palette, show_chart
from pages.widgets.choices import choose
from pages.widgets.graphs import show_time_distance
from pages.widgets.tables import show_table


def show_actual(report: DayReport, key: str) -> None:
    names = {station.id: station.name for station in report.day.district.network.stations.values()}
    usual = _actual(report, None)
    hours = range(usual[0].now // 3600 * 3600 + 3600, usual[0].horizon + 3600, 3600)
    gravest = report.incidents[0].since if report.incidents else 0
    with st.container(horizontal=True):
        first, last = (
            choose(label, names, end, key=f"{label}-{key}", width=200)
            for label, end in zip(("From", "To"), usual[1], strict=True)
        )
        nearest = min(hours, key=lambda hour: abs(hour - gravest))
        around = choose("Around", hours, nearest, format_func=clock, key=f"around-{key}", width=100)
    graph = _actual(report, (first, last))[0]
    view = View((max(0, around - 4500), around + 4500), names=("Actual", "Timetable"))
    show_time_distance(graph, view, "actual_graph", "The actual times, over the timetable")


@keep_latest(8, key=lambda report, ends: (report, ends))
def _actual(report: DayReport, ends: tuple[str, str] | None) -> tuple[TimeDistance, tuple[str, str]]:
    situation = whole_day(report.day.district)
    corridor = corridor_between(report.day.district, *ends) if ends else incident_corridor(situation)
    return actual_graph(report.day, situation, corridor), corridor.ends


def show_punctuality(report: DayReport, _: str) -> None:
    st.subheader("Where and when delay arose", anchor=False)
    show_chart(losses_chart(report.losses, palette()), "losses", "Minutes lost, by place and hour")
    for column, table in zip(st.columns(2), (report.by_station, report.by_hour), strict=True):
        with column:
            show_table(table, table.columns[0].title)


def show_incidents(report: DayReport, key: str) -> None:
    st.caption(INCIDENTS if report.incidents else f"{INCIDENTS} There were none.")
    if not (titles := {incident: incident.title for incident in report.incidents}):
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(key="incident"):
            incident = choose("Incident", titles, key=f"incident-{key}")
        opens = st.container(width="content")
    job = questions.jobs().ask("incident", (key, incident), partial(_plan, report, incident))
    await_job(job, solving.describe_search)
    case = job.value()
    if opens.button("Open it as a scenario", key="open_incident", type="primary"):
        work = state.any_work()
        opened = WorkState.of_scenario("", case.situation.scenario)
        state.begin(replace(opened, case=case, logged=work.logged, fields=work.fields))
        st.switch_page("pages/reschedule/page.py")
    graph = plan_over_actual(report.day, case.situation, case.result.plan, incident_corridor(case.situation))
    view = View(window_of(graph), trains=incident.trains, names=("OAT's plan", "Actual"))
    show_time_distance(graph, view, "incident_graph", "OAT's plan, over what happened")
    st.caption(OVERLAY)
    show_table(report.incident_table, "incidents")


def _plan(report: DayReport, incident: Incident, job: Job[Case]) -> Case:
    return solving.plan(incident_scenario(report.day, incident), None, job)


def show_forecasts(report: DayReport, key: str) -> None:
    st.caption(FORECASTS)
    job = questions.long_jobs().ask("forecasts", key, lambda job: forecasts_of(report.day, job.report, job.stop))
    await_job(job, lambda job: (job.progress or 0, "Planning from every quarter of an hour."))
    if job.was_stopped:
        st.button("Test the whole day", on_click=questions.long_jobs().forget, args=("forecasts", key))
        return
    forecasts = job.value()
    st.container(key="verdict").markdown("\n\n".join(map(escape, report.verdict(forecasts))))
    made = partial(day_html, report, forecasts)
    st.download_button("The whole review, as a report", made, "review.html", "text/html", on_click="ignore")
