"""The labels of the shortest path: each is one way of reaching an operation in one gap, and only a few are kept.

A label is dominated, and dropped, if another in its gap is no later, no dearer and no further back among the ranks.
"""

import math
from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.gaps import END, open_end, read_gap, rival_from
from oatcore.annealer.kernel.graph import Graph, Row, Rows, record, soonest_end
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.slack import SLACK, find_slack
from oatcore.annealer.kernel.timeline import NONE, Timeline
from oatcore.annealer.params import PARAMS

ROOT = 0

# `bias_cost` is the part of `cost` that the move's Bias has added. `estimate` adds the delay that is sure to come.
# `victims` are trains that the path pushes beyond their slack, and `by` has the seconds for each.
# `at_speed` is its time, or later by what its check will cost.
LABEL = record(
    "op time parent gap check at_speed hold",
    position=np.int64,
    cost=np.float64,
    bias_cost=np.float64,
    estimate=np.float64,
    victims=(np.int32, PARAMS.victims_per_label),
    by=(np.int32, PARAMS.victims_per_label),
)


@helper
def charge_victim(graph: Graph, label: Row, victim: int, over: int, price: float) -> None:
    """Adds the price of pushing a train to the label, which pays for each train once, for its largest push."""
    k = least = 0
    while k < PARAMS.victims_per_label and label.victims[k] != victim:
        if label.by[k] < label.by[least]:
            least = k
        k += 1
    if k == PARAMS.victims_per_label:
        k = least
        label.victims[k], label.by[k] = victim, 0
    if over > label.by[k]:
        label.cost += price * graph.trains[victim].weight * (over - label.by[k])
        label.by[k] = over


@step
def charge_pushes(
    graph: Graph, timeline: Timeline, slack: Rows, version: int, label: Row, end: Row, time: int, price: float
) -> bool:
    """Adds the price of pushing the trains behind the gap, by a start at this time. False if a deadline breaks."""
    pushed, booking, by = end.pushed, end.booking, time - end.free - end.room
    for _ in range(PARAMS.most_pushed):
        theirs = slack[pushed]
        if theirs.version != version:
            find_slack(graph, timeline, slack, version, pushed)
        if by > theirs.hard:
            return False
        by += graph.ops[pushed].restart if graph.check_reach else 0
        if by > theirs.soft:
            charge_victim(graph, label, theirs.victim, by - theirs.soft, price)
        if booking == NONE:
            break
        train = graph.claims[booking].train
        while graph.claims[booking].train == train:
            booking = timeline.bookings[booking].after
        pushed = graph.claims[booking].op
        if pushed == NONE or timeline.starts[pushed].time >= time:
            break
        by = time - timeline.starts[pushed].time
    return True


@helper
def is_dominated(labels: Rows, first: int, end: int, position: int, time: int, cost: float) -> bool:
    for k in range(first, end):
        if labels[k].position <= position and labels[k].at_speed <= time and labels[k].cost <= cost:
            return True
    return False


@helper
def keep_label(labels: Rows, first: int, end: int) -> int:
    """Adds the label drafted at `end` to its gap's labels. Returns their new end."""
    new, size = labels[end], first
    if is_dominated(labels, first, end, new.position, new.at_speed, new.cost):
        return end
    for k in range(first, end + 1):
        if k == end or not is_dominated(labels, end, end + 1, labels[k].position, labels[k].at_speed, labels[k].cost):
            if size != k:
                labels[size] = labels[k]
            size += 1
    if size - first > PARAMS.labels_per_gap:
        worst = first
        for k in range(first + 1, size):
            if labels[k].estimate >= labels[worst].estimate:
                worst = k
        size -= 1
        labels[worst] = labels[size]
    return size


_ROOM, _FEWEST_GAPS, _MOST_GAPS = 2**18, 4, 24  # Gaps in all, and for one operation.

LABEL_RANGE = record("first_label end_label")
# A label extended to the next operation, which may start from `time` to `deadline`,
# and from the rank `position` to below `high`.
EXTENSION = record("label time deadline", position=np.int64, high=np.int64)
# The part runs from after `head` to before `tail`, below the rank `high`. The rest are counts, and the slack's version.
INSERTION = record("head tail labels gaps extensions most_gaps", high=np.int64, version=np.int64, budget=np.float64)


