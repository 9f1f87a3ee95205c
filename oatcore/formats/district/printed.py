"""A timetable as it is printed, with a column or a row for each train, as the rows of a plain one."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, islice, pairwise, zip_longest
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.tables import schema
from oatcore.formats.tables.cells import keyword, signed
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.sheet import Sheet, SheetLine
from oatcore.formats.tables.times import Times
from oatcore.limits import MOST_VALUES
from oatcore.model.clock import DAY_S, clock

_TRAIN = {"train", *schema.TRAIN_WORDS.split()}
_STATION = {"station", *schema.STATION_WORDS.split()}
_ARRIVAL = {"a", "an", "t", "arrival", *schema.ARRIVAL_WORDS.split()}
_DEPARTURE = {"d", "ab", "fr", "departure", *schema.DEPARTURE_WORDS.split()}
_MARKS = _ARRIVAL | _DEPARTURE
_TRACK = {"track", *schema.TRACK_WORDS.split()}
_DETAILS = {
    word: name
    for name, column in schema.TABLES["trains"].columns.items()
    for word in (keyword(name), *column.aliases.split())
} | dict.fromkeys(["days", *schema.DAY_WORDS.split()], "days")
_COLUMNS = ("train", "arrival", "departure", "track", "km")
_MARKED_NAME = re.compile(r"(.*?[^ ,])[ ,]++\(?(ank|avg|arr|dep|ankomst|avgång|arrival|departure)\.?\)?", re.IGNORECASE)
_LIKE_A_TIME = re.compile(r"\d[:.,h]\d|^\d{3,4}$")
_CLOCK = re.compile(r"\(?\d\d?[:.,h]\d")
_ANY_TIME = re.compile(rf"{_CLOCK.pattern}|\d{{3,4}}$|[-/.\d]{{8,10}} \d")
_PLAIN_TIME = re.compile(r"\d\d?(:[0-5]\d|\.[0-5]\d$)")
_ABSENT = re.compile(r"[-–—.…·<>~ ]*")
_PASSES = ("|", "│", "¦", "↓", "↑")
_TWO_TIMES = re.compile(r"(?<=\d\d)(?: ?[-–/] ?|\s+)(?=\d\d?[:.]\d\d(?::\d\d)?$)")


class Printed(NamedTuple):
    """Rows for the tables `timetable` and `trains`, and the stations' kilometres by name."""

    calls: list[Row]
    trains: list[Row]
    km: dict[str, float]


class _PrintedCall(NamedTuple):
    row: Row
    time: int | None
    mark: str
    is_stop: bool


class _Block(NamedTuple):
    """A line of train numbers, and those under it. If the sheet has trains down, it is turned from these `rows`."""

    sheet: str
    head: SheetLine
    body: list[SheetLine]
    rows: tuple[int, ...] = ()

    def row(self, number: int, place: int, cells: dict[str, str]) -> Row:
        """A row for one cell of a train's column, whose mistakes are told where the sheet has that cell."""
        number, column = (self.rows[place], number) if self.rows else (number, place)
        title = f"{_letters(column)} (train {cells['train']})" if "train" in cells else _letters(column)
        return Row(f"{self.sheet}, row {number}", cells, dict.fromkeys(_COLUMNS, title))


def is_printed(sheet: Sheet) -> bool:
    return any(_trains(block.head, block.body) for block in _blocks(sheet))


def read_printed(sheet: Sheet, mistakes: Mistakes, notes: list[str]) -> Printed:
    printed, seen = Printed([], [], {}), set[tuple[str, str]]()
    for block in _blocks(sheet):
        head, body = block.head, block.body
        if not (trains := _trains(head, body)):
            continue
        places = [place for columns in trains.values() for place in columns]
        body = [SheetLine(number, cells + [""] * (max(places) + 1 - len(cells))) for number, cells in body]
        labels = list(_labels(head, body, places))
        timed = [(line, name, mark) for line, name, mark in labels if keyword(name) not in _DETAILS]
        times = Times(part for line, _, _ in timed for place in places for part in _parts(line.cells[place]))
        for first, columns in trains.items():
            train = head.cells[first]
            details = {_DETAILS[keyword(n)]: line.cells[first] for line, n, _ in labels if keyword(n) in _DETAILS}
            about = block.row(head.number, first, {**details, "train": train})
            if (run := (train, details.get("days", ""))) in seen:
                mistakes.add(about, "train", "is listed twice: expected each train once, or its days beside it")
                continue
            seen.add(run)
            printed.calls.extend(_calls(list(_entries(block, run, timed, columns, times, mistakes)), notes))
            if details:
                printed.trains.append(about)
        for place in (place for place, title in enumerate(head.cells) if keyword(title) == "km"):
            for (number, cells), name, _ in timed:
                row = block.row(number, place, {"km": "".join(cells[place : place + 1])})
                if (km := mistakes.get(row, "km", signed(100_000), None)) is not None:
                    printed.km.setdefault(name, km)
        unread = [title for place, title in enumerate(head.cells) if place > min(places) and place not in places]
        if titles := ", ".join(filter(None, unread)):
            notes.append(f"{sheet.where}: these columns have no times, and are not read: {titles}.")
        notes += times.notes.values()
    notes.append(f"{sheet.where} is read as a printed timetable: each time is a stop, unless it is in brackets.")
    return printed


