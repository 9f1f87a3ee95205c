"""A queue's slots, written into the MILP. With big Ms alone, its relaxation lets a whole queue pass at once.

Each track of the line is one unit of flow through time, facing one way or the other. It waits, takes a train, or turns
round. Times are rounded down to the slots, so the cuts hold for any choice of slots, and good slots make them tight.
"""

import heapq
from bisect import bisect_right
from collections import defaultdict
from itertools import count

import pulp

from oatcore.model.situation import Event, Situation
from oatcore.solvers.bounds import Queue, soonest_exit, turn_time
from oatcore.solvers.milp.model import Model
from oatcore.solvers.milp.variables import Term
from oatcore.solvers.windows import Windows
from oatcore.timing.closures import open_stays

_MOST_SLOTS = 400
_FINEST_SLOT_S, _CLEARING_S = 15, 1800

Node = tuple[str | None, int]
"""The station that trains come from, and a slot."""


def add_queue_cuts(model: Model, queue: Queue) -> None:
    windows, start = model.windows, model.situation.start
    events = [event for event in queue.events if event in model.tracks]
    turns = _turn_times(windows, events)
    taken: dict[Event, list[tuple[Term, int, int]]] = defaultdict(list)
    for number, track in enumerate(queue.events[0].place.tracks):
        for event, uses in _add_flow(model, events, track, turns, f"queue_{number}").items():
            model.require(pulp.lpSum(used for used, _, _ in uses) == model.tracks[event][track])
            taken[event] += uses
    for event, uses in taken.items():
        alone = windows.bounds[event.train]
        model.require(model.times[event.entry] >= pulp.lpSum((entry - start) * used for used, entry, _ in uses))
        extra = pulp.lpSum(
            max(alone.extra_cost(event.index, float(entry)), alone.extra_cost(event.index + 1, float(exit_))) * used
            for used, entry, exit_ in uses
        )
        least = sum(price.at(alone.times[index]) for index, price in alone.prices)
        # HiGHS drops a coefficient below 1e-9 and refuses one above 1e15, so the row counts in the train's own price.
        unit = min((each for _, price in alone.prices for each in (price.per_second, price.step) if each), default=1)
        model.require((pulp.lpSum(model.delay_costs[event.train]) - extra - least) * (1 / unit) >= 0)


def _add_flow(
    model: Model, events: list[Event], track: str, turns: dict[str | None, int], name: str
) -> dict[Event, list[tuple[Term, int, int]]]:
    windows = model.windows
    entries = {event: windows.bounds[event.train].entries[event.index] for event in events}
    ready = {event: by_track[track] for event, by_track in entries.items() if track in by_track}
    if not ready:
        return {}
    last = max(windows.latest[event.train][event.index] for event in ready)
    closures = model.situation.closures_of(events[0], track)
    slots = _even_slots(model.situation, ready, last) or _slots(ready, track, turns, last)
    surplus: dict[Node, list[Term]] = defaultdict(list)
    numbers = count()

    def arc(tail: Node, head: Node) -> Term:
        flow = model.problem.add_variable(f"{name}_{next(numbers)}", 0, 1)
        surplus[tail].append(-flow)
        surplus[head].append(flow)
        return flow

    def slot_of(time: int) -> int:
        return len(slots) if time > last else bisect_right(slots, time) - 1

    uses: dict[Event, list[tuple[Term, int, int]]] = {}
    for event, soonest in ready.items():
        uses[event] = []
        latest = windows.latest[event.train][event.index]
        for slot in range(slot_of(soonest), slot_of(latest) + 1) if soonest <= latest else ():
            entry, exit_ = map(min, zip(*open_stays(event, track, max(soonest, slots[slot]), closures), strict=True))
            free = slot_of(exit_ + event.place.clearance_s)
            uses[event].append((arc((event.origin, slot), (event.origin, free)), entry, exit_))
    for origin, turn in turns.items():
        arc((None, -1), (origin, 0))
        for slot, time in enumerate(slots):
            arc((origin, slot), (origin, slot + 1))
            for other in turns.keys() - {origin}:
                arc((origin, slot), (other, slot_of(time + turn)))
    for (_, slot), flows in surplus.items():
        if slot < len(slots):
            model.require(pulp.lpSum(flows) == (-1 if slot < 0 else 0))
    return uses


def _turn_times(windows: Windows, events: list[Event]) -> dict[str | None, int]:
    """For each direction, how much longer a track is barred to a train that comes head on than to one that follows."""
    turns: dict[str | None, int] = {}
    for origin in sorted({str(event.origin) for event in events}):
        pairs = [(one, other) for one in events if one.origin == origin for other in events if other.origin != origin]
        times = (turn_time(windows.situation, windows.bounds, *pair) for pair in pairs)
        turns[origin] = min((turn for turn in times if turn is not None), default=0)
    return turns


def _even_slots(situation: Situation, ready: dict[Event, int], last: int) -> list[int]:
    """Evenly spaced slots beside a closure, where unlike trains follow closely and `_slots` would be too coarse."""
    event = next(iter(ready))
    ends = [period.until for track in event.place.tracks for period in situation.closures_of(event, track)]
    if not ends or len(event.place.tracks) == 1:
        return []
    first, until = min(ready.values()), min(last, max(ends) + _CLEARING_S)
    return sorted({*ready.values(), *ends, *range(first, until, max(_FINEST_SLOT_S, (until - first) // _MOST_SLOTS))})


def _slots(ready: dict[Event, int], track: str, turns: dict[str | None, int], last: int) -> list[int]:
    """When trains can come, and when the track is free again if the quickest of them takes it at one of these times."""
    pending = sorted((time, str(event.origin)) for event, time in ready.items())
    reached = set[tuple[int, str]]()
    while pending and pending[0][0] <= last and len(reached) < _MOST_SLOTS:
        time, origin = node = heapq.heappop(pending)
        there = [event for event, soonest in ready.items() if event.origin == origin and soonest <= time]
        if there and node not in reached:
            free = min(soonest_exit(event, track, time) for event in there) + there[0].place.clearance_s
            for other in turns:
                heapq.heappush(pending, (free + (0 if other == origin else turns[origin]), str(other)))
        reached.add(node)
    return sorted({*ready.values(), *(time for time, _ in reached)})