class Paths(NamedTuple):
    """The working space of one insertion.

    `ends` has the leaving end of each gap that has labels, and in its last row the entering end of the gap at hand.
    `holds` has the time before which each of the train's legs is not to begin.
    """

    insertion: Rows
    label_ranges: Rows
    labels: Rows
    extensions: Rows
    ends: Rows
    cursors: Rows
    slack: Rows
    holds: Rows


def empty_paths(graph: Graph) -> Paths:
    longest = int((graph.trains["end_op"] - graph.trains["first_op"]).max())
    insertion = np.zeros(1, INSERTION)
    insertion["most_gaps"] = most = min(max(_ROOM // longest, _FEWEST_GAPS), _MOST_GAPS)
    gaps, ops = longest * most + 3, len(graph.ops)
    cursors = np.zeros((graph.ops["end_claim"] - graph.ops["first_claim"]).max(), np.int32)
    labels, extensions = (np.zeros(gaps * PARAMS.labels_per_gap, row) for row in (LABEL, EXTENSION))
    ranges, holds = np.zeros(ops, LABEL_RANGE), np.zeros(graph.legs + 1, np.int32)
    return Paths(insertion, ranges, labels, extensions, np.zeros(gaps, END), cursors, np.zeros(ops, SLACK), holds)


@helper
def plant_root(graph: Graph, timeline: Timeline, paths: Paths) -> None:
    insertion, root = paths.insertion[0], paths.labels[ROOT]
    insertion.labels = insertion.gaps = 1
    root.op, root.gap = insertion.head, ROOT
    root.position = root.time = root.check = root.cost = root.bias_cost = root.estimate = 0
    for k in range(PARAMS.victims_per_label):
        root.victims[k], root.by[k] = NONE, 0
    open_end(paths.ends[ROOT])
    if insertion.head != NONE:
        op, start = graph.ops[insertion.head], timeline.starts[insertion.head]
        root.position, root.time, root.check = start.rank, start.time, start.check
        paths.label_ranges[insertion.head].first_label, paths.label_ranges[insertion.head].end_label = ROOT, ROOT + 1
        for claim in range(op.first_claim, op.end_claim):
            paths.cursors[claim - op.first_claim] = rival_from(graph, timeline, graph.claims[claim], claim)
        read_gap(graph, timeline, op, paths.cursors, paths.ends[len(paths.ends) - 1], paths.ends[ROOT])


@helper
def add_extension(graph: Graph, paths: Paths, op: Row, number: int) -> None:
    insertion, label = paths.insertion[0], paths.labels[number]
    extension, out = paths.extensions[insertion.extensions], paths.ends[label.gap]
    time, deadline = max(out.time, op.earliest, paths.holds[op.leg] - op.lead_s), op.latest
    if label.op != NONE:
        previous = graph.ops[label.op]
        time = max(time, soonest_end(previous, label.time, label.check))
        deadline = min(deadline, previous.leave_by)
    extension.label, extension.time, extension.deadline = number, time, deadline
    extension.position, extension.high = max(label.position, out.low), min(insertion.high, out.high)
    insertion.extensions += time <= deadline and extension.position < extension.high


@step
def gather_extensions(graph: Graph, paths: Paths, op: Row, beam: float) -> None:
    """Lists the labels within the beam that can go on to the operation."""
    insertion, best, kept = paths.insertion[0], math.inf, 0
    insertion.extensions = 0
    for way in range(op.first_way_in, op.end_way_in):
        if graph.ways_in[way] >= insertion.head:
            label_range = paths.label_ranges[graph.ways_in[way]]
            for number in range(label_range.first_label, label_range.end_label):
                add_extension(graph, paths, op, number)
    for k in range(insertion.extensions):
        best = min(best, paths.labels[paths.extensions[k].label].estimate)
    for k in range(insertion.extensions):
        if paths.labels[paths.extensions[k].label].estimate <= best + beam:
            paths.extensions[kept] = paths.extensions[k]
            kept += 1
    insertion.extensions = kept
