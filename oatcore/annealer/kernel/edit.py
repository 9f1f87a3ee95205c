"""Taking a part of a train out of the plan, and putting a new one in. `retime` must follow."""

from oatcore.annealer.kernel.arcs import held_up
from oatcore.annealer.kernel.graph import Graph, Rows
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.labels import ROOT
from oatcore.annealer.kernel.marks import count_marks, mark
from oatcore.annealer.kernel.retime import enqueue, enqueue_followers, move_start, sort_points
from oatcore.annealer.kernel.timeline import (
    LAST_RANK,
    NONE,
    TIME_SHIFT,
    Timeline,
    book,
    couple,
    first_start,
    release,
    set_leg,
    set_start,
)


@step
def add_start(graph: Graph, timeline: Timeline, index: int, rank: int) -> None:
    set_start(graph, timeline, index, rank >> TIME_SHIFT, rank)
    for claim in range(graph.ops[index].first_claim, graph.ops[index].end_claim):
        book(graph, timeline, claim)
    enqueue(timeline, index)


@step
def remove_start(graph: Graph, timeline: Timeline, index: int) -> None:
    for claim in range(graph.ops[index].first_claim, graph.ops[index].end_claim):
        release(timeline, claim)
    set_start(graph, timeline, index, 0, 0)
    set_leg(graph, timeline, index, 0, 0)
    timeline.starts[index].stay = timeline.starts[index].check = timeline.starts[index].hold = 0


@step
def remove_part(graph: Graph, timeline: Timeline, train: int, since: int, until: int) -> None:
    """Replaces the train's starts in the period, and at least one, by its placeholder. A leg goes out whole."""
    starts, placeholder = timeline.starts, graph.trains[train].placeholder_op
    first = first_start(graph, timeline, train)
    while graph.ops[first].in_prefix or (starts[first].time < since and starts[first].after != NONE):
        first = starts[first].after
    while starts[first].before != NONE and starts[starts[first].before].leg_began:
        if graph.ops[starts[first].before].in_prefix:
            break
        first = starts[first].before
    head, tail = starts[first].before, starts[first].after
    enqueue_followers(graph, timeline, first, starts[first].time)
    while tail != NONE:
        enqueue_followers(graph, timeline, tail, starts[tail].time)
        if starts[tail].time > until and not starts[starts[tail].before].leg_began:
            break
        tail = starts[tail].after
    set_start(graph, timeline, placeholder, starts[first].time, starts[first].rank)
    while first != tail:
        remove_start(graph, timeline, first)
        first, timeline.tally[0].work = starts[first].after, timeline.tally[0].work + 2
    couple(timeline, head, placeholder)
    couple(timeline, placeholder, tail)
    if head != NONE and tail != NONE:
        starts[placeholder].stay = max(0, graph.ops[head].to_go - graph.ops[head].duration - graph.ops[tail].to_go)
    enqueue(timeline, placeholder)
    enqueue(timeline, tail)


@helper
def first_rank_behind(graph: Graph, timeline: Timeline, tail: int) -> int:
    """The lowest rank of any start that waits for this one, or for a later one of its train."""
    rank = LAST_RANK
    while tail != NONE and timeline.starts[tail].rank < rank:
        for k in range(held_up(graph, timeline, tail, timeline.starts[tail].time)):
            rank = min(rank, timeline.starts[timeline.arcs[k].op].rank)
        tail = timeline.starts[tail].after
    return rank


@step
def splice(graph: Graph, timeline: Timeline, placeholder: int, labels: Rows, last: int, position: int) -> None:
    """The path to the last label takes the placeholder's place. The train's rest follows `position`."""
    starts = timeline.starts
    head, tail = starts[placeholder].before, starts[placeholder].after
    remove_start(graph, timeline, placeholder)
    passed = after = tail
    while passed != NONE and starts[passed].rank <= position:
        move_start(graph, timeline, passed, position >> TIME_SHIFT, position + 1)
        enqueue(timeline, passed)
        passed = starts[passed].after
    sort_points(graph, timeline)
    while last != ROOT:
        label = labels[last]
        add_start(graph, timeline, label.op, label.position + 1)
        starts[label.op].hold = label.hold
        couple(timeline, label.op, after)
        after, last = label.op, label.parent
    couple(timeline, head, after)
    if tail != NONE:  # Even if it stays as it is, it now ends other bookings.
        enqueue(timeline, tail)
        enqueue_followers(graph, timeline, tail, starts[tail].time)


@step
def follow_with_holds(graph: Graph, timeline: Timeline) -> bool:
    """Shifts the hold of each leg whose end has moved, so that it pays no more. Returns whether any changed."""
    starts, is_any = timeline.starts, False
    for k in range(count_marks(timeline.touched_starts)):
        index = timeline.touched_starts[k].member
        op, end, kept = graph.ops[index], starts[index], timeline.kept_starts[index]
        if not (op.leg_price and end.rank and kept.rank) or end.time == kept.time:
            continue
        begin, wanted = end.before, end.time - op.free_s - kept.excess
        while not graph.ops[begin].leg:
            begin, timeline.tally[0].work = starts[begin].before, timeline.tally[0].work + 1
        if wanted > starts[begin].time or wanted < starts[begin].hold:
            is_any = True
            while begin != NONE and graph.ops[begin].leg:
                mark(timeline.touched_starts, begin)
                enqueue(timeline, begin)
                starts[begin].hold, begin = max(0, wanted - graph.ops[begin].lead_s), starts[begin].before
    return is_any


@step
def lay_out(graph: Graph, timeline: Timeline, sequence: Rows, times: Rows) -> None:
    """Replaces the plan by these operations, in this sequence. Those that begin legs are held to their `times`."""
    for index in range(len(graph.ops)):
        if timeline.starts[index].rank:
            remove_start(graph, timeline, index)
    # Each train's placeholder keeps its last start so far, until its own turn comes.
    for train in range(len(graph.trains)):
        couple(timeline, NONE, graph.trains[train].placeholder_op)
    for k in range(len(sequence)):
        index, placeholder = sequence[k], graph.trains[graph.ops[sequence[k]].train].placeholder_op
        add_start(graph, timeline, index, 2 * k + 1)
        timeline.starts[index].hold = times[k] if graph.ops[index].leg else 0
        couple(timeline, timeline.starts[placeholder].before, index)
        couple(timeline, index, NONE)
        if index != placeholder:
            timeline.starts[placeholder].before = index
