"""The cheap bounds: costs that no plan can go below, found without a MILP."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from oatcore.model.cost import DelayPrice, arrival_prices, cancellation_cost, track_price
from oatcore.model.network import Line
from oatcore.model.situation import Event, Run, Situation
from oatcore.timing.closures import entries_to_try, open_stays, reopening
from oatcore.timing.restarts import at_speed_from
from oatcore.timing.separation import ENTRY, soonest_behind
from oatcore.timing.waits import binding_waits

_LONGEST_QUEUE = 100  # Of trains behind one, that a closure is worked out for.
_ROUNDS = 6  # Of passing delay from train to train. Any number is sound, and waits in a circle never settle.

Seconds = TypeVar("Seconds", float, NDArray[np.float64])


@dataclass(frozen=True)
class TrainBound:
    """The best that one train can do, held up only by what it has no choice about.

    `times` are the soonest of its times, and `entries` has the soonest entry to each track that it can reach.
    `elapsed` is the least that it takes from its first time to each of the others.
    """

    times: list[int]
    entries: list[dict[str, int]]
    elapsed: list[int]
    prices: list[tuple[int, DelayPrice]]
    cost: float

    def extra_cost(self, index: int, time: Seconds) -> Seconds:
        """What the train costs above its own bound, at least, if one of its times is as late as this."""
        extra = time * 0.0
        for later, (threshold, per_second, step) in self.prices:
            if later >= index:
                arrival, free = time + (self.elapsed[later] - self.elapsed[index]), max(threshold, self.times[later])
                extra += (arrival > free) * (arrival - free) * per_second
                extra += (arrival >= threshold) * (step if self.times[later] < threshold else 0.0)
        return extra


TrainBounds = dict[str, TrainBound]


class CheapBounds(NamedTuple):
    """The trains' own bounds, and the queue that adds most to them. A delay may show in two, so just one counts."""

    bounds: TrainBounds
    queue: "Queue | None"
    queue_cost: float
    summed: float

    @property
    def bound(self) -> float:
        return self.summed + self.queue_cost


def cheap_bounds(situation: Situation, heed: Callable[[], None] = lambda: None) -> CheapBounds:
    """The bounds that need no MILP. `heed` is called often, and may end the work with an exception."""
    bounds, queued = train_bounds(situation, heed), []
    for queue in line_queues(situation, bounds):
        heed()
        queued.append((queue, queue.least_extra_cost(bounds)))
    return CheapBounds(bounds, *max([(None, 0.0), *queued], key=itemgetter(1)), summed_bound(situation, bounds))


def summed_bound(situation: Situation, bounds: TrainBounds) -> float:
    return math.fsum(alone.cost for alone in bounds.values()) + cancellation_cost(situation)


def train_bounds(situation: Situation, heed: Callable[[], None] = lambda: None) -> TrainBounds:
    bounds: TrainBounds = {}
    limits = {run.id: list(run.earliest) for run in situation.runs.values()}
    freed: dict[tuple[Event, str], int] = {}
    stale = set(situation.runs)
    for _ in range(_ROUNDS):
        for run in (run for run in situation.runs.values() if run.id in stale):
            heed()
            bounds[run.id] = _train_bound(situation, run, limits[run.id], freed)
        stale = set()
        for (leader, awaited), (train, index), gap, _ in binding_waits(situation):
            if (time := bounds[leader].times[awaited] + gap) > bounds[train].times[index]:
                limits[train][index] = max(limits[train][index], time)
                stale.add(train)
        for event, track, time in _freed_tracks(situation, bounds):
            if time > bounds[event.train].entries[event.index][track]:
                freed[event, track] = max(freed.get((event, track), 0), time)
                stale.add(event.train)
        if not stale:
            break
    return bounds


