"""The gaps between a resource's occupants. They are positions in the order, so a train fits by pushing those behind.

A gap has two ends, ENTER and LEAVE. Each has a range of positions, an earliest time, and a soft and a hard latest.
"""

from typing import NamedTuple

from oatcore.search.kernel.evaluate import Timing
from oatcore.search.kernel.graph import Graph, OutOfRoomError, Row, Rows, crossing_gap, follows, record
from oatcore.search.kernel.jit import helper, step
from oatcore.search.kernel.order import Order
from oatcore.search.problem import GIVE, NEED, NEVER, POINT, SPAN

ENTER, LEAVE = 0, 1
END = record("low high time soft hard victim")


class Gaps(NamedTuple):
    found: Rows
    of_claim: Rows
    shared: Rows


@helper
def open_end(end: Row) -> None:
    end.low, end.high, end.time, end.soft, end.hard, end.victim = 0, NEVER, 0, NEVER, NEVER, 0


@helper
def open_gap(gaps: Rows, k: int) -> None:
    open_end(gaps[k, ENTER])
    open_end(gaps[k, LEAVE])


@helper
def stay_before(end: Row, timing: Timing, position: int, gap: int) -> None:
    theirs = timing.slack[position]
    end.high, end.hard = min(end.high, position), min(end.hard, theirs.hard - gap)
    if theirs.soft - gap < end.soft:
        end.soft, end.victim = theirs.soft - gap, theirs.victim


@helper
def stay_after(end: Row, order: Order, position: int, gap: int) -> None:
    end.low, end.time = position + 1, max(end.time, order.starts[position].time + gap)


@helper
def meet(a: Row, b: Row, both: Row) -> None:
    both.low, both.high = max(a.low, b.low), min(a.high, b.high)
    both.time, both.hard = max(a.time, b.time), min(a.hard, b.hard)
    both.soft, both.victim = (b.soft, b.victim) if b.soft < a.soft else (a.soft, a.victim)


@helper
def is_open(gaps: Rows, k: int) -> bool:
    return bool(gaps[k, ENTER].low <= gaps[k, ENTER].high)


@helper
def copy_gap(source: Rows, i: int, target: Rows, k: int) -> None:
    target[k, ENTER], target[k, LEAVE] = source[i, ENTER], source[i, LEAVE]


@step
def gaps_of_claim(graph: Graph, order: Order, timing: Timing, claim: Row, gaps: Rows, first: int) -> int:
    """Writes them into `gaps` from `first`, and returns their end."""
    resource, count = timing.resources[claim.resource], first
    timing.tally[0].work += (resource.end - resource.first) // 2
    open_gap(gaps, count)
    for k in range(resource.first, resource.end):
        other = timing.occupants[k]
        theirs = graph.claims[other.claim]
        my_gap, their_gap = claim.gap, theirs.gap
        if claim.kind == POINT:
            my_gap = their_gap = crossing_gap(graph, claim, theirs)
            if not my_gap:
                continue
        ahead, behind = count, count + 1
        open_gap(gaps, behind)
        gaps[behind, ENTER].time = gaps[ahead, ENTER].time
        if claim.kind != SPAN:
            stay_before(gaps[ahead, ENTER], timing, other.enter, my_gap)
            stay_after(gaps[behind, ENTER], order, other.enter, their_gap)
        elif follows(claim, theirs):
            stay_before(gaps[ahead, ENTER], timing, other.enter, claim.headway)
            stay_before(gaps[ahead, LEAVE], timing, other.leave, claim.headway)
            stay_after(gaps[behind, ENTER], order, other.enter, claim.headway)
            stay_after(gaps[behind, LEAVE], order, other.leave, claim.headway)
        else:
            gaps[ahead, ENTER].high = other.enter
            stay_before(gaps[ahead, LEAVE], timing, other.enter, my_gap)
            if other.leave == NEVER:
                gaps[behind, ENTER].low = NEVER + 1
            else:
                stay_after(gaps[behind, ENTER], order, other.leave, their_gap)
        if claim.kind != NEED and is_open(gaps, ahead):
            count += 1
        else:
            copy_gap(gaps, behind, gaps, ahead)
        if claim.kind == GIVE:
            return count
    return count + is_open(gaps, count)


@step
def gaps_of_operation(graph: Graph, order: Order, timing: Timing, op: Row, gaps: Gaps, first: int) -> int:
    """Writes the gaps that all its claims share into `gaps.found` from `first`, and returns their end."""
    if first + len(gaps.shared) > len(gaps.found):
        raise OutOfRoomError
    if op.first_claim == op.end_claim:
        open_gap(gaps.found, first)
        return first + 1
    end = gaps_of_claim(graph, order, timing, graph.claims[op.first_claim], gaps.found, first)
    for c in range(op.first_claim + 1, op.end_claim):
        count = gaps_of_claim(graph, order, timing, graph.claims[c], gaps.of_claim, 0)
        a, b, shared = first, 0, 0
        while a < end and b < count:
            meet(gaps.found[a, ENTER], gaps.of_claim[b, ENTER], gaps.shared[shared, ENTER])
            meet(gaps.found[a, LEAVE], gaps.of_claim[b, LEAVE], gaps.shared[shared, LEAVE])
            shared += is_open(gaps.shared, shared)
            if gaps.found[a, ENTER].high < gaps.of_claim[b, ENTER].high:
                a += 1
            else:
                b += 1
        for k in range(shared):
            copy_gap(gaps.shared, k, gaps.found, first + k)
        end = first + shared
    return end


@helper
def first_gap_from(gaps: Rows, low: int, high: int, position: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if gaps[middle, ENTER].high < position:
            low = middle + 1
        else:
            high = middle
    return low
