"""Ways of reaching an operation in a gap, and the few of them that are worth keeping."""

from typing import NamedTuple

import numpy as np

from oatcore.search.kernel.graph import Graph, OutOfRoomError, Row, Rows, record
from oatcore.search.kernel.jit import helper, step

KEEP, REMEMBERED = 3, 4
# `outlook` is the cost so far, and the delay that the train can no longer avoid.
LABEL = record(
    "op position time parent",
    cost=np.float64,
    outlook=np.float64,
    pushed=(np.int32, REMEMBERED),
    by=(np.int32, REMEMBERED),
)


class Labels(NamedTuple):
    pool: Rows
    size: Rows
    kept: Rows
    kept_count: Rows


@helper
def charge_push(graph: Graph, label: Row, time: int, end: Row, push_price: float) -> None:
    """Each pushed train is paid for once, for its largest push."""
    over = time - end.soft
    if over <= 0:
        return
    k = least = 0
    while k < REMEMBERED and label.pushed[k] != end.victim:
        if label.by[k] < label.by[least]:
            least = k
        k += 1
    if k == REMEMBERED:
        k = least
        label.pushed[k], label.by[k] = end.victim, 0
    if over > label.by[k]:
        label.cost += push_price * graph.trains[end.victim].weight * (over - label.by[k])
        label.by[k] = over


@helper
def dominates(a: Row, b: Row) -> bool:
    return bool(a.position <= b.position and a.time <= b.time and a.cost <= b.cost)


@step
def keep_label(labels: Labels, gap: int) -> None:
    """Keeps the label drafted at the end of the pool, unless one in its gap dominates it."""
    pool, kept, new = labels.pool, labels.kept, labels.size[0]
    for k in range(labels.kept_count[gap]):
        if dominates(pool[kept[gap, k]], pool[new]):
            return
    size = 0
    for k in range(labels.kept_count[gap]):
        if not dominates(pool[new], pool[kept[gap, k]]):
            kept[gap, size] = kept[gap, k]
            size += 1
    kept[gap, size] = new
    if size == KEEP:
        worst = 0
        for k in range(1, KEEP + 1):
            if pool[kept[gap, worst]].outlook < pool[kept[gap, k]].outlook:
                worst = k
        for k in range(worst, KEEP):
            kept[gap, k] = kept[gap, k + 1]
    labels.kept_count[gap] = min(size + 1, KEEP)
    labels.size[0] += 1
    if labels.size[0] == len(pool):
        raise OutOfRoomError
