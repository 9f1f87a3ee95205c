"""What each train can do with the railway to itself. This completes the graph's rows, before any search."""

import math

import numpy as np

from oatcore.annealer.kernel.graph import Graph, Row, Rows, cost_at, record
from oatcore.annealer.kernel.jit import entry, helper
from oatcore.annealer.problem import NEVER

# For each operation: where its successors are listed, how many of them can be used, and its least start and check.
ALONE = record("first_onward end_onward onward soonest check", cheapest=np.float64)
_UNUSABLE = -1


@helper
def sure_check(before: Row, its_check: int, op: Row, start: int) -> int:
    """The least check of an operation that follows `before` and starts no sooner than `start`."""
    until = op.clear
    if before.restart and not before.takes:
        stands = max(before.duration, start - before.latest) > before.rolling
        until = max(until, its_check, start * stands)
    return int(until) if until > op.checked_after else 0


@helper
def run_forward(graph: Graph, alone: Rows, successors: Rows, train: Row) -> None:
    """Sets the soonest start and the least cost of each operation, and the train's highest price per second."""
    alone[train.first_op].soonest, alone[train.first_op].cheapest = graph.ops[train.first_op].earliest, 0.0
    for index in range(train.first_op, train.end_op):
        op, own = graph.ops[index], alone[index]
        is_reached, check = own.soonest != NEVER and own.soonest <= op.latest, own.check if own.check < NEVER else 0
        own.cheapest = own.cheapest + cost_at(graph, op, own.soonest) if is_reached else math.inf
        for k in range(op.first_price, op.end_price if is_reached else 0):
            train.rate = max(train.rate, graph.prices[k].per_second)
        ready = max(own.soonest + op.duration, op.leave_from, check + op.takes if check and op.takes else 0)
        for k in range(own.first_onward, own.end_onward):
            after, its = graph.ops[train.first_op + successors[k]], alone[train.first_op + successors[k]]
            start = max(ready, after.earliest)
            if not (is_reached and start <= op.leave_by and start <= after.latest):
                successors[k] = _UNUSABLE
                continue
            if after.restart:
                its.check = min(its.check, sure_check(op, check, after, start))
            its.soonest, its.cheapest = min(its.soonest, start), min(its.cheapest, own.cheapest)
    train.lower_bound = alone[train.end_op - 1].cheapest


@helper
def run_backward(graph: Graph, alone: Rows, successors: Rows, train: Row) -> None:
    """Drops dead ends, and sets `due`: the last start from which the train can avoid its highest price."""
    for index in range(train.end_op - 1, train.first_op - 1, -1):
        op, own, due, to_go, leaves = graph.ops[index], alone[index], 0, NEVER, NEVER
        for k in range(own.first_onward, own.end_onward):
            after = train.first_op + successors[k]
            if successors[k] == _UNUSABLE or not (alone[after].onward or after == train.end_op - 1):
                successors[k] = _UNUSABLE
                continue
            own.onward += 1
            graph.ops[after].end_way_in += 1
            due, to_go = max(due, graph.ops[after].due), min(to_go, graph.ops[after].to_go)
            leaves = min(leaves, alone[after].soonest)
        op.earliest = own.soonest
        op.due = max(0, due - op.duration) if own.onward else NEVER
        op.to_go = min(NEVER, to_go + op.duration) if own.onward else 0
        op.leave_from = max(op.leave_from, leaves) if own.onward else 0
        for k in range(op.first_price, op.end_price):
            if graph.prices[k].per_second == train.rate > 0:
                op.due = min(op.due, graph.prices[k].threshold)


@helper
def bind_prefix(graph: Graph, alone: Rows, successors: Rows, train: Row) -> None:
    """Marks the operations that a train is bound to at set times. They stay in the plan while it is replanned."""
    index, is_bound, has_claims = train.first_op, True, False
    while is_bound and alone[index].onward and graph.ops[index].latest == graph.ops[index].earliest:
        has_claims |= graph.ops[index].end_claim > graph.ops[index].first_claim
        for k in range(alone[index].first_onward, alone[index].end_onward):
            is_bound &= successors[k] == _UNUSABLE or train.first_op + successors[k] == index + 1
        index += 1
    train.prefix = index - train.first_op if has_claims else 0
    for index in range(train.end_op - 1, train.first_op - 1, -1):
        op = graph.ops[index]
        op.in_prefix = index - train.first_op < train.prefix
        train.ready = op.earliest if op.end_claim > op.first_claim else train.ready


@entry
def run_alone(graph: Graph, alone: Rows, successors: Rows) -> None:
    """Completes the graph with what each train can do alone. `successors` count from a train's first operation."""
    for number in range(len(graph.trains)):
        run_forward(graph, alone, successors, graph.trains[number])
        run_backward(graph, alone, successors, graph.trains[number])
        bind_prefix(graph, alone, successors, graph.trains[number])
    listed = 0
    for index in range(len(alone)):
        op = graph.ops[index]
        op.first_way_in, op.end_way_in, listed = listed, listed, listed + op.end_way_in
    for index in range(len(alone) - 1, -1, -1):
        for k in range(alone[index].first_onward, alone[index].end_onward):
            if successors[k] != _UNUSABLE:
                after = graph.ops[graph.trains[graph.ops[index].train].first_op + successors[k]]
                graph.ways_in[after.end_way_in] = index
                after.end_way_in += 1
