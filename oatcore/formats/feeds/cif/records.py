"""The records of CIF files, which have fixed columns. Those here count from 0, and the specification's from 1."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache

import webencodings

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.reading import FeedFile
from oatcore.formats.feeds.service_days import LAST_DAY, Days, period, weekly
from oatcore.formats.files.text import require_few
from oatcore.limits import LONGEST_TEXT, MOST_FEED_ROWS
from oatcore.timetable.wording import some

_WIDTH = 80
_KINDS = frozenset(("HD", "TI", "TA", "TD", "AA", "BS", "BX", "TN", "LO", "LI", "CR", "LT", "LN", "ZZ"))
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x19\x1b-\x1f]")
_STATION_LIST = re.compile(r"^A +FILE-SPEC", re.MULTILINE)
_BY_TICKET_CODES = re.compile(r"^LO[A-Z]{3}----", re.MULTILINE)
_HEADER = re.compile(r"^HD.{20}(\d\d)(\d\d)(\d\d)(\d{4})(.{7})(.{7})([FU])", re.MULTILINE)


def lines_of(file: FeedFile) -> Iterator[tuple[int, str]]:
    """The lines with their numbers, but for comments and empty ones. Editors trim the blanks at the end."""
    rest, number = "", 0
    for text in webencodings.iter_decode(file.pieces(), "utf-8")[0]:
        if _CONTROL.search(text):
            raise InputError(f"{file}: is damaged, since it has characters that are no text")
        *lines, rest = (rest + text).split("\n" if "\n" in text or "\r" not in text[:-1] else "\r")
        require_few(file, len(rest), LONGEST_TEXT, "characters in a line")
        require_few(file, number + len(lines), MOST_FEED_ROWS, "lines")
        for own, whole in enumerate(lines, number + 1):
            if (line := whole[:_WIDTH].rstrip()) and line[0] != "/":
                yield own, line.ljust(_WIDTH)
        number += len(lines)
    if (rest := rest.rstrip("\x1a").rstrip()) and rest[0] != "/":
        yield number + 1, rest.ljust(_WIDTH)


def records_of(file: FeedFile) -> Iterator[tuple[int, str]]:
    """The lines of a file of schedules. Raises InputError if one is no record, or the file is cut off."""
    kind, has_header = "", False
    for number, line in lines_of(file):
        if (kind := line[:2]) not in _KINDS:
            raise InputError(f'{file}, line {number}: "{line[:20].strip()}": expected a CIF record, such as BS or LI')
        has_header |= kind == "HD"
        yield number, line
    if not kind or (has_header and kind != "ZZ"):
        raise InputError(f"{file}: is cut off, since its last record is not ZZ. Fetch it again")


def station_names(files: Sequence[FeedFile]) -> dict[str, str]:
    """The names by timing point, from the master list of stations (.MSN)."""
    lines = (line for file in files if _STATION_LIST.search(file.head) for _, line in lines_of(file))
    return {line[36:43].strip(): line[5:31].strip() for line in lines if line[0] == "A"}


def schedule_files(files: Sequence[FeedFile]) -> tuple[list[FeedFile], list[str]]:
    """The full extract and then its updates by date, and what is amiss with them.

    The .ZTR file is left out: it has buses, ships and other railways, and names no timing points.
    """
    files = [file for file in files if not (_STATION_LIST.search(file.head) or _BY_TICKET_CODES.search(file.head))]
    headers = [(_HEADER.search(file.head), file) for file in files]
    full = [file for header, file in headers if not header or header[7] == "F"]
    if len(full) > 1:
        raise InputError(f"there are several full CIF extracts ({some(map(str, full))}). Give one of them")
    dated = sorted(((header, file) for header, file in headers if header), key=lambda both: both[0].group(3, 2, 1, 4))
    updates, notes, last = list[FeedFile](), list[str](), ""
    for header, file in dated:
        if header[7] == "F":
            updates, notes = [], []  # It already has what the earlier updates changed.
        else:
            updates.append(file)
            if last and header[6] != last:
                notes.append(Caution(f"{file} follows the update {header[6]}, which is missing. So are its changes."))
        last = header[5]
    if updates and not full:
        notes.append(Caution(f"{updates[0]} has only the trains that were changed. Give it with the full extract."))
    return [*full, *updates], notes


@lru_cache(maxsize=4096)
def days_of(text: str) -> Days:
    """The days of a first date, a last date and a 1 or a 0 for each weekday, written in a row."""
    try:
        if re.fullmatch(r"\d{12}[01]{7}", text, re.ASCII):
            last = LAST_DAY if text[6:12] == "999999" else _date(text[6:12])
            return period(_date(text[:6]), last) & weekly(day == "1" for day in text[12:])
    except ValueError:
        pass
    raise InputError(f'"{text}": expected two dates as YYMMDD, and a 1 or a 0 for each weekday')


def _date(text: str) -> date:
    year = int(text[:2])
    return date(year + (1900 if year >= 60 else 2000), int(text[2:4]), int(text[4:]))


@lru_cache(maxsize=4096)
def time_of(text: str) -> int | None:
    if not text.strip():
        return None
    if not re.fullmatch(r"([01]\d|2[0-3])[0-5]\d[ H]", text, re.ASCII):
        raise InputError(f'"{text}": expected a time such as 0810, or 0810H for half a minute more')
    return int(text[:2]) * 3600 + int(text[2:4]) * 60 + 30 * (text[4] == "H")
