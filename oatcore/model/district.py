"""A district: a network and its timetable."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.model.learned import Learned
from oatcore.model.network import Network
from oatcore.model.playbook import Page

USUAL_RESTART_S, USUAL_SWITCH_S = 60, 30
DEMAND_STEP_S = 300  # The passengers of a period set out evenly, at such steps.
_ONE_WAY_RATIO = 9


@dataclass(frozen=True)
class Call:
    """A train at one station of its run. The line fields concern the way to its next call."""

    station: str
    arrival: int
    departure: int
    stop: bool
    track: str
    min_dwell_s: int
    line_track: str | None = None
    min_run_s: int | None = None


@dataclass(frozen=True)
class Train:
    id: str
    calls: tuple[Call, ...]
    category: str = ""
    operator: str = ""
    weight: float = 1
    tolerance_s: int | None = None  # None: the train has no delivery commitment.
    length_m: float | None = None
    restart_s: int | None = None  # None: USUAL_RESTART_S.
    switch_s: int | None = None  # None: USUAL_SWITCH_S.
    passengers: float | None = None

    @property
    def carries_passengers(self) -> bool:
        return any(call.stop for call in self.calls)

    @property
    def calls_twice(self) -> bool:
        """Whether it comes back to a station, so that a station alone does not name a call."""
        return len({call.station for call in self.calls}) < len(self.calls)

    def passes(self, station: str) -> bool:
        return any(call.station == station for call in self.calls)

    def call_at(self, station: str, about: int) -> int | None:
        """The number of the train's call at a station that is nearest in time, or None if it has none there."""
        numbers = (number for number, call in enumerate(self.calls) if call.station == station)
        return min(numbers, key=lambda number: abs(self.calls[number].arrival - about), default=None)

    def numbers_in(self, changed: "Train") -> dict[int, int]:
        """For each call that a copy of this train still has, be it diverted or at other times, its number there."""
        shift = changed.calls[0].arrival - self.calls[0].arrival
        own = {(call.station, call.arrival + shift): number for number, call in enumerate(self.calls)}
        theirs = {(call.station, call.arrival): number for number, call in enumerate(changed.calls)}
        new = {station: number for (station, arrival), number in theirs.items() if (station, arrival) not in own}
        found = {number: theirs.get(call, new.get(call[0])) for call, number in own.items()}
        return {number: there for number, there in found.items() if there is not None}

    def visit_of(self, number: int, *, on_line: bool = False) -> int | None:
        """The `visit` by which a scenario names a call or the line after it. None if the train is there only once."""
        stations = [call.station for call in self.calls]
        places: list[object] = [*map(set, pairwise(stations))] if on_line else [*stations]
        return places[: number + 1].count(places[number]) if places.count(places[number]) > 1 else None

    def number_of(self, station: str, visit: int | None) -> int:
        """The number of the call that a scenario names, or -1 if the train has none such."""
        there = [n for n, call in enumerate(self.calls) if call.station == station]
        return next(iter(there[(visit or 1) - 1 :]), -1)


class ConnectionKind(StrEnum):
    TRANSFER = "transfer"
    TURNAROUND = "turnaround"
    LAYOVER = "layover"  # A turnaround during which the set stays on its track.


@dataclass(frozen=True)
class Connection:
    from_train: str
    to_train: str
    station: str
    min_s: int
    kind: ConnectionKind = ConnectionKind.TRANSFER

    @property
    def hands_over_set(self) -> bool:
        return self.kind is not ConnectionKind.TRANSFER

    def __post_init__(self) -> None:
        if self.from_train == self.to_train:
            raise InputError(f"train {self.from_train} cannot connect to itself")


class FeedCall(NamedTuple):
    """A row of a GTFS feed's stop_times.txt, with the times as published, and the call that it became.

    `start` tells apart the trains of a trip that repeats. Outside the district, `train` and `station` are "".
    """

    trip: str
    start: int | None
    sequence: int
    stop: str
    arrival: int | None
    departure: int | None
    train: str
    station: str
    route: str = ""
    direction: str = ""
    is_unscheduled: bool = False  # Its trip repeats, and keeps no exact times.
    other_stops: tuple[str, ...] = ()  # The other platforms of its parent station.

    def number_in(self, train: Train | None) -> int | None:
        return train.call_at(self.station, self.arrival or self.departure or 0) if train else None


TripKey = tuple[str, int | None]
"""A trip_id, and the start of the train if the trip repeats."""


@dataclass(frozen=True)
class Feed:
    """What GTFS-Realtime knows a district's trains and stops by.

    `source` is the district's own part of the GTFS feed, on all days: a file's name and a line of it, for each line.
    """

    day: date
    timezone: str
    calls: tuple[FeedCall, ...] = field(repr=False)
    source: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    @cached_property
    def trips(self) -> Mapping[TripKey, list[FeedCall]]:
        trips = defaultdict(list)
        for call in sorted(self.calls, key=lambda call: call.sequence):
            trips[call.trip, call.start].append(call)
        return dict(trips)

    @property
    def has_other_days(self) -> bool:
        return any(name.startswith("calendar") for name, _ in self.source)


class Demand(NamedTuple):
    """How many passengers set out from one station for another, between two times."""

    origin: str
    destination: str
    start: int
    end: int
    passengers: float
    is_estimated: bool = False


class Count(NamedTuple):
    """How many get on and off at a station: on one train, in a period, or all day.

    A train's count has its time there as `start`, and no `end`. Counts with the same `direction` go the same way.
    """

    station: str
    boardings: float
    alightings: float
    train: str = ""
    direction: str = ""
    start: int | None = None
    end: int | None = None


@dataclass(frozen=True)
class District:
    """A railway and its timetable. `about` says where the data comes from, and `notes` what was assumed.

    Without `demand`, its passengers are estimated from the `counts`, or else from the trains' loads.
    """

    network: Network
    trains: Mapping[str, Train]
    connections: tuple[Connection, ...] = ()
    about: str = ""
    notes: tuple[str, ...] = field(default=(), compare=False)
    feed: Feed | None = None
    demand: tuple[Demand, ...] = field(default=(), repr=False)
    learned: Learned | None = field(default=None, repr=False)
    playbook: tuple[Page, ...] = field(default=(), repr=False)
    counts: tuple[Count, ...] = field(default=(), repr=False)

    @property
    def has_demand(self) -> bool:
        """Whether more is known of the passengers than the trains' loads."""
        return bool(self.demand or self.counts)

    @property
    def has_passengers(self) -> bool:
        return self.has_demand or any(train.passengers for train in self.trains.values())

    def has_runs_of(self, other: "District") -> bool:
        """Whether each train that both districts have passes the same stations in both, and there is such a train."""
        shared = [(train.calls, other.trains[key].calls) for key, train in self.trains.items() if key in other.trains]
        return (bool(shared) or not self.trains) and all(
            own is theirs or [call.station for call in own] == [call.station for call in theirs]
            for own, theirs in shared
        )

    @cached_property
    def wrong_lines(self) -> Mapping[tuple[str, str], frozenset[str]]:
        """For the way from a station to its neighbour, the tracks that are nearly always used the other way."""
        calls = (pair for train in self.trains.values() for pair in pairwise(train.calls))
        uses = Counter((call.station, onward.station, call.line_track or "") for call, onward in calls)
        found: dict[tuple[str, str], frozenset[str]] = {}
        for (one, other, track), count in uses.items():
            if count > _ONE_WAY_RATIO * uses[other, one, track]:
                found[other, one] = found.get((other, one), frozenset()) | {track}
        return found
