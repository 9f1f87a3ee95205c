"""The PDF for the desk. Typst sets it, and gets users' text as data, never as markup."""

import json
from pathlib import Path

import typst

from oatcore.analysis.model_limits import limits_of
from oatcore.charts.theme import LIGHT
from oatcore.report.content import Report
from oatcore.report.drawing import FONTS, KEY, svg_of
from oatcore.report.orders import WORDS
from oatcore.report.passengers import PassengerReport
from oatcore.report.tables import Table


def report_pdf(report: Report) -> bytes:
    drawing = report.drawing
    content = {
        "fonts": FONTS,
        "title": report.case.name,
        "byline": report.byline,
        "about": report.scenario.district.about,
        "note": report.case.note,
        "scope": report.scope,
        "happened": report.happened,
        "way": report.case.way,
        "measures": report.measures,
        "overrides": report.overrides,
        "figures": report.figures,
        "assurances": report.assurances,
        "warnings": report.situation.notes,
        "graphs": [
            {"caption": drawing.caption(window), "svg": svg_of(drawing.still(window), width=1080, height=610)}
            for window in drawing.windows()
        ],
        "key": KEY,
        "orders": _listed(report.orders),
        "waits": _listed(report.waits),
        **WORDS,
        "passengers": report.passengers and _passengers(report.passengers),
        "limits": limits_of(report.scenario),
    }
    data = json.dumps(content, ensure_ascii=False).encode(errors="replace").decode()
    return typst.compile(str(Path(__file__).with_name("report.typ")), sys_inputs={"report": data})


def _listed(table: Table) -> dict[str, object]:
    columns = [{"title": column.heading, "is_number": column.is_number} for column in table.columns]
    return {"columns": columns, "rows": table.texts()}


def _passengers(report: PassengerReport) -> dict[str, object]:
    pictures = [
        {"title": part.title, "caption": part.caption, "svg": svg_of(part.chart(LIGHT), width=500, autosize="fit-x")}
        for part in report.parts.values()
    ]
    told = {"findings": report.figures.findings, "warnings": report.figures.warnings, "method": report.METHOD}
    return {**told, "pictures": pictures}
