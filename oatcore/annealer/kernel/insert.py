"""Threading the missing part of a train through the others: a shortest path over its operations and their gaps."""

import math
from typing import NamedTuple

from oatcore.annealer.kernel.edit import first_rank_behind, splice
from oatcore.annealer.kernel.gaps import begin_sweep, pass_gap, read_gap
from oatcore.annealer.kernel.graph import Graph, Row, Rows, check_at, cost_at, deviation_at, soonest_end
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.labels import (
    ROOT,
    Paths,
    add_extension,
    charge_pushes,
    gather_extensions,
    is_dominated,
    keep_label,
    plant_root,
)
from oatcore.annealer.kernel.random_numbers import uniform
from oatcore.annealer.kernel.slack import find_slack
from oatcore.annealer.kernel.timeline import NONE, Timeline, first_rank_at
from oatcore.annealer.params import PARAMS
from oatcore.annealer.problem import NEVER


class Bias(NamedTuple):
    """What one move adds to the true cost when it picks a path. Retiming then gives the truth."""

    push: float  # Per second that another train is pushed beyond its slack, times that train's weight.
    noise: float  # At most, for each operation.
    novelty: float  # For each operation that the train did not use before.
    deviation: float  # For each track change's worth of deviation from the timetable.
    deadline: float  # For each operation that must start or end in time, and so cannot be pushed.
    beam: float
    overtakes: int


@helper
def charge(graph: Graph, timeline: Timeline, paths: Paths, label: Row, end: Row, time: int, price: float) -> bool:
    if time <= end.free:
        return True
    return charge_pushes(graph, timeline, paths.slack, paths.insertion[0].version, label, end, time, price)


@helper
def delay_to_come(graph: Graph, timeline: Timeline, op: Row, tail: int, time: int) -> float:
    """The price of the lateness that a start at this time cannot make up, and that the plan does not yet count."""
    if op.first_price != op.end_price:
        return 0.0
    due = op.due if tail == NONE else max(op.due, timeline.starts[tail].time - op.to_go + graph.ops[tail].to_go)
    return float(graph.trains[op.train].rate * max(0, time - due))


@helper
def enter_gap(
    graph: Graph, timeline: Timeline, paths: Paths, bias: Bias, index: int, bias_cost: float, ceiling: float
) -> float:
    """Continues each extension into the gap at hand. Returns the new ceiling on a label's estimate."""
    insertion, op, labels = paths.insertion[0], graph.ops[index], paths.labels
    enter, leave, first = paths.ends[len(paths.ends) - 1], paths.ends[insertion.gaps], insertion.labels
    for k in range(insertion.extensions):
        extension = paths.extensions[k]
        parent = labels[extension.label]
        position, time = max(extension.position, enter.low), max(extension.time, enter.time)
        if position >= min(extension.high, enter.high) or time > extension.deadline:
            continue
        own_bias_cost = bias_cost + bias.deviation * deviation_at(op, time)
        check, at_speed = 0, time
        if op.restart and parent.op != NONE:
            check = check_at(op, graph.ops[parent.op], parent, time, max(enter.time, paths.ends[parent.gap].time))
            at_speed = max(time, check + max(op.takes, op.restart) - op.duration)
        to_come = delay_to_come(graph, timeline, op, insertion.tail, at_speed)
        cost = parent.cost + cost_at(graph, op, time) + own_bias_cost
        most = min(ceiling, insertion.budget + parent.bias_cost + own_bias_cost) - to_come
        if cost > most or is_dominated(labels, first, insertion.labels, position, at_speed, cost):
            continue
        timeline.tally[0].work += 1
        labels[insertion.labels] = labels[extension.label]
        label = labels[insertion.labels]
        label.op, label.parent, label.gap = index, extension.label, insertion.gaps
        label.position, label.time, label.check, label.at_speed = position, time, check, at_speed
        label.hold = max(0, paths.holds[op.leg] - op.lead_s)
        label.cost, label.bias_cost = cost, parent.bias_cost + own_bias_cost
        fits = charge(graph, timeline, paths, label, paths.ends[parent.gap], time, bias.push)
        fits = fits and label.cost <= most and charge(graph, timeline, paths, label, enter, time, bias.push)
        ends = max(soonest_end(op, time, check), leave.time)
        fits = fits and label.cost <= most and charge(graph, timeline, paths, label, leave, ends, bias.push)
        if fits and label.cost <= most:
            label.estimate = label.cost + to_come
            ceiling = min(ceiling, label.estimate + bias.beam)
            insertion.labels = keep_label(labels, first, insertion.labels)
    insertion.gaps += insertion.labels > first
    return ceiling


