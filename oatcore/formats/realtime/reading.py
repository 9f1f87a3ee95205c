"""Trip updates, vehicle positions and alerts, as reports of a district's trains."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate

from oatcore.errors import Caution, InputError
from oatcore.formats.files.text import Upload
from oatcore.formats.realtime.trips import TripKey, call_number_of, day_begins, feed_of, trips_of
from oatcore.live.reports import Reports, TrainReport
from oatcore.model.build.train_draft import moved
from oatcore.model.clock import DAY_S, clock, duration, parse_clock
from oatcore.model.district import District, FeedCall
from oatcore.model.scenario import ExtraTrain
from oatcore.model.situation import arrival_index
from oatcore.timetable.wording import some

STALE_S = 300

_STOP = TripUpdate.StopTimeUpdate
_NOT_RUN = TripDescriptor.CANCELED, TripDescriptor.DELETED
_EARLIEST_S, _LATEST_S = -3 * 3600, 12 * 3600  # A delay beyond these is of another day's train, or a slip.
_RUNS_ON_S = 3 * 3600  # After its last planned time, a service day may still have late trains.
_LAST_TIMESTAMP = 2**32


class Snapshot(NamedTuple):
    """A feed's trip updates, vehicle positions and alerts at one moment. `taken` is in POSIX time."""

    taken: int
    updates: tuple[Any, ...] = ()
    vehicles: tuple[Any, ...] = ()
    alerts: tuple[Any, ...] = ()


def is_realtime(data: bytes) -> bool:
    with suppress(DecodeError):
        return bool(FeedMessage.FromString(data).header.gtfs_realtime_version)
    return False


def read_snapshot(file: Upload) -> Snapshot:
    if not is_realtime(file.data):
        raise InputError(f"{file.name}: is not GTFS-Realtime in its binary form, or it is damaged")
    message = FeedMessage.FromString(file.data)
    if message.header.incrementality == FeedHeader.DIFFERENTIAL:
        raise InputError(f"{file.name}: holds only the changes since an earlier message. Use the full dataset")
    updates, vehicles, alerts = (
        tuple(getattr(entity, kind) for entity in message.entity if entity.HasField(kind) and not entity.is_deleted)
        for kind in ("trip_update", "vehicle", "alert")
    )
    taken = message.header.timestamp or max((each.timestamp for each in (*updates, *vehicles)), default=0)
    if not 0 < taken < _LAST_TIMESTAMP:
        raise InputError(f"{file.name}: does not say when it was made, in seconds since 1970")
    return Snapshot(taken, updates, vehicles, alerts)


def joined(snapshots: Iterable[Snapshot]) -> Snapshot:
    """One snapshot of the latest of several feeds. A part that is stale beside the newest is left out."""
    parts = sorted(snapshots, key=lambda part: part.taken)
    fresh = [part for part in parts if parts[-1].taken - part.taken <= STALE_S]
    return Snapshot(
        parts[-1].taken,
        tuple(update for part in fresh for update in part.updates),
        tuple(vehicle for part in fresh for vehicle in part.vehicles),
        tuple(alert for part in fresh for alert in part.alerts),
    )


def service_day(district: District, snapshot: Snapshot) -> date:
    """The service day that a message is for. While yesterday's trains may still run, its trips decide."""
    feed, trains = feed_of(district), district.trains.values()
    today = datetime.fromtimestamp(snapshot.taken, UTC).astimezone(ZoneInfo(feed.timezone)).date()
    yesterday, now = today - timedelta(1), snapshot.taken - day_begins(feed, today)
    ends = max((train.calls[-1].departure for train in trains), default=0) - DAY_S
    has_begun = now >= min((train.calls[0].arrival for train in trains), default=0)
    if now > ends + _RUNS_ON_S or (has_begun and feed.day == today):
        return today
    trips, votes = {trip: calls for (trip, _), calls in trips_of(feed).items()}, Counter[str]()
    for trip in (each.trip for each in (*snapshot.updates, *snapshot.vehicles)):
        if trip.start_date:
            votes[_digits(trip.start_date)] += 1
        elif calls := trips.get(_text(trip.trip_id)):
            middle = ((calls[0].departure or 0) + (calls[-1].arrival or 0)) // 2
            votes[f"{yesterday if middle - now > DAY_S // 2 else today:%Y%m%d}"] += 1
    old, new = (votes[f"{day:%Y%m%d}"] for day in (yesterday, today))
    if has_begun:
        is_yesterdays = old > new or (not new and feed.day == yesterday)
    else:  # A feed may list the morning's trips long before they leave.
        is_yesterdays = old > 0 or (feed.day != today and (now <= ends or not new))
    return yesterday if is_yesterdays else today


