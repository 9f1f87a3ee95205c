"""A quick forecast of the harm that a way to run the service does, to choose which ones are worth solving.

Each train runs as if it were alone, but waits for its set and for closed tracks, and queues for the tracks of a place
that has a closure. Without that queue, and without demand, it is a bound: no plan for that service costs less.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import chain

from oatcore.blockage.bottleneck import Bottlenecks
from oatcore.blockage.harm import MEASURE_PRICE, STATION_PRICE
from oatcore.blockage.options import is_possible, legs_left_out, may_change, turn_time_s
from oatcore.blockage.outcomes import Outcomes, Passage
from oatcore.blockage.service import Handover, Part, PartOptions, Parts, Service, SetKind, station_of, whole
from oatcore.model.situation import Event, Link, Situation

_LATEST_SET_S = 3600  # A part whose set would come later than this is not run.
_RETURN_MEASURES = 4  # What it takes to bring a set back: an extra train, where it starts and ends, and a turn.


class Forecast:
    """Prices the ways to run a situation's service. Only the trains in `options` may change."""

    def __init__(self, situation: Situation, options: PartOptions) -> None:
        scenario = situation.scenario
        self.situation, self.allowed, self.turn_s = situation, scenario.allowed, turn_time_s(scenario)
        closed = situation.closed_places
        self._feeding: dict[str, list[Link]] = defaultdict(list)
        self._fed: dict[str, list[Link]] = defaultdict(list)
        for link in (link for link in situation.links if link.is_turnaround):
            self._feeding[link.departure.train].append(link)
            self._fed[link.arrival.train].append(link)
        categories = {situation.runs[train].train.category for train in options}
        self._whole = {
            run.id: whole(run)
            for run in situation.runs.values()
            if ((run.train.category in categories or not options) and not run.finished)
            or run.id in self._feeding
            or run.id in self._fed
            or any(event.place.id in closed for event in run.events)
        }
        turns = (c for c in scenario.district.connections if c.hands_over_set and scenario.turnarounds)
        known = {*situation.runs, *situation.bygone, *(lost.train.id for lost in situation.cancellations)}
        self._needed_later = {(c.from_train, c.station) for c in turns if c.to_train not in known}
        self._outcomes, self._price = Outcomes(situation, self._whole), cache(self._price_of)
        self._set_kind = cache(self._set_kind_of)
        self._due = {train: situation.runs[train].planned for train in self._whole}

    def complete(self, wanted: Mapping[str, Parts], queueing: float) -> tuple[float, Service]:
        """Gives each part that needs one the set that suits it best, and drops those for which there is none.

        A train takes up a track of a closed place for `queueing` times as long as it must.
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
        service = Service(self.changed(running), tuple(handovers))
        return self._harm(service, day), service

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
        return self._harm(service, day)

    @property
    def is_by_passengers(self) -> bool:
        return self._outcomes.is_by_passengers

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
        return self._set_kind(part.train, index)

    def _set_kind_of(self, train: str, index: int) -> SetKind:
        run = self.situation.runs[train]
        return station_of(run.events[index]), run.train.category

    def _harm(self, service: Service, day: "_Day") -> float:
        harm = sum(self._price(*item) for item in service.changed)
        if self.is_by_passengers:
            turning = {self.set_kind_at(taker, taker.first)[0] for _, taker in service.handovers if taker.first}
            harm += MEASURE_PRICE * (len(service.changed) + len(service.handovers) + self._returning(service))
            harm += STATION_PRICE * len(turning)
        return harm if math.isinf(harm) else harm + self._outcomes.harm(tuple(day.passages))

    def _returning(self, service: Service) -> int:
        """The measures that it would take to bring back the sets that the service leaves out of place."""
        more = Counter[SetKind]()
        for train, parts in service.changed:
            for sign, own in ((1, parts), (-1, self._whole[train])):
                for part in own:
                    more[self.set_kind_at(part, part.last)] += sign
                    more[self.set_kind_at(part, part.first)] -= sign
        return _RETURN_MEASURES * (+more).total()

    def _price_of(self, train: str, parts: Parts) -> float:
        situation, run = self.situation, self.situation.runs[train]
        if not (may_change(situation, run) and is_possible(situation, run, parts)):
            return math.inf
        dropped = (call for call in run.stations if not any(part.has(call.index) for part in parts))
        is_cut_off = run.runs_on and not any(part.has(run.final_arrival) for part in parts)
        stations = [*map(station_of, dropped), *([run.train.calls[-1].station] if is_cut_off else [])]
        if any((train, station) in self._needed_later for station in stations):
            return math.inf  # A train beyond the horizon would be left without its set.
        if self._outcomes.counts_passengers_of(run):
            return 0
        return run.weight * situation.weights.cancelled_leg * (legs_left_out(situation, run, parts) or 0)

    def _run(self, part: Part, giver: Part | None, day: "_Day") -> None:
        time = day.times[giver.train, giver.last] + self.turn_s if giver else 0
        for link in self._feeding.get(part.train, ()):
            if link.departure.index == part.first and (arrived := day.times.get(link.arrival.entry)):
                time = max(time, arrived + link.min_s)
        course = self._outcomes.course(part)
        times = [time := max(time, course.alone[index := part.first + 1])]
        for gate in course.gates:
            time, index = day.bottlenecks.enter(gate, course.time_at(gate.event.index, index, time)), gate.event.index
            times.append(time)
        day.times[part.train, part.last] = course.time_at(part.last, index, time)
        day.passages.append((part, *times))


def _runs(event: Event, running: Mapping[str, Parts]) -> bool:
    return any(part.has(event.index) for part in running[event.train])


class _Day:
    """The parts that have been sent off so far, and the `times` at which they reach their last stations."""

    def __init__(self, queueing: float) -> None:
        self.bottlenecks, self.passages = Bottlenecks(queueing), list[Passage]()
        self.times: dict[tuple[str, int], int] = {}
