"""A quick forecast of what a way to run the service costs, to choose which ones are worth solving.

Each train runs as if it were alone, but waits for its set and for closed tracks, and queues for the tracks of a place
that has a closure. Without that queue, the forecast is a bound: no plan for that service costs less.
"""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from itertools import accumulate, chain
from typing import NamedTuple

from oatcore.blockage.options import is_possible, legs_left_out, may_change, turn_time_s
from oatcore.blockage.service import Handover, Part, PartOptions, Parts, Service, station_of, whole
from oatcore.model.cost import DelayPrice, cancellation_cost, delay_prices
from oatcore.model.situation import Event, Link, Situation
from oatcore.timing.closures import reopening

_LATEST_SET_S = 3600  # A part whose set would come later than this is not run.

SetKind = tuple[str, str]
"""Which sets can stand in for each other: those of one category at one station."""


class _TimingPoint(NamedTuple):
    """A time of a part that matters: `run_s` after the last at the least, and not before `soonest`."""

    at: int
    run_s: int
    soonest: int
    prices: list[DelayPrice]
    closed: Event | None


class Forecast:
    """Prices the ways to run a situation's service. Only the trains in `options` may change."""

    def __init__(self, situation: Situation, options: PartOptions) -> None:
        scenario = situation.scenario
        self.situation, self.allowed, self.turn_s = situation, scenario.allowed, turn_time_s(scenario)
        self._closed = {place for place, _ in situation.closures}
        self._feeding: dict[str, list[Link]] = defaultdict(list)
        self._fed: dict[str, list[Link]] = defaultdict(list)
        for link in (link for link in situation.links if link.is_turnaround):
            self._feeding[link.departure.train].append(link)
            self._fed[link.arrival.train].append(link)
        categories = {situation.runs[train].train.category for train in options}
        self._whole = {
            run.id: whole(run)
            for run in situation.runs.values()
            if (run.train.category in categories and not run.finished)
            or run.id in self._feeding
            or run.id in self._fed
            or any(event.place.id in self._closed for event in run.events)
        }
        turns = (c for c in scenario.district.connections if c.hands_over_set and scenario.turnarounds)
        known = {*situation.runs, *situation.bygone, *(lost.train.id for lost in situation.cancellations)}
        self._needed_later = {(c.from_train, c.station) for c in turns if c.to_train not in known}
        self._points, self._price = cache(self._points_of), cache(self._price_of)
        self._due = {train: situation.runs[train].planned for train in self._whole}

    def complete(self, wanted: Mapping[str, Parts], queueing: float) -> tuple[float, Service]:
        """Gives each part that needs one the set that suits it best, and drops those for which there is none.

        A train takes up a track of a closed place for `queueing` times its stay there.
        """
        running, day = self.running(wanted), _Day(queueing)
        ended: dict[SetKind, list[Part]] = defaultdict(list)
        spares, handovers = list(self.allowed.spares), []
        for part in self._by_departure(running):
            giver = None
            if self.needs_set(part, running):
                set_kind, due = self.set_kind_at(part, part.first), self._due[part.train][part.first + 1]
                free = [
                    other for other in ended[set_kind] if other.train != part.train and self.is_free(other, running)
                ]
                ready = {other: day.times[other.train, other.last] + self.turn_s for other in free}
                giver = min(free, key=lambda other: (max(ready[other], due), -ready[other]), default=None)
                if set_kind in spares and not (giver and ready[giver] <= due):
                    spares.remove(set_kind)
                    giver = None
                elif giver and ready[giver] <= due + _LATEST_SET_S:
                    ended[set_kind].remove(giver)
                else:
                    running[part.train] = tuple(other for other in running[part.train] if other != part)
                    continue
                handovers.append(Handover(giver, part))
            self._run(part, giver, day)
            ended[self.set_kind_at(part, part.last)].append(part)
        changed = self.changed(running)
        return day.cost + self._cancelling(changed), Service(changed, tuple(handovers))

    def bound(self, service: Service) -> float:
        """A cost that no plan for the service goes below. It is infinite if the sets go round in a circle."""
        running, day = self.running(dict(service.changed)), _Day(0)
        givers = {taker: giver for giver, taker in service.handovers}
        left = self._by_departure(running)
        while left:
            waiting = []
            for part in left:
                if (giver := givers.get(part)) and (giver.train, giver.last) not in day.times:
                    waiting.append(part)
                else:
                    self._run(part, giver, day)
            if len(waiting) == len(left):
                return math.inf
            left = waiting
        return day.cost + self._cancelling(service.changed)

    def running(self, wanted: Mapping[str, Parts]) -> dict[str, Parts]:
        return {**self._whole, **wanted}

    def changed(self, running: Mapping[str, Parts]) -> tuple[tuple[str, Parts], ...]:
        return tuple(sorted((train, parts) for train, parts in running.items() if parts != self._whole[train]))

    def _by_departure(self, running: Mapping[str, Parts]) -> list[Part]:
        return sorted(chain(*running.values()), key=lambda part: self._due[part.train][part.first + 1])

    def needs_set(self, part: Part, running: Mapping[str, Parts]) -> bool:
        """Whether the part starts further on, or the train that should bring its set does not get there."""
        return part.first > 0 or any(
            part.has(link.departure.index) and not _runs(link.arrival, running)
            for link in self._feeding.get(part.train, ())
        )

    def is_free(self, part: Part, running: Mapping[str, Parts]) -> bool:
        """Whether a part's set is left at its last station, with no run to go on to."""
        run = self.situation.runs[part.train]
        links = [link for link in self._fed.get(part.train, ()) if link.arrival.index == part.last]
        if part.last == run.final_arrival and (run.runs_on or (run.finished and not links)):
            return False
        is_needed_later = (run.train.id, station_of(run.events[part.last])) in self._needed_later
        return not is_needed_later and not any(_runs(link.departure, running) for link in links)

    def set_kind_at(self, part: Part, index: int) -> SetKind:
        run = self.situation.runs[part.train]
        return station_of(run.events[index]), run.train.category

    def _cancelling(self, changed: Iterable[tuple[str, Parts]]) -> float:
        return cancellation_cost(self.situation) + sum(self._price(*item) for item in changed)

    def _price_of(self, train: str, parts: Parts) -> float:
        situation, run = self.situation, self.situation.runs[train]
        if not (may_change(situation, run) and is_possible(situation, run, parts)):
            return math.inf
        dropped = (call for call in run.stations if not any(part.has(call.index) for part in parts))
        is_cut_off = run.runs_on and not any(part.has(run.final_arrival) for part in parts)
        stations = [*map(station_of, dropped), *([run.train.calls[-1].station] if is_cut_off else [])]
        if any((train, station) in self._needed_later for station in stations):
            return math.inf  # A train beyond the horizon would be left without its set.
        return run.weight * situation.weights.cancelled_leg * (legs_left_out(situation, run, parts) or 0)

    def _run(self, part: Part, giver: Part | None, day: "_Day") -> None:
        time = day.times[giver.train, giver.last] + self.turn_s if giver else 0
        for link in self._feeding.get(part.train, ()):
            if link.departure.index == part.first and (arrived := day.times.get(link.arrival.entry)):
                time = max(time, arrived + link.min_s)
        for index, run_s, soonest, prices, closed in self._points(part):
            time = max(time + run_s, soonest)
            if closed:
                time = day.enter(self.situation, closed, time)
            for price in prices:
                day.cost += price.at(time)
            day.times[part.train, index] = time

    def _points_of(self, part: Part) -> list[_TimingPoint]:
        situation, run = self.situation, self.situation.runs[part.train]
        cut = replace(run, events=run.events[: part.last + 1], planned=run.planned[: part.last + 2])
        least = [0 if event.ended else min(event.least_s.values()) for event in run.events]
        since_first, alone = [0, *accumulate(least)], list(run.earliest)
        if part.first:
            alone[part.first] = max(run.planned[part.first], situation.start)
        points, before = [], part.first + 1
        for index in range(part.first + 1, part.last + 1):
            if index >= run.past:
                alone[index] = max(alone[index], alone[index - 1] + least[index - 1])
            event, prices = run.events[index], delay_prices(situation, cut, index)
            closed = event if event.place.id in self._closed and not event.begun else None
            if prices or closed or index in (part.first + 1, part.last):
                points.append(
                    _TimingPoint(index, since_first[index] - since_first[before], alone[index], prices, closed)
                )
                before = index
        return points


