"""An Excel workbook, as sheets of text cells."""

import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils.datetime import to_excel
from openpyxl.utils.escape import unescape

from oatcore.errors import InputError
from oatcore.formats.files.archive import open_archive
from oatcore.formats.files.documents import XmlSize, is_xml
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.cells import UNCALCULATED
from oatcore.formats.tables.sheet import Sheet, filled_lines, within_limits
from oatcore.limits import LONGEST_S, MOST_ROWS
from oatcore.model.clock import DAY_S, clock

_NO_RESULT = re.compile(rb"(</f>|<f [^<>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>")


def workbook_sheets(upload: Upload) -> dict[str, Sheet]:
    """The sheets by title. Formulas give the results that were saved with them."""
    parts, has_bare_formulas = open_archive(upload), False
    xml = XmlSize(upload.name)
    for name in parts.names:
        part = parts.read(name)  # This also proves that it is no larger than the zip says.
        if b"<!DOCTYPE" in part[:4096] and name.endswith(".xml"):
            raise InputError(f"{upload.name}: declares XML entities, which no spreadsheet does. It is not read")
        if part.count(b"<row") > MOST_ROWS + 1:
            raise InputError(f"{upload.name}: has a sheet with more than the limit of {MOST_ROWS:,} rows")
        if is_xml(part):
            xml.add(part)
        has_bare_formulas |= b"</f>" in part and bool(_NO_RESULT.search(part))
    try:
        with warnings.catch_warnings(action="ignore"):
            return dict(within_limits(upload.name, _sheets(upload, has_bare_formulas)))
    except InputError:
        raise
    except Exception:  # openpyxl has no error of its own: a damaged part may raise anything.
        raise InputError(f"{upload.name}: the workbook is damaged. Open it in a spreadsheet, and save it") from None


def _sheets(upload: Upload, has_bare_formulas: bool) -> Iterator[tuple[str, Sheet]]:
    def load(data_only: bool) -> Any:
        return load_workbook(io.BytesIO(upload.data), read_only=True, data_only=data_only, keep_links=False)

    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
        return sheet.iter_rows()

    book, formulas = load(data_only=True), has_bare_formulas and load(data_only=False)
    for sheet in book.worksheets:
        where = f"{upload.name}, sheet {sheet.title}"
        pairs = zip(rows(sheet), rows(formulas[sheet.title]) if formulas else repeat(()), strict=False)
        lines = filled_lines(where, (_texts(cells, typed, book.epoch) for cells, typed in pairs))
        yield sheet.title, Sheet(where, lines)


def _texts(cells: Any, typed: Any, epoch: datetime.datetime) -> list[str]:
    texts = ["" if cell.value is None else _text(cell, epoch) for cell in cells]
    for place, formula in enumerate(typed):
        if formula.data_type == "f" and cells[place].value is None and cells[place].data_type == "n":
            texts[place] = UNCALCULATED
    return texts


def _text(cell: Any, epoch: datetime.datetime) -> str:
    if isinstance(value := cell.value, str | int | float):
        return cell_text(value, cell.number_format)
    return date_text(to_excel(value, epoch), value)  # type: ignore[no-untyped-call]


def cell_text(value: str | float, number_format: str) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", unescape(value)).replace("\xa0", " ").replace("\u200b", "").strip()
    if isinstance(value, bool):
        return "yes" if value else "no"
    # The format is all that tells train 0538 from 538, and 16.20 from 16.2.
    if value == int(value) and re.fullmatch("00+", number_format):
        return str(int(value)).zfill(len(number_format))
    return f"{value:.2f}" if number_format == "0.00" and round(value, 2) == value else f"{value:.15g}"


def date_text(days: float, shown: object) -> str:
    """The text of a date cell. One in a spreadsheet's first weeks is a time that has passed 24:00."""
    seconds = round(days * DAY_S)
    return clock(seconds, full=True) if 0 <= seconds <= LONGEST_S else str(shown)
