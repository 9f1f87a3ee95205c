"""By how much a start can be pushed before some train pays (soft), or a deadline breaks (hard). Found on demand."""

import numpy as np

from oatcore.annealer.kernel.arcs import held_up
from oatcore.annealer.kernel.graph import Graph, Row, Rows, record
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.timeline import NONE, Timeline
from oatcore.annealer.params import PARAMS
from oatcore.annealer.problem import NEVER

# A row is valid as long as its `version` is the current one. `asker` is the start whose slack waits for it.
SLACK = record("soft hard victim asker", version=np.int64)


@helper
def last_free_time(graph: Graph, op: Row, time: int) -> int:
    soft = NEVER
    for k in range(op.first_price, op.end_price):
        price = graph.prices[k]
        if price.per_second > 0:
            soft = min(soft, max(price.threshold, time))
        if price.step > 0 and time < price.threshold:
            soft = min(soft, price.threshold - 1)
    return soft


@helper
def lean_on(
    graph: Graph, timeline: Timeline, slack: Rows, version: int, own: Row, other: int, ready: int, restart: int
) -> bool:
    """Limits the `own` slack by that of a start that waits for it until `ready`. False if that is not yet known.

    `restart` is what that start loses by being checked.
    """
    time, theirs = timeline.starts[other].time, slack[other]
    room = time - ready
    if room - restart >= own.soft and (room >= own.hard or time > graph.last_deadline):
        return True
    if theirs.version != version:
        return False
    soft = room + theirs.soft
    if restart:
        soft = min(soft, max(0, soft - restart, graph.ops[other].checked_after - ready))
    if soft < own.soft:
        own.soft, own.victim = soft, theirs.victim
    own.hard = min(own.hard, room + theirs.hard)
    return True


@helper
def try_slack(graph: Graph, timeline: Timeline, slack: Rows, version: int, index: int) -> int:
    """Works out one start's slack and returns NONE, or else returns the start whose slack must be found first."""
    op, start, own = graph.ops[index], timeline.starts[index], slack[index]
    own.soft, own.victim = min(PARAMS.most_slack_s, last_free_time(graph, op, start.time) - start.time), op.train
    if op.leg_price and start.before != NONE and timeline.starts[start.before].leg_began:
        own.soft = min(own.soft, max(0, timeline.starts[start.before].leg_began + op.free_s - start.time))
    own.hard = min(op.latest, NEVER if start.before == NONE else graph.ops[start.before].leave_by) - start.time
    ready = start.time + op.duration + start.stay
    if start.after != NONE and not lean_on(graph, timeline, slack, version, own, start.after, ready, 0):
        return int(start.after)
    if own.soft or start.time <= graph.last_deadline:
        for k in range(held_up(graph, timeline, index, start.time + PARAMS.near_s)):
            arc = timeline.arcs[k]
            restart = graph.ops[arc.op].restart if graph.check_reach else 0
            if not lean_on(graph, timeline, slack, version, own, arc.op, start.time + arc.gap, restart):
                return int(arc.op)
    own.version = version
    return NONE


@step
def find_slack(graph: Graph, timeline: Timeline, slack: Rows, version: int, index: int) -> None:
    slack[index].asker = NONE
    while index != NONE:
        timeline.tally[0].work += 1
        needed = try_slack(graph, timeline, slack, version, index)
        if needed == NONE:
            index = slack[index].asker
        else:
            slack[needed].asker, index = index, needed
