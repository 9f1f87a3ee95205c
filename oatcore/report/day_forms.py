"""The review of a day, as files."""

import json

import pandas as pd

from oatcore.analysis.corridors import incident_corridor
from oatcore.charts.logged_day import actual_graph, losses_chart, plan_over_actual
from oatcore.charts.theme import LIGHT
from oatcore.charts.time_distance.chart import View, time_distance, window_of
from oatcore.charts.time_distance.table import TimeDistance
from oatcore.report import day_content
from oatcore.report.day_content import DayReport
from oatcore.report.drawing import still_of, svg_of
from oatcore.report.web_page import as_base64, moving_graph, templates
from oatcore.review.incidents import incident_situation
from oatcore.solvers.solve import solve
from oatcore.timetable.deconflict import whole_day

_MOST_DRAWN = 3
_TIME_LIMIT_S = 5


def day_files(report: DayReport, forecasts: pd.DataFrame) -> dict[str, str | bytes]:
    return {
        "report.html": day_html(report, forecasts),
        "summary.json": json.dumps(report.summary(forecasts), indent=2) + "\n",
    }


def day_html(report: DayReport, forecasts: pd.DataFrame) -> bytes:
    def picture(graph: TimeDistance, view: View) -> str:
        return as_base64(svg_of(still_of(graph, view), width=960, height=480).encode())

    day, overlays = report.day, {}
    for incident in report.incidents[:_MOST_DRAWN]:
        situation = incident_situation(day, incident)
        graph = plan_over_actual(
            day, situation, solve(situation, time_limit=_TIME_LIMIT_S).plan, incident_corridor(situation)
        )
        overlays[incident.title] = picture(graph, View(window_of(graph), names=("OAT's plan", "Actual")))
    situation = whole_day(day.district)
    graph = actual_graph(day, situation, incident_corridor(situation))
    view = View(
        window_of(graph, report.incidents[0].since if report.incidents else None), names=("Actual", "Timetable")
    )
    page = templates.get_template("review.html").render(
        report=report,
        words=day_content,
        verdict=report.verdict(forecasts),
        losses=as_base64(svg_of(losses_chart(report.losses, LIGHT), width=720).encode()),
        overlays=overlays,
        still=picture(graph, view),
        **moving_graph(time_distance(graph, LIGHT, view)),
    )
    return page.encode(errors="replace")
