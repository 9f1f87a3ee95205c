"""Any number of days that have been: logs and feeds' messages, loose or in folders or zips."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from zoneinfo import ZoneInfo

from oatcore.errors import InputError, OatError
from oatcore.formats.files.archive import open_archive
from oatcore.formats.files.text import Upload, read_bytes
from oatcore.formats.log_file import load_logs
from oatcore.formats.other_days import district_on
from oatcore.formats.realtime.reading import is_realtime, reports_of
from oatcore.formats.realtime.recording import Recorded, moments, recording_in, snapshot_in
from oatcore.formats.realtime.trips import feed_of
from oatcore.limits import MOST_DAYS
from oatcore.live.reports import LoggedDay
from oatcore.model.clock import DAY_S
from oatcore.model.district import District
from oatcore.model.log import Log
from oatcore.review.seen_day import SeenDay, day_of_log, day_of_reports
from oatcore.review.sifting import LeftOut, sifted
from oatcore.runtime.child_process import map_on_cores

Source = Path | Upload

_LOGS = (".csv", ".tsv", ".xlsx", ".xls")


class History(NamedTuple):
    """The days that can be used, in order, and the days and files that cannot."""

    days: list[SeenDay]
    left_out: list[LeftOut]


def read_history(
    district: District,
    sources: Iterable[Source],
    on_progress: Callable[[float], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> History:
    """Reads the days on all cores. Raises InputError if none can be used, and OatError if it is stopped."""
    logs, recording, left_out = _sorted_out(sources)
    parts: list[Source | tuple[date, list[Recorded]]] = [*logs, *_by_day(district, recording, left_out)]
    _require_few(len(parts))
    days: list[SeenDay] = []
    for count, found in enumerate(map_on_cores(_read, district, parts, lambda: bool(stop and stop.is_set())), 1):
        days += (each for each in found if isinstance(each, SeenDay))
        left_out += (each for each in found if isinstance(each, LeftOut))
        _require_few(len(days))
        on_progress(count / len(parts))
    if stop and stop.is_set():
        raise OatError("It was stopped before all the days were read.")
    used, unfit = sifted(days)
    if not used:
        raise InputError("there is no day that can be used", *map(str, sorted([*left_out, *unfit])[:20]))
    return History(used, sorted([*left_out, *unfit]))


def logged_day(district: District, log: Log) -> LoggedDay:
    """A log on the timetable of its own day, where the district knows that."""
    with suppress(InputError):
        if log.day and district.feed and district.feed.source:
            return LoggedDay(district_on(district, log.day), log)
    return LoggedDay(district, log)


def _require_few(days: int) -> None:
    if days > MOST_DAYS:
        raise InputError(f"there are more than the limit of {MOST_DAYS:,} days. Leave out the oldest")


def _sorted_out(sources: Iterable[Source]) -> tuple[list[Source], list[Recorded], list[LeftOut]]:
    logs, recording, damaged = list[Source](), list[Recorded](), list[InputError]()
    for source in sources:
        if isinstance(source, Path) and source.is_dir():
            found = recording_in([source])
            recording, damaged = recording + found[0], damaged + found[1]
            logs += sorted(path for path in source.rglob("*") if _is_log(path.relative_to(source).as_posix()))
            continue
        for file in _files_in(source):
            name = PurePosixPath(str(file))
            if name.suffix.lower() == ".pb" or is_realtime(read_bytes(file)):
                try:
                    recording.append(Recorded(snapshot_in(file).taken, name.name, str(name.parent), file))
                except InputError as error:
                    damaged.append(error)
            elif _is_log(name.name) or (file is source and name.name.lower() != "stations.csv"):
                logs.append(file)
    return logs, sorted(recording, key=lambda message: message[:3]), [LeftOut.of(error) for error in damaged]


def _is_log(name: str) -> bool:
    name = f"/{name.lower()}"
    return name.endswith(_LOGS) and "/." not in name and not name.endswith("/stations.csv")


def _files_in(source: Source) -> Iterator[Source]:
    if str(source).lower().endswith(".zip"):
        archive = open_archive(source)
        yield from (Upload(archive.where(name), archive.read(name)) for name in archive.names)
    else:
        yield source


def _by_day(
    district: District, recording: list[Recorded], left_out: list[LeftOut]
) -> list[tuple[date, list[Recorded]]]:
    """The messages of each service day, which is taken to change in the middle of the night's break."""
    if not recording:
        return []
    zone, runs = ZoneInfo(feed_of(district).timezone), [train.calls for train in district.trains.values()]
    first, last = min(calls[0].arrival for calls in runs), max(calls[-1].departure for calls in runs) - DAY_S
    days, seen, repeats = defaultdict[date, list[Recorded]](list), dict[int, list[Recorded]](), Counter[date]()
    for message in recording:
        day, same_time = (
            datetime.fromtimestamp(message.taken - (first + last) // 2, zone).date(),
            seen.setdefault(message.taken, []),
        )
        if any(read_bytes(other.file) == read_bytes(message.file) for other in same_time):
            repeats[day] += 1
        else:
            same_time.append(message)
            days[day].append(message)
    left_out += (
        LeftOut(str(day), f"{count:,} of its messages are repeated, and count once") for day, count in repeats.items()
    )
    return list(days.items())


def _read(district: District, part: Source | tuple[date, list[Recorded]]) -> list[SeenDay | LeftOut]:
    if isinstance(part, Path | Upload):
        try:
            logs = load_logs(part, district)
        except InputError as error:
            return [LeftOut.of(error)]
        return [day_of_log(str(log.day or PurePosixPath(str(part)).name), logged_day(district, log)) for log in logs]
    day, recording = part
    try:
        todays = district_on(district, day)
    except InputError:
        return [LeftOut(str(day), "it is of another timetable, since the district's has no trains on that date")]
    messages = (reports_of(todays, snapshot) for _, snapshot in moments(recording))
    return [day_of_reports(str(day), todays, (reports for reports in messages if reports.day == day))]
