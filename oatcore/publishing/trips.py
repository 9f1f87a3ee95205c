"""A plan's day as the trips of a feed. Inside the district they have the times by which passengers are routed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import inf
from typing import NamedTuple

from oatcore.model.clock import DAY_S, clock
from oatcore.model.district import Feed, FeedCall, Train
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation, Working, arrival_index
from oatcore.passengers.routing import revised_day
from oatcore.passengers.trips import Trip, revised_times, stops_of
from oatcore.publishing.platforms import Platforms
from oatcore.timetable.wording import free_name

_SAME_TRAIN_S = 60  # A train that is so much further from a trip's time than another is not the one that carries it.


class PublishedCall(NamedTuple):
    """`source` is the feed's call that it revises. Outside the district it has no `station`, and may have no times."""

    stop: str
    arrival: int | None
    departure: int | None
    source: FeedCall | None = None
    station: str = ""
    run: str = ""
    sequence: int = 0


class PublishedTrip(NamedTuple):
    """`like` has the calls of the feed's trip that it is, is a part of, or copies. A bus has no `train`."""

    id: str
    calls: tuple[PublishedCall, ...]
    like: Sequence[FeedCall]
    train: Train | None
    is_extra: bool = False


class PublishedDay:
    """Every trip of the day that takes passengers anywhere, and then the buses."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._plan, district = situation, plan, situation.scenario.district
        self._trains, self.platforms = district.trains, Platforms(district)
        self._sources = list(district.feed.trips.values()) if district.feed else []
        self._trips_of: dict[str, list[list[FeedCall]]] = defaultdict(list)
        for calls in self._sources:
            for train in dict.fromkeys(call.train for call in calls if call.train in self._trains):
                self._trips_of[train].append(calls)
        self._parts: dict[str, list[Working]] = defaultdict(list)
        for working in sorted(situation.workings, key=lambda working: working.numbers.start):
            self._parts[working.serves].append(working)
        buses = (self._bus(trip) for trip in revised_day(situation, plan) if trip.seats)
        self.trips = list(self._told_apart([*self._of_the_feed(), *self._not_of_the_feed(), *buses]))

    def as_feed(self, feed: Feed) -> Feed:
        """The feed of a district that has the plan as its timetable, with each run as a train."""
        calls = (
            (call.source or FeedCall("", None, 0, "", None, None, "", ""))._replace(
                trip=trip.id,
                start=None,
                is_unscheduled=False,
                train=call.run,
                **{name: getattr(call, name) for name in ("sequence", "stop", "arrival", "departure", "station")},
                **{name: getattr(like, name) for like in trip.like[:1] for name in ("route", "direction")},
            )
            for trip in self.trips
            if any(call.run for call in trip.calls)
            for call in trip.calls
        )
        return replace(feed, calls=tuple(calls))

    def _of_the_feed(self) -> Iterator[PublishedTrip]:
        for source in self._sources:
            if train := next((self._trains[call.train] for call in source if call.train in self._trains), None):
                head = source[0]
                name = head.trip if head.start is None else f"{head.trip} {clock(head.start)}"
                # The id goes to the first piece that runs in the district.
                for piece in sorted(self._pieces(source), key=lambda piece: not any(call.run for call in piece)):
                    yield PublishedTrip(name, tuple(piece), source, train)

    def _not_of_the_feed(self) -> Iterator[PublishedTrip]:
        likes = {extra.train: extra.like for extra in self._situation.scenario.extra_trains}
        for name, parts in self._parts.items():
            for working in parts if name not in self._trips_of else ():
                timetabled = self._trains[likes.get(name, name)]
                source = next(iter(self._trips_of.get(timetabled.id, ())), [])
                own = [call for call in source if call.train == timetabled.id]
                calls = tuple(call for _, call in self._calls(working, timetabled, own))
                yield PublishedTrip(name, calls, source, working.train, is_extra=name in likes)

    def _bus(self, bus: Trip) -> PublishedTrip:
        """It stops where the trains do that go the same way."""
        stations = [stop.station for stop in bus.stops]

        def shared(source: Sequence[FeedCall]) -> int:
            passed = [stations.index(call.station) for call in source if call.station in stations]
            return len(passed) if passed == sorted(passed) else -1

        like = max(self._sources, key=shared, default=[])
        stops = {call.station: call.stop for call in like}
        calls = (
            PublishedCall(stops.get(station) or self.platforms.at(station), arrival, departure, station=station)
            for station, arrival, departure in bus.stops
        )
        return PublishedTrip(bus.id, tuple(calls), like, None)

    def _pieces(self, source: Sequence[FeedCall]) -> list[list[PublishedCall]]:
        """What runs of a trip without a break. Outside the district it runs on, as late as it left."""
        pieces, late_s = [list[PublishedCall]()], 0
        for key, calls in self._by_carrier(source):
            if not (train := self._trains.get(key)):
                pieces[-1] += (_outside(call, late_s) for call in calls)
                continue
            (since, until), reached = self._carried(train, calls), -inf
            for working in self._parts.get(key, ()):
                first, last = (working.train.calls[number] for number in (working.numbers[0], working.numbers[-1]))
                if first.arrival <= until and since <= last.arrival:
                    if first.arrival > since or reached > -inf:
                        pieces.append([])
                    pieces[-1] += (call for due, call in self._calls(working, train, calls) if since <= due <= until)
                    leaves = revised_times(self._situation, self._plan, working)[arrival_index(working.numbers[-1]) + 1]
                    reached, late_s = last.arrival, max(0, leaves - last.departure)
            if reached < until:
                pieces.append([])
                late_s = 0
        return pieces

    def _by_carrier(self, source: Sequence[FeedCall]) -> Iterator[tuple[str, list[FeedCall]]]:
        """A trip's calls by the train that makes them, or "" outside. Where it changes train, both have the call."""
        stops = [self._carriers(list(same)) for _, same in groupby(source, lambda call: call.sequence)]
        carrier, calls = "", list[FeedCall]()
        for here, onward in zip(stops, [*stops[1:], {}], strict=True):
            going_on = [train for train in here if train in onward]
            if carrier in here:
                calls.append(here[carrier])
            if carrier not in here or (going_on and carrier not in going_on):
                if calls:
                    yield carrier, calls
                calls = [here[carrier := (going_on or list(here))[0]]]
        yield carrier, calls

    def _carriers(self, same: list[FeedCall]) -> dict[str, FeedCall]:
        """The trains that make one call of a trip. One that carries it elsewhere may pass here at another time."""
        off_s = {}
        for call in same:
            if (train := self._trains.get(call.train)) and (number := call.number_in(train)) is not None:
                made, arrives, leaves = train.calls[number], call.arrival or 0, call.departure or call.arrival or 0
                off_s[call] = max(0, made.arrival - leaves, arrives - made.departure)
        near = {call.train: call for call in off_s if off_s[call] <= min(off_s.values()) + _SAME_TRAIN_S}
        return near or {"": same[0]}

    def _carried(self, train: Train, calls: Sequence[FeedCall]) -> tuple[int, int]:
        """The planned arrivals between which a train carries a trip: to its own ends, unless another trip goes on."""
        every = [call for source in self._trips_of[train.id] for call in source if call.train == train.id]
        own, known = ([n for call in each if (n := call.number_in(train)) is not None] for each in (calls, every))
        first, last = min(own) if min(known) < min(own) else 0, max(own) if max(own) < max(known) else -1
        return train.calls[first].arrival, train.calls[last].arrival

    def _calls(
        self, working: Working, timetabled: Train, source: Sequence[FeedCall]
    ) -> Iterator[tuple[int, PublishedCall]]:
        """The stops of a working, each with its planned arrival. `source` has the feed's calls of the train."""
        times, run = revised_times(self._situation, self._plan, working), self._situation.runs.get(working.id)
        tracks = dict(enumerate(self._plan.tracks[run.id], run.first)) if run else {}
        numbers = timetabled.numbers_in(working.train)
        known = {numbers[n]: call for call in source[::-1] if (n := call.number_in(timetabled)) in numbers}
        for number in stops_of(working):
            call, index, was = working.train.calls[number], arrival_index(number), known.get(number)
            stop = was.stop if was else self.platforms.at(call.station, tracks.get(index, call.track))
            if was and tracks.get(index, call.track) != call.track:
                stop = self.platforms.moved_to(call.station, tracks[index], stop)
            yield call.arrival, PublishedCall(stop, times[index], times[index + 1], was, call.station, working.id)

    def _told_apart(self, trips: list[PublishedTrip]) -> Iterator[PublishedTrip]:
        """Those that go anywhere, each with an id of its own. None takes that of another of the feed's trips."""
        given, of_the_feed = set[str](), {source[0].trip for source in self._sources}
        for trip in trips:
            if len(calls := _in_order(trip.calls)) > 1:
                is_its_own = trip.like and trip.like[0].trip == trip.id and not trip.is_extra
                if trip.id in of_the_feed and not is_its_own:
                    given.add(trip.id)
                given.add(name := free_name(trip.id, given, of_the_feed))
                yield trip._replace(id=name, calls=calls)


