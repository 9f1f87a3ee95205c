"""What the kept plan costs, train by train, and the best plan so far."""

from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.graph import Graph, Row, Rows, cost_at, deviation_at, record
from oatcore.annealer.kernel.jit import helper, shared, step
from oatcore.annealer.kernel.marks import count_marks, mark, no_marks, take_mark
from oatcore.annealer.kernel.timeline import NONE, Timeline, end_move, first_start

ROUNDING = 1e-12
SCORE = record("", cost=np.float64, deviation=np.float64)
CURRENT, BEST = 0, 1


class Ledger(NamedTuple):
    runs: Rows
    scores: Rows
    best_ranks: Rows
    changed_trains: Rows
    changed_since_best: Rows


def empty_ledger(graph: Graph) -> Ledger:
    ops, trains = len(graph.ops), len(graph.trains)
    return Ledger(np.zeros(trains, SCORE), np.zeros(2, SCORE), np.zeros(ops, np.int64), no_marks(trains), no_marks(ops))


@shared
def is_cheaper(cost: float, other: float) -> bool:
    return cost < other * (1 - ROUNDING)


@shared
def is_better(one: Row, other: Row) -> bool:
    if is_cheaper(one.cost, other.cost):
        return True
    return not is_cheaper(other.cost, one.cost) and is_cheaper(one.deviation, other.deviation)


@step
def keep_move(graph: Graph, timeline: Timeline, ledger: Ledger) -> None:
    """Makes the move part of the kept plan. The changed trains are counted afresh, since a running sum would drift."""
    for k in range(count_marks(timeline.touched_starts)):
        index = timeline.touched_starts[k].member
        if timeline.starts[index].rank != timeline.kept_starts[index].rank:
            mark(ledger.changed_trains, graph.ops[index].train)
            mark(ledger.changed_since_best, index)
    end_move(timeline, True)
    current, tally = ledger.scores[CURRENT], timeline.tally[0]
    if count_marks(ledger.changed_trains):
        while count_marks(ledger.changed_trains):
            train = take_mark(ledger.changed_trains)
            index, cost, deviation = first_start(graph, timeline, train), 0.0, 0.0
            while index != NONE:
                op, start = graph.ops[index], timeline.starts[index]
                cost += cost_at(graph, op, start.time) + op.leg_price * start.excess
                index, deviation = start.after, deviation + deviation_at(op, start.time)
            ledger.runs[train].cost, ledger.runs[train].deviation = cost, deviation
        cost = deviation = 0.0
        for train in range(len(ledger.runs)):
            cost, deviation = cost + ledger.runs[train].cost, deviation + ledger.runs[train].deviation
        current.cost, current.deviation = cost, deviation
    tally.cost, tally.deviation = current.cost, current.deviation


@helper
def undo_move(timeline: Timeline, ledger: Ledger) -> None:
    end_move(timeline, False)
    timeline.tally[0].cost, timeline.tally[0].deviation = ledger.scores[CURRENT].cost, ledger.scores[CURRENT].deviation


@helper
def keep_as_best(timeline: Timeline, ledger: Ledger) -> None:
    ledger.scores[BEST] = ledger.scores[CURRENT]
    while count_marks(ledger.changed_since_best):
        index = take_mark(ledger.changed_since_best)
        ledger.best_ranks[index] = timeline.starts[index].rank
