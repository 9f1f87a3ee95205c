"""The tables `demand` and `counts`: who travels where and when, and how many get on and off at each stop."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import pairwise

from oatcore.errors import InputError
from oatcore.formats.district.network_tables import NetworkTables
from oatcore.formats.tables.cells import folded, number, yes_or_no
from oatcore.formats.tables.names import Names
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.times import Times
from oatcore.model.clock import DAY_S, clock
from oatcore.model.district import Count, Demand
from oatcore.timetable.sketch import SketchTrain

MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")

_NOBODY = ("-", "–", "—")


def read_demand(rows: list[Row], network: NetworkTables, mistakes: Mistakes, notes: list[str]) -> tuple[Demand, ...]:
    times, people, demand = Times.of(rows, "start", "end"), _people(rows, "passengers"), []
    for row in rows:
        origin, destination = (mistakes.need(row, column, network.station) for column in ("from", "to"))
        period, passengers = _period(row, times, mistakes), mistakes.need(row, "passengers", people)
        is_estimated = mistakes.get(row, "estimated", yes_or_no, False)
        if origin and destination and period and passengers is not None:
            demand.append(Demand(origin, destination, *period, passengers, is_estimated))
    notes += times.notes.values()
    return tuple(demand)


def read_counts(
    rows: list[Row], trains: Mapping[str, SketchTrain], network: NetworkTables, mistakes: Mistakes, notes: list[str]
) -> tuple[Count, ...]:
    times, people = Times.of(rows, "start", "end"), _people(rows, "boardings", "alightings")
    given = {column for row in rows for column in ("train", "direction", "start", "end") if row.raw(column)}
    names, before, read = Names("train", {key: key for key in trains}), len(mistakes.found), list[tuple[Row, Count]]()
    for row in rows:
        station = mistakes.need(row, "station", network.station)
        on, off = (mistakes.get(row, column, people, 0.0) for column in ("boardings", "alightings"))
        count = Count(station or "", on, off)
        if "train" in given:
            start = mistakes.get(row, "start", times.parse, None)
            train = mistakes.need(row, "train", names.id_or_text if row.raw("start") else _known(names))
            count = count._replace(train=train or "", start=start)
        else:
            direction = mistakes.need(row, "direction", _direction) if "direction" in given else ""
            period = _period(row, times, mistakes) if given & {"start", "end"} else None
            count = Count(*count[:3], "", direction or "", *period or ())
        read.append((row, count))
    notes += times.notes.values()
    if not read or len(mistakes.found) > before:
        return ()
    for column in ("boardings", "alightings"):
        if not any(getattr(count, column) for _, count in read):
            mistakes.add(rows[0], column, "is empty or 0 in every row, and an estimate needs both kinds")
    if "train" in given:
        return _along_runs(read, trains, mistakes)
    _require_apart(read, mistakes)
    return tuple(count for _, count in read)


def _direction(text: str) -> str:
    return folded(text).rstrip(". ") or text


def _known(trains: Names) -> Callable[[str], str]:
    def parse(text: str) -> str:
        try:
            return trains.id_of(text)
        except InputError as error:
            raise InputError(f"{error}. For a train of another timetable, give its times in the column start") from None

    return parse


def _along_runs(
    read: list[tuple[Row, Count]], trains: Mapping[str, SketchTrain], mistakes: Mistakes
) -> tuple[Count, ...]:
    """The trains' counts, with times that go on past midnight. Each call may be counted once."""
    calls = Counter((train.id, call.station) for train in trains.values() for call in train.calls)
    seen, latest, counts = Counter[tuple[str, str, int | None]](), dict[str, int](), []
    for _, count in read:
        latest[count.train] = max(latest.get(count.train, 0), count.start or 0)
    for row, count in read:
        seen[key := (count.train, count.station, count.start)] += 1
        most = 1 if count.start is not None else calls[count.train, count.station]
        if not most and (count.boardings or count.alightings):
            mistakes.add(row, "station", f"train {count.train} does not call there")
        elif most and seen[key] > most:
            mistakes.add(row, "station", f"is counted already for train {count.train}: expected one day's counts")
        elif most:
            is_next_day = count.start is not None and DAY_S / 2 < latest[count.train] - count.start < DAY_S
            counts.append(count._replace(start=(count.start or 0) + DAY_S) if is_next_day else count)
    return tuple(counts)


def _require_apart(read: list[tuple[Row, Count]], mistakes: Mistakes) -> None:
    ordered = sorted(read, key=lambda each: (each[1].station, each[1].direction, each[1].start or 0))
    for (_, one), (row, other) in pairwise(ordered):
        if (one.station, one.direction) == (other.station, other.direction) and (other.start or 0) < (one.end or 1):
            how = "tell its rows apart by train, by direction, or by a start and an end that do not overlap"
            mistakes.add(row, "station", f"is counted twice: {how}")


def _period(row: Row, times: Times, mistakes: Mistakes) -> tuple[int, int] | None:
    start, end = (mistakes.need(row, column, times.parse) for column in ("start", "end"))
    if start is None or end is None:
        return None
    # A long step back is the clock beginning again at midnight.
    if end < start and end + DAY_S - start <= DAY_S / 2:
        end += DAY_S
    if end <= start:
        mistakes.add(row, "end", f"expected a time after the start, which is {clock(start)}")
        return None
    return start, end


def _people(rows: list[Row], *columns: str) -> Callable[[str], float]:
    """A parser for numbers of passengers. It takes 1.250 for a fraction only if other cells plainly are such."""
    texts = {row.raw(column) for row in rows for column in columns}
    has_fractions = any("." in text and not MAY_BE_THOUSANDS.fullmatch(text) for text in texts)
    is_point_clear = has_fractions and not any("," in text for text in texts)

    def parse(text: str) -> float:
        if MAY_BE_THOUSANDS.fullmatch(text) and not is_point_clear:
            raise InputError("the point may mark decimals or thousands: leave it out, or add a fourth decimal")
        return 0.0 if text in _NOBODY else number(text)

    return parse
