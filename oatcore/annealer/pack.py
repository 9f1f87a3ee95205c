"""A problem packed into the kernel's arrays."""

import math
import statistics
from collections import defaultdict
from collections.abc import Hashable, Sequence, Sized
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter

import numpy as np

from oatcore.annealer.kernel.alone import ALONE, run_alone
from oatcore.annealer.kernel.graph import (
    CHECK_FIELDS,
    CLAIM,
    LAP_FIELDS,
    OPERATION,
    PRICE,
    TRAIN,
    Graph,
    Rows,
)
from oatcore.annealer.params import PARAMS
from oatcore.annealer.problem import NEVER, POINT, Claim, Problem
from oatcore.runtime.garbage_collection import collector_paused

_GIVEN = ("earliest", "latest", "duration", "leave_from", "leave_by", "planned", "changed", "fixed")


@dataclass(frozen=True)
class Packed:
    """`unit` is the typical price of a second's delay, which scales temperature and noise."""

    graph: Graph
    sunk_cost: float
    unit: float

    @property
    def lower_bound(self) -> float:
        """Infinite if a train cannot reach its exit."""
        return float(self.sunk_cost + sum(self.graph.trains["lower_bound"].tolist()))


@collector_paused()
def pack(problem: Problem) -> Packed:
    operations = list(chain.from_iterable(problem.trains))
    total, count = len(operations), len(problem.trains)
    trains, ops, alone = np.zeros(count, TRAIN), np.zeros(total + count, OPERATION), np.zeros(total, ALONE)
    own, sizes = ops[:total], _number(trains, "op", problem.trains)
    trains["placeholder_op"] = total + np.arange(count)
    ops["train"] = np.concatenate([np.repeat(np.arange(count), sizes), np.arange(count)])
    for field in ("latest", "leave_by", "planned", "due"):
        ops[field][total:] = NEVER
    for field in _GIVEN:
        own[field] = np.fromiter(map(attrgetter(field), operations), ops.dtype[field], total)
    for part, fields in (("check", CHECK_FIELDS), ("lap", LAP_FIELDS)):
        given = list(map(attrgetter(part), operations))
        if having := [index for index, values in enumerate(given) if values]:
            for field, column in zip(fields, zip(*filter(None, given), strict=True), strict=True):
                ops[field][having] = column
    claims, prices, successors = (
        list(map(attrgetter(part), operations)) for part in ("claims", "prices", "successors")
    )
    for rows, name, lists in ((own, "claim", claims), (own, "price", prices), (alone, "onward", successors)):
        _number(rows, name, lists)
    claim_rows, crossings = _pack_claims(problem, list(chain.from_iterable(claims)), ops)
    onward, deadlines = (
        np.fromiter(chain.from_iterable(successors), np.int32),
        np.concatenate([ops["latest"], ops["leave_by"]]),
    )
    graph = Graph(
        ops,
        np.zeros_like(onward),
        claim_rows,
        np.array(crossings, np.int32),
        np.array(list(map(tuple, chain.from_iterable(prices))), PRICE),
        trains,
        2 << count.bit_length(),
        int(deadlines[deadlines < NEVER].max(initial=-1)),
        int(ops["restart"].max() + ops["rolling"].max()),
        int(ops["lap"].max()),
    )
    alone["soonest"], alone["check"], alone["cheapest"] = NEVER, NEVER, math.inf
    run_alone(graph, alone, onward)
    steps = np.zeros(count)
    np.maximum.at(steps, np.repeat(own["train"], own["end_price"] - own["first_price"]), graph.prices["step"])
    trains["weight"] = np.where(trains["rate"] > 0, trains["rate"], steps / PARAMS.step_spread_s)
    weights = trains["weight"][trains["weight"] != 0].tolist() or (ops["fixed"][ops["fixed"] != 0] / 60).tolist() or [1]
    return Packed(graph, problem.sunk_cost, float(statistics.median(weights)))


def _number(rows: Rows, name: str, lists: Sequence[Sized]) -> Rows:
    """Notes where each row's list lies, when all are laid end to end. Returns their lengths."""
    sizes = np.fromiter(map(len, lists), np.int64, len(lists))
    rows[f"end_{name}"] = np.cumsum(sizes)
    rows[f"first_{name}"] = rows[f"end_{name}"] - sizes
    return sizes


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
