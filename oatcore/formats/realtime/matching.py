"""Which trip, and which of its stops, an entity of a message means."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from oatcore.errors import InputError
from oatcore.model.clock import DAY_S, parse_clock
from oatcore.model.district import Feed, FeedCall, TripKey

_LONGEST_TEXT = 200


class FeedIndex:
    """A feed's trips and stops, by what a message may call them."""

    def __init__(self, feed: Feed) -> None:
        self.trips = feed.trips
        self._runs: dict[str, list[TripKey]] = defaultdict(list)
        for key in self.trips:
            self._runs[key[0]].append(key)
        self._stations = {
            stop: call.station for call in feed.calls if call.station for stop in (call.stop, *call.other_stops)
        }

    def runs_meant(self, trip: Any) -> list[TripKey]:
        """The runs that fit a trip descriptor. One that keeps no exact times is the run that starts nearest."""
        start = start_of(trip)
        if not trip.trip_id:
            return [
                key
                for key, calls in self.trips.items()
                if start is not None and trip.route_id and is_on_route(calls[0], trip)
                if start % DAY_S in (leaves(calls) % DAY_S, (calls[0].arrival or leaves(calls)) % DAY_S)
            ]
        runs = self._runs.get(text_of(trip.trip_id), [])
        if start is None or len(runs) < 2:
            return runs
        return [min(runs, key=lambda key: abs((key[1] or 0) - start))]

    def is_at(self, call: FeedCall, stop: str) -> bool:
        """Whether a stop_id is that of the call's station, or of any platform there."""
        return stop in (call.stop, *call.other_stops) or call.station == self._stations.get(stop, stop) != ""

    def sequence_meant(self, stop: Any, calls: Sequence[FeedCall], after: int) -> int | None:
        """The call that a stop's update is for. A known stop_id goes before a stop_sequence that contradicts it."""
        name = text_of(stop.stop_id)
        numbered = [call for call in calls if stop.HasField("stop_sequence") and call.sequence == stop.stop_sequence]
        there = [call for call in calls if name and self.is_at(call, name)]
        if not there and name not in self._stations:
            there = numbered
        best = min(there, key=lambda c: (c.sequence <= after, c not in numbered, c.stop != name), default=None)
        return best.sequence if best else None

    def is_platform(self, call: FeedCall, stop: str) -> bool:
        return self.is_at(call, stop) and (stop in self._stations or stop in (call.stop, *call.other_stops))


def is_on_route(call: FeedCall, selector: Any) -> bool:
    """Whether a trip has the route and the direction that are asked for, as far as the district knows them."""
    is_same_way = not (selector.HasField("direction_id") and call.direction) or (
        call.direction == str(selector.direction_id)
    )
    return is_same_way and (not (selector.route_id and call.route) or call.route == text_of(selector.route_id))


def leaves(calls: Sequence[FeedCall]) -> int:
    return calls[0].departure or calls[0].arrival or 0


def start_of(trip: Any) -> int | None:
    with suppress(InputError):
        return parse_clock(text_of(trip.start_time)) if trip.start_time else None
    return None


def date_of(trip: Any) -> str:
    """The start_date as YYYYMMDD, or ""."""
    return re.sub(r"\D", "", text_of(trip.start_date))


def name_of(trip: Any) -> str:
    return text_of(trip.trip_id) or f"{text_of(trip.route_id)} {text_of(trip.start_time)}".strip() or "one without id"


def text_of(field: str | bytes) -> str:
    """The bindings give bytes for a string that is not UTF-8."""
    return (field.decode(errors="replace") if isinstance(field, bytes) else field)[:_LONGEST_TEXT]
