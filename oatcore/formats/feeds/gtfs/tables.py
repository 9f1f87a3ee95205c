"""A feed's files. A country's stop_times.txt has millions of rows, so only the wanted ones become objects."""

import csv
import re
from collections.abc import Container, Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache

from oatcore.errors import InputError
from oatcore.formats.files.archive import Archive
from oatcore.formats.files.text import decode, require_few
from oatcore.formats.tables.rows import Row
from oatcore.formats.tables.separator import separator_of, split_cells
from oatcore.formats.tables.sheet import too_long
from oatcore.limits import LARGEST_FEED_MB, LONGEST_TEXT, MOST_FEED_ROWS, MOST_ROWS

# Of these, only the rows for trains are kept.
_LONG_FILES = ("stop_times.txt", "calendar_dates.txt", "trips.txt", "transfers.txt")
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:\.0)?", re.ASCII)


def feed_folders(archive: Archive) -> list[str]:
    """Where in the archive there is a feed, or enough of one to say what it lacks."""
    places = (name.rpartition("/") for name in archive.names)
    return sorted({folder + slash for folder, slash, name in places if name.lower() in ("stop_times.txt", "trips.txt")})


class FeedFiles:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.notes: list[str] = []
        self._folder, *others = feed_folders(archive)
        if others:
            raise InputError(f"{archive.label}: holds more than one feed, in /{self._folder} and /{others[0]}")

    def has(self, name: str) -> bool:
        return self._archive.find(self._folder + name) is not None

    def where(self, name: str) -> str:
        return self._archive.where(self._folder + name)

    def rows(self, name: str, required: str = "", only: Container[str] | None = None) -> Iterator[Row]:
        """A file's rows, or `only` those with certain values in the first required column. An absent file has none."""
        where, needed = self.where(name), required.split()
        text, notes = decode(self._archive.read(self._folder + name, LARGEST_FEED_MB) if self.has(name) else b"", where)
        self.notes += notes
        if not (text := text.lstrip()):
            return
        most = MOST_FEED_ROWS if name in _LONG_FILES else MOST_ROWS
        require_few(where, max(text.count("\n"), text.count("\r")), most, "rows")
        reader, number = split_cells(_lines(where, text), separator_of(text)), 0
        try:
            header = [cell.strip().lower() for cell in next(reader)]
            if missing := [column for column in needed if column not in header]:
                raise InputError(*(f'the column "{c}" is missing from the first row' for c in missing)).within(where)
            key = header.index(needed[0]) if needed else 0
            for number, cells in enumerate(reader, 2):
                if (only is None or (len(cells) > key and cells[key].strip() in only)) and any(map(str.strip, cells)):
                    yield Row(f"{where}, row {number}", dict(zip(header, map(str.strip, cells), strict=False)))
        except csv.Error:
            raise too_long(f"{where}, row {number + 1}") from None


def _lines(where: str, text: str) -> Iterator[str]:
    for number, line in enumerate(_LINE.finditer(text), 1):
        if line.end() - line.start() > LONGEST_TEXT:
            raise InputError(f"{where}, row {number}: is longer than the limit of {LONGEST_TEXT:,} characters")
        yield line[0]


@lru_cache(maxsize=4096)
def feed_date(text: str) -> date:
    with suppress(ValueError):
        if match := _DATE.fullmatch(text):
            return date(*map(int, match.groups()))
    raise InputError("expected a date, as YYYYMMDD")


def feed_number(text: str) -> float:
    with suppress(ValueError):
        if abs(value := float(text.replace(",", "."))) < 10**12:
            return value
    raise InputError("expected a number")
