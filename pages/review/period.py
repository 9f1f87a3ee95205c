"""The tabs of a period's review."""

from functools import partial

import streamlit as st

from oatcore.charts.logged_day import punctuality_chart
from oatcore.report.day_content import INCIDENTS
from oatcore.report.period_content import PLACES, SIZES, TRAINS, PeriodReport
from oatcore.report.review_forms import period_html
from oatcore.runtime.jobs import keep_latest
from pages.review.lessons import show_advice, show_learning
from pages.review.source import Days
from pages.text import escape
from pages.widgets.basics import palette, show_chart, show_tabs
from pages.widgets.tables import show_table


def show_period(days: Days, late_s: int) -> None:
    report = _report(days, late_s)
    st.container(key="findings").markdown(escape(" ".join(report.findings)))
    made = partial(period_html, report, None)
    st.download_button("As a report", made, "review.html", "text/html", on_click="ignore", icon=":material/download:")
    tabs = {
        "Day by day": _show_days,
        "Places and trains": _show_recurring,
        "Incidents": _show_incidents,
        "Learn": lambda _: show_learning(days),
        "Timetable advice": lambda _: show_advice(days, late_s),
    }
    show_tabs(tabs, "period_view", report)


@keep_latest(2, key=lambda days, late_s: (days.key, late_s))
def _report(days: Days, late_s: int) -> PeriodReport:
    return PeriodReport(days.history, late_s)


def _show_days(report: PeriodReport) -> None:
    show_chart(punctuality_chart(report.tables["days"], palette()), "trend", "Punctuality, day by day")
    show_table(report.days, "days")


def _show_recurring(report: PeriodReport) -> None:
    st.caption(PLACES)
    show_table(report.places, "places", 8)
    st.caption(TRAINS)
    show_table(report.trains, "trains", 8)


def _show_incidents(report: PeriodReport) -> None:
    st.caption(f"{INCIDENTS} {SIZES}")
    show_table(report.sizes, "sizes")
    st.caption("The gravest incidents.")
    show_table(report.gravest, "gravest")