def _runs(event: Event, running: Mapping[str, Parts]) -> bool:
    return any(part.has(event.index) for part in running[event.train])


class _Day:
    """The trains that have been sent off so far."""

    def __init__(self, queueing: float) -> None:
        self.cost, self._queueing = 0.0, queueing
        self.times: dict[tuple[str, int], int] = {}
        self._taken: dict[object, list[tuple[int, int]]] = defaultdict(list)

    def enter(self, situation: Situation, event: Event, ready: int) -> int:
        """The first time at which a track is open and free, which it then takes."""
        stay = min(event.least_s.values())
        takes = round(self._queueing * (stay + event.place.clearance_s))
        if self._queueing and (headway := event.headway_to(event)) is not None:
            takes = round(self._queueing * (stay + headway) / 2)  # It may follow a train, or wait for one to come out.
        entry, rail = min(
            (self._first_gap(situation, event, t, ready, stay, takes), event.rail(t)) for t in event.least_s
        )
        if takes:
            insort(self._taken[rail], (entry, entry + takes))
        return entry

    def _first_gap(self, situation: Situation, event: Event, track: str, entry: int, stay: int, takes: int) -> int:
        closures = situation.closures_of(event, track)
        while True:
            for since, until in self._taken[event.rail(track)]:
                if since >= entry + takes:
                    break
                entry = max(entry, until)
            if not (opens := reopening(closures, entry, entry + stay)):
                return entry
            entry = opens
