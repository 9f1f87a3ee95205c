"""What the parts of trains cost, and what their passengers lose, given when each sets off and passes a closure."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from oatcore.blockage.bottleneck import Gate, gate_at
from oatcore.blockage.harm import passenger_price
from oatcore.blockage.service import Part
from oatcore.model.cost import arrival_prices, cancellation_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Run, Situation, call_number
from oatcore.passengers.hops import Array
from oatcore.passengers.sample import Sample
from oatcore.passengers.trips import revised_times, trip_of

Passage = tuple[Part, *tuple[int, ...]]
"""A part, the time at which it sets off, and the time at which it passes each of its gates."""


class Course(NamedTuple):
    """A part's earliest times if it is `alone`, and the least time from the run's start to each."""

    alone: list[int]
    since_start: list[int]
    gates: list[Gate]

    def time_at(self, index: int, known_index: int, known: int) -> int:
        return max(self.alone[index], known + self.since_start[index] - self.since_start[known_index])


class Outcomes:
    """Prices the passages of the `changing` runs. All others are taken to run as soon as they can."""

    def __init__(self, situation: Situation, changing: Collection[str]) -> None:
        self._situation, self._passenger_price = situation, passenger_price(situation)
        self._closed = situation.closed_places
        self._workings = {working.id: working for working in situation.workings}
        self.course, self._outcome, self.harm = (
            cache(self._course_of),
            cache(self._outcome_of),
            lru_cache(10_000)(self._harm_of),
        )
        self._sample = Sample.around(situation) if self._passenger_price else None
        if self._sample:
            others = (working for working in situation.workings if working.id not in changing)
            runs = situation.runs.values()
            soonest = Plan({run.id: tuple(self.course(Part(run.id, 0, run.final_arrival)).alone) for run in runs}, {})
            trips = [trip_of(working, revised_times(situation, soonest, working)) for working in others]
            self._other_hops = [self._sample.hops_of(trip) for trip in trips if trip]
            self._other_hops = [hops for hops in self._other_hops if len(hops)]

    @property
    def is_by_passengers(self) -> bool:
        return self._sample is not None

    def counts_passengers_of(self, run: Run) -> bool:
        return self.is_by_passengers and run.serves in self._situation.weights.from_demand

    def _harm_of(self, passages: tuple[Passage, ...]) -> float:
        outcomes = [self._outcome(passage) for passage in passages]
        cost = sum(cost for cost, _ in outcomes)
        if not self._sample:
            return cost + cancellation_cost(self._situation)
        hops = [*self._other_hops, *(hops for _, hops in outcomes if hops is not None)]
        # Processors differ in the last digits of a long sum, and that must not decide between two ways.
        return round(cost + self._passenger_price * self._sample.seconds_lost(hops), 4)

    def _course_of(self, part: Part) -> Course:
        situation, run = self._situation, self._situation.runs[part.train]
        least = [0 if event.ended else min(event.least_s.values()) for event in run.events]
        alone = list(run.earliest)
        if part.first:
            alone[part.first] = max(run.planned[part.first], situation.start)
        for index in range(max(part.first + 1, run.past), len(alone)):
            alone[index] = max(alone[index], alone[index - 1] + least[index - 1])
        ahead = (event for event in run.events[part.first + 1 : part.last + 1] if not event.begun)
        gates = [gate_at(situation, run, event) for event in ahead if event.place.id in self._closed]
        return Course(alone, [0, *accumulate(least)], gates)

    def _outcome_of(self, passage: Passage) -> tuple[float, Array | None]:
        part, *known = passage
        situation, course = self._situation, self.course(part)
        run, times = situation.runs[part.train], list(course.alone)
        indexes = [part.first + 1, *(gate.event.index for gate in course.gates)]
        for (since, until), time in zip(pairwise([*indexes, len(times)]), known, strict=True):
            times[since:until] = (course.time_at(index, since, time) for index in range(since, until))
        cost = 0.0
        if not self.counts_passengers_of(run):
            cut = replace(run, events=run.events[: part.last + 1], planned=run.planned[: part.last + 2])
            cost = sum(price.at(times[index]) for index, price in arrival_prices(situation, cut) if index > part.first)
        if not self._sample:
            return cost, None
        for gate in indexes[1:]:  # It waits at its last stop, where others can still get on.
            left = next((call.index + 1 for call in reversed(run.events[:gate]) if call.stop), 0)
            if left >= max(run.past, part.first + 1):
                times[left] = max(times[left], times[gate] - course.since_start[gate] + course.since_start[left])
        working = self._workings[run.id]
        first = call_number(run.first + part.first) if part.first else working.numbers.start
        stop = call_number(run.first + part.last) + 1 if part.last < run.final_arrival else working.numbers.stop
        working = working._replace(numbers=range(first, stop))
        trip = trip_of(working, revised_times(situation, Plan({run.id: tuple(times)}, {}), working))
        return cost, self._sample.hops_of(trip) if trip else None
