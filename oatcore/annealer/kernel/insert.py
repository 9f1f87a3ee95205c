"""Threading the missing part of a train through the others: a shortest path over its operations and their gaps."""

import math
from typing import NamedTuple

from oatcore.annealer.kernel.chance import uniform
from oatcore.annealer.kernel.edit import first_rank_behind, splice
from oatcore.annealer.kernel.gaps import begin_sweep, pass_gap, read_gap
from oatcore.annealer.kernel.graph import Graph, Row, Rows, cost_at, unrest_at
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.labels import ROOT, charge_pushes, is_dominated, keep_label
from oatcore.annealer.kernel.paths import Paths, add_lead, gather_leads, plant_root
from oatcore.annealer.kernel.slack import find_slack
from oatcore.annealer.kernel.timeline import NONE, Timeline, first_rank_at
from oatcore.annealer.problem import NEVER


class Taste(NamedTuple):
    """What one move adds to the true cost when it picks a path. Retiming then gives the truth."""

    push: float  # Per second that another train is pushed beyond its slack, times that train's weight.
    noise: float  # At most, for each operation.
    habit: float  # For each operation that the train did not use before.
    unrest: float
    deadline: float  # For each operation that must start or end in time, and so cannot be pushed.
    beam: float  # A label whose outlook is so much worse than its rivals' is dropped.
    overtakes: int  # How many trains that come sooner it may go ahead of, at one place.


@helper
def charge(graph: Graph, timeline: Timeline, paths: Paths, label: Row, end: Row, time: int, price: float) -> bool:
    if time <= end.free:
        return True
    return charge_pushes(graph, timeline, paths.slack, paths.errand[0].version, label, end, time, price)


@helper
def delay_to_come(graph: Graph, timeline: Timeline, op: Row, tail: int, time: int) -> float:
    """The price of the lateness that a start at this time cannot make up, and that the plan does not yet count."""
    if op.first_price != op.end_price:
        return 0.0
    due = op.due if tail == NONE else max(op.due, timeline.starts[tail].time - op.to_go + graph.ops[tail].to_go)
    return float(graph.trains[op.train].rate * max(0, time - due))


@helper
def enter_gap(
    graph: Graph, timeline: Timeline, paths: Paths, taste: Taste, index: int, whim: float, ceiling: float
) -> float:
    """Continues each lead into the gap at hand. Returns the new ceiling on a label's outlook."""
    errand, op, labels = paths.errand[0], graph.ops[index], paths.labels
    enter, leave, first = paths.ends[len(paths.ends) - 1], paths.ends[errand.gaps], errand.labels
    for k in range(errand.leads):
        lead = paths.leads[k]
        parent, position, time = labels[lead.label], max(lead.position, enter.low), max(lead.time, enter.time)
        if position >= min(lead.high, enter.high) or time > lead.deadline:
            continue
        own_whim = whim + taste.unrest * unrest_at(op, time)
        to_come = delay_to_come(graph, timeline, op, errand.tail, time)
        cost = parent.cost + cost_at(graph, op, time) + own_whim
        most = min(ceiling, errand.budget + parent.whim + own_whim) - to_come
        if cost > most or is_dominated(labels, first, errand.labels, position, time, cost):
            continue
        timeline.tally[0].work += 1
        labels[errand.labels] = labels[lead.label]
        label = labels[errand.labels]
        label.op, label.parent, label.gap, label.position, label.time = index, lead.label, errand.gaps, position, time
        label.cost, label.whim = cost, parent.whim + own_whim
        fits = charge(graph, timeline, paths, label, paths.ends[parent.gap], time, taste.push)
        fits = fits and label.cost <= most and charge(graph, timeline, paths, label, enter, time, taste.push)
        ends = max(time + op.duration, op.leave_from, leave.time)
        fits = fits and label.cost <= most and charge(graph, timeline, paths, label, leave, ends, taste.push)
        if fits and label.cost <= most:
            label.outlook = label.cost + to_come
            ceiling = min(ceiling, label.outlook + taste.beam)
            errand.labels = keep_label(labels, first, errand.labels)
    errand.gaps += errand.labels > first
    return ceiling


