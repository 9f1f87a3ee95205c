"""The review of a day or a period, as a web page."""

from collections.abc import Mapping
from contextlib import suppress

from oatcore.analysis.corridors import Corridor, incident_corridor
from oatcore.charts.logged_day import actual_graph, losses_chart, plan_over_actual, punctuality_chart
from oatcore.charts.theme import LIGHT
from oatcore.charts.time_distance.chart import View, time_distance, window_of
from oatcore.errors import NoPlanError
from oatcore.learning.hindsight import ForecastTest
from oatcore.report import day_content, period_content
from oatcore.report.day_content import DayReport, forecast_verdict, saving_in_words
from oatcore.report.drawing import still_of
from oatcore.report.period_content import PeriodReport
from oatcore.report.web_page import embedded, moving_graph, passenger_pictures, web_page
from oatcore.review.incidents import Incident
from oatcore.review.savings import Saving, saving_of
from oatcore.timetable.deconflict import whole_day

_MOST_PLANNED = 3
_GRAPH_PX = {"width": 960, "height": 480}


def gravest_savings(report: DayReport) -> dict[Incident, Saving]:
    savings = {}
    for incident in report.incidents[:_MOST_PLANNED]:
        with suppress(NoPlanError):
            savings[incident] = saving_of(report.day, incident)
    return savings


def day_html(
    report: DayReport, savings: Mapping[Incident, Saving], corridor: Corridor | None, test: ForecastTest | None
) -> bytes:
    """Without a corridor, each graph shows the one where the most happened."""
    day, overlays = report.day, []
    for incident, saving in savings.items():
        situation, plan = saving.case.situation, saving.case.result.plan
        graph = plan_over_actual(day, situation, plan, corridor or incident_corridor(situation))
        picture = embedded(still_of(graph, View(names=("OAT's plan", "Actual"))), **_GRAPH_PX)
        overlays.append((incident.title, saving_in_words(saving), picture))
    situation = whole_day(day.district)
    graph = actual_graph(day, situation, corridor or incident_corridor(situation))
    window = window_of(graph, report.incidents[0].since if report.incidents else None)
    view = View(window, names=("Actual", "Timetable"))
    return web_page(
        "review.html",
        report=report,
        words=day_content,
        verdict=test and forecast_verdict(test),
        losses=embedded(losses_chart(report.losses, LIGHT), width=720),
        overlays=overlays,
        pictures=passenger_pictures(report.passengers),
        still=embedded(still_of(graph, view), **_GRAPH_PX),
        **moving_graph(time_distance(graph, LIGHT, view)),
    )


def period_html(report: PeriodReport, test: ForecastTest | None) -> bytes:
    return web_page(
        "period.html",
        report=report,
        words=period_content,
        day_words=day_content,
        verdict=test and forecast_verdict(test),
        trend=embedded(punctuality_chart(report.tables["days"], LIGHT), width=900),
    )
