"""A problem packed into the kernel's arrays."""

import statistics
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter

import numpy as np

from oatcore.annealer.alone import Alone, run_alone
from oatcore.annealer.kernel.graph import (
    CHECK_FIELDS,
    CLAIM,
    LAP_FIELDS,
    OPERATION,
    PLAIN_OPERATION,
    PRICE,
    TRAIN,
    Graph,
    Rows,
)
from oatcore.annealer.params import PARAMS
from oatcore.annealer.problem import NEVER, POINT, Claim, Problem
from oatcore.runtime.garbage_collection import collector_paused


@dataclass(frozen=True)
class Packed:
    """`unit` is the typical price of a second's delay, which scales temperature and noise."""

    graph: Graph
    alone: list[Alone]
    sunk_cost: float
    unit: float

    @property
    def lower_bound(self) -> float:
        return self.sunk_cost + sum(train.lower_bound for train in self.alone)


@collector_paused()
def pack(problem: Problem) -> Packed:
    alone = [run_alone(operations) for operations in problem.trains]
    total = sum(map(len, problem.trains))
    rows: list[tuple[float, ...]] = []
    ways_in: list[int] = []
    claims: list[Claim] = []
    prices: list[tuple[int, float, float]] = []
    trains = []
    for train, (operations, own) in enumerate(zip(problem.trains, alone, strict=True)):
        first, first_price = len(rows), len(prices)
        for k, op in enumerate(operations):
            starts = len(ways_in), len(claims), len(prices)
            ways_in += [first + before for before in own.ways_in[k]]
            claims += op.claims
            prices += op.prices
            times = own.soonest[k], op.latest, op.duration, own.leave_from[k], op.leave_by, op.planned, own.due[k]
            ends = len(ways_in), len(claims), len(prices)
            rows.append((train, *times, own.to_go[k], k < own.prefix, op.changed, False, *starts, *ends, op.fixed))
        step = max((price[2] for price in prices[first_price:]), default=0)
        trains.append(
            (first, len(rows), total + train, own.rate, own.rate or step / PARAMS.step_spread_s, own.lower_bound)
        )
    rows += [(train, 0, NEVER, 0, 0, NEVER, NEVER, NEVER, *[0] * 11) for train in range(len(alone))]
    ops = np.zeros(len(rows), OPERATION)
    ops[list(PLAIN_OPERATION.names or ())] = np.array(rows, PLAIN_OPERATION)
    for part, fields in (("check", CHECK_FIELDS), ("lap", LAP_FIELDS)):
        given = list(map(attrgetter(part), chain.from_iterable(problem.trains)))
        if having := [index for index, values in enumerate(given) if values]:
            for field, column in zip(fields, zip(*filter(None, given), strict=True), strict=True):
                ops[field][having] = column
    claim_rows, crossings = _pack_claims(problem, claims, ops)
    deadlines = np.concatenate([ops["latest"], ops["leave_by"]])
    graph = Graph(
        ops,
        np.array(ways_in, np.int32),
        claim_rows,
        np.array(crossings, np.int32),
        np.array([tuple(price) for price in prices], PRICE),
        np.array(trains, TRAIN),
        2 << len(trains).bit_length(),
        int(deadlines[deadlines < NEVER].max(initial=-1)),
        int(ops["restart"].max() + ops["rolling"].max()),
        int(ops["lap"].max()),
    )
    weights = [train[-2] for train in trains if train[-2]] or [row[-1] / 60 for row in rows if row[-1]] or [1]
    return Packed(graph, alone, problem.sunk_cost, float(statistics.median(weights)))


def reweighed(graph: Graph, factors: Rows) -> Graph:
    """A copy in which all that a train pays is multiplied by its factor."""
    trains, ops, prices = graph.trains.copy(), graph.ops.copy(), graph.prices.copy()
    for field in ("rate", "weight", "lower_bound"):
        trains[field] *= factors
    for field in ("fixed", "lap_price"):
        ops[field] *= factors[ops["train"]]
    for field in ("per_second", "step"):
        prices[field] *= np.repeat(factors[ops["train"]], ops["end_price"] - ops["first_price"])
    return graph._replace(trains=trains, ops=ops, prices=prices)


def _pack_claims(problem: Problem, claims: list[Claim], ops: Rows) -> tuple[Rows, list[int]]:
    """The claims as rows, after one that ends each resource's ring. Also the gaps between all ways through a point."""
    resources: dict[Hashable, int] = {}
    ways: dict[Hashable, dict[Hashable, int]] = defaultdict(lambda: {None: 0})
    distinct: dict[Claim, int] = {}
    numbers = [distinct.setdefault(claim, len(distinct)) for claim in claims]
    for claim in distinct:
        resources.setdefault(claim.resource, len(resources))
        ways[claim.resource].setdefault(claim.way, len(ways[claim.resource]))
    crossings: list[int] = []
    kinds = []
    for kind, resource, gap, way, headway in distinct:
        row, reach = len(crossings), gap
        if kind == POINT:
            others = list(ways[resource])[1:]
            crossings += [gap, *(problem.crossing_gap(way, other) for other in others)]
            reach = max(crossings[row:])
        kinds.append((0, 0, kind, resources[resource], reach, ways[resource][way], headway, row))
    rows = np.array(kinds, CLAIM)[numbers]
    rows["op"] = np.repeat(np.arange(len(ops)), ops["end_claim"] - ops["first_claim"])
    rows["train"] = ops["train"][rows["op"]]
    ops["has_points"][rows["op"][rows["kind"] == POINT]] = True
    ops["first_claim"] += len(resources)
    ops["end_claim"] += len(resources)
    ends = np.array([(-1, -1, 0, resource, 0, 0, 0, 0) for resource in range(len(resources))], CLAIM)
    return np.concatenate([ends, rows]).astype(CLAIM), crossings
