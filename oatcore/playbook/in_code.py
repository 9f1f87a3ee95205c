"""A playbook in a folder. `oat playbook` and Python both come here."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from oatcore.annealer import kernel
from oatcore.errors import InputError, mistakes_in
from oatcore.formats.files.outputs import Output
from oatcore.formats.in_code import make_scenario
from oatcore.formats.learning import district_of
from oatcore.limits import LONGEST_CLOSURE_MIN, LONGEST_MIN
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import DAY_S, clock, from_minutes, parse_clock
from oatcore.model.district import District
from oatcore.model.measures import BUSES_COME_S, Allowed
from oatcore.model.ranges import require_range
from oatcore.model.scenario import Scenario
from oatcore.playbook.book import FILE, TIME_LIMIT_S, Book, Request, book_for
from oatcore.playbook.forms import file_names, playbook_files
from oatcore.playbook.overview import Overview
from oatcore.playbook.preparing import prepare_pages
from oatcore.result import Settings
from oatcore.studies.running import Hire, RunsDone, hiring


def prepare_playbook(
    district: District | str | Path,
    folder: str | Path,
    *,
    at: Iterable[str] | str,
    minutes: Iterable[int] | int,
    allowed: Mapping[str, Any] | None = None,
    buses_after: float | None = None,
    time_limit: float = TIME_LIMIT_S,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Prepares the pages that the playbook in `folder` lacks, and returns its overview. Raises InputError.

    `allowed` has the keys of a scenario's `[allowed]`, but the buses come `buses_after` so many minutes.
    """
    given = make_scenario(district_of(district), start=0, allowed=dict(allowed or {}))
    if given.allowed.buses_from is not None:
        raise InputError("buses_from is a time of day, and a playbook has several: give buses_after, in minutes")
    require_range(LONGEST_MIN, buses_after=buses_after)
    chosen = replace(given.allowed, buses_from=None if buses_after is None else from_minutes(buses_after))
    name = "Playbook" if isinstance(district, District) else name_of(Path(district))
    times, lengths = [at] if isinstance(at, str) else at, minutes if isinstance(minutes, Iterable) else [minutes]
    request = request_for(name, given.district, times, lengths, chosen, time_limit)
    hire = hiring(Settings(workers=workers).workers, scheduler)
    if scheduler is None:
        kernel.load()  # It is compiled once, and not in every worker.
    return write_playbook(request, Path(folder), hire).frame()


def name_of(district: Path) -> str:
    return district.resolve().stem


def request_for(
    name: str,
    district: District,
    at: Iterable[str],
    minutes: Iterable[float],
    allowed: Allowed,
    time_limit: float = TIME_LIMIT_S,
) -> Request:
    """Raises InputError unless a playbook can be made of these. `buses_from` is counted from the closure."""
    typed, lengths = list(map(str, at)), list(dict.fromkeys(minutes))
    if not (typed and lengths):
        raise InputError("a playbook needs a time at which its closures begin, and their length in minutes")
    if wrong := [length for length in lengths if length not in range(1, LONGEST_CLOSURE_MIN + 1)]:
        raise InputError(f"a closure of {wrong[0]} min: expected whole minutes, from 1 to {LONGEST_CLOSURE_MIN:,}")
    times = sorted({_time_in_service(district, time, max(lengths)) for time in typed})
    if allowed.buses_from is None:
        allowed = replace(allowed, buses_from=BUSES_COME_S)
    base = Scenario("Playbook", replace(district, playbook=()), 0, allowed=allowed)
    build_situation(base)  # It refuses what is allowed, if that does not fit the district.
    request = Request(name, base, tuple(times), tuple(sorted(map(int, lengths))), Settings(time_limit).time_limit)
    if not request.topics:
        raise InputError("the district has no line that could be closed")
    return request


def _time_in_service(district: District, typed: str, minutes: float) -> int:
    with mistakes_in(f'the time "{typed}"'):
        time = parse_clock(typed)
        first = min(train.calls[0].departure for train in district.trains.values())
        last = max(train.calls[-1].arrival for train in district.trains.values())
        if time < first and time + DAY_S < last:  # In a day that runs past midnight, 00:30 is at its end.
            return time + DAY_S
        if time >= last or time + 60 * minutes <= first:
            raise InputError(f"no train runs then, only from {clock(first)} to {clock(last)}")
        return time


def write_playbook(
    request: Request,
    folder: Path,
    hire: Hire,
    *,
    may_replace: bool = False,
    on_progress: Callable[[RunsDone], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Overview:
    """Prepares the pages that are left, and writes those that there are, also if it is stopped."""
    earlier = Book(folder).entries() if (folder / FILE).exists() else {}
    keys = dict.fromkeys([*(topic.key for topic in request.topics), *earlier])
    out = Output(folder, "playbook", file_names(folder, keys), replace=may_replace)
    book = book_for(request, folder, begins_again=may_replace)
    if not book.entries() and earlier:  # Pages for the district as it was must not outlast a kill.
        out.write(dict(playbook_files(Overview(book))))
    prepare_pages(book, hire, on_progress, stop)
    out.write(dict(playbook_files(overview := Overview(book))))
    return overview
