"""A study's results as files: the tidy tables, the HTML report and the workbook."""

from collections.abc import Iterator
from dataclasses import fields

from oatcore.analysis.model_limits import GENERAL_LIMITS
from oatcore.charts.theme import LIGHT
from oatcore.formats.files.archive import zip_bytes
from oatcore.report.study_content import PAIRED, SPREAD, WHO_PAYS, StudyReport
from oatcore.report.tables import Column, Table
from oatcore.report.web_page import embedded, web_page
from oatcore.report.workbook import SUMMARY, labelled, workbook_of
from oatcore.studies.findings import Findings

STUDY_FILES = (*(f"{table.name}.csv" for table in fields(Findings)), "about.txt", "report.html", "report.xlsx")

_MOST_TROUBLED = 200
_LIMITS = (*GENERAL_LIMITS, "Unless an incident has restarts on, an unplanned stop and a change of track cost no time.")


def study_files(report: StudyReport) -> Iterator[tuple[str, str | bytes]]:
    yield from report.findings.csv_files()
    yield "about.txt", _about(report)
    yield "report.html", study_html(report)
    yield "report.xlsx", study_workbook(report)


def study_tables(report: StudyReport) -> bytes:
    """The tidy tables and about.txt, as a zip."""
    return zip_bytes(dict(report.findings.csv_files()) | {"about.txt": _about(report)})


def study_html(report: StudyReport) -> bytes:
    troubled = report.runs(only_troubled=True)
    return web_page(
        "study.html",
        report=report,
        picture=lambda chart, width: embedded(chart, width=width, autosize={"type": "fit", "contains": "padding"}),
        palette=LIGHT,
        captions={"paired": PAIRED, "who_pays": WHO_PAYS, "spread": SPREAD},
        troubled=Table(troubled.columns, troubled.rows[:_MOST_TROUBLED]),
        more_troubled=max(0, len(troubled.rows) - _MOST_TROUBLED),
        limits=_LIMITS,
    )


def study_workbook(report: StudyReport) -> bytes:
    summary = [
        *(("About", text) for text in (report.byline, report.results.about) if text),
        *(("Warning", text) for text in report.warnings),
        *report.policies.rows,
        *(("Who pays", text) for text in report.who_pays),
        *labelled("The model's limits", *_LIMITS),
    ]
    return workbook_of(
        {
            SUMMARY: Table([Column("Study"), Column(report.results.name)], summary),
            "Policies": report.means,
            "Differences": report.differences,
            "Operators": report.operators,
            "Places": report.places,
            "Trains": report.trains,
            "Origins": report.origins(),
            "Runs": report.runs(),
        }
    )


def _about(report: StudyReport) -> str:
    return "\n".join(filter(None, [report.results.name, report.byline, report.results.about, *report.warnings])) + "\n"
