"""A district as one file: a zip of its tables, or a workbook with a note on each column."""

import io
import re
from collections.abc import Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from oatcore.formats.district.example import EXAMPLE
from oatcore.formats.district.feed_table import FEED_TABLE, SOURCE_TABLE
from oatcore.formats.district.finding import GUIDE
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.tables.csv_text import csv_rows
from oatcore.formats.tables.learned_schema import LEARNED_TABLES
from oatcore.formats.tables.schema import TABLES
from oatcore.model.clock import DAY_S, parse_clock
from oatcore.model.district import District

_BOLD, _HEAD_FONT, _HEAD_FILL = Font(bold=True), Font(bold=True, color="FFFFFF"), PatternFill("solid", "0B62A4")
_TIMES, _TIME_FORMAT = ("arrival", "departure"), "[hh]:mm:ss"  # The brackets let hours pass 24.
_NUMBERS = re.compile(r".*_(s|m|km)|minutes|tracks|blocks|weight|passengers|boardings|alightings|latitude|longitude")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def district_workbook(district: District) -> bytes:
    return _workbook(district_files(district))


def district_zip(district: District) -> bytes:
    return zip_bytes(district_files(district))


EXPORTS = {".xlsx": district_workbook, ".zip": district_zip}


def template_workbook() -> bytes:
    """A small worked example to write over."""
    typed = (name for name in TABLES if name not in (FEED_TABLE, SOURCE_TABLE, "playbook", *LEARNED_TABLES))
    empty = {f"{name}.csv": ",".join(TABLES[name].columns) for name in typed}
    return _workbook(empty | EXAMPLE)


def _workbook(files: Mapping[str, str]) -> bytes:
    book, data = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "OAT"
    names = [name for name in TABLES if f"{name}.csv" in files]
    _add_guide(book.create_sheet(GUIDE), names)
    for name in names:
        header, *rows = csv_rows(files[f"{name}.csv"])
        missing = [column for column in TABLES[name].columns if column not in header and name == "trains"]
        _add_table(book.create_sheet(name), header + missing, rows)
    about = book.create_sheet("about")
    for line in files["about.txt"].splitlines():
        about.append([_text(about, line)])
    book.save(data)
    return data.getvalue()


def _add_guide(sheet: Any, names: list[str]) -> None:
    for letter, width in zip("ABC", (18, 14, 95), strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.append(
        ["Each sheet is one table. Only the timetable is required: what you leave out is filled in and listed."]
    )
    sheet.append(["The timetable may also be as it is printed: stations down, and a column for each train."])
    for name, table in ((name, TABLES[name]) for name in names):
        heading = [_text(sheet, text) for text in (name, "", table.note)]
        for cell in heading:
            cell.font = _BOLD
        sheet.append([])
        sheet.append(heading)
        for title, column in table.columns.items():
            sheet.append([None, title, column.note])


def _add_table(sheet: Any, header: list[str], rows: list[list[str]]) -> None:
    sheet.freeze_panes, titles = "A2", []
    formats = [_TIME_FORMAT if name in _TIMES else "General" if _NUMBERS.fullmatch(name) else "@" for name in header]
    for place, name in enumerate(header):
        # The column's own format keeps the zero of a train 0538 that is typed in later.
        column = sheet.column_dimensions[get_column_letter(place + 1)]
        column.width = 4 + min(40, max(8, len(name), *(len(cell) for row in rows for cell in row[place : place + 1])))
        column.number_format = formats[place]
        titles.append(title := _text(sheet, name))
        title.font, title.fill = _HEAD_FONT, _HEAD_FILL
        title.comment = Comment(TABLES[sheet.title].columns[name].note, "OAT", width=280, height=90)
    sheet.append(titles)
    for row in rows:
        sheet.append([_cell(sheet, text, form) for text, form in zip(row, formats, strict=False)])


def _cell(sheet: Any, text: str, form: str) -> Any:
    if not text or form == "General":
        return float(text) if text else None
    if form == "@":
        return _text(sheet, text)
    cell = WriteOnlyCell(sheet, parse_clock(text) / DAY_S)
    cell.number_format = form
    return cell


def _text(sheet: Any, text: str) -> Any:
    """A cell that stays text, also where it looks like a formula or a number."""
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", text))
    cell.data_type, cell.number_format = "s", "@"
    return cell
