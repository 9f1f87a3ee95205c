"""The forward pass: earliest times, the cost, each resource's occupants and the precedence arcs."""

from typing import NamedTuple

import numpy as np

from oatcore.search.kernel.graph import (
    Graph,
    OutOfRoomError,
    Row,
    Rows,
    cost_at,
    crossing_gap,
    follows,
    record,
    unrest_at,
)
from oatcore.search.kernel.jit import helper, step
from oatcore.search.kernel.order import Order
from oatcore.search.problem import GIVE, NEVER, POINT, SPAN

INFEASIBLE = -1.0
_NEAR_S = 900  # Points further apart than their gap and this get no arc: only the estimate of slack misses it.

RESOURCE = record("first end")
OCCUPANT = record("claim train enter leave newest")
ARC = record("before after gap")
RUN = record("last", cost=np.float64, unrest=np.float64)
SLACK = record("soft hard victim")
TALLY = record("arcs", work=np.int64, unrest=np.float64)


class Timing(NamedTuple):
    """An occupant's `enter` and `leave` are positions in the order. `tally.work` stands in for processor time."""

    resources: Rows
    occupants: Rows
    arcs: Rows
    runs: Rows
    slack: Rows
    tally: Rows


@helper
def wait_for(order: Order, timing: Timing, before: int, after: int, gap: int) -> None:
    tally = timing.tally[0]
    if tally.arcs == len(timing.arcs):
        raise OutOfRoomError
    arc = timing.arcs[tally.arcs]
    arc.before, arc.after, arc.gap = before, after, gap
    tally.arcs += 1
    order.starts[after].time = max(order.starts[after].time, order.starts[before].time + gap)


@helper
def release(graph: Graph, order: Order, timing: Timing, op: Row, previous: int, position: int) -> None:
    wait_for(order, timing, previous, position, op.duration)
    for c in range(op.first_claim, op.end_claim):
        claim = graph.claims[c]
        if claim.kind != SPAN:
            continue
        resource = timing.resources[claim.resource]
        mine = resource.end - 1
        while timing.occupants[mine].enter != previous:
            mine -= 1
        timing.occupants[mine].leave = position
        if claim.way:
            for k in range(mine - 1, resource.first - 1, -1):
                ahead = timing.occupants[k]
                if follows(claim, graph.claims[ahead.claim]):
                    if ahead.train != op.train and ahead.leave < position:
                        wait_for(order, timing, ahead.leave, position, claim.headway)
                    break


@helper
def enter_span(graph: Graph, order: Order, timing: Timing, claim: Row, train: int, position: int) -> bool:
    """The last train on the resource has waited for all before it, and may have held it in several operations."""
    resource = timing.resources[claim.resource]
    for k in range(resource.end - 1, resource.first - 1, -1):
        other = timing.occupants[k]
        if other.train == train or other.train != timing.occupants[resource.end - 1].train:
            break
        if other.leave == NEVER:
            return False
        wait_for(order, timing, other.leave, position, graph.claims[other.claim].gap)
    return True


@helper
def enter_blocks(graph: Graph, order: Order, timing: Timing, claim: Row, train: int, position: int) -> bool:
    """Here the last train does not stand for all: a headway may outlast a train the other way, and the reverse."""
    resource, reach, waited = timing.resources[claim.resource], max(claim.gap, claim.headway), False
    for k in range(resource.end - 1, resource.first - 1, -1):
        other = timing.occupants[k]
        if other.train == train:
            continue
        if waited and other.leave != NEVER and order.starts[other.leave].time + reach <= order.starts[position].time:
            break
        if follows(claim, graph.claims[other.claim]):
            wait_for(order, timing, other.enter, position, claim.headway)
        elif other.leave == NEVER:
            return False
        else:
            wait_for(order, timing, other.leave, position, claim.gap)
        waited = True
    return True


@helper
def pass_point(graph: Graph, order: Order, timing: Timing, claim: Row, train: int, position: int) -> None:
    resource = timing.resources[claim.resource]
    for k in range(resource.end - 1, resource.first - 1, -1):
        other = timing.occupants[k]
        if other.newest + claim.gap + _NEAR_S <= order.starts[position].time:
            break
        gap = crossing_gap(graph, claim, graph.claims[other.claim])
        if gap and other.train != train:
            wait_for(order, timing, other.enter, position, gap)


@helper
def take(graph: Graph, order: Order, timing: Timing, claim: Row, train: int, position: int) -> bool:
    """Waits for those who came before. False if one of them cannot be waited for."""
    if claim.kind == SPAN:
        if claim.way:
            return enter_blocks(graph, order, timing, claim, train, position)
        return enter_span(graph, order, timing, claim, train, position)
    resource = timing.resources[claim.resource]
    if claim.kind == POINT:
        pass_point(graph, order, timing, claim, train, position)
    elif resource.end > resource.first:
        if claim.kind == GIVE:
            return False
        giver = timing.occupants[resource.first]
        wait_for(order, timing, giver.enter, position, graph.claims[giver.claim].gap)
    return True


@helper
def occupy(graph: Graph, timing: Timing, c: int, train: int, position: int, time: int) -> None:
    claim = graph.claims[c]
    resource = timing.resources[claim.resource]
    mine = timing.occupants[resource.end]
    mine.claim, mine.train, mine.enter, mine.leave = c, train, position, NEVER
    if claim.kind == POINT:
        # Points that do not cross need not be in order of time, so each carries the latest time so far.
        mine.newest = max(time, timing.occupants[resource.end - 1].newest) if resource.end > resource.first else time
    resource.end += 1


@step
def evaluate(graph: Graph, order: Order, timing: Timing) -> float:
    """Sets every time in the order, and returns its cost or INFEASIBLE."""
    tally = timing.tally[0]
    tally.arcs = 0
    tally.work += order.size[0] + 20
    for r in range(len(timing.resources)):
        timing.resources[r].end = timing.resources[r].first
    for train in range(len(timing.runs)):
        timing.runs[train].last, timing.runs[train].cost, timing.runs[train].unrest = -1, 0.0, 0.0
    for position in range(order.size[0]):
        start = order.starts[position]
        op = graph.ops[start.op]
        run = timing.runs[op.train]
        start.time, deadline = op.earliest, op.latest
        if run.last >= 0:
            previous = graph.ops[order.starts[run.last].op]
            start.time, deadline = max(op.earliest, previous.leave_from), min(op.latest, previous.leave_by)
            release(graph, order, timing, previous, run.last, position)
        for c in range(op.first_claim, op.end_claim):
            if not take(graph, order, timing, graph.claims[c], op.train, position):
                return INFEASIBLE
        if start.time > deadline:
            return INFEASIBLE
        for c in range(op.first_claim, op.end_claim):
            occupy(graph, timing, c, op.train, position, start.time)
        timing.slack[position].hard = deadline
        run.last = position
        run.cost += cost_at(graph, op, start.time)
        run.unrest += unrest_at(op, start.time)
    cost = unrest = 0.0
    for train in range(len(timing.runs)):
        cost, unrest = cost + timing.runs[train].cost, unrest + timing.runs[train].unrest
    tally.unrest = unrest
    return cost
