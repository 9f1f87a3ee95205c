"""Threading one train through the order: a shortest path over its operations and their gaps."""

from typing import NamedTuple

import numpy as np

from oatcore.search.kernel.chance import uniform
from oatcore.search.kernel.evaluate import Timing
from oatcore.search.kernel.gaps import ENTER, LEAVE, Gaps, first_gap_from, gaps_of_operation, open_gap
from oatcore.search.kernel.graph import Graph, Row, Rows, cost_at, record, unrest_at
from oatcore.search.kernel.jit import helper, step
from oatcore.search.kernel.labels import REMEMBERED, Labels, charge_push, keep_label
from oatcore.search.kernel.order import Order, move_start, put
from oatcore.search.problem import NEVER

ROOT = 0
VISIT = record("first_gap end_gap", surcharge=np.float64)


class Paths(NamedTuple):
    gaps: Gaps
    labels: Labels
    visits: Rows
    gap_count: Rows
    in_use: Rows


class Taste(NamedTuple):
    """What one move adds to the true cost when it picks a path. The forward pass then gives the truth."""

    push: float  # Per second that another train is pushed beyond its slack, times that train's weight.
    noise: float  # At most, for each operation.
    habit: float  # For each operation that the train did not use before.
    unrest: float
    deadline: float  # For each operation that must start or end in time, and so cannot be pushed.


@helper
def clear_paths(paths: Paths, train: Row) -> None:
    for op in range(train.first_op, train.end_op):
        paths.visits[op].first_gap = paths.visits[op].end_gap = ROOT
    open_gap(paths.gaps.found, ROOT)
    root = paths.labels.pool[ROOT]
    root.position, root.time, root.cost = 0, 0, 0.0
    for k in range(REMEMBERED):
        root.pushed[k], root.by[k] = -1, 0
    paths.labels.size[0] = paths.gap_count[0] = 1


@helper
def first_visit(graph: Graph, order: Order, timing: Timing, paths: Paths, rng: Rows, taste: Taste, index: int) -> None:
    visit, op = paths.visits[index], graph.ops[index]
    visit.first_gap = paths.gap_count[0]
    visit.end_gap = paths.gap_count[0] = gaps_of_operation(graph, order, timing, op, paths.gaps, visit.first_gap)
    for gap in range(visit.first_gap, visit.end_gap):
        paths.labels.kept_count[gap] = 0
    visit.surcharge = taste.noise * uniform(rng) + (0.0 if paths.in_use[index] else taste.habit)
    if min(op.latest, op.leave_by) < NEVER:
        visit.surcharge += taste.deadline


@step
def extend(graph: Graph, paths: Paths, taste: Taste, budget: float, parent: int, from_gap: int, index: int) -> int:
    """Continues the parent label into each gap of the next operation that it can reach. Returns how many it tried."""
    op, visit, gaps, pool = graph.ops[index], paths.visits[index], paths.gaps.found, paths.labels.pool
    out = gaps[from_gap, LEAVE]
    position, time, deadline = max(pool[parent].position, out.low), max(out.time, op.earliest), min(op.latest, out.hard)
    if parent != ROOT:
        previous = graph.ops[pool[parent].op]
        time = max(time, pool[parent].time + previous.duration, previous.leave_from)
        deadline = min(deadline, previous.leave_by)
    rate = graph.trains[op.train].rate if op.first_price == op.end_price else 0.0
    tried = 1
    for gap in range(first_gap_from(gaps, visit.first_gap, visit.end_gap, position), visit.end_gap):
        enter, leave = gaps[gap, ENTER], gaps[gap, LEAVE]
        begin = max(time, enter.time)
        if max(position, enter.low) > out.high or begin > deadline:
            break
        if begin > enter.hard or begin + op.duration > leave.hard:
            continue
        tried += 1
        pool[paths.labels.size[0]] = pool[parent]
        label = pool[paths.labels.size[0]]
        label.op, label.parent, label.position, label.time = index, parent, max(position, enter.low), begin
        charge_push(graph, label, begin, out, taste.push)
        label.cost += cost_at(graph, op, begin) + visit.surcharge + taste.unrest * unrest_at(op, begin)
        bound_to_come = rate * max(0, begin - op.due)
        if label.cost + bound_to_come > budget:
            break
        charge_push(graph, label, begin, enter, taste.push)
        charge_push(graph, label, begin + op.duration, leave, taste.push)
        label.outlook = label.cost + bound_to_come
        if label.outlook <= budget:
            keep_label(paths.labels, gap)
    return tried


@helper
def splice(order: Order, pool: Rows, last: int) -> None:
    length, label = 0, last
    while label != ROOT:
        length, label = length + 1, pool[label].parent
    read, label = order.size[0], last
    order.size[0] += length
    while label != ROOT:
        while read > pool[label].position:
            read -= 1
            move_start(order, read, read + length)
        length -= 1
        put(order, read + length, pool[label].op, pool[label].time)
        label = pool[label].parent


@step
def insert(
    graph: Graph, order: Order, timing: Timing, paths: Paths, rng: Rows, taste: Taste, train: Row, budget: float
) -> bool:
    labels, best, exit_op = paths.labels, ROOT, train.end_op - 1
    clear_paths(paths, train)
    first_visit(graph, order, timing, paths, rng, taste, train.first_op)
    tried = extend(graph, paths, taste, budget, ROOT, ROOT, train.first_op)
    for op in range(train.first_op, train.end_op):
        for gap in range(paths.visits[op].first_gap, paths.visits[op].end_gap):
            for k in range(labels.kept_count[gap]):
                label = labels.kept[gap, k]
                # An exit never releases what it holds, so nobody may come behind it.
                is_end = op == exit_op and paths.gaps.found[gap, LEAVE].high == NEVER
                if is_end and (best == ROOT or labels.pool[label].cost < labels.pool[best].cost):
                    best = label
                for edge in range(graph.ops[op].first_next, graph.ops[op].end_next):
                    successor = graph.successors[edge]
                    if paths.visits[successor].first_gap == ROOT:
                        first_visit(graph, order, timing, paths, rng, taste, successor)
                    tried += extend(graph, paths, taste, budget, label, gap, successor)
    timing.tally[0].work += tried
    splice(order, labels.pool, best)
    return best != ROOT
