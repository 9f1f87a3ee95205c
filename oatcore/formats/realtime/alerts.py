"""The calls that an alert of no service cancels."""

from collections.abc import Iterator
from typing import Any

from google.transit.gtfs_realtime_pb2 import Alert

from oatcore.formats.realtime.matching import FeedIndex, date_of, is_on_route, name_of, text_of
from oatcore.model.district import FeedCall


def is_active(alert: Any, time: int) -> bool:
    return not alert.active_period or any(p.start <= time and (not p.end or time < p.end) for p in alert.active_period)


def cancelled_by(alert: Any, index: FeedIndex, day: str, zero: int, now: int) -> Iterator[FeedCall]:
    """Those of a trip, or those at a stop while the alert lasts. `zero` is the POSIX time at which the `day` begins.

    An alert for a whole route or agency cancels nothing, since publishers give that for a closure of any part of it.
    """
    for selector in alert.informed_entity if alert.effect == Alert.NO_SERVICE else ():
        stop, trip = text_of(selector.stop_id), selector.trip
        if date_of(trip) not in ("", day):
            continue
        if trip.trip_id or trip.start_time:
            runs = index.runs_meant(trip)
            calls = index.trips[runs[0]] if len(runs) == 1 else []
            yield from (call for call in calls if not stop or index.is_at(call, stop))
        elif stop:
            for call in (call for calls in index.trips.values() for call in calls if stop in (call.stop, call.station)):
                due = call.departure or call.arrival or 0
                if is_on_route(call, selector) and is_on_route(call, trip) and now <= due:
                    yield from [call] if is_active(alert, zero + due) else ()


def subject_of(alert: Any) -> str:
    """The first trip, stop or route that an alert names."""
    names = (
        name_of(each.trip) if each.HasField("trip") else text_of(each.stop_id or each.route_id or each.agency_id)
        for each in alert.informed_entity
    )
    return next(filter(None, names), "one without a subject")
