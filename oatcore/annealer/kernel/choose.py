"""What a move takes out: a costly train and some that are tied to it, around the time at which they meet."""

import math
from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.arcs import held_up, waited_for
from oatcore.annealer.kernel.chance import below, uniform
from oatcore.annealer.kernel.graph import Graph, Rows, cost_at, record
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.marks import count_marks
from oatcore.annealer.kernel.timeline import NONE, Timeline, first_start
from oatcore.annealer.problem import NEVER

USUAL_REMOVED, MOST_REMOVED = 4, 8
_NEAR_S = 900
# How far a move reaches, at most, in typical delays: for more trains, and for the parts that it takes out of them.
_SPREAD, _BACK, _FORTH, _VICTIM_BACK = 10, 5, 8, 3
REMOVED = record("train since until", owed=np.float64)  # `owed` is the least that it costs to put back.


class Choice(NamedTuple):
    focus: Rows  # A factor on each train's odds.
    odds: Rows
    removed: Rows


def empty_choice(graph: Graph) -> Choice:
    return Choice(np.ones(len(graph.trains)), np.zeros(len(graph.trains)), np.zeros(MOST_REMOVED, REMOVED))


@helper
def set_odds(choice: Choice, runs: Rows, calming: bool, most_cost: float) -> None:
    odds = 0.0
    for train in range(len(runs)):
        odds += choice.focus[train] * math.sqrt(runs[train].unrest if calming else min(most_cost, runs[train].cost))
        choice.odds[train] = odds


@helper
def costly_train(choice: Choice, rng: Rows) -> int:
    low, high = 0, len(choice.odds) - 1
    if uniform(rng) < 0.1 or choice.odds[high] == 0:
        return below(rng, len(choice.odds))
    ticket = uniform(rng) * choice.odds[high]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if choice.odds[middle] < ticket else (low, middle)
    return low


@helper
def is_removed(choice: Choice, count: int, train: int) -> bool:
    for k in range(count):  # noqa: SIM110  numba has no generators
        if choice.removed[k].train == train:
            return True
    return False


@step
def tied_start(graph: Graph, timeline: Timeline, choice: Choice, rng: Rows, count: int, since: int, until: int) -> int:
    """A start of another train, that one of those removed waits for or holds up in the period. Or NONE."""
    index = first_start(graph, timeline, choice.removed[below(rng, count)].train)
    tied, total, ready = NONE, 0.0, 0
    while index != NONE and timeline.starts[index].time <= until:
        op, start = graph.ops[index], timeline.starts[index]
        for is_ahead in range(2 if start.time >= since else 0):
            timeline.tally[0].work += 1
            if is_ahead:
                arcs, lost = (
                    waited_for(graph, timeline, index, start.time - _NEAR_S),
                    start.time - max(ready, op.earliest),
                )
            else:
                arcs, lost = held_up(graph, timeline, index, start.time + _NEAR_S), 0
            for k in range(arcs):
                arc = timeline.arcs[k]
                room = abs(timeline.starts[arc.op].time - start.time) - arc.gap
                if room < _NEAR_S and not is_removed(choice, count, graph.ops[arc.op].train):
                    strength = 12 + lost / 5 if room == 0 else 3.0 if room < 180 else 1.0
                    total += strength
                    tied = arc.op if uniform(rng) * total < strength else tied
        index, ready = start.after, max(start.time + op.duration, op.leave_from)
    return tied


@helper
def arrange(choice: Choice, rng: Rows, count: int, first: int, last: int, delay: float) -> None:
    """The order of reinsertion, and each train's part: from before the first tie, to its end or to after the last."""
    removed, has_tail = choice.removed, uniform(rng) < 0.5
    for k in range(count if uniform(rng) < 0.25 else 0):
        other = below(rng, k + 1)
        removed[k].train, removed[other].train = removed[other].train, removed[k].train
    for k in range(count):
        removed[k].since = max(0, first - _BACK * delay * uniform(rng))
        removed[k].until = min(NEVER, last + _FORTH * delay * uniform(rng)) if has_tail else NEVER


@step
def choose_parts(graph: Graph, timeline: Timeline, choice: Choice, rng: Rows, train: int, delay: float) -> int:
    """Fills `choice.removed` with parts of the train and of others. Returns how many."""
    removed, count, first, last = choice.removed, 1, NEVER, 0
    removed[0].train = train
    wanted = 1 + int((MOST_REMOVED if uniform(rng) < 0.1 else USUAL_REMOVED) * uniform(rng) ** 1.5)
    is_whole = uniform(rng) < 0.08
    spread = NEVER if is_whole else int(min(NEVER, _SPREAD * delay * uniform(rng)))
    for _ in range(2 * wanted):
        since, until = (0, NEVER) if first > last else (first - spread, last + spread)
        tied, other = tied_start(graph, timeline, choice, rng, count, since, until), train
        # Now and then any train: those that a closure or a dropped transfer has parted have no arc between them.
        if uniform(rng) < 0.03 or (tied == NONE and first > last):
            other, is_whole = costly_train(choice, rng), True
        elif tied != NONE:
            other, time = graph.ops[tied].train, timeline.starts[tied].time
            first, last = min(first, time), max(last, time)
        if count < wanted and not is_removed(choice, count, other):
            removed[count].train, count = other, count + 1
        if count == wanted:
            break
    if count > 1 and uniform(rng) < 0.1:  # The others make way, and the costly train just moves up.
        count -= 1
        removed[0].train = removed[count].train
    arrange(choice, rng, count, 0 if is_whole else first, NEVER if is_whole else last, delay)
    return count


@step
def choose_victim(graph: Graph, timeline: Timeline, choice: Choice, rng: Rows, pusher: int, delay: float) -> bool:
    """One part: a train that the move has made dearer, from before it was pushed. False if there is none."""
    starts, kept, victim, total = timeline.starts, timeline.kept_starts, NONE, 0.0
    timeline.tally[0].work += count_marks(timeline.touched_starts) // 16
    for k in range(count_marks(timeline.touched_starts)):
        index = timeline.touched_starts[k].member
        op = graph.ops[index]
        if kept[index].rank and starts[index].time > kept[index].time and op.train != pusher:
            odds = (cost_at(graph, op, starts[index].time) - cost_at(graph, op, kept[index].time)) ** 2
            total += odds
            victim = index if odds and uniform(rng) * total < odds else victim
    if victim == NONE:
        return False
    while starts[victim].before != NONE and starts[victim].time > kept[victim].time:
        victim = starts[victim].before
    part = choice.removed[0]
    part.train, part.until = graph.ops[victim].train, NEVER
    part.since = max(0, starts[victim].time - _VICTIM_BACK * delay * uniform(rng))
    return True
