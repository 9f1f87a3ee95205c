"""The review of a day, as files."""

import json

import pandas as pd

from oatcore.analysis.corridors import incident_corridor
from oatcore.charts.logged_day import actual_graph, losses_chart, plan_over_actual
from oatcore.charts.theme import LIGHT
from oatcore.charts.time_distance.chart import View, time_distance, window_of
from oatcore.planning.reschedule import reschedule
from oatcore.report import day_content
from oatcore.report.day_content import DayReport
from oatcore.report.drawing import still_of
from oatcore.report.web_page import embedded, moving_graph, web_page
from oatcore.review.incidents import incident_scenario
from oatcore.timetable.deconflict import whole_day

_MOST_DRAWN = 3
_TIME_LIMIT_S = 5
_GRAPH_PX = {"width": 960, "height": 480}


def day_files(report: DayReport, forecasts: pd.DataFrame) -> dict[str, str | bytes]:
    return {
        "report.html": day_html(report, forecasts),
        "summary.json": json.dumps(report.summary(forecasts), indent=2) + "\n",
    }


def day_html(report: DayReport, forecasts: pd.DataFrame) -> bytes:
    day, overlays = report.day, {}
    for incident in report.incidents[:_MOST_DRAWN]:
        case = reschedule(incident_scenario(day, incident), time_limit=_TIME_LIMIT_S)
        graph = plan_over_actual(day, case.situation, case.result.plan, incident_corridor(case.situation))
        overlays[incident.title] = embedded(still_of(graph, View(names=("OAT's plan", "Actual"))), **_GRAPH_PX)
    situation = whole_day(day.district)
    graph = actual_graph(day, situation, incident_corridor(situation))
    view = View(
        window_of(graph, report.incidents[0].since if report.incidents else None), names=("Actual", "Timetable")
    )
    return web_page(
        "review.html",
        report=report,
        words=day_content,
        verdict=report.verdict(forecasts),
        losses=embedded(losses_chart(report.losses, LIGHT), width=720),
        overlays=overlays,
        still=embedded(still_of(graph, view), **_GRAPH_PX),
        **moving_graph(time_distance(graph, LIGHT, view)),
    )
