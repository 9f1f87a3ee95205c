"""A workbook of Excel 97-2003, as sheets of text cells."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from oatcore.errors import InputError
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.sheet import Sheet, filled_lines, within_limits
from oatcore.formats.tables.workbook import cell_text, date_text


def old_workbook_sheets(upload: Upload) -> dict[str, Sheet]:
    try:
        return dict(within_limits(upload.name, _sheets(upload)))
    except InputError:
        raise
    except Exception:  # xlrd may raise anything on a damaged file.
        raise InputError(f"{upload.name}: cannot be opened. Save it as .xlsx, without a password") from None


def _sheets(upload: Upload) -> Iterator[tuple[str, Sheet]]:
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
    book = xlrd.open_workbook(file_contents=upload.data, **options)
    for title in book.sheet_names():
        where, rows = f"{upload.name}, sheet {title}", book.sheet_by_name(title).get_rows()
        yield title, Sheet(where, filled_lines(where, ([_text(book, cell) for cell in row] for row in rows)))


def _text(book: Any, cell: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        case xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value), "")
        case xlrd.XL_CELL_DATE:
            return date_text(cell.value, xlrd.xldate_as_datetime(cell.value, book.datemode))
    form = book.format_map.get(book.xf_list[cell.xf_index].format_key) if cell.ctype == xlrd.XL_CELL_NUMBER else None
    return cell_text(cell.value, form.format_str if form else "")
