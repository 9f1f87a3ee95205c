"""What a move takes out: a costly train and some that are tied to it, around the time at which they meet."""

import math
from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.arcs import held_up, waited_for
from oatcore.annealer.kernel.graph import Graph, Rows, cost_at, record
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.marks import count_marks
from oatcore.annealer.kernel.random_numbers import below, uniform
from oatcore.annealer.kernel.timeline import NONE, Timeline, first_start
from oatcore.annealer.params import PARAMS
from oatcore.annealer.problem import NEVER

REMOVED = record("train since until", owed=np.float64)  # `owed` is the least that it costs to put back.
VISIT = record("first end", until=np.int64)


class Removal(NamedTuple):
    focus: Rows  # A factor on each train's odds.
    odds: Rows
    removed: Rows
    visited: Rows  # The trains that moves begin with, and the move at which others get their turn.


def empty_removal(graph: Graph) -> Removal:
    count = len(graph.trains)
    visited = np.array([(0, count, 0 if count > PARAMS.most_unvisited else 2**62)], VISIT)
    return Removal(np.ones(count), np.zeros(count), np.zeros(PARAMS.most_removed, REMOVED), visited)


@helper
def set_odds(removal: Removal, runs: Rows, polishing: bool, most_cost: float) -> None:
    odds = 0.0
    for train in range(len(runs)):
        odds += removal.focus[train] * math.sqrt(
            runs[train].deviation if polishing else min(most_cost, runs[train].cost)
        )
        removal.odds[train] = odds


@helper
def costly_train(removal: Removal, rng: Rows) -> int:
    low, high = int(removal.visited[0].first), int(removal.visited[0].end) - 1
    before = removal.odds[low - 1] if low else 0.0
    if uniform(rng) < PARAMS.any_train_share or removal.odds[high] == before:
        return low + below(rng, high + 1 - low)
    ticket = before + uniform(rng) * (removal.odds[high] - before)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if removal.odds[middle] < ticket else (low, middle)
    return low


@helper
def visit_others(removal: Removal, rng: Rows, move: int) -> None:
    """Picks the few trains that the next moves begin with, so that their rows stay in the processor's cache."""
    visit, count = removal.visited[0], len(removal.odds)
    visit.first, visit.end = 0, count
    middle = costly_train(removal, rng)
    visit.first, visit.end = max(0, middle - PARAMS.visited // 2), min(count, middle + PARAMS.visited // 2)
    visit.until = move + PARAMS.moves_per_visit


@helper
def is_removed(removal: Removal, count: int, train: int) -> bool:
    for k in range(count):  # noqa: SIM110  numba has no generators
        if removal.removed[k].train == train:
            return True
    return False


@step
def tied_start(
    graph: Graph, timeline: Timeline, removal: Removal, rng: Rows, count: int, since: int, until: int
) -> int:
    """Draws a start of another train that a removed train waits for or holds up in the period. NONE if none does."""
    index = first_start(graph, timeline, removal.removed[below(rng, count)].train)
    tied, total, ready = NONE, 0.0, 0
    while index != NONE and timeline.starts[index].time <= until:
        op, start = graph.ops[index], timeline.starts[index]
        for is_ahead in range(2 if start.time >= since else 0):
            timeline.tally[0].work += 1
            if is_ahead:
                arcs = waited_for(graph, timeline, index, start.time - PARAMS.near_s)
                lost = start.time - max(ready, op.earliest)
            else:
                arcs, lost = held_up(graph, timeline, index, start.time + PARAMS.near_s), 0
            for k in range(arcs):
                arc = timeline.arcs[k]
                room = abs(timeline.starts[arc.op].time - start.time) - arc.gap
                if room < PARAMS.near_s and not is_removed(removal, count, graph.ops[arc.op].train):
                    strength = PARAMS.close_tie if room < PARAMS.close_s else 1.0
                    if room == 0:
                        strength = PARAMS.tight_tie + lost / PARAMS.lost_s_per_tie
                    total += strength
                    tied = arc.op if uniform(rng) * total < strength else tied
        index, ready = start.after, max(start.time + op.duration, op.leave_from)
    return tied


@helper
def arrange(removal: Removal, rng: Rows, count: int, first: int, last: int, delay: float) -> None:
    """Sets the sequence in which the trains go back in, and the period of each that is taken out."""
    removed, has_tail = removal.removed, uniform(rng) < PARAMS.tail_kept_share
    for k in range(count if uniform(rng) < PARAMS.shuffle_share else 0):
        other = below(rng, k + 1)
        removed[k].train, removed[other].train = removed[other].train, removed[k].train
    for k in range(count):
        removed[k].since = max(0, first - PARAMS.reach_back * delay * uniform(rng))
        removed[k].until = min(NEVER, last + PARAMS.reach_on * delay * uniform(rng)) if has_tail else NEVER


@step
def choose_parts(graph: Graph, timeline: Timeline, removal: Removal, rng: Rows, train: int, delay: float) -> int:
    """Fills `removal.removed` with parts of the train and of others. Returns how many."""
    removed, count, first, last = removal.removed, 1, NEVER, 0
    removed[0].train = train
    most = PARAMS.most_removed if uniform(rng) < PARAMS.large_move_share else PARAMS.usual_removed
    wanted = 1 + int(most * uniform(rng) ** PARAMS.few_removed_bias)
    is_whole = uniform(rng) < PARAMS.whole_run_share
    spread = NEVER if is_whole else int(min(NEVER, PARAMS.tie_reach * delay * uniform(rng)))
    for _ in range(2 * wanted):
        since, until = (0, NEVER) if first > last else (first - spread, last + spread)
        tied, other = tied_start(graph, timeline, removal, rng, count, since, until), train
        # Now and then any train: those that a closure or a dropped transfer has parted have no arc between them.
        if uniform(rng) < PARAMS.untied_share or (tied == NONE and first > last):
            other, is_whole = costly_train(removal, rng), True
        elif tied != NONE:
            other, time = graph.ops[tied].train, timeline.starts[tied].time
            first, last = min(first, time), max(last, time)
        if count < wanted and not is_removed(removal, count, other):
            removed[count].train, count = other, count + 1
        if count == wanted:
            break
    if count > 1 and uniform(rng) < PARAMS.make_way_share:
        count -= 1
        removed[0].train = removed[count].train
    arrange(removal, rng, count, 0 if is_whole else first, NEVER if is_whole else last, delay)
    return count


@step
def choose_victim(graph: Graph, timeline: Timeline, removal: Removal, rng: Rows, pusher: int, delay: float) -> bool:
    """Chooses one train that the move has made dearer, to replan from before it was pushed. False if there is none."""
    starts, kept, victim, total = timeline.starts, timeline.kept_starts, NONE, 0.0
    timeline.tally[0].work += count_marks(timeline.touched_starts) // 16
    for k in range(count_marks(timeline.touched_starts)):
        index = timeline.touched_starts[k].member
        op = graph.ops[index]
        if kept[index].rank and starts[index].time > kept[index].time and op.train != pusher:
            rise = cost_at(graph, op, starts[index].time) - cost_at(graph, op, kept[index].time)
            odds = (rise + op.leg_price * max(0, starts[index].excess - kept[index].excess)) ** 2
            total += odds
            victim = index if odds and uniform(rng) * total < odds else victim
    if victim == NONE:
        return False
    while starts[victim].before != NONE and starts[victim].time > kept[victim].time:
        victim = starts[victim].before
    part = removal.removed[0]
    part.train, part.until = graph.ops[victim].train, NEVER
    part.since = max(0, starts[victim].time - PARAMS.repair_reach_back * delay * uniform(rng))
    return True
