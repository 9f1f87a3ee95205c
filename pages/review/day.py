"""The tabs of a day's review."""

from dataclasses import replace

import streamlit as st

from oatcore.analysis.corridors import Corridor, corridor_between, incident_corridor
from oatcore.charts.logged_day import actual_graph, losses_chart, plan_over_actual
from oatcore.charts.time_distance.chart import View, window_of
from oatcore.charts.time_distance.table import TimeDistance
from oatcore.model.clock import clock
from oatcore.model.situation import Situation
from oatcore.report.day_content import (
    FORECASTS,
    INCIDENTS,
    LIMITS,
    OVERLAY,
    DayReport,
    forecast_verdict,
    saving_in_words,
)
from oatcore.report.review_forms import day_html, gravest_savings
from oatcore.review.savings import saving_of
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.state import WorkState
from oatcore.timetable.deconflict import whole_day
from pages.review.lessons import asked_for, show_learning
from pages.review.source import Days
from pages.session import questions, state
from pages.session.waiting import await_job
from pages.text import bullets, escape
from pages.widgets.basics import palette, show_chart, show_tabs
from pages.widgets.choices import choose, station_names
from pages.widgets.graphs import show_time_distance
from pages.widgets.tables import show_list, show_table


def show_day(days: Days, name: str, late_s: int) -> None:
    report, key = _report(days, name, late_s), f"{days.key}-{name}"
    st.container(key="findings").markdown(escape(" ".join(report.findings)))
    with st.container(horizontal=True):
        st.popover("What a log cannot show").markdown(bullets(LIMITS))
        tested = questions.long_jobs().find("forecasts", key)
        test = tested.value() if tested and tested.is_complete else None

        def made() -> bytes:
            return day_html(report, gravest_savings(report), None, test)

        st.download_button(
            "As a report", made, "review.html", "text/html", on_click="ignore", icon=":material/download:"
        )
    tabs = {
        "Planned against actual": _show_actual,
        "Delay and punctuality": _show_punctuality,
        "Incidents": _show_incidents,
        "How well OAT forecasts": _show_forecasts,
        "Learn": lambda *_: show_learning(days),
    }
    show_tabs(tabs, "review_view", report, key)


@keep_latest(4, key=lambda days, name, late_s: (days.key, name, late_s))
def _report(days: Days, name: str, late_s: int) -> DayReport:
    return DayReport(days.history, name, late_s)


def _choose_corridor(situation: Situation, key: str) -> Corridor:
    names, usual = station_names(situation.network), incident_corridor(situation).ends
    ends = (
        choose(label, names, end, key=f"{label}-{key}", width=200)
        for label, end in zip(("From", "To"), usual, strict=True)
    )
    return corridor_between(situation.scenario.district, *ends)


def _show_actual(report: DayReport, key: str) -> None:
    situation = _whole_day(report)
    hours = range(situation.start // 3600 * 3600 + 3600, situation.end + 3600, 3600)
    gravest = report.incidents[0].since if report.incidents else 0
    with st.container(horizontal=True):
        corridor, nearest = _choose_corridor(situation, key), min(hours, key=lambda hour: abs(hour - gravest))
        around = choose("Around", hours, nearest, format_func=clock, key=f"around-{key}", width=100)
    view = View((max(0, around - 4500), around + 4500), names=("Actual", "Timetable"))
    show_time_distance(_actual(report, corridor), view, "actual_graph", "The actual times, over the timetable")


@keep_latest(4, key=lambda report: report)
def _whole_day(report: DayReport) -> Situation:
    return whole_day(report.day.district)


@keep_latest(8, key=lambda report, corridor: (report, corridor.ends))
def _actual(report: DayReport, corridor: Corridor) -> TimeDistance:
    return actual_graph(report.day, _whole_day(report), corridor)


def _show_punctuality(report: DayReport, _: str) -> None:
    show_list(report.against_usual, "against_usual")
    st.subheader("Where and when delay arose", anchor=False)
    show_chart(losses_chart(report.losses, palette()), "losses", "Minutes lost, by place and hour")
    for column, table in zip(st.columns(2), (report.by_station, report.by_hour), strict=True):
        with column:
            show_table(table, table.columns[0].title)


def _show_incidents(report: DayReport, key: str) -> None:
    st.caption(INCIDENTS if report.incidents else f"{INCIDENTS} There were none.")
    if not (titles := {incident: incident.title for incident in report.incidents}):
        return
    with (bar := st.container(horizontal=True, vertical_alignment="bottom")), st.container(key="incident"):
        incident = choose("Incident", titles, key=f"incident-{key}")
    job = questions.jobs().ask("incident", (key, incident), lambda job: saving_of(report.day, incident, job.stop))
    await_job(job, lambda _: (0.5, "Planning the incident."))
    case = (saving := job.value()).case
    with bar:
        corridor = _choose_corridor(case.situation, f"{key}-{hash(incident)}")
    if bar.button("Open it as a scenario", key="open_incident", type="primary"):
        work = state.any_work()
        opened = WorkState.of_scenario("", case.situation.scenario)
        state.begin(replace(opened, case=case, logged=work.logged, fields=work.fields))
        st.switch_page("pages/reschedule/page.py")
    st.container(key="saving").markdown(saving_in_words(saving))
    graph = plan_over_actual(report.day, case.situation, case.result.plan, corridor)
    view = View(window_of(graph), trains=incident.trains, names=("OAT's plan", "Actual"))
    show_time_distance(graph, view, "incident_graph", "OAT's plan, over what happened")
    st.caption(OVERLAY)
    show_table(report.incident_table, "incidents")


def _show_forecasts(report: DayReport, key: str) -> None:
    st.caption(FORECASTS)
    if test := asked_for(
        "Test the forecasts", "forecasts", key, lambda job: report.test_forecasts(job.report, job.stop)
    ):
        st.container(key="verdict").markdown(forecast_verdict(test))
