"""One seeded searcher."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oatcore.search.kernel.anneal import anneal, place
from oatcore.search.kernel.choose import empty_choice
from oatcore.search.kernel.graph import Rows
from oatcore.search.kernel.insert import Taste
from oatcore.search.kernel.ledger import BEST, CURRENT, empty_ledger, is_better
from oatcore.search.kernel.move import Spell, State
from oatcore.search.kernel.paths import empty_paths
from oatcore.search.kernel.timeline import empty_timeline
from oatcore.search.pack import Packed
from oatcore.search.problem import Start


class Score(NamedTuple):
    cost: float
    unrest: float

    def beats(self, other: "Score") -> bool:
        return is_better(self, other)


def in_order(ranks: Rows) -> Rows:
    """The operations of a plan, given the rank of each."""
    placed = np.flatnonzero(ranks)
    return placed[np.argsort(ranks[placed], kind="stable")]


class Worker:
    def __init__(self, packed: Packed, seed: int) -> None:
        self.graph = graph = packed.graph
        self.unit = packed.unit
        rng = np.random.SeedSequence(seed % 2**128).generate_state(1, np.uint64)
        parts = empty_timeline(graph), empty_ledger(graph), empty_paths(graph), empty_choice(graph)
        self.state, self.halt = State(*parts, rng, np.zeros(1, np.int64)), np.zeros(1, np.bool_)

    @property
    def moves(self) -> int:
        return int(self.state.moves[0])

    @property
    def best(self) -> Score:
        return Score(*self.state.ledger.scores[BEST].item())

    @property
    def current(self) -> Score:
        return Score(*self.state.ledger.scores[CURRENT].item())

    @property
    def best_ranks(self) -> Rows:
        return self.state.ledger.best_ranks

    @property
    def current_ranks(self) -> Rows:
        return self.state.timeline.starts["rank"]

    @property
    def train_costs(self) -> Rows:
        return self.state.ledger.runs["cost"]

    def load(self, order: Sequence[int] | Rows) -> bool:
        """Takes an order of the graph's operations as current and best. False, and no change, if it is infeasible."""
        return place(self.graph, self.state, np.array(order, np.int64), Taste(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0), -1)

    def place(self, train: int, push: float, noise: float, deadline: float, overtakes: int) -> bool:
        """Completes a train that has only its stub."""
        unit = self.unit
        taste = Taste(float(push), noise * unit, 0.0, 0.1 * unit, deadline * unit, math.inf, overtakes)
        return place(self.graph, self.state, np.zeros(0, np.int64), taste, train)

    def anneal(self, work: int, heat: float, delay: float, *, calming: bool = False) -> None:
        until = int(self.state.timeline.tally[0]["work"]) + work
        anneal(self.graph, self.state, Spell(until, float(heat), self.unit, float(delay), calming), self.halt)

    def schedule(self) -> list[Start]:
        """Of the current plan."""
        ops = in_order(self.current_ranks)
        trains, times = self.graph.ops["train"][ops], self.state.timeline.starts["time"][ops]
        return list(map(Start, trains.tolist(), (ops - self.graph.trains["first_op"][trains]).tolist(), times.tolist()))
