"""The cheapest plan that can be put together from the pieces of two, found as a minimum cut.

A piece is a part of a train between two starts on which the plans agree. Where a piece of the one plan would be in
the way of a piece of the other, taking the second from the other plan means taking the first from it as well.
"""

import numpy as np

from oatcore.annealer.kernel.graph import Graph, Rows
from oatcore.annealer.kernel.timeline import TIME_SHIFT
from oatcore.annealer.pack import members
from oatcore.annealer.problem import GIVE, NEED, NEVER, SPAN

_CAPACITY = 2**30  # The flow is in 32-bit integers.


def blend(graph: Graph, one: Rows, other: Rows, change_price: float = 0) -> Rows:
    """The cheapest mix of two plans, each given as its operations' ranks. Ties go to the first.

    `change_price` is added for each track change, so that the tidier of two pieces that cost the same is taken.
    """
    agreed = (one == other) & (one > 0)
    begins = agreed.copy()
    begins[graph.trains["first_op"]] = True
    pieces = np.cumsum(begins) - 1
    changes_saved = graph.ops["changed"] * (np.sign(one) - np.sign(other))
    gains = np.bincount(pieces, _costs(graph, one) - _costs(graph, other) + change_price * changes_saved)
    if not (gains > 0).any():
        return one.copy()
    differs = np.bincount(pieces, one != other) > 0
    bookings = [_bookings(graph, ranks, differs[pieces]) for ranks in (one, other)]
    first, second = (pieces[ops] for ops in _overlaps(*bookings))
    return np.where(_best_closure(gains, second, first)[pieces], other, one)


def _costs(graph: Graph, ranks: Rows) -> Rows:
    ops, prices = graph.ops, graph.prices
    priced = np.repeat(np.arange(len(ops)), ops["end_price"] - ops["first_price"])
    late = (ranks >> TIME_SHIFT)[priced] - prices["threshold"]
    due = np.where(late >= 0, prices["per_second"] * late + prices["step"], 0)
    costs = np.where(ranks > 0, ops["fixed"] + np.bincount(priced, due, len(ops)), 0)
    if graph.legs:
        begins, ends = (np.flatnonzero((ranks > 0) & (ops[field] > 0)) for field in ("leg", "leg_price"))
        takes = (ranks[ends] >> TIME_SHIFT) - (ranks[begins[np.searchsorted(begins, ends) - 1]] >> TIME_SHIFT)
        costs[ends] += ops["leg_price"][ends] * np.maximum(0, takes - ops["free_s"][ends])
    return costs


def _bookings(graph: Graph, ranks: Rows, is_wanted: Rows) -> tuple[Rows, Rows, Rows]:
    """The operation of each booking, and its first and last moment on an axis that lays the resources end to end."""
    placed = np.flatnonzero(ranks)
    trains, times = graph.ops["train"][placed], ranks >> TIME_SHIFT
    leaves = np.full(len(ranks), NEVER)
    goes_on = trains[1:] == trains[:-1]
    leaves[placed[:-1][goes_on]] = times[placed[1:][goes_on]]
    ops = graph.claims["op"]
    claims = graph.claims.compress((ops >= 0) & (ranks[ops] > 0) & is_wanted[ops])
    ops, kinds, offsets = claims["op"], claims["kind"], claims["resource"].astype(np.int64) << 32
    lasts = np.where(kinds == SPAN, leaves[ops], times[ops]) + np.maximum(claims["gap"], claims["headway"])
    # A booking with a gap is out of the way at its last moment. Without one, the order within that second would matter.
    lasts -= (claims["gap"] > 0) & ((claims["way"] == 0) | (claims["headway"] > 0))
    return ops, offsets + np.where(kinds == GIVE, 0, times[ops]), offsets + np.where(kinds == NEED, NEVER, lasts)


def _overlaps(one: tuple[Rows, Rows, Rows], other: tuple[Rows, Rows, Rows]) -> tuple[Rows, Rows]:
    """The operations of each pair of bookings that overlap."""
    early_ones, late_others = _begun_within(one, other)
    early_others, late_ones = _begun_within(other, one)
    return np.concatenate([early_ones, late_ones]), np.concatenate([late_others, early_others])


def _begun_within(outer: tuple[Rows, Rows, Rows], inner: tuple[Rows, Rows, Rows]) -> tuple[Rows, Rows]:
    (outer_ops, firsts, lasts), (inner_ops, begins, _) = outer, inner
    order = np.argsort(begins, kind="stable")
    low, high = np.searchsorted(begins[order], firsts), np.searchsorted(begins[order], lasts, side="right")
    found, owners = members(low, high)
    return outer_ops[owners], inner_ops[order[found]]


def _best_closure(gains: Rows, takers: Rows, taken: Rows) -> Rows:
    """The smallest set of pieces with the greatest gain in which each taker comes with what it takes."""
    from scipy.sparse import csr_array  # A tenth of a second, which small problems are spared.
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    source, sink = len(gains), len(gains) + 1
    scale = (_CAPACITY // 2) / gains[gains > 0].sum()
    whole = np.floor(np.maximum(gains * scale, -_CAPACITY)).astype(np.int32)
    winners, losers = np.flatnonzero(whole > 0), np.flatnonzero(whole < 0)
    takers, taken = np.divmod(np.unique((takers * source + taken)[takers != taken]), source)
    tails = np.concatenate([np.full(len(winners), source), losers, takers]).astype(np.int32)
    heads = np.concatenate([winners, np.full(len(losers), sink), taken]).astype(np.int32)
    capacities = np.concatenate([whole[winners], -whole[losers], np.full(len(takers), _CAPACITY - 1, np.int32)])
    network = csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
    left = (network - maximum_flow(network, source, sink).flow) > 0
    is_taken = np.zeros(sink + 1, np.bool_)
    is_taken[breadth_first_order(left, source, return_predecessors=False)] = True
    return is_taken[:source]
