"""Which files of a source are logs that are read by a list of their columns, and by which list."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.district.finding import is_timetable, table_of
from oatcore.formats.district.log_table import is_log
from oatcore.formats.feeds.gtfs.tables import feed_folders
from oatcore.formats.files.archive import Archive, archive_of, open_archive
from oatcore.formats.files.text import Upload, require_size
from oatcore.formats.logs.columns import COLUMNS_FILE, Columns, published_columns, read_columns, usual_columns
from oatcore.formats.logs.streams import LogFile, Table
from oatcore.formats.tables.sheet import Sheet, SheetLine, filled_lines
from oatcore.limits import LARGEST_FEED_MB, LARGEST_FILE_MB

_ENDINGS = ".csv", ".tsv", ".txt", ".json", ".csv.gz", ".json.gz", ".xlsx", ".xlsm", ".xls"
_STATIONS = "stations.csv"


class MappedLog(NamedTuple):
    """A log with the list of its columns, and its header, which is the last of its first `skipped` rows."""

    where: str
    table: Table
    columns: Columns
    header: list[str]
    skipped: int


class Logs(NamedTuple):
    """The logs of a source, the table of stations that goes with them, and the other files that it has."""

    logs: list[MappedLog]
    stations: Upload | None
    others: list[LogFile]


def find_logs(source: Path | Upload | Archive, *, is_picked_from: bool = False) -> Logs:
    """The open records in a source, and the logs that its `columns.toml` fits. For a file, that may lie beside it.

    A log in one of OAT's own shapes is among them if it `is_picked_from`, is packed, or is too large to be held.
    """
    files, beside = _files(source)
    own = [read_columns(_beside(beside, COLUMNS_FILE))] if files and beside.find(COLUMNS_FILE) else []
    size = source.stat().st_size if files and isinstance(source, Path) else 0
    require_size(source, size, LARGEST_FEED_MB)
    is_large = size > LARGEST_FILE_MB * 2**20
    logs: list[MappedLog] = []
    for file in files:
        if own or is_picked_from or not file.is_workbook:
            is_streamed = is_picked_from or is_large or file.where.lower().endswith((".gz", ".json"))
            logs += _mapped(file, [*own, *published_columns()], is_streamed)
    stations, read = (
        _beside(beside, _STATIONS) if logs and beside.find(_STATIONS) else None,
        {log.where for log in logs},
    )
    return Logs(logs, stations, [file for file in files if file.where not in read])


def unknown_header(source: Upload | Archive, *, must_be_log: bool) -> list[str]:
    """The column names of the first table in a source that OAT cannot read, unless it is told which is which."""
    files, beside = _files(source)
    if beside.find(COLUMNS_FILE) or find_logs(source).logs:
        return []
    headers = []
    for file in files:
        with suppress(InputError):
            sheet = Sheet(file.where, filled_lines(file.where, (table := Table(file)).head))
            if table.sheets > 1 or is_log(sheet) or (is_timetable(sheet) and not must_be_log):
                return []
            if not table_of(PurePosixPath(file.where).stem) and not file.where.lower().endswith(".txt"):
                headers.append(max(table.head, key=lambda cells: sum(map(bool, cells)), default=[]))
    return next((list(dict.fromkeys(filter(None, header))) for header in headers if len(header) > 3), [])


def _files(source: Path | Upload | Archive) -> tuple[list[LogFile], Archive]:
    """The files that may be logs, and all that is with them. What cannot be opened is left for others to name."""
    files, beside = list[LogFile](), archive_of()
    with suppress(InputError, OSError):
        beside = archive = _opened(source)
        zips = [name for name in archive.names if name.lower().endswith(".zip") and not archive.label]
        packed = [open_archive(Upload(name, archive.read(name)), LARGEST_FEED_MB) for name in zips]
        for each in filter(_may_hold_logs, (archive, *packed)):
            names = (name for name in each.names if name.lower().endswith(_ENDINGS) and name.lower() != _STATIONS)
            files += (LogFile(each, name) for name in names)
        if inside := [each for each in packed if each.find(COLUMNS_FILE) or each.find(_STATIONS)]:
            beside = inside[0]
        elif files and isinstance(source, Path) and source.is_file():
            beside = open_archive(source.parent)
    return files, beside


def _opened(source: Path | Upload | Archive) -> Archive:
    if isinstance(source, Path) and not source.is_file():
        return open_archive(source) if source.is_dir() else archive_of()  # A pipe can be read only once.
    return source if isinstance(source, Archive) else archive_of(source)


def _may_hold_logs(archive: Archive) -> bool:
    """A district's tables or a GTFS feed go before a log that lies among them."""
    has_timetable = any(table_of(PurePosixPath(name).stem) == "timetable" for name in archive.names)
    return not (feed_folders(archive) or (has_timetable and len(archive.names) > 1 and not archive.find(COLUMNS_FILE)))


def _beside(archive: Archive, name: str) -> Upload:
    return Upload(archive.where(name), archive.read(name))


def _names_a_timetable(header: list[str]) -> bool:
    return is_timetable(Sheet("", [SheetLine(1, header)]))


def _mapped(file: LogFile, known: list[Columns], may_be_usual: bool) -> Iterator[MappedLog]:
    table = Table(file)
    for number, header in enumerate(table.head, 1):
        # A timetable that lies beside a list of columns may well share some of them.
        fitting = (c for c in known if c.fits(header) and (c.are_all_in(header) or not _names_a_timetable(header)))
        if columns := next(fitting, None) or (usual_columns(header) if may_be_usual else None):
            # JSON leaves out a key that has no value.
            header = columns.titles if table.is_json else header
            yield MappedLog(file.where, table, columns, header, 0 if table.is_json else number)
            return