def _freed_tracks(situation: Situation, bounds: TrainBounds) -> Iterator[tuple[Event, str, int]]:
    """When the trains that are on their tracks now can let others in."""
    for run in situation.runs.values():
        if run.past and not run.finished:
            there = run.events[run.past - 1]
            entry, exit_ = bounds[run.id].times[there.index : there.index + 2]
            for event in situation.events_by_place[there.place.id]:
                if event.train == run.id or event.begun or situation.same_set.get(event) is there:
                    continue
                for track, soonest in bounds[event.train].entries[event.index].items():
                    # With no separation, a train that comes this very second may still be the first.
                    if soonest > entry and event.rail(track) == there.rail(there.usual_track):
                        yield event, track, soonest_behind(there, (entry, exit_), event)[ENTRY]
                        for own, other in _head_on(situation, there, event) if track == there.usual_track else ():
                            if not other.begun and track in bounds[other.train].entries[other.index]:
                                stay = bounds[run.id].times[own.index : own.index + 2]
                                yield other, track, soonest_behind(own, stay, other)[ENTRY]


def _head_on(situation: Situation, first: Event, second: Event) -> Iterator[tuple[Event, Event]]:
    """The pairs of events where one train goes on to and the other comes from, up to the next switches.

    On one track, the train that is first at the two given events is first at all of these.
    """
    onward = situation.runs[first.train].events[first.index :]
    behind = situation.runs[second.train].events[second.index :: -1]
    for own, other in zip(onward, behind, strict=False):
        if own.place.id != other.place.id or own.place.has_switches:
            return
        if own is not first:
            yield own, other


def turn_time(situation: Situation, bounds: TrainBounds, first: Event, second: Event) -> int | None:
    """How much longer a track is barred to a train that comes head on, or None if that is already in the way."""
    ahead, behind, turn = bounds[first.train], bounds[second.train], 0
    for own, other in _head_on(situation, first, second):
        if other.begun:
            return None if ahead.times[own.index + 1] > behind.times[other.index] else turn
        there = ahead.elapsed[own.index + 1] - ahead.elapsed[first.index + 1]
        back = behind.elapsed[second.index] - behind.elapsed[other.index]
        turn = max(turn, there + own.place.clearance_s + back - first.place.clearance_s)
    return turn


def _train_bound(situation: Situation, run: Run, limits: list[int], freed: dict[tuple[Event, str], int]) -> TrainBound:
    times, entries, shortest = list(limits), list[dict[str, int]](), list[int]()
    exits: dict[str, int] = {}
    for event in run.events:
        index, came, exits = event.index, exits, {}
        reached = {
            track: min(ready)
            for track in event.least_s
            if (ready := [time for before, time in came.items() if situation.can_move(run, index, before, track)])
        }
        # A train with no route at all has no plan, and then any bound is true.
        reached = reached or dict.fromkeys(event.least_s, times[index])
        entries.append({})
        for track, time in reached.items():
            stays = _stays(situation, event, track, max(time, freed.get((event, track), time)), limits[index + 1])
            entries[index][track], exits[track] = (min(ends) for ends in zip(*stays, strict=True))
            if run.runs_through_before(event):
                entry = entries[index][track]
                check = _sure_check(situation, run, event, track, entry, times[index - 1])
                at_speed = at_speed_from(run, event, entry, check, is_switching=False)
                exits[track] = max(exits[track], at_speed + _shortest(event, track, entry))
        if event.begun:
            entries[index] = dict.fromkeys(reached, limits[index])
        times[index], times[index + 1] = min(entries[index].values()), min(exits.values())
        shortest.append(0 if event.ended else min(_shortest(event, *way) for way in entries[index].items()))
    prices = arrival_prices(situation, run)
    fees = (min(track_price(situation, event, track) for track in entries[event.index]) for event in run.events)
    cost = math.fsum(price.at(times[index]) for index, price in prices) + math.fsum(fees)
    return TrainBound(times, entries, list(accumulate(shortest, initial=0)), prices, cost)


def _sure_check(situation: Situation, run: Run, line: Event, track: str, entry: int, arrival: int) -> int:
    """The check that a train has at least, at the station before a line that it enters no sooner than this."""
    station = run.events[line.index - 1]
    stays = {track: entry - arrival if station.begun else least for track, least in station.least_s.items()}
    if all(stay > station.detour_s(track) for track, stay in stays.items()):
        return entry
    return max([station.held_until, *(until for _, until in situation.closures_of(line, track) if until <= entry)])


