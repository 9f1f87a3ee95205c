"""A sheet of text cells, and the table under its header."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.files.text import Upload, decode, read_bytes, require_few
from oatcore.formats.tables.cells import keyword
from oatcore.formats.tables.csv_text import unmarked
from oatcore.formats.tables.rows import Row
from oatcore.formats.tables.schema import ColumnSchema, TableSchema
from oatcore.formats.tables.separator import SEPARATORS, separator_of, split_cells
from oatcore.formats.tables.times import NO_TIME
from oatcore.limits import (
    LONGEST_TEXT,
    MOST_COLUMNS,
    MOST_MISTAKES,
    MOST_ROWS,
    MOST_SHEETS,
    MOST_TITLE_ROWS,
    MOST_VALUES,
)

_TIME_COLUMNS = {"arrival", "departure", "planned", "actual", "actual_arrival", "actual_departure", "actual_to_minute"}
_TOTALS = ("total", "totalt", "summa")


class SheetLine(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The lines of a sheet that hold anything. If it `is_csv`, a stray separator can shift the cells of a row."""

    where: str
    lines: list[SheetLine]
    is_csv: bool = False
    notes: tuple[str, ...] = ()


def filled_lines(where: str, rows: Iterable[list[str]]) -> list[SheetLine]:
    lines, count = [], 0
    for number, cells in enumerate(rows, 1):
        count += len(cells)
        if number > MOST_ROWS or count > MOST_VALUES:
            raise InputError(f"{where}: has more than the limit of {MOST_ROWS:,} rows or {MOST_VALUES:,} cells")
        if any(cells):
            lines.append(SheetLine(number, cells))
            require_few(f"{where}, row {number}", len(cells), MOST_COLUMNS, "columns")
            if max(map(len, cells)) > LONGEST_TEXT:
                raise too_long(f"{where}, row {number}")
    return lines


def too_long(where: str) -> InputError:
    return InputError(
        f"{where}: has a cell beyond the limit of {LONGEST_TEXT:,} characters, or a quote that is not closed"
    )


def within_limits(label: str, sheets: Iterable[tuple[str, Sheet]]) -> list[tuple[str, Sheet]]:
    """The sheets as a list. Raises InputError once they pass a limit together."""
    kept, rows, cells = [], 0, 0
    for title, sheet in sheets:
        kept.append((title, sheet))
        rows, cells = rows + len(sheet.lines), cells + sum(len(line.cells) for line in sheet.lines)
        require_few(label, len(kept), MOST_SHEETS, "sheets")
        require_few(label, rows, MOST_ROWS, "rows")
        require_few(label, cells, MOST_VALUES, "cells")
    return kept


def csv_sheet(where: str, data: bytes) -> Sheet:
    text, notes = decode(data, where)
    require_few(where, max(text.count("\n"), text.count("\r")), MOST_ROWS, "rows")
    require_few(where, max(map(text.count, SEPARATORS)), MOST_VALUES, "cells")
    separator = separator_of(text)
    reader = split_cells(io.StringIO(text.replace("\xa0", " "), newline=""), separator)
    try:
        lines = filled_lines(where, ([unmarked(cell.strip()) for cell in cells] for cells in reader))
    except csv.Error:  # The only one that a lenient reader raises is for the size of a cell.
        raise too_long(where) from None
    for number, cells in lines if '"' in text else ():
        # A quote that is left open takes the rows after it into its cell.
        if any(cell.partition("\n")[2].count(separator) >= max(2, len(cells) - 1) for cell in cells):
            raise InputError(f"{where}, row {number}: has a quote that is not closed")
    lines = [line for line in lines if not (line.cells[0].startswith(("# ", "```")) and not any(line.cells[1:]))]
    return Sheet(where, lines, is_csv=True, notes=notes)


def read_table(path: Path | Upload, needed: str, columns: str) -> list[Row]:
    """The rows of a CSV file with these columns, of which it must have those `needed`. Spaces part their names."""
    table = TableSchema(dict.fromkeys(columns.split(), ColumnSchema()), needed)
    return rows_of(csv_sheet(str(path), read_bytes(path)), table, [])


def columns_of(sheet: Sheet, table: TableSchema) -> set[str]:
    """The table's columns that the sheet has, or none at all if it lacks one that is required."""
    header = _header(sheet, table)
    return set() if header.missing else set(header.places)


