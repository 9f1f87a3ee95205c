"""What a move takes out: a costly train and some that are tied to it, around the time at which they meet."""

import math
from typing import NamedTuple

import numpy as np

from oatcore.search.kernel.arcs import held_up, waited_for
from oatcore.search.kernel.chance import below, uniform
from oatcore.search.kernel.graph import Graph, Rows, cost_at, record
from oatcore.search.kernel.jit import helper, step
from oatcore.search.kernel.marks import count_marks
from oatcore.search.kernel.timeline import NONE, Timeline, first_start
from oatcore.search.problem import NEVER

MOST_REMOVED = 8
_NEAR_S = 900
REMOVED = record("train since until", owed=np.float64)  # `owed` is what it is bound to cost when it comes back.


class Choice(NamedTuple):
    odds: Rows
    removed: Rows


def empty_choice(graph: Graph) -> Choice:
    return Choice(np.zeros(len(graph.trains)), np.zeros(MOST_REMOVED + 1, REMOVED))


@helper
def set_odds(choice: Choice, runs: Rows, calming: bool) -> None:
    odds = 0.0
    for train in range(len(runs)):
        odds += math.sqrt(runs[train].unrest if calming else runs[train].cost)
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
def tied_start(graph: Graph, timeline: Timeline, choice: Choice, rng: Rows, count: int, since: int, until: int, K: Rows) -> int:
    """A start of another train, that one of those removed waits for or holds up in the period. Or NONE."""
    index = np.int64(first_start(graph, timeline, choice.removed[below(rng, count)].train))
    tied, total, ready = NONE, 0.0, 0
    while index != NONE and timeline.starts[index].time <= until:
        op, start = graph.ops[index], timeline.starts[index]
        for is_ahead in range(2 if start.time >= since else 0):
            timeline.tally[0].work += 1
            find = waited_for(graph, timeline, index, start.time - _NEAR_S) if is_ahead else held_up(graph, timeline, index, start.time + _NEAR_S)
            for k in range(find):
                arc = timeline.arcs[k]
                other = timeline.starts[arc.op]
                room = abs(other.time - start.time) - arc.gap
                if room < _NEAR_S and not is_removed(choice, count, graph.ops[arc.op].train):
                    strength = 12.0 if room == 0 else 3.0 if room < 180 else 1.0
                    if room == 0 and is_ahead:
                        strength += K[0] * (start.time - max(ready, op.earliest))
                    total += strength
                    if uniform(rng) * total < strength:
                        tied = arc.op
        index, ready = start.after, max(start.time + op.duration, op.leave_from)
    return tied


@step
def choose(graph: Graph, timeline: Timeline, choice: Choice, rng: Rows, delay: float, K: Rows) -> int:
    """Fills `choice.removed`, in the order of reinsertion. Returns how many. `delay` sets the length of the periods."""
    removed, count, first, last = choice.removed, 1, NEVER, 0
    most = MOST_REMOVED if uniform(rng) < K[30] else K[1]
    wanted, is_whole = 1 + int(most * uniform(rng) ** K[2]), uniform(rng) > K[3]
    spread = NEVER if is_whole else int(min(NEVER, K[4] * delay * uniform(rng)))
    for _ in range(2 * wanted):
        since, until = (0, NEVER) if first > last else (first - spread, last + spread)
        tied = tied_start(graph, timeline, choice, rng, count, since, until, K)
        # Now and then any train: those that a closure or a dropped transfer has parted have no arc between them.
        if tied == NONE or uniform(rng) < 0.03:
            removed[count].train = costly_train(choice, rng)
            if first > last or tied != NONE:
                is_whole = True
            else:
                continue
        else:
            removed[count].train = graph.ops[tied].train
            first, last = min(first, timeline.starts[tied].time), max(last, timeline.starts[tied].time)
        count += count < wanted and not is_removed(choice, count, removed[count].train)
        if count == wanted:
            break
    if count > 1 and uniform(rng) < K[5]:
        count -= 1
        removed[0].train = removed[count].train
    has_tail = uniform(rng) < K[6]
    for k in range(count):
        removed[k].since = 0 if is_whole else max(0, first - K[7] * delay * uniform(rng))
        removed[k].until = NEVER if is_whole or not has_tail else min(NEVER, last + K[8] * delay * uniform(rng))
    if uniform(rng) > K[9]:
        for k in range(1, count):
            other = below(rng, k + 1)
            removed[k].train, removed[other].train = removed[other].train, removed[k].train
    return count


@step
def choose_victim(graph: Graph, timeline: Timeline, choice: Choice, rng: Rows, delay: float, K: Rows) -> bool:
    """A train that the move has pushed, with odds by what it lost, from before the push. False if there is none."""
    starts, kept, victim, total = timeline.starts, timeline.kept_starts, NONE, 0.0
    timeline.tally[0].work += count_marks(timeline.touched_starts) // 16
    for k in range(count_marks(timeline.touched_starts)):
        index = timeline.touched_starts[k].member
        if kept[index].rank and starts[index].time > kept[index].time:
            loss = cost_at(graph, graph.ops[index], starts[index].time) - cost_at(graph, graph.ops[index], kept[index].time)
            if loss > 0 and graph.ops[index].train != choice.removed[MOST_REMOVED].train:
                loss = loss ** K[24]
                total += loss
                if uniform(rng) * total < loss:
                    victim = index
    if victim == NONE:
        return False
    while starts[victim].before != NONE and starts[victim].time > kept[victim].time:
        victim = starts[victim].before
    part = choice.removed[0]
    part.train, part.until = graph.ops[victim].train, NEVER
    part.since = max(0, starts[victim].time - K[25] * delay * uniform(rng))
    return True
