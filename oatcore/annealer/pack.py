"""A problem packed into the kernel's arrays."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence, Sized
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np

from oatcore.annealer.kernel.alone import ALONE, run_alone
from oatcore.annealer.kernel.graph import CHECK_FIELDS, CLAIM, OPERATION, PRICE, TRAIN, Graph, Rows
from oatcore.annealer.params import PARAMS
from oatcore.annealer.problem import NEVER, POINT, Claim, Operation, Problem
from oatcore.runtime.garbage_collection import collector_paused

_GIVEN = ("earliest", "latest", "duration", "leave_from", "leave_by", "planned", "changed", "fixed")


@dataclass(frozen=True)
class Packed:
    """A problem as arrays. `unit` is the typical price of a second's delay, which scales temperature and noise.

    `is_complete` is false if it leaves out some valid plans, so that what holds for all its schedules proves nothing.
    """

    graph: Graph
    unit: float
    sunk_cost: float = 0
    is_complete: bool = True

    @property
    def lower_bound(self) -> float:
        """The cost if no train were in another's way. It is infinite if a train cannot reach its exit."""
        return float(self.sunk_cost + sum(self.graph.trains["lower_bound"].tolist()))


@collector_paused()
def pack(problem: Problem) -> Packed:
    operations = list(chain.from_iterable(problem.trains))
    ops, claims = operation_rows(operations)
    prices = [operation.prices for operation in operations]
    ops["first_price"], ops["end_price"] = ranges(lengths(prices))
    sizes, successors = lengths(problem.trains), [operation.successors for operation in operations]
    tails = np.repeat(np.arange(len(ops)), lengths(successors))
    heads = np.fromiter(chain.from_iterable(successors), np.int64) + np.repeat(ranges(sizes)[0], sizes)[tails]
    return pack_rows(sizes, ops, (tails, heads), claims, list(chain.from_iterable(prices)), problem.crossing_gap)


def operation_rows(operations: Sequence[Operation]) -> tuple[Rows, list[Claim]]:
    """A row for each operation, without its prices, leg and successors, and the claims that the rows point into."""
    ops = np.zeros(len(operations), OPERATION)
    for field in _GIVEN:
        ops[field] = np.fromiter(map(attrgetter(field), operations), ops.dtype[field], len(ops))
    checks = {index: operation.check for index, operation in enumerate(operations) if operation.check}
    for field, column in zip(CHECK_FIELDS, zip(*checks.values(), strict=True), strict=False):
        ops[field][list(checks)] = column
    claims = [operation.claims for operation in operations]
    ops["first_claim"], ops["end_claim"] = ranges(lengths(claims))
    return ops, list(chain.from_iterable(claims))


def pack_rows(
    sizes: Rows,
    given: Rows,
    edges: tuple[Rows, Rows],
    claims: list[Claim],
    prices: Sequence[tuple[int, float, float]],
    crossing_gap: Callable[[Any, Any], int],
) -> Packed:
    """Packs the `given` operations, of which `sizes` has each train's number. They may share claims and prices.

    `edges` has the operation before and after each step that a train can take, in order of the one before.
    """
    total, count = len(given), len(sizes)
    trains, ops, alone = np.zeros(count, TRAIN), np.zeros(total + count, OPERATION), np.zeros(total, ALONE)
    ops[:total].view(np.uint8)[:] = given.view(np.uint8)  # Many times quicker than field by field.
    trains["first_op"], trains["end_op"] = ranges(sizes)
    trains["placeholder_op"] = total + np.arange(count)
    ops["train"] = np.concatenate([np.repeat(np.arange(count), sizes), np.arange(count)])
    for field in ("latest", "leave_by", "planned", "due"):
        ops[field][total:] = NEVER
    price_rows, priced = _own_rows(ops, "price", np.fromiter(map(tuple, prices), PRICE, len(prices)))
    claim_rows, crossings = _pack_claims(claims, crossing_gap, ops)
    alone["first_onward"], alone["end_onward"] = ranges(np.bincount(edges[0], minlength=total))
    onward = (edges[1] - trains["first_op"][ops["train"][edges[1]]]).astype(np.int32)
    deadlines = np.concatenate([ops["latest"], ops["leave_by"]])
    graph = Graph(
        ops,
        np.zeros_like(onward),
        claim_rows,
        np.array(crossings, np.int32),
        price_rows,
        trains,
        2 << count.bit_length(),
        int(deadlines[deadlines < NEVER].max(initial=-1)),
        int(ops["restart"].max(initial=0) + ops["rolling"].max(initial=0)),
        int(ops["leg"].max(initial=0)),
    )
    alone["soonest"], alone["check"], alone["cheapest"] = NEVER, NEVER, math.inf
    run_alone(graph, alone, onward)
    steps = np.zeros(count)
    np.maximum.at(steps, ops["train"][priced], graph.prices["step"])
    trains["weight"] = np.where(trains["rate"] > 0, trains["rate"], steps / PARAMS.step_spread_s)
    weights = trains["weight"][trains["weight"] != 0].tolist() or (ops["fixed"][ops["fixed"] != 0] / 60).tolist() or [1]
    return Packed(graph, float(statistics.median(weights)))


