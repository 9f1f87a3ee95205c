"""Ways of reaching an operation in a gap, and the few of them that are worth keeping."""

import numpy as np

from oatcore.annealer.kernel.graph import Graph, Row, Rows, record
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.slack import find_slack
from oatcore.annealer.kernel.timeline import NONE, Timeline

ROOT = 0
KEEP, REMEMBERED = 3, 4
_MOST_PUSHED = 8

# `whim` is the part of `cost` that is only the move's taste. `outlook` adds the delay that can no longer be avoided.
LABEL = record(
    "op time parent gap",
    position=np.int64,
    cost=np.float64,
    whim=np.float64,
    outlook=np.float64,
    victims=(np.int32, REMEMBERED),
    by=(np.int32, REMEMBERED),
)


@helper
def charge_victim(graph: Graph, label: Row, victim: int, over: int, price: float) -> None:
    """Each pushed train is paid for once, for its largest push."""
    k = least = 0
    while k < REMEMBERED and label.victims[k] != victim:
        if label.by[k] < label.by[least]:
            least = k
        k += 1
    if k == REMEMBERED:
        k = least
        label.victims[k], label.by[k] = victim, 0
    if over > label.by[k]:
        label.cost += price * graph.trains[victim].weight * (over - label.by[k])
        label.by[k] = over


@step
def charge_pushes(
    graph: Graph, timeline: Timeline, slack: Rows, version: int, label: Row, end: Row, time: int, price: float
) -> bool:
    """For all who are behind the gap and would be pushed by a start at this time. False if a deadline breaks."""
    pushed, hold, by = end.pushed, end.hold, time - end.free
    for _ in range(_MOST_PUSHED):
        theirs = slack[pushed]
        if theirs.version != version:
            find_slack(graph, timeline, slack, version, pushed)
        if by > theirs.hard:
            return False
        if by > theirs.soft:
            charge_victim(graph, label, theirs.victim, by - theirs.soft, price)
        if hold == NONE:
            break
        train = graph.claims[hold].train
        while graph.claims[hold].train == train:
            hold = timeline.holds[hold].after
        pushed = graph.claims[hold].op
        if pushed == NONE or timeline.starts[pushed].time >= time:
            break
        by = time - timeline.starts[pushed].time
    return True


@helper
def is_dominated(labels: Rows, first: int, end: int, position: int, time: int, cost: float) -> bool:
    for k in range(first, end):
        if labels[k].position <= position and labels[k].time <= time and labels[k].cost <= cost:
            return True
    return False


@helper
def keep_label(labels: Rows, first: int, end: int) -> int:
    """Adds the label drafted at `end` to its gap's labels. Returns their new end."""
    new, size = labels[end], first
    if is_dominated(labels, first, end, new.position, new.time, new.cost):
        return end
    for k in range(first, end + 1):
        if k == end or not is_dominated(labels, end, end + 1, labels[k].position, labels[k].time, labels[k].cost):
            if size != k:
                labels[size] = labels[k]
            size += 1
    if size - first > KEEP:
        worst = first
        for k in range(first + 1, size):
            if labels[k].outlook >= labels[worst].outlook:
                worst = k
        size -= 1
        labels[worst] = labels[size]
    return size
