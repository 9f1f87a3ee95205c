"""The forms in which a case is shared, by the ending of their file."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from oatcore.formats.case_file import case_bytes
from oatcore.formats.realtime.writing import trip_updates
from oatcore.report.content import Report
from oatcore.report.converter import why_no_pictures
from oatcore.report.pdf import report_pdf
from oatcore.report.picture import graph_png, graph_svg
from oatcore.report.web_page import report_html
from oatcore.report.workbook import report_workbook


class ReportForm(NamedTuple):
    """`cautions` are to be shown with the file. A form that has `why_whole` cannot be narrowed to an extract."""

    name: str
    use: str
    mime: str
    render: Callable[[Report], bytes]
    cautions: Callable[[Report], Sequence[str]] = lambda _: ()
    why_whole: str = ""


def _without_pictures(_: Report) -> list[str]:
    return [why] if (why := why_no_pictures()) else []


FORMS = {
    ".html": ReportForm(
        "Report",
        "For anyone, also outside. This plan's graph, figures, orders, passengers and delays. It opens in any browser.",
        "text/html",
        report_html,
        _without_pictures,
    ),
    ".pdf": ReportForm(
        "PDF",
        "For the desk: this plan's graph, orders and passengers.",
        "application/pdf",
        report_pdf,
        _without_pictures,
    ),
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
        why_whole="trip updates cannot be narrowed, since their reader takes them for all the trains",
    ),
    ".zip": ReportForm(
        "GTFS feed",
        "For journey planners: the whole revised day as a timetable, with its buses. It is never narrowed.",
        "application/zip",
        lambda report: report.gtfs.data,
        lambda report: report.gtfs.cautions,
        why_whole="a GTFS feed cannot be narrowed, since its reader takes it for all the trains",
    ),
    ".oat": ReportForm(
        "Case file",
        "Only for a colleague with OAT. It holds all the day's trains, loads and delivery tolerances, and the track.",
        "application/octet-stream",
        lambda report: case_bytes(report.case),
        why_whole="a case file cannot be narrowed, since its plan is checked against all the trains",
    ),
}
