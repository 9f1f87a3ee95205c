"""A situation: the events that a scenario leaves to be planned. This is all that a solver sees."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from oatcore.model.clock import clock
from oatcore.model.district import Call, Connection, ConnectionKind, Train
from oatcore.model.network import Line, Move, Network, Place, PlaceId, Station
from oatcore.model.scenario import Cut, Scenario, Weights

Moment = tuple[str, int]
"""One time of one run: its id, and the time's index. Times alternate: arrival, departure, arrival and so on."""

FINAL_ARRIVAL = -2
"""In a list of a train's times, the arrival at its last station. Only the departure from there comes after it."""

Time = Any
"""A time, or a numpy array with that time in many replays. A test of it is then an array too."""


def is_departure(index: int) -> bool:
    """Whether a train's time with this index leaves a station. The event with the same index is then a line."""
    return index % 2 == 1


def station_index(index: int) -> int:
    """The index of the station event at which a time falls, as its arrival or its departure."""
    return index - is_departure(index)


def arrival_index(call: int) -> int:
    """The index of a train's arrival at its call with this number, counted from 0."""
    return 2 * call


def call_number(index: int) -> int:
    """Which of a train's calls a time belongs to, counted from 0."""
    return index // 2


class Restriction(NamedTuple):
    """A train that enters one of the tracks at or after `since` and before `until` needs `least_s`."""

    since: int
    until: int | None
    tracks: tuple[str, ...]
    least_s: int

    def slows(self, track: str, entry: Time) -> Time:
        return (track in self.tracks) & (self.since <= entry) & (self.until is None or entry < self.until)


@dataclass(frozen=True, eq=False)
class Event:
    """One train at one station or on one line, from its time `index` to its time `index + 1`. `train` is a run's id."""

    train: str
    index: int
    place: Place
    origin: str | None  # On a line, the station that the train comes from.
    planned_track: str
    least_s: Mapping[str, int]  # For each permitted track, with the disturbances.
    usual_s: int  # The timetable's least duration.
    stop: bool = False
    begun: bool = False
    ended: bool = False
    pinned: bool = False
    restrictions: tuple[Restriction, ...] = ()
    through: bool = False  # At a station that the timetable has it pass without standing.
    held_until: int = 0  # By an override.
    is_released: bool = False  # An override says that it is not held here.
    wrong_lines: frozenset[str] = frozenset()  # The tracks on which it would run against the traffic.

    @property
    def entry(self) -> Moment:
        return self.train, self.index

    @property
    def exit(self) -> Moment:
        return self.train, self.index + 1

    @property
    def on_line(self) -> bool:
        return self.origin is not None

    @property
    def at_block_post(self) -> bool:
        return self.place.is_block_post

    @property
    def usual_track(self) -> str:
        """The planned track, unless a position or an override has put the train on another."""
        return self.planned_track if self.planned_track in self.least_s else next(iter(self.least_s))

    def rail(self, track: str) -> tuple[PlaceId, str]:
        return self.place.id, self.place.tracks[track].rail

    def least_duration(self, track: str, entry: int) -> int:
        least = self.least_s[track]
        for restriction in self.restrictions:
            if restriction.slows(track, entry):
                least = max(least, restriction.least_s)
        return least

    @property
    def longest_s(self) -> int:
        """The most that the least duration can be, on any track and at any time."""
        return max([*self.least_s.values(), *(restriction.least_s for restriction in self.restrictions)])

    def detour_s(self, track: str) -> int:
        """What the slow switches of a station track add. A stay that is no longer than this is no standstill."""
        return 0 if track == self.planned_track else self.place.tracks[track].detour_s

    def is_track_change(self, track: str) -> bool:
        """Whether using the track has the price of a track change."""
        if track == self.planned_track or self.begun:
            return False
        return self.on_line or self.place.has_switches

    def headway_to(self, other: "Event") -> int | None:
        """The headway, if two events on one rail may follow each other. Otherwise they must keep apart."""
        if isinstance(self.place, Line) and self.place.blocks > 1 and self.origin == other.origin:
            return self.place.headway_s
        return None


