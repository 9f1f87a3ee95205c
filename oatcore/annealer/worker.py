"""One seeded searcher."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.anneal import anneal, place
from oatcore.annealer.kernel.choose import empty_choice
from oatcore.annealer.kernel.graph import Rows
from oatcore.annealer.kernel.insert import Taste
from oatcore.annealer.kernel.ledger import BEST, CURRENT, empty_ledger, is_better
from oatcore.annealer.kernel.move import Spell, State
from oatcore.annealer.kernel.paths import empty_paths
from oatcore.annealer.kernel.timeline import empty_timeline
from oatcore.annealer.pack import Packed, reweighed
from oatcore.annealer.problem import Start

_LEAST_DELAY_S = 60
_LOAD_WORK = 4  # For each operation, beyond what retiming counts.


class Score(NamedTuple):
    cost: float
    unrest: float

    def beats(self, other: "Score") -> bool:
        return is_better(self, other)


class Found(NamedTuple):
    score: Score
    ranks: Rows


def in_order(ranks: Rows) -> Rows:
    """The operations of a plan, given the rank of each."""
    placed = np.flatnonzero(ranks)
    return placed[np.argsort(ranks[placed], kind="stable")]


class Worker:
    def __init__(self, packed: Packed, seed: int) -> None:
        self.packed, self.unit = packed, packed.unit
        self.graph = graph = packed.graph
        rng = np.random.SeedSequence(seed % 2**128).generate_state(1, np.uint64)
        parts = empty_timeline(graph), empty_ledger(graph), empty_paths(graph), empty_choice(graph)
        self.state, self.halt = State(*parts, rng, np.zeros(1, np.int64)), np.zeros(1, np.bool_)

    @property
    def moves(self) -> int:
        return int(self.state.moves[0])

    @property
    def work(self) -> int:
        return int(self.state.timeline.tally[0]["work"])

    @property
    def found(self) -> Found:
        return Found(self.best, self.best_ranks.copy())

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

    def take(self, ranks: Rows, factors: Rows | None = None) -> bool:
        """Loads a plan, given as each operation's rank. `factors` falsify each train's prices until the next."""
        self.graph = self.packed.graph if factors is None else reweighed(self.packed.graph, factors)
        self.charge(_LOAD_WORK * len(ranks))
        return self.load(in_order(ranks))

    def charge(self, work: int) -> None:
        """Work done outside the kernel counts too, so that workers' rounds take about as long."""
        self.state.timeline.tally["work"] += work

    def costly_trains_and_delay(self) -> tuple[int, float]:
        """How many trains cost something, and their typical delay, which scales the heat and the reach of a move."""
        costs, weights = self.train_costs, self.graph.trains["weight"]
        delays = (costs / np.where(weights > 0, weights, self.unit))[costs > 0]
        # Not the mean, which one train that is parked for hours would sway.
        return len(delays), max(_LEAST_DELAY_S, (np.sqrt(delays).sum() / max(1, len(delays))) ** 2)

    def place(self, train: int, push: float, noise: float, deadline: float, overtakes: int) -> bool:
        """Completes a train that has only its stub."""
        unit = self.unit
        taste = Taste(float(push), noise * unit, 0.0, 0.1 * unit, deadline * unit, math.inf, overtakes)
        return place(self.graph, self.state, np.zeros(0, np.int64), taste, train)

    def anneal(self, work: int, heat: float, delay: float, focus: Rows | int = 1, *, calming: bool = False) -> None:
        self.state.choice.focus[:] = focus
        spell = Spell(self.work + work, float(heat), self.unit, float(delay), calming)
        anneal(self.graph, self.state, spell, self.halt)

    def schedule(self) -> list[Start]:
        """Of the current plan."""
        ops = in_order(self.current_ranks)
        trains, times = self.graph.ops["train"][ops], self.state.timeline.starts["time"][ops]
        return list(map(Start, trains.tolist(), (ops - self.graph.trains["first_op"][trains]).tolist(), times.tolist()))
