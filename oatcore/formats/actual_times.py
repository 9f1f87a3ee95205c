"""Reports of where trains are, as pasted or uploaded: actual times, and sentences such as "538 is 20 min late"."""

import re
from collections import defaultdict

from oatcore.analysis.selection import station_id
from oatcore.errors import InputError
from oatcore.formats.files.documents import require_short
from oatcore.formats.files.text import Upload, read_text
from oatcore.formats.tables import schema
from oatcore.formats.tables.cells import keyword, number
from oatcore.formats.tables.rows import Mistakes
from oatcore.formats.tables.sheet import SheetLine, csv_sheet
from oatcore.formats.tables.times import Times
from oatcore.limits import LARGEST_NOTES_MB, LONGEST_MIN, MOST_TITLE_ROWS, MOST_VALUES
from oatcore.live.positions import Timetable
from oatcore.live.sightings import Sighting

_LATE = re.compile(r"(?:train )?(.+?) (?:is )?(?:([\d.,]+) ?(?:min|mins|minutes?) late|on time)\.?", re.IGNORECASE)
_KEYS = ["train", *schema.TRAIN_WORDS.split()], ["station", *schema.STATION_WORDS.split()]
_LEAVING = dict.fromkeys(["arrival", *schema.ARRIVAL_WORDS.split()], False)
_LEAVING |= dict.fromkeys(["departure", *schema.DEPARTURE_WORDS.split()], True)
_EXPECTED = 'expected a train, a station, "arrival" or "departure", and a time; or words like "538 is 20 min late"'


def read_sightings(timetable: Timetable, file: Upload) -> list[Sighting]:
    """A sighting of each train: by a sentence about it, by its times up to now, or else by its first time to come.

    Raises InputError with every mistake.
    """
    mistakes, lines = Mistakes(), read_text(file, LARGEST_NOTES_MB).splitlines()
    require_short(*lines)
    told: dict[str, Sighting] = {}
    for index, line in enumerate(lines):
        if late := _LATE.fullmatch(" ".join(line.split())):
            lines[index] = ""
            with mistakes.of(f"{file.name}, row {index + 1}"):
                sighting = timetable.late_by(late[1], number(late[2] or "0", LONGEST_MIN))
                told[sighting.run] = sighting
    titles, rows = _under_header(csv_sheet(file.name, "\n".join(lines).encode()).lines)
    times = Times(cell for row in rows for _, cell in _events(row.cells, titles))
    seen: dict[str, dict[int, int]] = defaultdict(dict)
    coming: dict[str, tuple[int, Sighting]] = {}
    for row, cells in rows:
        with mistakes.of(f"{file.name}, row {row}"):
            if not (events := _events(cells, titles)):
                raise InputError(_EXPECTED)
            train, station = cells[0], station_id(timetable.scenario.district.network, cells[1])
            for leaving, text in events:
                if (time := times.parse(text)) > timetable.now:
                    due = time, timetable.due_at(train, station, time, leaving=leaving)
                    coming[due[1].run] = min(coming.get(due[1].run, due), due, key=lambda entry: entry[0])
                    continue
                sighting = timetable.seen(train, station, time, leaving=leaving)
                seen[sighting.run] |= sighting.times
    mistakes.raise_any()
    if not (seen or told or coming):
        raise InputError(f"{file.name}: {_EXPECTED}")
    found = {run: sighting for run, (_, sighting) in coming.items()}
    for run, own in seen.items():
        latest = max(own, key=lambda index: (own[index], index))
        found[run] = Sighting(run, {index: time for index, time in own.items() if index <= latest})
    return list((found | told).values())


def _under_header(lines: list[SheetLine]) -> tuple[list[str], list[SheetLine]]:
    """The titles, if there are any, and the rows under them: each with its train first and its station second."""
    for index, (_, cells) in enumerate(lines[:MOST_TITLE_ROWS]):
        titles = [keyword(cell) for cell in cells]
        train, station = (next((n for n, title in enumerate(titles) if title in words), None) for words in _KEYS)
        if train is not None and (station is not None or train == index == 0):
            if len(titles) * len(lines) > MOST_VALUES:
                raise InputError(f"the table spans more than the limit of {MOST_VALUES:,} cells")
            firsts = [train, 1 if station is None else station]
            places = [*firsts, *(place for place in range(len(titles)) if place not in firsts)]
            header, *rows = (
                SheetLine(number, ["".join(cells[place : place + 1]) for place in places] + cells[len(titles) :])
                for number, cells in lines[index:]
            )
            return [keyword(cell) for cell in header.cells], rows
    return [], lines


def _events(cells: list[str], titles: list[str]) -> list[tuple[bool, str]]:
    """Whether each time of a row is a departure, by its column's title or else by a word in the row."""
    if titled := [(_LEAVING[title], cell) for title, cell in zip(titles, cells, strict=False) if title in _LEAVING]:
        return sorted(event for event in titled if event[1])
    rest = [cell for cell in cells[2:] if cell]
    words = [_LEAVING[keyword(cell)] for cell in rest if keyword(cell) in _LEAVING]
    others = [cell for cell in rest if keyword(cell) not in _LEAVING]
    return [(words[0], others[0])] if len(words) == len(others) == 1 else []