def _blocks(sheet: Sheet) -> Iterator[_Block]:
    """Each line of train numbers with the lines under it. The other direction often has a block of its own."""
    lines = sheet.lines
    heads = list(_heads_with(_TRAIN, lines)) or list(_heads_with(_STATION, lines)) or list(_unlabelled_heads(lines))
    for start, end in pairwise([*heads, len(lines)]):
        block = _Block(sheet.where, lines[start], lines[start + 1 : end])
        yield _turned(block) if _has_trains_down(block) else block


def _has_trains_down(block: _Block) -> bool:
    """Whether each row is a train. Trains have digits in their names, and few stations do."""
    first = next(place for place, cell in enumerate(block.head.cells) if cell)
    across = [cell for cell in block.head.cells[first + 1 :] if cell]
    down = [cell for _, cells in block.body for cell in cells[first : first + 1] if cell]
    numbered = [sum(bool(re.search(r"\d", name)) for name in names) / max(1, len(names)) for names in (across, down)]
    is_plain = not {*_MARKS, *_STATION, "tid", "time"}.isdisjoint(keyword(cell) for cell in across if len(cell) > 2)
    has_trains_down = len(across) > 1 and numbered[0] < 0.5 <= numbered[1] and not is_plain
    if has_trains_down and all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell) for cell in down):
        where = f"{block.sheet}, row {block.head.number}"
        raise InputError(f"{where}: has times in its first column. Expected the trains there, before the stations")
    return has_trains_down


def _turned(block: _Block) -> _Block:
    lines = [block.head, *block.body]
    _require_few_cells(block.head, lines)
    columns = zip_longest(*(cells[: len(block.head.cells) + 1] for _, cells in lines), fillvalue="")
    head, *body = (SheetLine(place, list(cells)) for place, cells in enumerate(columns) if any(cells))
    return _Block(block.sheet, head, body, tuple(number for number, _ in lines))


def _require_few_cells(head: SheetLine, lines: list[SheetLine]) -> None:
    if len(head.cells) * len(lines) > MOST_VALUES:
        raise InputError(f"row {head.number} and those under it span more than the limit of {MOST_VALUES:,} cells")


def _heads_with(labels: set[str], lines: list[SheetLine]) -> Iterator[int]:
    for index, (_, cells) in enumerate(lines):
        if not labels.isdisjoint(map(keyword, cells[:4])) and sum(map(bool, cells)) > 1:
            yield index


def _unlabelled_heads(lines: list[SheetLine]) -> Iterator[int]:
    """Lines that have a number above each time of the next line with times."""
    above: list[int] = []
    for index, (_, cells) in enumerate(lines):
        if not (timed := [place for place, cell in enumerate(cells) if place and _CLOCK.match(cell)]):
            if (_TRACK | set(_DETAILS)).isdisjoint(map(keyword, cells[:4])):
                above.append(index)
            continue
        numbered = (i for i in above if all(re.search(r"\d", "".join(lines[i].cells[p : p + 1])) for p in timed))
        yield from islice(numbered, 1)
        above = []


def _trains(head: SheetLine, body: list[SheetLine]) -> dict[int, dict[int, str]]:
    """For the column with each train's number, the columns with its times, and what their headings mark them as."""
    words = [keyword(cell) for cell in head.cells]
    if not body or any(word in _MARKS and len(word) > 2 for word in words) or {"tid", "time"} & set(words):
        return {}
    _require_few_cells(head, body)
    under, trains = [keyword(cell) for cell in body[0].cells] + [""] * (len(words) + 1), {}
    for place, word in enumerate(words):
        columns = {place: under[place] if under[place] in _MARKS else ""}
        if under[place] in _MARKS and under[place + 1] in _MARKS and not any(words[place + 1 : place + 2]):
            columns[place + 1] = under[place + 1]
        cells = (cell for _, cells in body for cell in cells[place : place + len(columns)])
        if word and word not in {*_TRAIN, *_STATION, "km"} and any(map(_LIKE_A_TIME.search, cells)):
            trains[place] = columns
    # Prose that mentions a time, or a table of other numbers, is no timetable.
    texts = [cell for _, cells in body for place in trains for cell in cells[place : place + 1] if len(cell) > 2]
    are_numbered = any(re.search(r"\d", words[place]) for place in trains)
    timed = sum(bool((_ANY_TIME if are_numbered else _PLAIN_TIME).match(text)) for text in texts)
    return trains if 2 * timed >= len(texts) > 0 and min(trains) > 0 else {}


