"""The Excel workbook."""

import io
import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from oatcore.analysis.model_limits import limits_of
from oatcore.report.content import Report
from oatcore.report.passengers import PassengerReport
from oatcore.report.tables import TEXT, Column, ColumnKind, Table, printable
from oatcore.report.timetable import revised_timetable

_WIDEST, _LINE_PT, _TALLEST_PT = 80, 15, 409
_LEFT, _RIGHT = Alignment("left", "top", wrap_text=True, indent=1), Alignment("right", "top", wrap_text=True)
_HEAD_FONT, _HEAD_FILL = Font(name="Calibri", size=11, bold=True, color="FFFFFF"), PatternFill("solid", "0B62A4")
_EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
SUMMARY = "Summary"


def report_workbook(report: Report) -> bytes:
    sheets = {
        SUMMARY: Table([Column("Plan"), Column(report.case.name)], _summary(report)),
        "Orders": report.orders,
        "Timetable": revised_timetable(report),
        "Delays": report.by_train(),
        "Delays by operator": report.by_operator,
        "Dispatching rules": report.rules,
        **(report.passengers.sheets if report.passengers else {}),
        **({"Forecast waits": report.waits} if report.waits.rows else {}),
        **({"Steps": report.steps} if report.steps.rows else {}),
    }
    return workbook_of(sheets, report.tell)


def workbook_of(sheets: Mapping[str, Table], tell: Callable[[str], object] = lambda _: None) -> bytes:
    book, data = Workbook(write_only=True), io.BytesIO()  # No cell is kept, so a long table takes little memory.
    book.properties.creator = "OAT"
    for name, table in sheets.items():
        tell(f"Writing the sheet “{name}”, with {len(table.rows):,} rows.")
        _fill(book.create_sheet(name), table, can_filter=name != SUMMARY)
    book.save(data)
    return data.getvalue()


def labelled(label: str, *texts: str) -> list[tuple[str, str]]:
    """Rows for a summary sheet: one for each text that is not empty, with the label beside the first."""
    return [("" if number else label, text) for number, text in enumerate(filter(None, texts))]


def _summary(report: Report) -> list[tuple[str, str]]:
    about = report.scenario.district.about
    parts = [
        labelled("About", report.byline, about, report.scope) + labelled("Note", report.case.note),
        labelled("What happened", *report.happened) + labelled("Overrides", *report.overrides),
        labelled("Measures", report.case.way, *report.measures) if report.measures else [],
        report.figures,
        _passengers(report.passengers) if report.passengers else [],
        report.assurances + labelled("Warnings", *report.situation.notes),
        report.weights,
        labelled("The model's limits", *limits_of(report.scenario)),
    ]
    return [row for part in parts if part for row in (("", ""), *part)][1:]


def _passengers(report: PassengerReport) -> list[tuple[str, str]]:
    return labelled("Passengers", *report.figures.findings, *report.figures.warnings, report.METHOD)


def _fill(sheet: Worksheet, table: Table, *, can_filter: bool) -> None:
    texts, titles = table.texts(), [column.title for column in table.columns]
    widths = []
    for index, title in enumerate(titles):
        longest = max([len(row[index]) for row in texts] + [len(word) + 2 for word in title.split()])
        widths.append(min(max(longest, 7), _WIDEST))
        sheet.column_dimensions[get_column_letter(index + 1)].width = widths[-1] + 4
    for number, row in enumerate([titles, *texts], 1):
        if (lines := max(map(_lines, row, widths))) > 1:
            sheet.row_dimensions[number].height = min(lines * _LINE_PT + 2, _TALLEST_PT)
    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
    if can_filter:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(titles))}{len(texts) + 1}"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.append([_heading(sheet, column) for column in table.columns])
    cells = [_Cells(sheet, column.kind) for column in table.columns]
    for values in table.rows:
        sheet.append([own.of(value) for own, value in zip(cells, values, strict=True)])


def _lines(text: str, width: int) -> int:
    return sum(math.ceil(len(line) / width) or 1 for line in text.split("\n"))


def _heading(sheet: Worksheet, column: Column) -> Cell:
    cell = _Cells(sheet, TEXT).of(column.title) or Cell(sheet, 1, 1)
    cell.font, cell.fill, cell.alignment = _HEAD_FONT, _HEAD_FILL, _LEFT if column.kind is TEXT else _RIGHT
    return cell


class _Cells:
    """The cells of one column. Giving a cell its style takes longer than writing it, so each style is made once."""

    def __init__(self, sheet: Worksheet, kind: ColumnKind) -> None:
        self._sheet, self._kind, self._styled = sheet, kind, cache(self._styled_cell)

    def of(self, value: Any) -> Cell | None:
        """A cell with the value, if there is one. The next call reuses it, as a sheet writes each row at once."""
        if value is None or value == "":
            return None
        if self._kind is not TEXT:
            (cell := self._styled(self._kind.number_format, False)).value = value / self._kind.unit
            return cell
        # Older Excels show long text in the text format as ###.
        cell = self._styled("@" if len(value) < 256 else "General", value.startswith(("=", "+", "-", "@")))
        cell.value = _EXCEL_ESCAPE.sub("_x005F_", printable(value))
        cell.data_type = "s"  # Otherwise "=1+1" is a formula and "#N/A" an error.
        return cell

    def _styled_cell(self, number_format: str, is_quoted: bool) -> Cell:
        cell = Cell(self._sheet, 1, 1)
        cell.number_format, cell.quotePrefix = number_format, is_quoted
        cell.alignment = _LEFT if self._kind is TEXT else _RIGHT
        return cell
