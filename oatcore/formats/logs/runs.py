"""The picked rows of a log as one table, in which each train has a name of its own."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from itertools import pairwise
from typing import NamedTuple

from oatcore.errors import Caution
from oatcore.formats.logs.columns import PLANNED_TIMES
from oatcore.formats.tables.sheet import Sheet, SheetLine
from oatcore.timetable.wording import some, trains_named

Run = list[tuple[int, dict[str, str]]]
"""A train's rows, each with its number in the file."""


class RunKey(NamedTuple):
    """What tells one run from another. `run` is the log's own id for it, if it has one."""

    day: str
    train: str
    run: str


def as_sheet(where: str, runs: Mapping[RunKey, Run], notes: list[str]) -> Sheet:
    """The runs as a plain log. Its rows keep their numbers, so that a mistake can be found in the file."""
    namesakes, faulty, shared = defaultdict[tuple[str, str], list[Run]](list), list[str](), list[str]()
    for key, run in runs.items():
        run = _in_running_order(run)
        if any(later < time for time, later in pairwise(_planned_times(run))):
            faulty.append(key.train)
        else:
            namesakes[_settled(key.day, run), key.train].append(run)
    rows: Run = []
    for (day, train), own in namesakes.items():
        for count, run in enumerate(_joined(own), 1):
            shared += [train] * (count > 1)
            named = {"train": f"{train} ({count})" if count > 1 else train} | ({"days": day} if day else {})
            rows += ((number, row | named) for number, row in run)
    if faulty:
        notes.append(Caution(f"Left out, with planned times that run backwards: {trains_named(faulty)}."))
    if shared:
        notes.append(f"Where trains share a number ({some(shared)}), the later ones get (2), (3), ….")
    header = list(dict.fromkeys(name for _, row in rows for name in row))
    lines = (SheetLine(number, [row.get(name, "") for name in header]) for number, row in rows)
    return Sheet(where, [SheetLine(1, header), *lines])


def _settled(day: str, run: Run) -> str:
    """A day such as 03/10/2026, in the one of its two readings that the date of the run's first time bears out."""
    first = next(filter(None, map(run[0][1].get, PLANNED_TIMES)), "")
    if parts := re.fullmatch(r"(\d\d?)[-/](\d\d?)[-/](\d{4})", day):
        for month, number in ((parts[1], parts[2]), (parts[2], parts[1])):
            with suppress(ValueError):
                meant = date(int(parts[3]), int(month), int(number))
                if abs((date.fromisoformat(first[:10]) - meant).days) <= 1:
                    return str(meant)
    return day


def _times(row: Mapping[str, str], *columns: str) -> list[float]:
    """Those of a row's times that have a date and a zone. Others are put in order when the plain log is read."""
    times = []
    for text in filter(None, map(row.get, columns)):
        with suppress(ValueError, OverflowError):
            times += [moment.timestamp()] if (moment := datetime.fromisoformat(text)).tzinfo else []
    return times


def _planned_times(run: Run) -> list[float]:
    """The times of a run's calls. A call that is listed twice counts once."""
    calls = dict.fromkeys((row["station"], *_times(row, *PLANNED_TIMES)) for _, row in run)
    return [time for call in calls for time in call[1:] if isinstance(time, float)]


def _in_running_order(run: Run) -> Run:
    """By planned times. Halts that share a minute go by their actual times, or else as they are listed."""
    if not all(_times(row, *PLANNED_TIMES) for _, row in run):
        return run
    is_seen = all(_times(row, "actual_arrival", "actual_departure") for _, row in run)

    def place(entry: tuple[int, dict[str, str]]) -> tuple[float, float, list[float]]:
        planned = _times(entry[1], *PLANNED_TIMES)
        return planned[0], planned[-1], _times(entry[1], "actual_arrival", "actual_departure") if is_seen else []

    return sorted(run, key=place)


def _joined(runs: list[Run]) -> list[Run]:
    """The runs of one number in order of time. One that goes on from where another ends is the same train."""
    trains: list[Run] = []
    for run in sorted(runs, key=lambda run: _planned_times(run)[:1]) if len(runs) > 1 else runs:
        for train in trains:
            if (
                train[-1][1]["station"] == run[0][1]["station"]
                and _planned_times(train)[-1:] <= _planned_times(run)[:1]
            ):
                train += run
                break
        else:
            trains.append(run)
    return trains