def _labels(head: SheetLine, body: list[SheetLine], places: list[int]) -> Iterator[tuple[SheetLine, str, str]]:
    """Each line that says something of the trains, with its station and its mark: arrival, departure or track."""
    left = min(places)
    names = Counter(
        place
        for _, cells in body
        for place, cell in enumerate(cells[:left])
        if re.search(r"[^\W\d]", cell) and cell.lower().rstrip(".") not in _MARKS
    )
    titled = [place for place, title in enumerate(head.cells[:left]) if keyword(title) in _STATION]
    column, station = titled[0] if titled else max(names, key=names.__getitem__, default=0), ""
    for line in body:
        name, cells = line.cells[column], [line.cells[place] for place in places]
        words = [keyword(cell) for place, cell in enumerate(line.cells[:left]) if place != column]
        mark = next((word for word in words if word in _MARKS | _TRACK), "")
        if marked := _MARKED_NAME.fullmatch(name):
            name, mark = marked[1], keyword(marked[2])
        elif keyword(name) in _MARKS | _TRACK and len(name) > 2 and station:
            name, mark = "", keyword(name)
        has_calls = any(_LIKE_A_TIME.search(cell) or cell in _PASSES or cell[:1].isdecimal() for cell in cells)
        if keyword(name) in _DETAILS:
            yield line, name, ""
        elif mark in _TRACK or has_calls:
            yield line, (station := name or station), mark


def _parts(cell: str) -> list[str]:
    return _TWO_TIMES.split(cell.strip("()[]"), maxsplit=1) if "-" not in cell[:5] else [cell]


def _entries(
    block: _Block,
    run: tuple[str, str],
    timed: list[tuple[SheetLine, str, str]],
    columns: dict[int, str],
    times: Times,
    mistakes: Mistakes,
) -> Iterator[_PrintedCall]:
    for (number, cells), station, mark in timed:
        for place, heading in columns.items():
            if _ABSENT.fullmatch(cell := cells[place]):
                continue
            for part in _parts(cell):
                row = block.row(number, place, {"train": run[0], "days": run[1], "station": station, "departure": part})
                if mark in _TRACK or cell in _PASSES:
                    yield _PrintedCall(row, None, mark, is_stop=False)
                elif (time := mistakes.need(row, "departure", times.parse)) is not None:
                    yield _PrintedCall(row, time, heading or mark, is_stop=cell[0] not in "([")


def _calls(entries: list[_PrintedCall], notes: list[str]) -> list[Row]:
    visits = [list(group) for _, group in groupby(entries, lambda entry: entry.row.cells["station"])]
    timed = [index for index, visit in enumerate(visits) if any(entry.time is not None for entry in visit)]
    visits = visits[timed[0] : timed[-1] + 1] if timed else []
    times = [next((e.time for e in visit if e.time is not None), None) for visit in visits]
    steps = list(pairwise(time for time in times if time is not None))
    if is_upward := sum((b - a) % DAY_S for a, b in steps) > sum((a - b) % DAY_S for a, b in steps):
        visits.reverse()
        notes.append("Trains whose times fall down the page are read from the bottom up.")
    return [_call(visit, is_upward) for visit in visits]


def _call(visit: list[_PrintedCall], is_upward: bool) -> Row:
    row, cells = visit[0].row, dict(visit[0].row.cells)
    times = [entry.time for entry in visit if entry.time is not None]
    # Going up the page, either line may be the arrival. Going down, a departure before it is a mistake to report.
    may_turn = is_upward or visit[0].mark in _DEPARTURE
    if times and may_turn and (times[-1] - times[0]) % DAY_S > DAY_S / 2:
        times.reverse()
    cells["arrival"], cells["departure"] = (clock(times[0]), clock(times[-1])) if times else ("", "")
    cells["stop"] = "yes" if any(entry.is_stop for entry in visit) else "no"
    cells["track"] = next((entry.row.cells["departure"] for entry in visit if entry.mark in _TRACK), "")
    return Row(row.where, cells, row.titles)


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
