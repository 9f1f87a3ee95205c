"""Any number of days that have been: logs and feeds' messages, loose or in folders or zips."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from zoneinfo import ZoneInfo

from oatcore.errors import Caution, InputError, OatError
from oatcore.formats.files.archive import Archive, archive_of, open_archive
from oatcore.formats.files.outputs import RECORDS
from oatcore.formats.files.text import Upload, read_bytes
from oatcore.formats.log_file import load_days, logged_day
from oatcore.formats.logs.columns import COLUMNS_FILE
from oatcore.formats.logs.finding import find_logs
from oatcore.formats.logs.picking import WHOLE, Part
from oatcore.formats.other_days import district_on
from oatcore.formats.realtime.reading import is_realtime, reports_of
from oatcore.formats.realtime.recording import Recorded, moments, recording_in, snapshot_in
from oatcore.formats.realtime.trips import feed_of
from oatcore.limits import MOST_DAYS
from oatcore.live.reports import LoggedDay
from oatcore.model.clock import DAY_S
from oatcore.model.district import District
from oatcore.review.seen_day import SeenDay, day_of_log, day_of_reports
from oatcore.review.sifting import LeftOut, sifted
from oatcore.runtime.child_process import map_on_cores

Source = Path | Upload

_LOGS = (".csv", ".tsv", ".xlsx", ".xls")
_MAPPED = (".json", ".gz", ".zip")  # Such a file is a log only if its columns are known.
_MOST_NAMED = 20


class _Log(NamedTuple):
    name: str
    files: Path | Archive
    wanted: Part


_Part = _Log | tuple[date, list[Recorded]]


@dataclass(frozen=True, eq=False)
class History:
    """The `days` that can be drawn on, in order, and the days and files that are `left_out`.

    `by_name` has those days too that are thin or odd, since one of them may be asked for by itself.
    """

    district: District | None
    days: list[SeenDay]
    left_out: list[LeftOut]
    by_name: dict[str, SeenDay]

    def logged(self, day: SeenDay) -> LoggedDay:
        district = day.own_district or self.district
        assert district
        return logged_day(district, day.log)

    @property
    def notes(self) -> list[str]:
        return [Caution(f"Left out: {each}") for each in self.left_out]

    def require_days(self) -> None:
        if not self.days:
            raise InputError("there is no day that can be used", *map(str, self.left_out[:_MOST_NAMED]))


def read_history(
    district: District | None,
    sources: Iterable[Source],
    on_progress: Callable[[float], None] = lambda _: None,
    stop: threading.Event | None = None,
    wanted: Part = WHOLE,
) -> History:
    """Reads the days on all cores. Raises InputError if there is none, and OatError if it is stopped."""
    logs, recording, errors = _sorted_out(list(sources), wanted)
    left_out, days = list[LeftOut](), list[SeenDay]()
    parts: list[_Part] = [*logs, *_by_day(district, recording, left_out)]
    _require_few(len(parts))
    for count, found in enumerate(map_on_cores(_read, district, parts, lambda: bool(stop and stop.is_set())), 1):
        errors += (each for each in found if isinstance(each, InputError))
        days += (each for each in found if isinstance(each, SeenDay))
        _require_few(len(days))
        on_progress(count / len(parts))
    if stop and stop.is_set():
        raise OatError("It was stopped before all the days were read.")
    if not days:
        mistakes = [mistake for error in errors[:_MOST_NAMED] for mistake in error.mistakes]
        raise InputError(*mistakes or ["there is no log and no message of a feed in what was given"])
    used, unfit = sifted(days)
    by_name = {day.name: day for day in sorted([*days, *used], key=lambda day: day.name)}
    return History(district, used, sorted([*left_out, *map(LeftOut.of, errors), *unfit]), by_name)


def _require_few(days: int) -> None:
    if days > MOST_DAYS:
        raise InputError(f"there are more than the limit of {MOST_DAYS:,} days. Leave out the oldest")


def _sorted_out(sources: list[Source], wanted: Part) -> tuple[list[_Log], list[Recorded], list[InputError]]:
    logs, recording, damaged = list[Source](), list[Recorded](), list[InputError]()
    stations: list[Upload] = []
    columns = [Upload(COLUMNS_FILE, read_bytes(source)) for source in sources if _is_columns(source)][-1:]

    def with_the_rest(log: Source) -> _Log:
        name = PurePosixPath(str(log)).name
        if isinstance(log, Path):
            return _Log(name, archive_of(log, *columns, *stations) if columns else log, wanted)
        return _Log(name, archive_of(Upload(name, log.data), *columns, *stations), wanted)

    def is_mapped(file: Source) -> bool:
        return bool(find_logs(with_the_rest(file).files).logs)

    for source in (source for source in sources if not _is_columns(source)):
        if isinstance(source, Path) and source.is_dir():
            found = recording_in([source])
            recording, damaged = recording + found[0], damaged + found[1]
            names = {path: path.relative_to(source).as_posix() for path in source.rglob("*")}
            own = (path for path in names if path.parent == source or not (path.parent / RECORDS).exists())
            logs += sorted(p for p in own if _is_log(names[p]) or (_is_log(names[p], _MAPPED) and is_mapped(p)))
            continue
        if is_mapped(source):
            logs.append(source)
            continue
        for file in _files_in(source):
            name = PurePosixPath(str(file))
            if name.suffix.lower() == ".pb" or is_realtime(read_bytes(file)):
                try:
                    recording.append(Recorded(snapshot_in(file).taken, name.name, str(name.parent), file))
                except InputError as error:
                    damaged.append(error)
            elif name.name.lower() == "stations.csv":
                stations = [Upload(name.name, read_bytes(file))]
            elif _is_log(name.name) or file is source:
                logs.append(file)

    return list(map(with_the_rest, logs)), sorted(recording, key=lambda message: message[:3]), damaged


def _is_columns(source: Source) -> bool:
    return PurePosixPath(str(source)).name.lower() == COLUMNS_FILE


def _is_log(name: str, endings: tuple[str, ...] = _LOGS) -> bool:
    name = f"/{name.lower()}"
    return name.endswith(endings) and "/." not in name and not name.endswith("/stations.csv")


def _files_in(source: Source) -> Iterator[Source]:
    if str(source).lower().endswith(".zip"):
        archive = open_archive(source)
        yield from (Upload(archive.where(name), archive.read(name)) for name in archive.names)
    else:
        yield source


def _by_day(
    district: District | None, recording: list[Recorded], left_out: list[LeftOut]
) -> list[tuple[date, list[Recorded]]]:
    """The messages of each service day, which is taken to change in the middle of the night's break."""
    if not recording:
        return []
    if not district:
        raise InputError("a feed's messages need the district that was imported from its timetable")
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


def _read(district: District | None, part: _Part) -> list[SeenDay | InputError]:
    if isinstance(part, _Log):
        try:
            days = load_days(part.files, district, part.wanted)
            if not any(day.records for day in days):
                days[0].require_fit()
        except InputError as error:
            return [error if part.name in str(error) else error.within(part.name)]
        seen = ((day_of_log(str(day.log.day or part.name), day), day) for day in days)
        return [each if district else replace(each, own_district=day.district) for each, day in seen]
    assert district
    day, recording = part
    try:
        todays = district_on(district, day)
    except InputError:
        return [InputError(f"{day}: it is of another timetable, since the district's has no trains on that date")]
    messages = (reports_of(todays, snapshot) for _, snapshot in moments(recording))
    return [day_of_reports(str(day), todays, (reports for reports in messages if reports.day == day))]
