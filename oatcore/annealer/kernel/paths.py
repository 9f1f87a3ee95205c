"""The working space of one insertion: its labels by operation, and those that lead on to the next."""

import math
from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.gaps import END, open_end, read_gap, rival_from
from oatcore.annealer.kernel.graph import Graph, Row, Rows, record
from oatcore.annealer.kernel.jit import helper, step
from oatcore.annealer.kernel.labels import KEEP, LABEL, REMEMBERED, ROOT
from oatcore.annealer.kernel.slack import SLACK
from oatcore.annealer.kernel.timeline import NONE, Timeline

_ROOM, _FEWEST_GAPS, _MOST_GAPS = 2**18, 4, 24  # Gaps in all, and for one operation.

VISIT = record("first_label end_label")
# A label as it can go on: from `time` to `deadline`, and from the rank `position` to below `high`.
LEAD = record("label time deadline", position=np.int64, high=np.int64)
# The part runs from after `head` to before `tail`, below the rank `high`. The rest are counts, and the slack's version.
ERRAND = record("head tail labels gaps leads most_gaps", high=np.int64, version=np.int64, budget=np.float64)


class Paths(NamedTuple):
    """`ends` has the entering end of the gap at hand in its last row, and the leaving ends of all that have labels."""

    errand: Rows
    visits: Rows
    labels: Rows
    leads: Rows
    ends: Rows
    cursors: Rows
    slack: Rows


def empty_paths(graph: Graph) -> Paths:
    longest = int((graph.trains["end_op"] - graph.trains["first_op"]).max())
    errand = np.zeros(1, ERRAND)
    errand["most_gaps"] = most = min(max(_ROOM // longest, _FEWEST_GAPS), _MOST_GAPS)
    gaps, ops = longest * most + 3, len(graph.ops)
    cursors = np.zeros((graph.ops["end_claim"] - graph.ops["first_claim"]).max(), np.int32)
    labels, leads = np.zeros(gaps * KEEP, LABEL), np.zeros(gaps * KEEP, LEAD)
    return Paths(errand, np.zeros(ops, VISIT), labels, leads, np.zeros(gaps, END), cursors, np.zeros(ops, SLACK))


@helper
def plant_root(graph: Graph, timeline: Timeline, paths: Paths) -> None:
    errand, root = paths.errand[0], paths.labels[ROOT]
    errand.labels = errand.gaps = 1
    root.op, root.gap, root.position, root.time, root.cost, root.whim, root.outlook = errand.head, ROOT, 0, 0, 0, 0, 0
    for k in range(REMEMBERED):
        root.victims[k], root.by[k] = NONE, 0
    open_end(paths.ends[ROOT])
    if errand.head != NONE:
        op, start = graph.ops[errand.head], timeline.starts[errand.head]
        root.position, root.time = start.rank, start.time
        paths.visits[errand.head].first_label, paths.visits[errand.head].end_label = ROOT, ROOT + 1
        for claim in range(op.first_claim, op.end_claim):
            paths.cursors[claim - op.first_claim] = rival_from(graph, timeline, graph.claims[claim], claim)
        read_gap(graph, timeline, op, paths.cursors, paths.ends[len(paths.ends) - 1], paths.ends[ROOT])


@helper
def add_lead(graph: Graph, paths: Paths, op: Row, number: int) -> None:
    errand, label = paths.errand[0], paths.labels[number]
    lead, out = paths.leads[errand.leads], paths.ends[label.gap]
    time, deadline = max(out.time, op.earliest), op.latest
    if label.op != NONE:
        previous = graph.ops[label.op]
        time, deadline = (
            max(time, label.time + previous.duration, previous.leave_from),
            min(deadline, previous.leave_by),
        )
    lead.label, lead.time, lead.deadline = number, time, deadline
    lead.position, lead.high = max(label.position, out.low), min(errand.high, out.high)
    errand.leads += time <= deadline and lead.position < lead.high


@step
def gather_leads(graph: Graph, paths: Paths, op: Row, beam: float) -> None:
    """The labels that can go on to the operation, without those outside the beam."""
    errand, best, kept = paths.errand[0], math.inf, 0
    errand.leads = 0
    for way in range(op.first_way_in, op.end_way_in):
        if graph.ways_in[way] >= errand.head:
            visit = paths.visits[graph.ways_in[way]]
            for number in range(visit.first_label, visit.end_label):
                add_lead(graph, paths, op, number)
    for k in range(errand.leads):
        best = min(best, paths.labels[paths.leads[k].label].outlook)
    for k in range(errand.leads):
        if paths.labels[paths.leads[k].label].outlook <= best + beam:
            paths.leads[kept] = paths.leads[k]
            kept += 1
    errand.leads = kept
