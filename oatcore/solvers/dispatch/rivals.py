"""Rivals: the trains that are planned on the tracks that another is about to take."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

from oatcore.model.situation import Event
from oatcore.solvers.dispatch.berths import Berth
from oatcore.solvers.dispatch.traffic import Traffic
from oatcore.timing.closures import reopening
from oatcore.timing.separation import ENTRY, binds_for_s, spare_s


class Rival(NamedTuple):
    """A train due at `event` at the time `due`. It loses `its_wait` by going second, and causes `our_wait` if first."""

    event: Event
    due: int
    its_wait: int
    our_wait: int


class _LikelyStay(NamedTuple):
    berth: Berth
    event: Event
    entry: int
    exit: int


class Bookings:
    """For each rail, the events that are expected on it, in the timetable's order.

    With `diversions`, a train whose planned track is closed is expected on an open one.
    """

    def __init__(self, traffic: Traffic, *, diversions: bool = True) -> None:
        self.traffic = traffic
        self.by_rail: dict[int, list[tuple[int, Event]]] = defaultdict(list)
        self._rail_of: dict[Event, int] = {}
        self._counted_in, self._passed = traffic.occupancy, Counter[int]()
        for itinerary in traffic.layout.itineraries.values():
            planned = itinerary.run.planned
            for event in itinerary.run.events[itinerary.run.past :]:
                berths, stay = itinerary.berths[event.index], planned[event.index : event.index + 2]
                open_berths = (berth for berth in berths if diversions and not reopening(berth.closures, *stay))
                self._rail_of[event] = next(open_berths, berths[0]).rail
                self.by_rail[self._rail_of[event]].append((stay[0], event))
        for booked in self.by_rail.values():
            booked.sort(key=lambda booking: booking[0])

    def to_come(self, rail: int) -> Iterator[tuple[int, Event]]:
        """A rail's bookings, from the first whose train has yet to get there."""
        traffic, booked = self.traffic, self.by_rail[rail]
        if self._counted_in is not traffic.occupancy:  # The traffic has gone back to the start.
            self._counted_in, self._passed = traffic.occupancy, Counter()
        while self._passed[rail] < len(booked) and traffic.has_entered(booked[self._passed[rail]][1]):
            self._passed[rail] += 1
        return map(booked.__getitem__, range(self._passed[rail], len(booked)))

    def lag(self, train: str, time: int) -> int:
        """How far behind its own forecast a train is, if it has still not moved at that time."""
        return max(0, time - self.traffic.ready(train))

    def rivals(self, berth: Berth, time: int) -> list[Rival]:
        """The trains in conflict with a move, up to the next passing place: until there they cannot change order."""
        stretch = list(self._stretch(berth, time))
        found: dict[str, Rival] = {}
        behind: dict[tuple[str, int], Rival] = {}
        for stay in stretch:
            step = 2 if stay.berth.post else 1
            encounters = {}
            for rival in self._encounters(stay, time, stretch[-1].exit):
                train, index = rival.event.train, rival.event.index
                adjoining = (behind[key] for key in ((train, index - step), (train, index + step)) if key in behind)
                whole = encounters[train, index] = reduce(_joined, adjoining, rival)
                if whole.its_wait > 0 and whole.our_wait > 0:
                    found[train] = _joined(found.get(train, whole), whole)
            behind = encounters
        here = self.traffic.occupancy.at[berth.train]
        return [rival for rival in found.values() if not self._is_stuck_behind(rival.event, here)]

    def _encounters(self, stay: _LikelyStay, time: int, until: int) -> Iterator[Rival]:
        """The trains booked on one rail, up to a time. A wait is negative where the two are already that far apart."""
        at, times, event = self.traffic.occupancy.at, self.traffic.times, stay.event
        ours, until = (stay.entry, stay.exit), until + binds_for_s(event)
        for planned, other in self.to_come(stay.berth.rail):
            if planned >= until:
                return
            if at[other.train].index < other.index and other.train not in (event.train, stay.berth.same_set):
                lag = self.lag(other.train, time)
                its = times[other.train][other.index] + lag, times[other.train][other.index + 1] + lag
                yield Rival(other, its[ENTRY], -spare_s(event, ours, other, its), -spare_s(other, its, event, ours))

    def _stretch(self, berth: Berth, time: int) -> Iterator[_LikelyStay]:
        while berth.event:
            entry, time = self.traffic.stay(berth, time)[0], self.traffic.likely_exit(berth, time)
            yield _LikelyStay(berth, berth.event, entry, time)
            if berth.is_passing_place or (berth := berth.onward[0]).is_passing_place:
                return

    def _is_stuck_behind(self, event: Event, here: Berth) -> bool:
        if here.is_passing_place:
            return False
        there = self.traffic.occupancy.at[event.train]
        before = self.traffic.situation.runs[event.train].events[there.index + 1 : event.index]
        return there.rail == here.rail or any(self._rail_of[passed] == here.rail for passed in before)


def _joined(one: Rival, other: Rival) -> Rival:
    first = min(one, other, key=lambda rival: rival.event.index)
    return Rival(first.event, first.due, max(one.its_wait, other.its_wait), max(one.our_wait, other.our_wait))
