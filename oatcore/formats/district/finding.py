"""Which file or sheet of a source holds which of a district's tables."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.district.feed_table import FEED_TABLE
from oatcore.formats.district.log_table import is_log
from oatcore.formats.district.printed import is_printed
from oatcore.formats.files.archive import Archive, archive_of, is_old_workbook, is_zip, open_archive
from oatcore.formats.files.text import Upload, decode, read_bytes
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.tables.cells import keyword
from oatcore.formats.tables.rows import Mistakes
from oatcore.formats.tables.schema import TABLES
from oatcore.formats.tables.sheet import Sheet, columns_of, csv_sheet, within_limits
from oatcore.limits import LONGEST_TEXT

GUIDE = "Read me"
FORMAT = 1

_VERSION = keyword("oat_format")  # The table in which a later format says so.
_NAMES = {word: name for name, table in TABLES.items() for word in (keyword(name), *table.aliases.split())}
_TEXT, _WORKBOOK = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods", ".numbers")
_OTHER_TEXT = ("", ".tab", ".dat")


@dataclass
class FoundTables:
    """The sheets of each table, of which only the timetable may have several, and the tables that are `broken`."""

    label: str
    tables: dict[str, list[Sheet]] = field(default_factory=dict)
    broken: set[str] = field(default_factory=set)
    about: str = ""
    notes: list[str] = field(default_factory=list)


Tables = Path | Upload | Archive | FoundTables


def find_tables(source: Tables, mistakes: Mistakes) -> FoundTables:
    if isinstance(source, FoundTables):  # Reading adds to these two.
        return replace(source, broken=set(source.broken), notes=list(source.notes))
    archive = _archive(source)
    found = FoundTables(archive.label or ", ".join(archive.names))
    sheets = within_limits(found.label, _sheets(archive, found, mistakes))
    for title, sheet in sheets:
        if keyword(title) == _VERSION:
            _require_known_format(sheet)
    _sort_sheets([(title, sheet) for title, sheet in sheets if keyword(title) != _VERSION], found, mistakes)
    if "timetable" not in found.tables.keys() | found.broken:
        mistakes.found.append(
            f'{found.label}: there is no timetable. Expected a file or sheet "timetable" with the columns train,'
            " station, arrival and departure, or with stations down and a column for each train"
        )
        found.broken.add("timetable")
    if len(found.about) > LONGEST_TEXT:
        mistakes.found.append(f"{found.label}: its about text is longer than the limit of {LONGEST_TEXT:,} characters")
    return found


def district_names(folder: Path) -> list[str]:
    """The files that a district is written as, and any others in the folder that would be read as its tables."""
    present = [path for path in sorted(folder.glob("*")) if path.suffix.lower() in _TEXT]
    others = [path.name for path in present if table_of(path.stem) or keyword(path.stem) == _VERSION]
    return [*(f"{table}.csv" for table in TABLES), "about.txt", *others]


def _require_known_format(sheet: Sheet) -> None:
    text = sheet.lines[-1].cells[0] if sheet.lines else ""
    if not re.fullmatch("[1-9][0-9]{0,5}", text):
        raise InputError(f"{sheet.where}: expected the number of the district's format, which is {FORMAT}")
    refuse_newer(f"{sheet.where}: this district", int(text), FORMAT)


def _sheets(archive: Archive, found: FoundTables, mistakes: Mistakes) -> Iterator[tuple[str, Sheet]]:
    files = {name: PurePosixPath(name.lower()) for name in archive.names}
    has_text_timetable = any(table_of(p.stem) == "timetable" and p.suffix in _TEXT for p in files.values())
    for name, path in files.items():
        where, table = archive.where(name), table_of(path.stem)
        if path.name == "about.txt":
            about, notes = decode(archive.read(name), where)
            found.about, found.notes = about.strip().replace("\r\n", "\n"), [*found.notes, *notes]
        elif path.suffix in _WORKBOOK and has_text_timetable and not table:
            found.notes.append(f"{where} is not read, since the timetable is in a file of its own.")
        elif path.suffix in _WORKBOOK:
            from oatcore.formats.tables.workbook import workbook_sheets  # CSV files do without openpyxl.

            book = workbook_sheets(Upload(where, archive.read(name)))
            is_one_table = table and len(book) == 1 and not any(map(table_of, book))
            yield from ((path.stem if is_one_table else title, sheet) for title, sheet in book.items())
        elif table and len(files) > 1 and path.suffix not in (*_TEXT, *_OTHER_TEXT):
            found.notes.append(f"{where} is not read, since it is neither a CSV file nor a workbook.")
        elif table or path.suffix in _TEXT[:2] or len(files) == 1:
            try:
                yield path.stem, csv_sheet(where, archive.read(name))
            except InputError as error:
                (mistakes.found if table or len(files) == 1 else found.notes).extend(error.mistakes)
                found.broken.add(table or ("timetable" if len(files) == 1 else ""))


def _archive(source: Path | Upload | Archive) -> Archive:
    if isinstance(source, Archive):
        return source
    if isinstance(source, Path):
        if not os.path.lexists(source):
            raise InputError(f"{source}: there is no such folder, zip or workbook")
        if source.is_dir():
            return open_archive(source)
    source = Upload(str(source), read_bytes(source))
    suffix = PurePosixPath(source.name.lower()).suffix
    if suffix in _WORKBOOK or not (is_zip(source.data) or is_old_workbook(source.data) or suffix == ".zip"):
        return archive_of(source)
    if is_old_workbook(source.data) or (archive := open_archive(source)).find("[Content_Types].xml"):
        return archive_of(Upload(f"{source.name}.xlsx", source.data))
    return archive


def table_of(title: str) -> str:
    return _NAMES.get(keyword(title.removesuffix(".csv")), "")


def is_timetable(sheet: Sheet) -> bool:
    return bool(columns_of(sheet, TABLES["timetable"])) or is_printed(sheet) or is_log(sheet)


def _sort_sheets(sheets: list[tuple[str, Sheet]], found: FoundTables, mistakes: Mistakes) -> None:
    others, has_timetable = [], "timetable" in {*found.broken, *(table_of(title) for title, _ in sheets)}
    for title, sheet in sheets:
        if keyword(title.rpartition("-")[2]) in ("about", "om"):
            found.about = "\n".join(" ".join(filter(None, line.cells)) for line in sheet.lines)
        # A sheet called "Trains" or "Line" may well be the timetable.
        elif not (table := table_of(title)) or (not has_timetable and table != FEED_TABLE and is_timetable(sheet)):
            if sheet.lines and not keyword(title).endswith(keyword(GUIDE)):
                others.append((title, sheet))
        elif table in found.tables:
            mistakes.found.append(f"{sheet.where}: {found.tables[table][0].where} holds the {table} too. Remove one")
        else:
            found.tables[table] = [sheet]
    named = set(found.tables) | found.broken
    for title, sheet in others:
        # Such as "stations (1)", or "Our line - stations" as Google Sheets exports it.
        hinted = map(table_of, (*re.split(r"[ .()-]+", title), *title.split("_"), title.partition("_")[2]))
        table = next((name for name in hinted if name and name not in named and columns_of(sheet, TABLES[name])), "")
        if not has_timetable and is_timetable(sheet):
            table = "timetable"
        if table == "timetable" or (table and table not in found.tables):
            found.tables.setdefault(table, []).append(sheet)
            if len(sheets) > 1:
                found.notes.append(f"{sheet.where} is read as the table {table}.")
        elif hint := did_you_mean(title, [name for name in TABLES if name not in named], likeness=0.8):
            mistakes.found.append(f'{sheet.where}: there is no table "{title}"{hint}')
        elif len(sheets) == 1:
            found.tables["timetable"] = [sheet]  # Reading it says which columns it lacks.
        else:
            found.notes.append(f"{sheet.where} is not read, since it is not named after a table.")
    found.notes += [note for listed in found.tables.values() for sheet in listed for note in sheet.notes]
