"""A solution. Each train's starts form a chain, and the claims on each resource a ring of bookings, in order of rank.

A rank is a start's time, then its depth among the starts of that second that wait for each other, then its train.
A start ranks above all that it waits for, so a deadlock cannot be written. The rank of an operation that is not in
the plan is zero. An odd rank is a place just after an even one, for a start whose time is still to be worked out.
"""

from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.graph import Graph, Rows, cost_at, deviation_at, record
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.marks import count_marks, mark, no_marks, take_mark

NONE = -1
TIME_SHIFT = 33
LAST_RANK = 2**63 - 2

# `stay` is the duration of a placeholder. `hold` keeps back the start of a leg, for as long as nothing else does.
# Within a leg, `leg_began` is when that was, and otherwise zero. `excess` is what the leg that ends here pays for.
START = record("time before after stay check hold leg_began excess", rank=np.int64)
BOOKING = record("before after near")  # `near` is where the last look along the ring ended.
ARC = record("op gap")
QUEUED = record("op is_queued", rank=np.int64)
# `work` stands in for processor time. `disorder` is how far the times along a ring of points may be out of order.
TALLY = record("queued", disorder=np.int64, work=np.int64, cost=np.float64, deviation=np.float64)


class Timeline(NamedTuple):
    """The plan in hand. Its `kept` rows are the plan before the move, and differ only where they are `touched`."""

    starts: Rows
    bookings: Rows
    kept_starts: Rows
    kept_bookings: Rows
    touched_starts: Rows
    touched_bookings: Rows
    moved_points: Rows
    queue: Rows
    arcs: Rows
    tally: Rows


def empty_timeline(graph: Graph) -> Timeline:
    ops, claims = len(graph.ops), len(graph.claims)
    bookings = np.zeros(claims, BOOKING)
    bookings["before"] = bookings["after"] = np.where(graph.claims["op"] < 0, np.arange(claims), NONE)
    bookings["near"] = graph.claims["resource"]
    # A start has at most an arc for each booking on its own resources, and on those that it leaves.
    rivals = np.concatenate([[0], np.cumsum(np.bincount(graph.claims["resource"])[graph.claims["resource"]])])
    arcs = np.zeros(2 * (rivals[graph.ops["end_claim"]] - rivals[graph.ops["first_claim"]]).max() + 1, ARC)
    rows = np.zeros(ops, START), bookings, np.zeros(ops, START), bookings.copy()
    marks = no_marks(ops), no_marks(claims), no_marks(claims)
    return Timeline(*rows, *marks, np.zeros(ops, QUEUED), arcs, np.zeros(1, TALLY))


@helper
def first_rank_at(time: int) -> int:
    rank: int = np.int64(time) << TIME_SHIFT  # type: ignore[assignment]
    return rank


@helper
def first_start(graph: Graph, timeline: Timeline, train: int) -> int:
    own = graph.trains[train]
    first: int = own.first_op if timeline.starts[own.first_op].rank else own.placeholder_op
    return first


@helper
def rank_of_booking(graph: Graph, timeline: Timeline, booking: int) -> int:
    op = graph.claims[booking].op
    rank: int = LAST_RANK if op < 0 else timeline.starts[op].rank
    return rank


@helper
def set_start(graph: Graph, timeline: Timeline, index: int, time: int, rank: int) -> None:
    op, start, tally = graph.ops[index], timeline.starts[index], timeline.tally[0]
    mark(timeline.touched_starts, index)
    if start.rank:
        tally.cost -= cost_at(graph, op, start.time)
        tally.deviation -= deviation_at(op, start.time)
    if rank:
        tally.cost += cost_at(graph, op, time)
        tally.deviation += deviation_at(op, time)
    start.time, start.rank = time, rank


@helper
def set_leg(graph: Graph, timeline: Timeline, index: int, began: int, excess: int) -> None:
    start = timeline.starts[index]
    mark(timeline.touched_starts, index)
    timeline.tally[0].cost += graph.ops[index].leg_price * (excess - start.excess)
    start.leg_began, start.excess = began, excess


@helper
def couple(timeline: Timeline, before: int, after: int) -> None:
    if before != NONE:
        mark(timeline.touched_starts, before)
        timeline.starts[before].after = after
    if after != NONE:
        mark(timeline.touched_starts, after)
        timeline.starts[after].before = before


@helper
def first_booking_from(graph: Graph, timeline: Timeline, claim: int, rank: int) -> int:
    """The first booking of the claim's resource at or above the rank. The end of the ring if there is none."""
    bookings, end = timeline.bookings, graph.claims[claim].resource
    booking = bookings[claim].near
    if bookings[booking].after == NONE:
        booking = bookings[end].near if bookings[bookings[end].near].after != NONE else end
    while rank_of_booking(graph, timeline, booking) < rank:
        booking = bookings[booking].after
    while bookings[booking].before != end and rank_of_booking(graph, timeline, bookings[booking].before) >= rank:
        booking = bookings[booking].before
    bookings[claim].near = bookings[end].near = booking
    found: int = booking
    return found


@helper
def join_bookings(timeline: Timeline, before: int, after: int) -> None:
    mark(timeline.touched_bookings, before)
    mark(timeline.touched_bookings, after)
    timeline.bookings[before].after, timeline.bookings[after].before = after, before


@helper
def book(graph: Graph, timeline: Timeline, claim: int) -> None:
    after = first_booking_from(graph, timeline, claim, rank_of_booking(graph, timeline, claim))
    join_bookings(timeline, timeline.bookings[after].before, claim)
    join_bookings(timeline, claim, after)


@helper
def release(timeline: Timeline, claim: int) -> None:
    booking = timeline.bookings[claim]
    mark(timeline.touched_bookings, claim)
    join_bookings(timeline, booking.before, booking.after)
    booking.near, booking.after = booking.after, NONE


@step
def end_move(timeline: Timeline, is_kept: bool) -> None:
    """Keeps what was touched, or takes it back. The tally is left to the caller."""
    source, target = (timeline.starts, timeline.kept_starts) if is_kept else (timeline.kept_starts, timeline.starts)
    while count_marks(timeline.touched_starts):
        index = take_mark(timeline.touched_starts)
        target[index] = source[index]
    from_bookings, to_bookings = (
        (timeline.bookings, timeline.kept_bookings) if is_kept else (timeline.kept_bookings, timeline.bookings)
    )
    while count_marks(timeline.touched_bookings):
        claim = take_mark(timeline.touched_bookings)
        to_bookings[claim].before, to_bookings[claim].after = from_bookings[claim].before, from_bookings[claim].after
