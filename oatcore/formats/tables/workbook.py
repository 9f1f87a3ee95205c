"""An Excel workbook, .xlsx or .xls, as sheets of text cells."""

import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import xlrd
from openpyxl import load_workbook
from openpyxl.utils.datetime import to_excel
from openpyxl.utils.escape import unescape

from oatcore.errors import InputError
from oatcore.formats.files.archive import Archive, is_old_workbook, is_zip, open_archive
from oatcore.formats.files.documents import XmlSize, is_xml
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.cells import UNCALCULATED
from oatcore.formats.tables.sheet import Sheet, filled_lines, within_limits
from oatcore.limits import LONGEST_S, MOST_ROWS
from oatcore.model.clock import DAY_S, clock

_NO_RESULT = re.compile(rb"(</f>|<f [^<>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>")


def workbook_sheets(upload: Upload) -> dict[str, Sheet]:
    """The sheets that hold anything, by title. Formulas give the results that were saved with them."""
    if is_old_workbook(upload.data):
        sheets, advice = _xls_sheets(upload), "cannot be opened. Save it as .xlsx, without a password"
    elif is_zip(upload.data) and (parts := open_archive(upload)).find("xl/workbook.xml"):
        sheets = _xlsx_sheets(upload, has_bare_formulas=_inspect(parts))
        advice = "the workbook is damaged. Open it in a spreadsheet, and save it"
    else:
        raise InputError(f"{upload.name}: expected an Excel workbook. Save it as .xlsx")
    try:
        with warnings.catch_warnings(action="ignore"):
            return {title: sheet for title, sheet in within_limits(upload.name, sheets) if sheet.lines}
    except InputError:
        raise
    except Exception:  # On a damaged file, openpyxl and xlrd may raise anything.
        raise InputError(f"{upload.name}: {advice}") from None


def _inspect(parts: Archive) -> bool:
    """Refuses an .xlsx that would swamp openpyxl. Returns whether any formula in it lacks a saved result."""
    xml, has_bare_formulas = XmlSize(parts.label), False
    for name in parts.names:
        part = parts.read(name)  # This also proves that it is no larger than the zip says.
        if b"<!DOCTYPE" in part[:4096] and name.endswith(".xml"):
            raise InputError(f"{parts.label}: declares XML entities, which no spreadsheet does. It is not read")
        if part.count(b"<row") > MOST_ROWS + 1:
            raise InputError(f"{parts.label}: has a sheet with more than the limit of {MOST_ROWS:,} rows")
        if is_xml(part):
            xml.add(part)
        has_bare_formulas |= b"</f>" in part and bool(_NO_RESULT.search(part))
    return has_bare_formulas


def _xlsx_sheets(upload: Upload, has_bare_formulas: bool) -> Iterator[tuple[str, Sheet]]:
    def load(data_only: bool) -> Any:
        return load_workbook(io.BytesIO(upload.data), read_only=True, data_only=data_only, keep_links=False)

    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
        return sheet.iter_rows()

    book, formulas = load(data_only=True), has_bare_formulas and load(data_only=False)
    for sheet in book.worksheets:
        where = f"{upload.name}, sheet {sheet.title}"
        pairs = zip(rows(sheet), rows(formulas[sheet.title]) if formulas else repeat(()), strict=False)
        lines = filled_lines(where, (_xlsx_texts(cells, typed, book.epoch) for cells, typed in pairs))
        yield sheet.title, Sheet(where, lines)


def _xlsx_texts(cells: Any, typed: Any, epoch: datetime.datetime) -> list[str]:
    texts = ["" if cell.value is None else _xlsx_text(cell, epoch) for cell in cells]
    for place, formula in enumerate(typed):
        if formula.data_type == "f" and cells[place].value is None and cells[place].data_type == "n":
            texts[place] = UNCALCULATED
    return texts


def _xlsx_text(cell: Any, epoch: datetime.datetime) -> str:
    if isinstance(value := cell.value, str | int | float):
        return _cell_text(value, cell.number_format)
    return _date_text(to_excel(value, epoch), value)  # type: ignore[no-untyped-call]


def _xls_sheets(upload: Upload) -> Iterator[tuple[str, Sheet]]:
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
    book = xlrd.open_workbook(file_contents=upload.data, **options)
    for title in book.sheet_names():
        where, rows = f"{upload.name}, sheet {title}", book.sheet_by_name(title).get_rows()
        yield title, Sheet(where, filled_lines(where, ([_xls_text(book, cell) for cell in row] for row in rows)))


def _xls_text(book: Any, cell: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        case xlrd.XL_CELL_BOOLEAN:
            return _cell_text(bool(cell.value), "")
        case xlrd.XL_CELL_DATE:
            return _date_text(cell.value, xlrd.xldate_as_datetime(cell.value, book.datemode))
    form = book.format_map.get(book.xf_list[cell.xf_index].format_key) if cell.ctype == xlrd.XL_CELL_NUMBER else None
    return _cell_text(cell.value, form.format_str if form else "")


def _cell_text(value: str | float, number_format: str) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", unescape(value)).replace("\xa0", " ").replace("\u200b", "").strip()
    if isinstance(value, bool):
        return "yes" if value else "no"
    # The format is all that tells train 0538 from 538, and 16.20 from 16.2.
    if value == int(value) and re.fullmatch("00+", number_format):
        return str(int(value)).zfill(len(number_format))
    return f"{value:.2f}" if number_format == "0.00" and round(value, 2) == value else f"{value:.15g}"


def _date_text(days: float, shown: object) -> str:
    """The text of a date cell. One in a spreadsheet's first weeks is a time that has passed 24:00."""
    seconds = round(days * DAY_S)
    return clock(seconds, full=True) if 0 <= seconds <= LONGEST_S else str(shown)
