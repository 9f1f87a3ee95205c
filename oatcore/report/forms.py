"""The forms in which a case is shared, by the ending of their file."""

from collections.abc import Callable
from typing import NamedTuple

from oatcore.formats.case_file import case_bytes
from oatcore.formats.realtime.writing import trip_updates
from oatcore.report.content import Report
from oatcore.report.pdf import report_pdf
from oatcore.report.picture import graph_png, graph_svg
from oatcore.report.web_page import report_html
from oatcore.report.workbook import report_workbook


class ReportForm(NamedTuple):
    name: str
    use: str
    mime: str
    render: Callable[[Report], bytes]


FORMS = {
    ".html": ReportForm(
        "Report",
        "For anyone, also outside. This plan's graph, figures, orders, passengers and delays. It opens in any browser.",
        "text/html",
        report_html,
    ),
    ".pdf": ReportForm("PDF", "For the desk: this plan's graph, orders and passengers.", "application/pdf", report_pdf),
    ".xlsx": ReportForm(
        "Workbook",
        "For Excel: this plan's figures, orders, times, delays and passengers.",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        report_workbook,
    ),
    ".svg": ReportForm("Graph as SVG", "Only the graph, sharp at any size.", "image/svg+xml", graph_svg),
    ".png": ReportForm("Graph as PNG", "Only the graph, for a slide or a message.", "image/png", graph_png),
    ".pb": ReportForm(
        "Trip updates",
        "GTFS-Realtime, for journey planners: the times of every planned train. It is never narrowed.",
        "application/x-protobuf",
        lambda report: trip_updates(report.case.situation, report.case.result.plan),
    ),
    ".oat": ReportForm(
        "Case file",
        "Only for a colleague with OAT. It holds all the day's trains, loads and delivery tolerances, and the track.",
        "application/octet-stream",
        lambda report: case_bytes(report.case),
    ),
}
