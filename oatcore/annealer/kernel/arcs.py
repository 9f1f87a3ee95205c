"""Who waits for whom. Arcs between trains are not stored, but read off the rings into `timeline.arcs`.

Arcs that others imply may be left out. Each function takes the number of arcs so far, and returns the new number.
"""

from oatcore.annealer.kernel.graph import Graph, crossing_gap, follows
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.timeline import NONE, Timeline
from oatcore.annealer.problem import GIVE, POINT, SPAN


@helper
def add_arc(timeline: Timeline, count: int, op: int, gap: int) -> int:
    timeline.arcs[count].op, timeline.arcs[count].gap = op, gap
    return count + 1


@helper
def spans_ahead(graph: Graph, timeline: Timeline, count: int, claim: int) -> int:
    """Adds the starts that a span waits for. The nearest train of its own kind has waited for all that came before."""
    mine, booking, nearest = graph.claims[claim], timeline.bookings[claim].before, NONE
    while booking != mine.resource:
        theirs = graph.claims[booking]
        if nearest != NONE and theirs.train != nearest:
            break
        if follows(mine, theirs) or not mine.way:
            if theirs.train == mine.train:
                break
            nearest = theirs.train
        if follows(mine, theirs):
            count = add_arc(timeline, count, theirs.op, mine.headway)
        elif theirs.train != mine.train:
            count = add_arc(timeline, count, timeline.starts[theirs.op].after, theirs.gap)
        booking = timeline.bookings[booking].before
    return count


@helper
def spans_behind(graph: Graph, timeline: Timeline, count: int, claim: int) -> int:
    """Adds the starts that wait for the span to end."""
    mine, booking, nearest = graph.claims[claim], timeline.bookings[claim].after, NONE
    while booking != mine.resource:
        theirs = graph.claims[booking]
        if nearest != NONE and theirs.train != nearest:
            break
        if theirs.train != mine.train:
            if not follows(mine, theirs):
                count = add_arc(timeline, count, theirs.op, mine.gap)
                if not mine.way:
                    break
            elif timeline.starts[theirs.op].after != NONE:
                count, nearest = add_arc(timeline, count, timeline.starts[theirs.op].after, mine.headway), theirs.train
        booking = timeline.bookings[booking].after
    return count


@helper
def next_the_same_way(graph: Graph, timeline: Timeline, claim: int, is_behind: bool) -> int:
    """The operation of the nearest span in the same direction, ahead or behind. NONE unless it is another train's."""
    mine, booking = graph.claims[claim], claim
    while True:
        booking = timeline.bookings[booking].after if is_behind else timeline.bookings[booking].before
        theirs = graph.claims[booking]
        if booking == mine.resource or follows(mine, theirs):
            return NONE if theirs.train == mine.train else int(theirs.op)


@helper
def points_near(graph: Graph, timeline: Timeline, count: int, claim: int, time: int, is_behind: bool) -> int:
    mine, booking = graph.claims[claim], claim
    while True:
        booking = timeline.bookings[booking].after if is_behind else timeline.bookings[booking].before
        if booking == mine.resource:
            return count
        theirs = graph.claims[booking]
        later = timeline.starts[theirs.op].time - time
        if (later if is_behind else -later - timeline.tally[0].disorder) > mine.gap:
            return count
        gap = crossing_gap(graph, mine, theirs)
        if gap and theirs.train != mine.train:
            count = add_arc(timeline, count, theirs.op, gap)


@step
def waited_for(graph: Graph, timeline: Timeline, index: int, time: int) -> int:
    """Lists the starts that this one must follow, if it is no earlier than `time`. NONE is one that never comes."""
    op, count, before = graph.ops[index], 0, timeline.starts[index].before
    for claim in range(op.first_claim, op.end_claim):
        mine, ahead = graph.claims[claim], graph.claims[timeline.bookings[claim].before]
        if mine.kind == SPAN:
            count = spans_ahead(graph, timeline, count, claim)
        elif mine.kind == POINT:
            count = points_near(graph, timeline, count, claim, time, False)
        elif ahead.op != NONE:
            count = add_arc(timeline, count, NONE if mine.kind == GIVE else ahead.op, ahead.gap)
    if before != NONE:
        for claim in range(graph.ops[before].first_claim, graph.ops[before].end_claim):
            mine = graph.claims[claim]
            leader = next_the_same_way(graph, timeline, claim, False) if mine.kind == SPAN and mine.way else NONE
            if leader != NONE:
                count = add_arc(timeline, count, timeline.starts[leader].after, mine.headway)
    return count


@step
def held_up(graph: Graph, timeline: Timeline, index: int, time: int) -> int:
    """Lists the starts that must follow this one, as long as it is no later than `time`."""
    op, count, before = graph.ops[index], 0, timeline.starts[index].before
    for claim in range(op.first_claim, op.end_claim):
        mine, behind = graph.claims[claim], NONE
        if mine.kind == POINT:
            count = points_near(graph, timeline, count, claim, time, True)
        elif mine.kind == GIVE:
            behind = graph.claims[timeline.bookings[claim].after].op
        elif mine.way:
            behind = next_the_same_way(graph, timeline, claim, True)
        if behind != NONE:
            count = add_arc(timeline, count, behind, mine.gap if mine.kind == GIVE else mine.headway)
    if before != NONE:
        for claim in range(graph.ops[before].first_claim, graph.ops[before].end_claim):
            if graph.claims[claim].kind == SPAN:
                count = spans_behind(graph, timeline, count, claim)
    return count
