"""Earliest times after a change. Only a start that moves passes the change on, so the work ends where the wave does.

The starts that wait to be retimed are queued in a binary heap: by rank, and along one train by operation.
"""

from oatcore.annealer.kernel.arcs import held_up, waited_for
from oatcore.annealer.kernel.graph import Graph, Row, check_at, soonest_end
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.marks import count_marks, mark, take_mark
from oatcore.annealer.kernel.timeline import NONE, Timeline, book, first_rank_at, release, set_leg, set_start
from oatcore.annealer.problem import POINT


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


@helper
def enqueue_followers(graph: Graph, timeline: Timeline, index: int, time: int) -> None:
    for k in range(held_up(graph, timeline, index, time + graph.check_reach)):
        enqueue(timeline, timeline.arcs[k].op)


@helper
def move_start(graph: Graph, timeline: Timeline, index: int, time: int, rank: int) -> None:
    op, tally = graph.ops[index], timeline.tally[0]
    if op.has_points:
        tally.disorder = max(tally.disorder, 2 * abs(time - timeline.starts[index].time))
        for claim in range(op.first_claim, op.end_claim):
            if graph.claims[claim].kind == POINT:
                mark(timeline.moved_points, claim)
    set_start(graph, timeline, index, time, rank)


@step
def sort_points(graph: Graph, timeline: Timeline) -> None:
    """Books the moved points anew. Those that do not cross have no arc, and may have passed each other."""
    for k in range(count_marks(timeline.moved_points)):
        release(timeline, timeline.moved_points[k].member)
    while count_marks(timeline.moved_points):
        book(graph, timeline, take_mark(timeline.moved_points))
    timeline.tally[0].disorder = 0


@helper
def retime_leg(graph: Graph, timeline: Timeline, index: int, time: int) -> None:
    op, start = graph.ops[index], timeline.starts[index]
    began = excess = 0
    if op.leg:
        began = time
    elif start.before != NONE and index != graph.trains[op.train].placeholder_op:
        began = timeline.starts[start.before].leg_began
    if op.leg_price and began:
        began, excess = 0, max(0, time - began - op.free_s)
    if began != start.leg_began:
        enqueue(timeline, start.after)
    if began != start.leg_began or excess != start.excess:
        set_leg(graph, timeline, index, began, excess)


@helper
def retime_start(graph: Graph, timeline: Timeline, index: int) -> bool:
    op, start = graph.ops[index], timeline.starts[index]
    time, deadline, above, clear, check = op.earliest, op.latest, 0, 0, 0
    if start.before != NONE:
        previous, came = graph.ops[start.before], timeline.starts[start.before]
        time = max(time, soonest_end(previous, came.time + came.stay, came.check))
        deadline, above = min(deadline, previous.leave_by), came.rank
    for k in range(waited_for(graph, timeline, index, time - graph.check_reach)):
        arc = timeline.arcs[k]
        if arc.op == NONE or timeline.starts[arc.op].rank & 1:
            return False
        clear, above = max(clear, timeline.starts[arc.op].time + arc.gap), max(above, timeline.starts[arc.op].rank)
    time = max(time, clear)
    if 0 < start.hold <= time:  # Dropped, so that a plan's times alone tell its holds.
        mark(timeline.touched_starts, index)
        start.hold = 0
    time = max(time, start.hold)
    if time > deadline:
        return False
    if op.restart and start.before != NONE:
        check = check_at(op, graph.ops[start.before], timeline.starts[start.before], time, clear)
    if graph.legs:
        retime_leg(graph, timeline, index, time)
    rank = max(first_rank_at(time), above & -graph.rank_step) + graph.rank_step + 2 * op.train
    if rank != start.rank or time != start.time:
        enqueue(timeline, start.after)
        enqueue_followers(graph, timeline, index, max(time, start.time))
        move_start(graph, timeline, index, time, rank)
    elif check != start.check:
        enqueue(timeline, start.after)
        mark(timeline.touched_starts, index)
    start.check = check
    return True


@step
def retime(graph: Graph, timeline: Timeline) -> bool:
    """Retimes all that is queued. False if a deadline breaks or trains wait for each other: the move must be undone."""
    tally, is_feasible = timeline.tally[0], True
    while tally.queued:
        index = dequeue(timeline)
        tally.work += 2
        if is_feasible and timeline.starts[index].rank:
            is_feasible = retime_start(graph, timeline, index)
    sort_points(graph, timeline)
    return is_feasible