def lengths(lists: Sequence[Sized]) -> Rows:
    return np.fromiter(map(len, lists), np.int64, len(lists))


def ranges(sizes: Rows) -> tuple[Rows, Rows]:
    """Where lists of these sizes begin and end, when they are laid end to end."""
    ends = np.cumsum(sizes)
    return ends - sizes, ends


def members(firsts: Rows, ends: Rows) -> tuple[Rows, Rows]:
    """The numbers in each of these ranges, one range after the other, and which range each is from."""
    sizes = ends - firsts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(owners)) + (firsts - ranges(sizes)[0])[owners], owners


def reweighed(graph: Graph, factors: Rows) -> Graph:
    """A copy in which all that a train pays is multiplied by its factor."""
    trains, ops, prices = (
        rows.view(np.uint8).copy().view(rows.dtype) for rows in (graph.trains, graph.ops, graph.prices)
    )
    for field in ("rate", "weight", "lower_bound"):
        trains[field] *= factors
    for field in ("fixed", "leg_price"):
        ops[field] *= factors[ops["train"]]
    for field in ("per_second", "step"):
        prices[field] *= np.repeat(factors[ops["train"]], ops["end_price"] - ops["first_price"])
    return graph._replace(trains=trains, ops=ops, prices=prices)


def _own_rows(ops: Rows, name: str, shared: Rows) -> tuple[Rows, Rows]:
    """Gives each operation its own copies of the rows that it points to. Returns them, and the operation of each."""
    numbers, owners = members(ops[f"first_{name}"], ops[f"end_{name}"])
    ops[f"first_{name}"], ops[f"end_{name}"] = ranges(ops[f"end_{name}"] - ops[f"first_{name}"])
    return shared.take(numbers), owners


def _pack_claims(claims: list[Claim], crossing_gap: Callable[[Any, Any], int], ops: Rows) -> tuple[Rows, list[int]]:
    """The claims as rows, after one that ends each resource's ring. Also the gaps between all ways through a point."""
    resources: dict[Hashable, int] = {}
    ways: dict[Hashable, dict[Hashable, int]] = defaultdict(lambda: {None: 0})
    distinct: dict[Claim, int] = {}
    numbers, owners = _own_rows(ops, "claim", np.array([distinct.setdefault(c, len(distinct)) for c in claims], int))
    for claim in distinct:
        resources.setdefault(claim.resource, len(resources))
        ways[claim.resource].setdefault(claim.way, len(ways[claim.resource]))
    crossings: list[int] = []
    kinds = [(-1, -1, 0, resource, 0, 0, 0, 0) for resource in range(len(resources))]
    for kind, resource, gap, way, headway in distinct:
        row, reach = len(crossings), gap
        if kind == POINT:
            others = list(ways[resource])[1:]
            crossings += [gap, *(crossing_gap(way, other) for other in others)]
            reach = max(crossings[row:])
        kinds.append((0, 0, kind, resources[resource], reach, ways[resource][way], headway, row))
    rows = np.array(kinds, CLAIM).take(np.concatenate([np.arange(len(resources)), numbers + len(resources)]))
    own = rows[len(resources) :]
    own["op"], own["train"] = owners, ops["train"][owners]
    ops["has_points"][owners[own["kind"] == POINT]] = True
    ops["first_claim"] += len(resources)
    ops["end_claim"] += len(resources)
    return rows, crossings
