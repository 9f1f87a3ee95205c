"""A problem packed into the kernel's arrays."""

import statistics
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from oatcore.search.alone import Alone, run_alone
from oatcore.search.kernel.graph import CLAIM, OPERATION, PRICE, TRAIN, Graph
from oatcore.search.problem import NEVER, POINT, Claim, Problem

_STEP_SPREAD_S = 300  # Where lateness has a price but no rate, the search feels it as if spread over this long.


@dataclass(frozen=True)
class Packed:
    """`unit` is the typical price of a second's delay, which scales heat and noise."""

    graph: Graph
    alone: list[Alone]
    sunk_cost: float
    unit: float

    @property
    def floor(self) -> float:
        return self.sunk_cost + sum(train.floor for train in self.alone)


def pack(problem: Problem) -> Packed:
    alone = [run_alone(operations) for operations in problem.trains]
    total = sum(map(len, problem.trains))
    rows: list[tuple[float, ...]] = []
    successors: list[int] = []
    claims: list[Claim] = []
    prices: list[tuple[int, float, float]] = []
    trains = []
    for train, (operations, own) in enumerate(zip(problem.trains, alone, strict=True)):
        first, first_price = len(rows), len(prices)
        for index, (op, due, onward) in enumerate(zip(operations, own.due, own.successors, strict=True)):
            starts = len(successors), len(claims), len(prices)
            successors += [first + after for after in onward]
            claims += op.claims
            prices += op.prices
            times = op.earliest, op.latest, op.duration, op.leave_from, op.leave_by, op.planned, due
            ends = len(successors), len(claims), len(prices)
            rows.append((train, *times, index < len(own.stub) - 1, op.changed, *starts, *ends, op.fixed))
        step = max((price[2] for price in prices[first_price:]), default=0)
        trains.append((first, len(rows), total + train, own.rate, own.rate or step / _STEP_SPREAD_S))
    for train, own in enumerate(alone):
        rows.append((train, own.stub[-1] if own.stub else 0, NEVER, 0, 0, NEVER, NEVER, NEVER, *[0] * 9))
    claim_rows, crossings = _pack_claims(problem, claims)
    graph = Graph(
        np.array(rows, OPERATION),
        np.array(successors, np.int32),
        np.array(claim_rows, CLAIM),
        np.array(crossings, np.int32),
        np.array([tuple(price) for price in prices], PRICE),
        np.array(trains, TRAIN),
    )
    weights = [train[-1] for train in trains if train[-1]] or [row[-1] / 60 for row in rows if row[-1]] or [1]
    return Packed(graph, alone, problem.sunk_cost, float(statistics.median(weights)))


def _pack_claims(problem: Problem, claims: list[Claim]) -> tuple[list[tuple[int, ...]], list[int]]:
    """The claims' rows, and for each way through each point a row of its gaps to the others."""
    resources: dict[Hashable, int] = {}
    ways: dict[Hashable, dict[Hashable, int]] = defaultdict(lambda: {None: 0})
    distinct = dict.fromkeys(claims, tuple[int, ...]())
    for claim in distinct:
        resources.setdefault(claim.resource, len(resources))
        ways[claim.resource].setdefault(claim.way, len(ways[claim.resource]))
    crossings: list[int] = []
    for claim in distinct:
        kind, resource, gap, way, headway = claim
        row = len(crossings)
        if kind == POINT:
            others = list(ways[resource])[1:]
            crossings += [gap, *(problem.crossing_gap(way, other) for other in others)]
            gap = max(crossings[row:])
        distinct[claim] = (kind, resources[resource], gap, ways[resource][way], headway, row)
    return [distinct[claim] for claim in claims], crossings
