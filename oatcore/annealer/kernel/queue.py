"""The starts whose times are to be settled: a binary heap by rank, and along one train by operation."""

from oatcore.annealer.kernel.graph import Row
from oatcore.annealer.kernel.jit import helper
from oatcore.annealer.kernel.timeline import NONE, Timeline


@helper
def comes_first(rank: int, op: int, other: Row) -> bool:
    return bool(rank < other.rank or (rank == other.rank and op < other.op))


@helper
def enqueue(timeline: Timeline, op: int) -> None:
    queue, tally = timeline.queue, timeline.tally[0]
    if op == NONE or queue[op].is_queued:
        return
    queue[op].is_queued, rank, k = True, timeline.starts[op].rank, tally.queued
    tally.queued += 1
    while k > 0:
        parent = queue[(k - 1) >> 1]
        if not comes_first(rank, op, parent):
            break
        queue[k].rank, queue[k].op, k = parent.rank, parent.op, (k - 1) >> 1
    queue[k].rank, queue[k].op = rank, op


@helper
def dequeue(timeline: Timeline) -> int:
    queue, tally = timeline.queue, timeline.tally[0]
    first: int = queue[0].op
    queue[first].is_queued = False
    tally.queued -= 1
    rank, op, k = queue[tally.queued].rank, queue[tally.queued].op, 0
    while 2 * k + 1 < tally.queued:
        child = 2 * k + 1
        if child + 1 < tally.queued and comes_first(queue[child + 1].rank, queue[child + 1].op, queue[child]):
            child += 1
        if comes_first(rank, op, queue[child]):
            break
        queue[k].rank, queue[k].op, k = queue[child].rank, queue[child].op, child
    queue[k].rank, queue[k].op = rank, op
    return first