def soonest_exit(event: Event, track: str, ready: int) -> int:
    return min(entry + event.least_duration(track, entry) for entry in entries_to_try(event, ready))


def _shortest(event: Event, track: str, ready: int) -> int:
    return min(event.least_duration(track, entry) for entry in entries_to_try(event, ready))


def _stays(situation: Situation, event: Event, track: str, ready: int, not_before: int) -> Iterator[tuple[int, int]]:
    """Entries and exits on a track, among which are the soonest of each."""
    if event.begun:
        entry = situation.runs[event.train].earliest[event.index]
        yield entry, not_before if event.ended else max(not_before, entry + event.least_duration(track, entry))
    else:
        yield from open_stays(event, track, ready, situation.closures_of(event, track), not_before)


@dataclass(frozen=True)
class Queue:
    """The trains that have yet to enter a line of one block. The nth to enter is no sooner than the nth slot."""

    events: list[Event]
    slots: list[tuple[int, int]]  # Entry and exit.
    has_closure: bool = False

    def extra_costs(self, bounds: TrainBounds) -> NDArray[np.float64]:
        """What each train costs above its own bound in each slot."""
        entries, exits = np.array(self.slots, dtype=np.float64).T
        return np.array(
            [
                np.maximum(alone.extra_cost(event.index, entries), alone.extra_cost(event.index + 1, exits))
                for event, alone in ((event, bounds[event.train]) for event in self.events)
            ]
        )

    def least_extra_cost(self, bounds: TrainBounds) -> float:
        costs = self.extra_costs(bounds)
        if not costs.trace():
            return 0.0
        from scipy.optimize import linear_sum_assignment  # Slow to load, and often not needed.

        return math.fsum(costs[linear_sum_assignment(costs)])


def line_queues(situation: Situation, bounds: TrainBounds) -> Iterator[Queue]:
    for events in situation.events_by_place.values():
        if isinstance(line := events[0].place, Line) and line.blocks == 1:
            waiting = {event.train: event for event in reversed(events) if not event.begun}
            if len(waiting) > 1:
                queue = _queue(sorted(waiting.values(), key=lambda e: bounds[e.train].times[e.index]), bounds)
                is_closed = any(situation.closures_of(queue.events[0], track) for track in line.tracks)
                yield _around_closures(situation, queue, bounds) if is_closed else queue


def _around_closures(situation: Situation, queue: Queue, bounds: TrainBounds) -> Queue:
    """The queue in the slots that closures leave. From when a train can come, it and the rest fill open tracks."""
    events, slots = queue.events, list(queue.slots)
    tracks = {track for event in events for track in event.least_s}
    least = {track: min(event.least_s[track] for event in events if track in event.least_s) for track in tracks}

    def stays_on(track: str, time: int) -> Iterator[tuple[int, int]]:
        while True:
            if (opens := reopening(situation.closures_of(events[0], track), time, time + least[track])) is None:
                yield time, time + least[track]
            time = time + least[track] + events[0].place.clearance_s if opens is None else opens

    for first, event in enumerate(events):
        stays = heapq.merge(*(stays_on(track, bounds[event.train].times[event.index]) for track in tracks))
        for number, (entry, _) in zip(range(first, min(len(events), first + _LONGEST_QUEUE)), stays, strict=False):
            slots[number] = max(slots[number][0], entry), max(slots[number][1], entry + min(least.values()))
    return Queue(events, slots, has_closure=True)


def _queue(events: list[Event], bounds: TrainBounds) -> Queue:
    first_entries, quickest = defaultdict(list), {}
    for event in events:
        for track, entry in bounds[event.train].entries[event.index].items():
            first_entries[track].append(entry)
            quickest[track, event.least_s[track], event.restrictions] = event
    free = sorted(min(entries) for entries in first_entries.values())
    slots = []
    for event in events:
        entry = max(free[0], bounds[event.train].times[event.index])
        exit_ = min(soonest_exit(other, track, entry) for (track, _, _), other in quickest.items())
        heapq.heapreplace(free, exit_ + event.place.clearance_s)
        slots.append((entry, exit_))
    return Queue(events, slots)