def rows_of(sheet: Sheet, table: TableSchema, notes: list[str], *, is_export: bool = False) -> list[Row]:
    """The rows under the header, which may have title lines above it. Unread columns are added to `notes`.

    A dash or an NA for a time is a blank. A system's export has many columns with like names, so none of them is
    taken for a misspelling.
    """
    header = _header(sheet, table)
    titles = sheet.lines[header.line].cells if sheet.lines else []
    where = f"{sheet.where}, row {sheet.lines[header.line].number}" if header.places else sheet.where
    extra = [title for place, title in enumerate(titles) if title and place not in header.places.values()]
    if mistakes := [*_header_mistakes(table, header, [] if is_export else extra)]:
        raise InputError(*mistakes).within(where)
    if extra:
        notes.append(f"{sheet.where}: these columns are not read: {', '.join(extra)}.")
    spelt = {column: titles[place] for column, place in header.places.items()}
    in_minutes = [column for column, title in spelt.items() if column.endswith("_s") and keyword(title).endswith("min")]
    times = _TIME_COLUMNS & spelt.keys()
    columns = dict(zip(header.places.values(), header.places, strict=True))
    names, rows = [columns.get(place, "") for place in range(len(titles))], list[Row]()
    for number, cells in sheet.lines[header.line + 1 :]:
        if sheet.is_csv and any(cells[len(titles) :]):
            mistakes.append(f"{sheet.where}, row {number}: has more cells than the header. Is a comma not in quotes?")
            continue
        if cells == titles or (not rows and _is_units(cells, header)):
            continue
        found = dict(zip(names, cells, strict=False))
        found |= {column: "" for column in times if found.get(column) in NO_TIME}
        if any(map(found.get, spelt)):
            for column in in_minutes:
                found[column] = re.sub(r"^[\d.,]+$", r"\g<0> min", found.get(column, ""))
            rows.append(Row(f"{sheet.where}, row {number}", found, spelt))
    if mistakes:
        raise InputError(*mistakes[:20])
    if rows and _is_total(rows):
        notes.append(f"{rows.pop().where} is a total, and is not read.")
    return rows


def _is_total(rows: list[Row]) -> bool:
    """Whether the last row is a total. A train or station called Total has other rows too, or words where they do."""
    *others, last = (row.cells for row in rows)
    (column, text), *rest = (cell for cell in last.items() if cell[1])
    if keyword(text) not in _TOTALS or any(cells.get(column) == text for cells in others):
        return False
    worded = {column for column, cell in rest if cell[0].isalpha()}
    return not (worded and all(cells.get(column, " ")[:1].isalpha() for cells in others[-1:] for column in worded))


class _Header(NamedTuple):
    line: int
    places: dict[str, int]
    missing: list[str]


def _header(sheet: Sheet, table: TableSchema) -> _Header:
    """The line with the required columns and the most others, or the one that comes closest."""
    best = _Header(0, {}, table.required.split())
    for index, (_, cells) in enumerate(sheet.lines[:MOST_TITLE_ROWS]):
        if not best.missing and index > best.line + 3:
            break
        places = places_of([keyword(cell) for cell in cells], table)
        missing = [need for need in table.required.split() if places.keys().isdisjoint(need.split("|"))]
        if (-len(missing), len(places)) > (-len(best.missing), len(best.places)):
            best = _Header(index, places, missing)
    return best


def _is_units(cells: list[str], header: _Header) -> bool:
    """Whether the cells only repeat the units that their columns have anyway."""
    units = {place: name.rpartition("_")[2] for name, place in header.places.items() if "_" in name}
    return all(keyword(cell) in ("", "hhmm", "hhmmss", units.get(place)) for place, cell in enumerate(cells))


def places_of(words: list[str], table: TableSchema) -> dict[str, int]:
    """The place of each column among a header's words. Its own name goes before any alias."""
    wishes = [(name, keyword(name)) for name in table.columns]
    wishes += [(name, alias) for name, column in table.columns.items() for alias in column.aliases.split()]
    wishes += [(name, word[:-1] + "min") for name, word in wishes if name.endswith("_s")]
    places: dict[str, int] = {}
    for name, word in wishes:
        if name not in places and word in words and words.index(word) not in places.values():
            places[name] = words.index(word)
    return places


def _header_mistakes(table: TableSchema, header: _Header, extra: list[str]) -> Iterator[str]:
    absent = {
        word: name
        for name, column in table.columns.items()
        if name not in header.places
        for word in (keyword(name), *column.aliases.split())
    }
    present, meant = {keyword(name) for name in header.places}, set()
    for title in extra[:MOST_MISTAKES] if header.places else ():
        if keyword(title) in present:
            yield f'there are two columns "{title}"'
        # Extra columns are welcome, but a misspelt one would silently get its default.
        elif close := get_close_matches(keyword(title), absent, n=1, cutoff=0.82):
            meant.add(name := absent[close[0]])
            unit = ", with its unit" if re.search("_(s|m|km)$", name) else ""
            yield f'unknown column "{title}" (did you mean "{name}"{unit}?). If not, give it another name'
    for need in header.missing:
        if meant.isdisjoint(need.split("|")):
            yield 'the column "{}" is missing'.format(need.replace("|", '" or "'))
