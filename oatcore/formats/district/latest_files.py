"""Of files that are handed in one after another, those that still count: a mended copy replaces the old one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.district.finding import find_tables
from oatcore.formats.district.reader import read_tables
from oatcore.formats.feeds.gtfs.tables import feed_folders
from oatcore.formats.feeds.recognising import of_one_format
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.logs.columns import COLUMNS_FILE
from oatcore.formats.tables.rows import Mistakes

_GO_TOGETHER = (".csv", ".tsv", ".txt", ".xlsx", ".xls")  # A zip of tables or a railML file stands alone.


class _Content(NamedTuple):
    """The tables in a file, and the trains of its timetable if it has one that can be read."""

    tables: set[str]
    trains: set[str]

    def replaces(self, older: "_Content") -> bool:
        """Whether both have the same table. Timetables with other trains, such as one each way, go together."""
        shared = self.tables & older.tables
        are_apart = self.trains and older.trains and self.trains.isdisjoint(older.trains)
        return bool(shared) and not (shared == {"timetable"} and are_apart)


def latest_files(files: Sequence[Upload]) -> list[Upload]:
    """The files that no later one replaces, given the oldest first."""
    if columns := [file for file in files if file.name.lower() == COLUMNS_FILE]:
        return [*latest_files([file for file in files if file not in columns]), columns[-1]]
    if together := of_one_format(files):
        return together
    tables = {file.name: file for file in files if file.name.lower().endswith(_GO_TOGETHER)}
    if len(tables) < 2 or files[-1].name not in tables:
        return list(files[-1:])
    if feed_folders(archive_of(*tables.values())):
        return list(tables.values())
    kept: list[tuple[Upload, _Content]] = []
    for file in (file for file in files if tables.get(file.name) is file):
        content = _content(file)
        kept = [*((older, had) for older, had in kept if not content.replaces(had)), (file, content)]
    return [file for file, _ in kept]


def _content(file: Upload) -> _Content:
    content = _Content(set(), set())
    with suppress(InputError):
        # Beside another file, a lone sheet is not taken for the timetable unless it looks like one.
        content.tables.update(find_tables(archive_of(file, Upload("other.csv", b"other")), Mistakes()).tables)
        content.trains.update(read_tables(file).trains if "timetable" in content.tables else ())
    return content