@step
def reach(graph: Graph, timeline: Timeline, paths: Paths, rng: Rows, taste: Taste, index: int) -> None:
    """Labels the operation's gaps, from a little before the soonest lead until waiting on is too dear."""
    errand, op, enter = paths.errand[0], graph.ops[index], paths.ends[len(paths.ends) - 1]
    soonest, lowest, highest, cheapest, truest = NEVER, errand.high, 0, math.inf, math.inf
    for k in range(errand.leads):
        lead = paths.leads[k]
        soonest, lowest, highest = min(soonest, lead.time), min(lowest, lead.position), max(highest, lead.high)
        label = paths.labels[lead.label]
        cheapest, truest = min(cheapest, label.cost), min(truest, label.cost - label.whim)
    whim = taste.noise * uniform(rng) + (0.0 if timeline.kept_starts[index].rank else taste.habit)
    whim += taste.deadline if min(op.latest, op.leave_by) < NEVER else 0.0
    begin_sweep(graph, timeline, op, paths.cursors, min(first_rank_at(soonest), highest), lowest, taste.overtakes)
    ceiling, last_gap = math.inf, errand.gaps + errand.most_gaps
    while errand.gaps < last_gap:
        timeline.tally[0].work += 1 + (op.end_claim - op.first_claim + errand.leads) // 4
        is_open = read_gap(graph, timeline, op, paths.cursors, enter, paths.ends[errand.gaps])
        time = max(soonest, enter.time)
        toll = cost_at(graph, op, time) + delay_to_come(graph, timeline, op, errand.tail, time)
        if enter.low >= highest or time > op.latest or cheapest + toll > ceiling or truest + toll > errand.budget:
            break
        if is_open:
            ceiling = enter_gap(graph, timeline, paths, taste, index, whim, ceiling)
        if not pass_gap(graph, timeline, op, paths.cursors, enter):
            break


@helper
def best_to_the_exit(paths: Paths, exit_op: int) -> int:
    best = NONE
    for number in range(paths.visits[exit_op].first_label, paths.visits[exit_op].end_label):
        # An exit never releases what it holds, so nobody may come behind it.
        is_last = paths.ends[paths.labels[number].gap].high == paths.errand[0].high
        if is_last and (best == NONE or paths.labels[number].cost < paths.labels[best].cost):
            best = number
    return best


@helper
def best_to_the_tail(graph: Graph, timeline: Timeline, paths: Paths, taste: Taste) -> int:
    errand, best, least = paths.errand[0], NONE, math.inf
    start, own = timeline.starts[errand.tail], paths.slack[errand.tail]
    gather_leads(graph, paths, graph.ops[errand.tail], math.inf)
    find_slack(graph, timeline, paths.slack, errand.version, errand.tail)
    for k in range(errand.leads):
        lead = paths.leads[k]
        label, time = paths.labels[lead.label], max(lead.time, start.time)
        out = paths.ends[label.gap]
        fits = start.rank < out.high and time <= min(lead.deadline, start.time + own.hard)
        if fits and charge(graph, timeline, paths, label, out, time, taste.push):
            cost = label.cost + graph.trains[own.victim].weight * max(0, time - start.time - own.soft)
            if cost < least:
                best, least = lead.label, cost
    return best


@step
def insert(graph: Graph, timeline: Timeline, paths: Paths, rng: Rows, taste: Taste, train: Row, budget: float) -> bool:
    """False, with nothing changed, if no path is within the budget."""
    errand, vanish = paths.errand[0], timeline.starts[train.vanish_op]
    errand.head, errand.tail, errand.budget = vanish.before, vanish.after, budget
    errand.high, errand.version = first_rank_behind(graph, timeline, vanish.after), errand.version + 1
    plant_root(graph, timeline, paths)
    for index in range(max(train.first_op, errand.head + 1), train.end_op if errand.tail == NONE else errand.tail):
        op, visit = graph.ops[index], paths.visits[index]
        gather_leads(graph, paths, op, taste.beam)
        if index == train.first_op:
            add_lead(graph, paths, op, ROOT)
        visit.first_label = errand.labels
        if errand.leads:
            reach(graph, timeline, paths, rng, taste, index)
        visit.end_label = errand.labels
    if errand.tail == NONE:
        last = best_to_the_exit(paths, train.end_op - 1)
    else:
        last = best_to_the_tail(graph, timeline, paths, taste)
    if last == NONE:
        return False
    position = max(paths.labels[last].position, paths.ends[paths.labels[last].gap].low)
    splice(graph, timeline, train.vanish_op, paths.labels, last, position)
    return True