def reports_of(district: District, snapshot: Snapshot, at: int | None = None) -> Reports:
    """What a message says of the district's trains, at the feed's own time unless another is given."""
    reader = _Reader(district, snapshot, at)
    for update in snapshot.updates:
        reader.take(update)
    for vehicle in snapshot.vehicles:
        reader.take_position(vehicle)
    return reader.reports()


class _Reader:
    def __init__(self, district: District, snapshot: Snapshot, at: int | None) -> None:
        self._district, self._feed = district, feed_of(district)
        self._trips, self._trains = trips_of(self._feed), dict(district.trains)
        self._day = service_day(district, snapshot)
        self._zero = day_begins(self._feed, self._day)
        self._taken = max(0, snapshot.taken - self._zero)
        self._now = self._taken if at is None else at
        self._reports: dict[str, TrainReport] = defaultdict(TrainReport)
        self._dropped: set[FeedCall] = set()
        self._extra: list[ExtraTrain] = []
        self._unused: dict[str, list[str]] = defaultdict(list)

    def take_position(self, vehicle: Any) -> None:
        where, day = vehicle.position, _digits(vehicle.trip.start_date)
        is_fresh = not vehicle.timestamp or self._zero + self._taken - vehicle.timestamp <= STALE_S
        is_on_earth = abs(where.latitude) <= 90 and abs(where.longitude) <= 180 and (where.latitude or where.longitude)
        if is_fresh and is_on_earth and day in ("", f"{self._day:%Y%m%d}") and (key := self._key(vehicle.trip)):
            for train in {call.train for call in self._trips[key]} & self._trains.keys():
                self._reports[train].position = where.latitude, where.longitude

    def take(self, update: Any) -> None:
        trip = update.trip
        is_copy = trip.schedule_relationship == TripDescriptor.DUPLICATED
        dated = update.trip_properties if is_copy else trip
        if dated.start_date and _digits(dated.start_date) != f"{self._day:%Y%m%d}":
            self._unused["day"].append(_text(trip.trip_id))
        elif not (key := self._key(trip)):
            self._unused["unknown"].append(_text(trip.trip_id) or "one without an id")
        elif trip.schedule_relationship in _NOT_RUN:
            self._dropped.update(self._trips[key])
        else:
            self._take_times(update, self._copy(key, dated) if is_copy else self._trips[key])

    def reports(self) -> Reports:
        """All that was read. A train of coupled trips is cancelled only where all of them are."""
        trips, dropped = Counter[tuple[str, int]](), Counter[tuple[str, int]]()
        concerned = {call.train for call in self._dropped}
        for call in (call for call in self._feed.calls if call.train in concerned):
            if (number := self._number(call)) is not None:
                trips[call.train, number] += 1
                dropped[call.train, number] += call in self._dropped
        for (train, number), count in dropped.items():
            if count == trips[train, number]:
                self._reports[train].cancelled.add(number)
        for train in concerned & self._reports.keys():  # A train may enter or leave the district between two stops.
            listed, cancelled = sorted(n for key, n in trips if key == train), self._reports[train].cancelled
            if listed[0] in cancelled:
                cancelled.update(range(listed[0]))
            if listed[-1] in cancelled:
                cancelled.update(range(listed[-1], len(self._trains[train].calls)))
        return Reports(self._now, dict(self._reports), tuple(self._notes()), tuple(self._extra))

    def _notes(self) -> Iterator[str]:
        if self._day != self._feed.day:
            yield Caution(f"The feed is from {self._day}, and the district's timetable is that of {self._feed.day}.")
        if abs(self._now - self._taken) > STALE_S:
            when = "before" if self._taken < self._now else "after"
            yield Caution(
                f"The feed is from {clock(self._taken)}, {duration(abs(self._now - self._taken))} {when} now."
            )
        texts = {
            "unknown": "Trips that the district does not have are not planned: {}.",
            "day": "Trips of another service day are not planned: {}.",
            "stop": "Updates for stops that the trip does not have are not used: trip {}.",
            "time": "Times that are many hours off the timetable are not used: trip {}.",
        }
        yield from (text.format(some(self._unused[kind])) for kind, text in texts.items() if self._unused[kind])

    def _key(self, trip: Any) -> TripKey | None:
        keys = (_text(trip.trip_id), None), (_text(trip.trip_id), _start_of(trip))
        return next((key for key in keys if key in self._trips), None)

    def _copy(self, key: TripKey, properties: Any) -> list[FeedCall]:
        calls, name, start = self._trips[key], _text(properties.trip_id), _start_of(properties)
        like = next((self._district.trains[c.train] for c in calls if c.train in self._district.trains), None)
        shift = (start or 0) - (calls[0].departure or calls[0].arrival or 0)
        if not (like and name) or name in self._trains or start is None or like.calls[0].arrival + shift < 0:
            self._unused["unknown"].append(name or key[0])
            return []
        self._extra.append(ExtraTrain(name, like.id, like.calls[0].arrival + shift))
        self._trains[name] = moved(like, name, like.calls[0].arrival + shift)
        return [
            call._replace(
                train=name if call.train == like.id else "",
                arrival=call.arrival and call.arrival + shift,
                departure=call.departure and call.departure + shift,
            )
            for call in calls
        ]

    def _take_times(self, update: Any, calls: list[FeedCall]) -> None:
        """A delay carries on to the stops after it, past those that are skipped, until another update or NO_DATA."""
        updates = self._by_sequence(update, calls)
        delay_s = update.delay if update.HasField("delay") and _EARLIEST_S < update.delay < _LATEST_S else None
        ahead: dict[str, int] = {}  # For each train, the delay with which its trip comes up to it.
        for sequence, same in groupby(calls, lambda call: call.sequence):
            stop, rows = updates.get(sequence, _STOP()), list(same)
            if stop.schedule_relationship == _STOP.SKIPPED:
                self._dropped.update(rows)
                continue
            if stop.schedule_relationship == _STOP.NO_DATA:
                delay_s = None
                continue
            for leaving, (name, published) in enumerate(
                (("arrival", rows[0].arrival), ("departure", rows[0].departure))
            ):
                due = self._published(rows[0]) if published is None else published
                stated_s = self._delay_s(getattr(stop, name), due, rows[0].trip)
                if delay_s is not None:
                    ahead |= {row.train: delay_s for row in rows if row.train not in ahead}
                is_carried_on = stated_s is None or (stated_s == delay_s and not getattr(stop, name).time)
                delay_s = delay_s if stated_s is None else stated_s
                if delay_s is not None and due is not None:
                    for row in rows:
                        self._note_time(row, leaving, due + delay_s, is_carried_on)
        if delay_s is not None:  # A train may run through the district without a stop, or be reported only beyond it.
            for train in {call.train for call in calls} & self._trains.keys():
                if not self._reports[train].times:
                    self._reports[train].times[0] = max(
                        0, self._trains[train].calls[0].arrival + ahead.get(train, delay_s)
                    )

    def _by_sequence(self, update: Any, calls: list[FeedCall]) -> dict[int, Any]:
        """The stops' updates by sequence. A stop_id means the trip's next call at any platform of that station."""
        found, sequences = dict[int, Any](), {call.sequence for call in calls}
        for stop in update.stop_time_update:
            if stop.HasField("stop_sequence") and stop.stop_sequence in sequences:
                found[stop.stop_sequence] = stop
                continue
            later = [call for call in calls if call.sequence > max(found, default=-1)]
            fitting = [call for call in later if call.stop == stop.stop_id]
            if not fitting and stop.stop_id:
                stations = {call.station for call in self._feed.calls if call.stop == stop.stop_id} | {stop.stop_id}
                fitting = [call for call in later if call.station and call.station in stations]
            if fitting:
                found[fitting[0].sequence] = stop
            elif calls:
                self._unused["stop"].append(calls[0].trip)
        return found

    def _delay_s(self, event: Any, due: int | None, trip: str) -> int | None:
        """A time goes before a delay. One that had happened when the feed was made, but not by now, is not used."""
        if due is None or not (event.time or event.HasField("delay")):
            return None
        delay_s: int = event.time - self._zero - due if event.time else event.delay
        if not _EARLIEST_S < delay_s < _LATEST_S:
            self._unused["time"].append(trip)
            return None
        return None if self._now < due + delay_s <= self._taken else delay_s

    def _note_time(self, call: FeedCall, leaving: int, time: int, is_carried_on: bool) -> None:
        if (number := self._number(call)) is not None:
            times, index = self._reports[call.train].times, arrival_index(number) + leaving
            times[index] = max(time, times.get(index, 0))
            if is_carried_on:
                self._reports[call.train].carried_on.add(index)

    def _number(self, call: FeedCall) -> int | None:
        return call_number_of(self._trains.get(call.train), call)

    def _published(self, call: FeedCall) -> int | None:
        """A call's published time, or the district's if the feed gives it none."""
        if (time := call.arrival or call.departure) is not None or (number := self._number(call)) is None:
            return time
        return self._trains[call.train].calls[number].arrival


def _start_of(trip: Any) -> int | None:
    with suppress(InputError):
        return parse_clock(_text(trip.start_time))
    return None


def _digits(field: str | bytes) -> str:
    return re.sub(r"\D", "", _text(field))


def _text(field: str | bytes) -> str:
    """The bindings give bytes for a string that is not UTF-8."""
    return (field.decode(errors="replace") if isinstance(field, bytes) else field)[:200]
