"""The rows of a CSV or JSON file that is too large to hold, one at a time."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

import webencodings

from oatcore.errors import InputError
from oatcore.formats.files.archive import Archive
from oatcore.formats.files.text import Upload, guessed_encoding, require_few
from oatcore.formats.tables.separator import separator_of, split_cells
from oatcore.formats.tables.sheet import too_long
from oatcore.limits import LARGEST_NOTES_MB, MOST_FEED_ROWS, MOST_TITLE_ROWS

NumberedRows = Iterator[tuple[int, list[str]]]

_BLOCK = 2**20
_LONGEST_ITEM = LARGEST_NOTES_MB * 2**20
_BETWEEN_ITEMS = re.compile(r"[\s,]*")
_DECODER = json.JSONDecoder(parse_constant=lambda _: None)  # pandas writes NaN for a blank.
_WORKBOOKS = ".xlsx", ".xlsm", ".xls"


class LogFile(NamedTuple):
    archive: Archive
    name: str

    @property
    def where(self) -> str:
        return self.archive.where(self.name)

    @property
    def is_workbook(self) -> bool:
        return self.where.lower().endswith(_WORKBOOKS)


class Table:
    """A file's rows. `head` has the first few, among which is its header, as far as they can be read.

    JSON is a list of objects. Each is a row, or has a row for each object in a list of its own, whose keys are then
    called as "list.key".
    """

    def __init__(self, file: LogFile) -> None:
        self._file, self.notes = file, list[str]()
        self.is_json, self.sheets, self.head = False, 1, list[list[str]]()
        with suppress(InputError):
            self.is_json = not file.is_workbook and bool(re.match(r"\s*\[\s*\{", next(self._texts(), "")))
            if self.is_json:
                self.head.append(keys := list[str]())
                for row in islice(self._objects(), MOST_TITLE_ROWS):
                    keys[:] = dict.fromkeys([*keys, *row])
            else:
                self.head += ([cell.strip() for cell in cells] for _, cells in islice(self.rows(), MOST_TITLE_ROWS))

    def rows(self, keys: Sequence[str] = ()) -> NumberedRows:
        """The rows with their numbers. Those of JSON have the values of `keys`. Raises InputError at any damage."""
        if self.is_json:
            return enumerate(([_as_cell(row.get(key)) for key in keys] for row in self._objects()), 1)
        return self._workbook_rows() if self._file.is_workbook else self._csv_rows()

    def _texts(self) -> Iterator[str]:
        blocks = self._file.archive.pieces(self._file.name)
        first = next(blocks, b"")
        guess = guessed_encoding(first[: first.rfind(b"\n") + 1] or first[:-4].rstrip(bytes(range(128, 256))))
        try:
            texts, encoding = webencodings.iter_decode(chain([first], blocks), guess, errors="strict")
            if not encoding.name.startswith("utf-"):
                self.notes = [f"{self._file.where} is not in UTF-8, and is read as {encoding.name}."]
            for text in texts:
                if "\0" in text:
                    raise InputError(f"{self._file.where}: expected a text file. Save it as UTF-8")
                yield unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u200b", "")
        except UnicodeDecodeError:
            raise InputError(f"{self._file.where}: has letters that OAT cannot read. Save it as UTF-8") from None

    def _csv_rows(self) -> NumberedRows:
        where, texts, unended = self._file.where, self._texts(), ""
        first = next(texts, "")

        def blocks_of_lines() -> Iterator[io.StringIO]:
            nonlocal unended
            for text in chain([first], texts):
                text = unended + text
                end = text.rfind("\n") + 1 or text.rfind("\r") + 1
                if len(unended := text[end:]) > _BLOCK:
                    raise too_long(where)
                yield io.StringIO(text[:end], newline="")
            yield io.StringIO(unended.removesuffix("\x1a"))

        separator, number, lines, widths = separator_of(first), 0, 0, (0, 0)
        reader: Any = split_cells(chain.from_iterable(blocks_of_lines()), separator)
        try:
            for number, cells in enumerate(reader, 1):
                # A quote that is left open takes the rows after it into its cell.
                if reader.line_num > lines + 1 and any(cell.count(separator) > max(1, widths[1] - 2) for cell in cells):
                    raise InputError(f"{where}, row {number}: has a quote that is not closed")
                lines, widths = reader.line_num, (widths[1], len(cells))
                if number > MOST_FEED_ROWS:
                    require_few(where, number, MOST_FEED_ROWS, "rows")
                yield number, cells
        except csv.Error:
            raise too_long(f"{where}, row {number + 1}") from None
        if unended.strip("\x1a \t") and widths[1] < widths[0]:
            raise InputError(f"{where}, row {number}: ends in the middle, so the file is cut off. Fetch it again")

    def _workbook_rows(self) -> NumberedRows:
        from oatcore.formats.tables.workbook import workbook_sheets  # CSV files do without openpyxl.

        sheets = workbook_sheets(Upload(self._file.where, self._file.archive.read(self._file.name))).values()
        self.sheets = len(sheets)
        return iter(max(sheets, key=lambda sheet: len(sheet.lines)).lines if sheets else [])

    def _objects(self) -> Iterator[dict[str, object]]:
        for item in self._items():
            if not isinstance(item, dict):
                raise InputError(f"{self._file.where}: expected a list of objects")
            lists = (key for key, value in item.items() if isinstance(value, list) and value)
            if name := next((key for key in lists if all(isinstance(each, dict) for each in item[key])), ""):
                yield from (item | {f"{name}.{key}": value for key, value in row.items()} for row in item[name])
            else:
                yield item

    def _items(self) -> Iterator[object]:
        """The items of a JSON list, each parsed as soon as the whole of it has been read."""
        where, texts, decode, count = self._file.where, self._texts(), _DECODER.raw_decode, 0
        text, place = next(texts, "").partition("[")[2], 0
        while True:
            place += len(gap[0]) if (gap := _BETWEEN_ITEMS.match(text, place)) else 0
            if text.startswith("]", place):
                if text[place + 1 :].strip(" \t\r\n\x1a") or any(map(str.strip, texts)):
                    raise InputError(f"{where}: goes on after the end of its list")
                return
            try:
                item, place = decode(text, place)
            except (ValueError, RecursionError):
                if len(text) - place > _LONGEST_ITEM or (more := next(texts, None)) is None:
                    raise InputError(f"{where}: is cut off or is not valid JSON, in item {count + 1:,}") from None
                text, place = text[place:] + more, 0
            else:
                count += 1
                yield item


def _as_cell(value: object) -> str:
    text = "" if value is None else str(value)
    return text if text.isascii() else text.encode(errors="replace").decode()  # JSON can spell half of a letter.