@dataclass(frozen=True, eq=False)
class Run:
    """The events of a train, or of one part of a train that is cut: station, line, station and so on.

    It has one more time than it has events. Its first `past` times have happened, and `earliest` holds them.
    """

    id: str  # The train's number. A later part adds where it starts, as in "538 from Norrköping".
    train: Train
    serves: str  # The train of the timetable whose stops it makes, or else its own number.
    first: int  # The index of its first event in the train's whole run.
    events: tuple[Event, ...]
    planned: tuple[int, ...]
    earliest: tuple[int, ...]
    past: int
    weight: float
    tolerance_s: int
    runs_on: bool  # Beyond the horizon.
    restart_s: int = 0  # Both are zero unless the scenario has restarts.
    switch_s: int = 0

    @property
    def finished(self) -> bool:
        return self.past == len(self.planned)

    @property
    def late_now_s(self) -> int:
        """How late the train came to where it is, or is sure to leave it. If it has finished, how late it ended."""
        if self.finished:
            return self.earliest[FINAL_ARRIVAL] - self.planned[FINAL_ARRIVAL]
        return max(self.earliest[index] - self.planned[index] for index in (max(self.past - 1, 0), self.past))

    @property
    def stations(self) -> tuple[Event, ...]:
        return self.events[::2]

    @property
    def lines(self) -> tuple[Event, ...]:
        return self.events[1::2]

    @cached_property
    def leg_ends(self) -> list[Event]:
        """The stations that divide the run into legs: its stops, and its first and last."""
        return [call for call in self.stations if call.stop or call.index in (0, self.final_arrival)]

    @cached_property
    def next_leg_end(self) -> int | None:
        return next((call.index for call in self.leg_ends[1:] if not call.begun), None)

    @property
    def final_arrival(self) -> int:
        """The index of the arrival at its last station, where its delay counts."""
        return len(self.events) - 1

    def visit(self, event: Event) -> int | None:
        """The `visit` by which a scenario names the event, or None if the train is at that place only once."""
        return self.train.visit_of(call_number(self.first + event.index), on_line=event.on_line)

    def runs_through_before(self, event: Event) -> bool:
        """Whether the event is a line on which a restart or a switch at the station behind can cost time."""
        if not (self.restart_s or self.switch_s):
            return False
        return event.on_line and not event.begun and self.events[event.index - 1].through

    def station_at(self, index: int) -> Event:
        return self.events[station_index(index)]

    @cached_property
    def block_posts(self) -> frozenset[int]:
        """The indexes of its events at block posts."""
        return frozenset(event.index for event in self.stations if event.at_block_post)

    def simultaneous(self, index: int) -> range:
        """The indexes that share one time: this one, and the departure's too if it is an arrival at a block post."""
        return range(index, index + 1 + (index in self.block_posts))

    def move_at(self, index: int, before: str, after: str) -> tuple[Station, Move]:
        """The move at a time between two events, on the tracks used before and after it."""
        leaving, entering = self.events[index - 1], self.events[index]
        if isinstance(entering.place, Station):
            assert leaving.origin is not None
            return entering.place, Move("in", leaving.origin, before, after)
        assert isinstance(leaving.place, Station)
        return leaving.place, Move("out", entering.place.beyond(leaving.place.id), after, before)


class ClosedPeriod(NamedTuple):
    since: int
    until: int

    def overlaps(self, entry: Time, exit_: Time) -> Time:
        """Whether a stay neither ends by the time that the rail closes, nor begins once it has opened."""
        return (entry < self.until) & (exit_ > self.since)


@dataclass(frozen=True, eq=False)
class Link:
    """A connection that counts: the arrival of one station event, and the departure of another."""

    arrival: Event
    departure: Event
    connection: Connection

    @property
    def min_s(self) -> int:
        return self.connection.min_s

    @property
    def is_turnaround(self) -> bool:
        """Whether a train set is handed over, as it is in a layover too."""
        return self.connection.hands_over_set

    @property
    def is_layover(self) -> bool:
        return self.connection.kind is ConnectionKind.LAYOVER


class Cancellation(NamedTuple):
    """What is lost of one train: each stretch that no part of it runs, by its two ends, and the calls not made."""

    train: Train
    stretches: tuple[tuple[Call, Call], ...]
    calls: tuple[Call, ...]

    @property
    def whole(self) -> bool:
        return len(self.calls) == len(self.train.calls)


class CancelledLeg(NamedTuple):
    train: str
    weight: float


class Working(NamedTuple):
    """A train, or one part of a train that is cut, anywhere in the day. It makes the calls with these `numbers`."""

    id: str
    train: Train  # With its skipped stops, extra stops and diversions.
    serves: str
    numbers: range


