"""The graph alone."""

import textwrap

import vl_convert

from oatcore.errors import OatError
from oatcore.report.content import Report
from oatcore.report.converter import why_no_pictures
from oatcore.report.drawing import KEY, svg_of


def graph_svg(report: Report) -> bytes:
    """The graph with a title that says what it shows and where its data comes from, since it may travel alone."""
    if why := why_no_pictures():
        raise OatError(why)
    drawing, selection = report.drawing, report.selection.in_words(report.situation.network)
    caption = f"{drawing.caption()}, for {selection}" if selection else drawing.caption()
    lines = [f"{caption}. {KEY}", report.scenario.district.about]
    title = {
        "text": textwrap.wrap(report.case.name, 120),
        "subtitle": [part for line in lines for part in textwrap.wrap(line, 200)],
        "fontSize": 17,
        "subtitlePadding": 6,
        "offset": 10,
    }
    return svg_of(drawing.still(), width=1200, height=620, padding=16, title=title).encode()


def graph_png(report: Report) -> bytes:
    return vl_convert.svg_to_png(graph_svg(report).decode(), scale=2)