def _outside(call: FeedCall, late_s: int) -> PublishedCall:
    times = [time + late_s for time in (call.arrival, call.departure) if time is not None]
    return PublishedCall(call.stop, times[0] if times else None, times[-1] if times else None, call)


def _in_order(calls: Sequence[PublishedCall]) -> tuple[PublishedCall, ...]:
    """The calls from the first to the last that has times, which never go back, and with rising sequence numbers.

    A call keeps the feed's number, unless an extra stop has taken it. Where one train hands over to another, it is one.
    """
    found, latest = list[PublishedCall](), 0
    timed = [number for number, call in enumerate(calls) if call.arrival is not None]
    for number in range(timed[0], timed[-1] + 1) if timed else ():
        call, before = calls[number], found[-1] if found else None
        if call.arrival is not None and call.departure is not None:
            times = [call.arrival, call.departure]
            if not call.station:  # A feed may begin again at midnight, and an import may have moved the train.
                ahead = next((c.arrival or 0 for c in calls[number:] if c.station), inf)
                times = [int(min(time + DAY_S * (time < latest - DAY_S // 2), ahead)) for time in times]
            call = call._replace(arrival=max(latest, times[0]), departure=(latest := max(latest, *times)))
        if before and before.source and call.source and before.source.sequence == call.source.sequence:
            found[-1] = call._replace(arrival=before.arrival, sequence=before.sequence)
        else:
            least = before.sequence + 1 if before else int(not call.source)
            found.append(call._replace(sequence=max(least, call.source.sequence if call.source else 0)))
    return tuple(found)