@dataclass(frozen=True, eq=False)
class Situation:
    """A scenario with its entries and its horizon worked in. `notes` are warnings for the planner.

    `network` has no route conflicts if the scenario ignores them. A train that finished on its timetable is among the
    `runs` only while others may still have to wait for it, and is then `bygone`.
    """

    scenario: Scenario
    network: Network
    runs: Mapping[str, Run]
    closures: Mapping[tuple[PlaceId, str], tuple[ClosedPeriod, ...]]  # By rail.
    orders: tuple[tuple[Event, Event], ...]
    links: tuple[Link, ...]
    cancellations: tuple[Cancellation, ...] = ()
    notes: tuple[str, ...] = ()
    bygone: Mapping[str, Run] = field(default_factory=dict)
    cancelled_legs: tuple[CancelledLeg, ...] = ()
    without_set: tuple[str, ...] = ()  # The runs that have lost their train set, and got no other.
    last_onset: int = 0  # The latest time at which an entry first concerns a train, be it beyond the horizon.
    workings: tuple[Working, ...] = ()  # All that runs on the day, within the horizon or not.

    def __repr__(self) -> str:
        return f"<Situation {self.scenario.name!r}, {clock(self.start)} to {clock(self.end)}, {len(self.runs)} trains>"

    @property
    def start(self) -> int:
        return self.scenario.start

    @property
    def end(self) -> int:
        return self.scenario.end

    @property
    def weights(self) -> Weights:
        return self.scenario.weights

    def number(self, run: str) -> str:
        """The train number that files and scenarios have for a run. All parts of a train share it."""
        return self.runs[run].train.id if run in self.runs else run

    def events(self) -> Iterator[Event]:
        for run in self.runs.values():
            yield from run.events

    def planned(self, moment: Moment) -> int:
        return self.runs[moment[0]].planned[moment[1]]

    def earliest(self, moment: Moment) -> int:
        """The soonest that a time may be, or when it was if it is in the past."""
        return self.runs[moment[0]].earliest[moment[1]]

    def only(self, trains: Collection[str]) -> "Situation":
        """A copy with only these runs, and the connections and orders among them."""
        runs = {train: run for train, run in self.runs.items() if train in trains}
        orders = tuple(order for order in self.orders if all(event.train in runs for event in order))
        links = tuple(link for link in self.links if link.arrival.train in runs and link.departure.train in runs)
        return replace(self, runs=runs, orders=orders, links=links)

    @cached_property
    def events_by_place(self) -> Mapping[PlaceId, list[Event]]:
        places = defaultdict(list)
        for event in self.events():
            places[event.place.id].append(event)
        return dict(places)

    @cached_property
    def closed_places(self) -> frozenset[PlaceId]:
        """The places of which any track is closed at any time."""
        return frozenset(place for place, _ in self.closures)

    @cached_property
    def at_closed_places(self) -> list[Event]:
        return [event for event in self.events() if event.place.id in self.closed_places] if self.closures else []

    @cached_property
    def in_parts(self) -> frozenset[str]:
        """The trains that run in more than one part."""
        cuts = (item.train for item in self.scenario.service_changes if isinstance(item, Cut))
        return frozenset([*cuts, *(run.serves for run in self.runs.values() if run.id != run.serves)])

    @cached_property
    def layovers(self) -> Mapping[Event, Event]:
        """For each last stay of a train whose set lays over, the first stay of the train that takes the set."""
        return {link.arrival: link.departure for link in self.links if link.is_layover}

    @cached_property
    def same_set(self) -> Mapping[Event, Event]:
        """For either stay of a layover, the other."""
        return {**self.layovers, **{departure: arrival for arrival, departure in self.layovers.items()}}

    @cached_property
    def longest_restart_s(self) -> int:
        return max((run.restart_s for run in self.runs.values()), default=0)

    def moves_at(self, station: str) -> Iterator[tuple[Run, int]]:
        """Each way into or out of a station, as a run and the index of its time."""
        for event in self.events_by_place.get(station, ()):
            run = self.runs[event.train]
            yield from ((run, index) for index in (event.index, event.index + 1) if 0 < index < len(run.events))

    def first_stay(self, event: Event) -> Event:
        """The stay with which the train set came onto the event's rail: before any layover."""
        return event if event in self.layovers else self.same_set.get(event, event)

    def rail_freed(self, event: Event) -> Moment:
        """When the train set leaves the event's rail: after any layover."""
        return self.layovers.get(event, event).exit

    def closures_of(self, event: Event, track: str) -> tuple[ClosedPeriod, ...]:
        return () if event.begun or not self.closures else self.closures.get(event.rail(track), ())

    def can_move(self, run: Run, index: int, before: str, after: str) -> bool:
        """Whether a route joins the tracks used before and after a time. The past is not judged."""
        if index < run.past or (before == after and not self.network.forbidden_routes):
            return True
        station, move = run.move_at(index, before, after)
        return self.network.has_route(station, move.track, move.via, move.line_track)
