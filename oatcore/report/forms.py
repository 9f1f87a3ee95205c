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
        "Report", "Everything, in one file that opens offline in any browser.", "text/html", report_html
    ),
    ".pdf": ReportForm(
        "PDF", "For the desk: the graph on a landscape page, and the orders.", "application/pdf", report_pdf
    ),
    ".xlsx": ReportForm(
        "Workbook",
        "For Excel: summary, orders, the revised timetable and delays.",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        report_workbook,
    ),
    ".svg": ReportForm("Graph as SVG", "Sharp at any size.", "image/svg+xml", graph_svg),
    ".png": ReportForm("Graph as PNG", "For a slide or a message.", "image/png", graph_png),
    ".pb": ReportForm(
        "Trip updates",
        "GTFS-Realtime, for journey planners and displays. It is never narrowed.",
        "application/x-protobuf",
        lambda report: trip_updates(report.case.situation, report.case.result.plan),
    ),
    ".oat": ReportForm(
        "Case file",
        "For another OAT, which checks it and shows the same plan. It is never narrowed.",
        "application/octet-stream",
        lambda report: case_bytes(report.case),
    ),
}