@step
def reach(graph: Graph, timeline: Timeline, paths: Paths, rng: Rows, bias: Bias, index: int) -> None:
    """Labels the operation's gaps, from a little before the soonest extension until waiting on is too dear."""
    insertion, op, enter = paths.insertion[0], graph.ops[index], paths.ends[len(paths.ends) - 1]
    soonest, lowest, highest, cheapest, least_unbiased = NEVER, insertion.high, 0, math.inf, math.inf
    for k in range(insertion.extensions):
        extension = paths.extensions[k]
        soonest = min(soonest, extension.time)
        lowest, highest = min(lowest, extension.position), max(highest, extension.high)
        label = paths.labels[extension.label]
        cheapest, least_unbiased = min(cheapest, label.cost), min(least_unbiased, label.cost - label.bias_cost)
    bias_cost = bias.noise * uniform(rng) + (0.0 if timeline.kept_starts[index].rank else bias.novelty)
    bias_cost += bias.deadline if min(op.latest, op.leave_by) < NEVER else 0.0
    begin_sweep(graph, timeline, op, paths.cursors, min(first_rank_at(soonest), highest), lowest, bias.overtakes)
    ceiling, last_gap = math.inf, insertion.gaps + insertion.most_gaps
    while insertion.gaps < last_gap:
        timeline.tally[0].work += 1 + (op.end_claim - op.first_claim + insertion.extensions) // 4
        is_open = read_gap(graph, timeline, op, paths.cursors, enter, paths.ends[insertion.gaps])
        time = max(soonest, enter.time)
        own_cost = cost_at(graph, op, time) + delay_to_come(graph, timeline, op, insertion.tail, time)
        if (
            enter.low >= highest
            or time > op.latest
            or cheapest + own_cost > ceiling
            or least_unbiased + own_cost > insertion.budget
        ):
            break
        if is_open:
            ceiling = enter_gap(graph, timeline, paths, bias, index, bias_cost, ceiling)
        if not pass_gap(graph, timeline, op, paths.cursors, enter):
            break


@helper
def best_to_the_exit(paths: Paths, exit_op: int) -> int:
    best = NONE
    for number in range(paths.label_ranges[exit_op].first_label, paths.label_ranges[exit_op].end_label):
        # An exit never releases what it has booked, so nobody may come behind it.
        is_last = paths.ends[paths.labels[number].gap].high == paths.insertion[0].high
        if is_last and (best == NONE or paths.labels[number].cost < paths.labels[best].cost):
            best = number
    return best


@helper
def best_to_the_tail(graph: Graph, timeline: Timeline, paths: Paths, bias: Bias) -> int:
    insertion, best, least = paths.insertion[0], NONE, math.inf
    start, own = timeline.starts[insertion.tail], paths.slack[insertion.tail]
    gather_extensions(graph, paths, graph.ops[insertion.tail], math.inf)
    find_slack(graph, timeline, paths.slack, insertion.version, insertion.tail)
    for k in range(insertion.extensions):
        extension = paths.extensions[k]
        label, time = paths.labels[extension.label], max(extension.time, start.time)
        out = paths.ends[label.gap]
        fits = start.rank < out.high and time <= min(extension.deadline, start.time + own.hard)
        if fits and charge(graph, timeline, paths, label, out, time, bias.push):
            cost = label.cost + graph.trains[own.victim].weight * max(0, time - start.time - own.soft)
            if cost < least:
                best, least = extension.label, cost
    return best


@helper
def cheapest_path(graph: Graph, timeline: Timeline, paths: Paths, rng: Rows, bias: Bias, train: Row) -> int:
    """The last label of the cheapest path through the missing part, or NONE if there is no path."""
    insertion = paths.insertion[0]
    plant_root(graph, timeline, paths)
    end = train.end_op if insertion.tail == NONE else insertion.tail
    for index in range(max(train.first_op, insertion.head + 1), end):
        op, label_range = graph.ops[index], paths.label_ranges[index]
        gather_extensions(graph, paths, op, bias.beam)
        if index == train.first_op:
            add_extension(graph, paths, op, ROOT)
        label_range.first_label = insertion.labels
        if insertion.extensions:
            reach(graph, timeline, paths, rng, bias, index)
        label_range.end_label = insertion.labels
    return (
        best_to_the_exit(paths, end - 1) if insertion.tail == NONE else best_to_the_tail(graph, timeline, paths, bias)
    )


@helper
def hold_back(graph: Graph, paths: Paths, rng: Rows, last: int) -> bool:
    """Sets a hold for each leg that takes too long on the path to the last label. False if there is none."""
    ends, is_any = NONE, False
    while last != ROOT:
        label = paths.labels[last]
        if graph.ops[label.op].leg_price:
            ends = last
        elif graph.ops[label.op].leg and ends != NONE:
            end = graph.ops[paths.labels[ends].op]
            hold = paths.labels[ends].time - end.free_s
            if hold > label.time and uniform(rng) < PARAMS.hold_share:
                paths.holds[graph.ops[label.op].leg], is_any = (
                    hold + end.spare_s * uniform(rng) ** PARAMS.short_hold_bias,
                    True,
                )
            ends = NONE
        last = label.parent
    return is_any


@step
def insert(graph: Graph, timeline: Timeline, paths: Paths, rng: Rows, bias: Bias, train: Row, budget: float) -> bool:
    """Puts the cheapest path found in the placeholder's place. False, with no change, if none is within the budget.

    A label cannot know how long its leg will take. So the path is found again with the holds that the last one needed.
    """
    insertion, placeholder = paths.insertion[0], timeline.starts[train.placeholder_op]
    insertion.head, insertion.tail, insertion.budget = placeholder.before, placeholder.after, budget
    insertion.high, insertion.version = first_rank_behind(graph, timeline, placeholder.after), insertion.version + 1
    for leg in range(len(paths.holds)):
        paths.holds[leg] = 0
    for tries in range(PARAMS.most_hold_tries + 1):
        last = cheapest_path(graph, timeline, paths, rng, bias, train)
        if last == NONE:
            return False
        if not graph.legs or tries == PARAMS.most_hold_tries or not hold_back(graph, paths, rng, last):
            break
    position = max(paths.labels[last].position, paths.ends[paths.labels[last].gap].low)
    splice(graph, timeline, train.placeholder_op, paths.labels, last, position)
    return True
