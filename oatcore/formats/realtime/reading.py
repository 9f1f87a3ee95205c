"""Trip updates, vehicle positions and alerts, as reports of a district's trains."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage

from oatcore.errors import InputError
from oatcore.formats.files.text import Upload
from oatcore.formats.realtime.entities import EntityReader
from oatcore.formats.realtime.matching import date_of, text_of
from oatcore.formats.realtime.trips import day_begins, feed_of
from oatcore.live.reports import Reports
from oatcore.live.unused import counts_of, notes_on
from oatcore.model.clock import DAY_S, clock, duration
from oatcore.model.district import District
from oatcore.timetable.wording import some

STALE_S = 300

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
    trips, votes = {trip: calls for (trip, _), calls in feed.trips.items()}, Counter[str]()
    for trip in (each.trip for each in (*snapshot.updates, *snapshot.vehicles)):
        if trip.start_date:
            votes[date_of(trip)] += 1
        elif calls := trips.get(text_of(trip.trip_id)):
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
    feed, day = feed_of(district), service_day(district, snapshot)
    taken = max(0, snapshot.taken - day_begins(feed, day))
    now = taken if at is None else at
    reader, cautions = EntityReader(district, day, taken, now), []
    reader.take_updates(snapshot.updates)
    reader.take_vehicles(snapshot.vehicles)
    reader.take_alerts(snapshot.alerts)
    if day != feed.day:
        cautions.append(f"The feed is from {day}, and the district's timetable is that of {feed.day}.")
    if abs(now - taken) > STALE_S:
        when = "before" if taken < now else "after"
        cautions.append(f"The feed is from {clock(taken)}, {duration(abs(now - taken))} {when} now.")
    if reader.miscounted:
        trips = some(list(dict.fromkeys(reader.miscounted)))
        cautions.append(f"The feed's stop_sequence contradicts its stop_id, which is followed: trip {trips}.")
    return Reports(
        now,
        reader.reports(),
        tuple(notes_on(reader.unused)),
        tuple(reader.extra_trains),
        counts_of(reader.unused),
        day,
        has_all_trips=bool(snapshot.updates) or not (snapshot.vehicles or snapshot.alerts),
        handovers=tuple(link for link in district.connections if link.hands_over_set),
    ).warning_of(*cautions)
