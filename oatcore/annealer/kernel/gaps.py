"""The gaps between the bookings on an operation's resources. They are ranges of rank: a train fits by pushing.

A sweep has a cursor for each claim, at the first booking behind the gap. A gap has two ends, `enter` and `leave`. The
start at each goes after the rank `low` and before `high`, is no earlier than `time`, and if later than `free` it
checks the start `pushed`, and `room` later it pushes it. If that start takes a whole resource,
`booking` is its booking.
"""

import numpy as np

from oatcore.annealer.kernel.graph import Graph, Row, Rows, crossing_gap, follows, record
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.timeline import LAST_RANK, NONE, Timeline, first_booking_from, rank_of_booking
from oatcore.annealer.problem import GIVE, NEED, NEVER, POINT, SPAN

END = record("time free room pushed booking", low=np.int64, high=np.int64)


@helper
def is_rival(graph: Graph, mine: Row, theirs: Row) -> bool:
    """Whether two claims on one resource must keep apart. The end of the ring counts as a rival, so a walk stops."""
    if theirs.op == NONE:
        return True
    return bool(theirs.train != mine.train and (mine.kind != POINT or crossing_gap(graph, mine, theirs) > 0))


@helper
def rival_from(graph: Graph, timeline: Timeline, mine: Row, booking: int) -> int:
    while not is_rival(graph, mine, graph.claims[booking]):
        booking = timeline.bookings[booking].after
    return booking


@helper
def rival_before(graph: Graph, timeline: Timeline, mine: Row, booking: int) -> int:
    rival: int = timeline.bookings[booking].before
    while not is_rival(graph, mine, graph.claims[rival]):
        rival = timeline.bookings[rival].before
    return rival


@step
def begin_sweep(
    graph: Graph, timeline: Timeline, op: Row, cursors: Rows, rank: int, lowest: int, overtakes: int
) -> None:
    """Sets the cursors at the rank, and moves them back past `overtakes` trains, but not below the rank `lowest`."""
    for claim in range(op.first_claim, op.end_claim):
        if graph.claims[claim].kind == GIVE:
            rank = min(rank, rank_of_booking(graph, timeline, timeline.bookings[graph.claims[claim].resource].before))
    for claim in range(op.first_claim, op.end_claim):
        found = first_booking_from(graph, timeline, claim, rank)
        cursors[claim - op.first_claim] = rival_from(graph, timeline, graph.claims[claim], found)
    overtaken = NONE
    while True:
        cursor, nearest, rank = 0, NONE, lowest
        for k in range(op.end_claim - op.first_claim):
            booking = rival_before(graph, timeline, graph.claims[op.first_claim + k], cursors[k])
            if rank < rank_of_booking(graph, timeline, booking) < LAST_RANK:
                cursor, nearest, rank = k, booking, rank_of_booking(graph, timeline, booking)
        if nearest == NONE or (graph.claims[nearest].train != overtaken and not overtakes):
            return
        overtakes -= graph.claims[nearest].train != overtaken
        cursors[cursor], overtaken = nearest, graph.claims[nearest].train


@helper
def open_end(end: Row) -> None:
    end.low, end.high, end.time, end.free = 0, LAST_RANK, 0, 2 * NEVER


@helper
def stay_after(timeline: Timeline, end: Row, index: int, gap: int) -> None:
    if index == NONE:
        end.low = LAST_RANK
    else:
        end.low, end.time = max(end.low, timeline.starts[index].rank), max(end.time, timeline.starts[index].time + gap)


@helper
def stay_before(graph: Graph, timeline: Timeline, end: Row, index: int, gap: int, booking: int) -> None:
    if index != NONE:
        start, room = timeline.starts[index], 0
        end.high = min(end.high, start.rank)
        if graph.check_reach:
            room = max(0, min(graph.ops[index].restart, start.time - max(start.check, graph.ops[index].checked_after)))
        if start.time - room - gap < end.free:
            end.free, end.room, end.pushed, end.booking = start.time - room - gap, room, index, booking


@step
def read_gap(graph: Graph, timeline: Timeline, op: Row, cursors: Rows, enter: Row, leave: Row) -> bool:
    """Fills in both ends of the gap at the cursors. False if the operation cannot start in it."""
    open_end(enter)
    open_end(leave)
    is_open = True
    for k in range(op.end_claim - op.first_claim):
        mine, behind = graph.claims[op.first_claim + k], graph.claims[cursors[k]]
        ahead = graph.claims[rival_before(graph, timeline, mine, cursors[k])]
        if ahead.op != NONE:
            if mine.kind != SPAN:
                gap = crossing_gap(graph, mine, ahead) if mine.kind == POINT else ahead.gap
                stay_after(timeline, enter, NONE if mine.kind == GIVE else ahead.op, gap)
            elif follows(mine, ahead):
                stay_after(timeline, enter, ahead.op, mine.headway)
                stay_after(timeline, leave, timeline.starts[ahead.op].after, mine.headway)
            else:
                stay_after(timeline, enter, timeline.starts[ahead.op].after, ahead.gap)
        if behind.op != NONE:
            if mine.kind != SPAN:
                gap = crossing_gap(graph, mine, behind) if mine.kind == POINT else mine.gap
                stay_before(graph, timeline, enter, behind.op, gap, NONE)
                is_open &= mine.kind != NEED
            elif follows(mine, behind):
                stay_before(graph, timeline, enter, behind.op, mine.headway, NONE)
                stay_before(graph, timeline, leave, timeline.starts[behind.op].after, mine.headway, NONE)
            else:
                enter.high = min(enter.high, timeline.starts[behind.op].rank)
                stay_before(graph, timeline, leave, behind.op, mine.gap, cursors[k])
    return bool(is_open and enter.low < enter.high)


@helper
def pass_gap(graph: Graph, timeline: Timeline, op: Row, cursors: Rows, enter: Row) -> bool:
    """Moves the cursors on to the next gap, and returns whether there is one."""
    rank = max(enter.low, enter.high)
    if rank == LAST_RANK:
        return False
    for k in range(op.end_claim - op.first_claim):
        while rank_of_booking(graph, timeline, cursors[k]) <= rank:
            mine = graph.claims[op.first_claim + k]
            cursors[k] = rival_from(graph, timeline, mine, timeline.bookings[cursors[k]].after)
    return True
