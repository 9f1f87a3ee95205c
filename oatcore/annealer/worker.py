"""One seeded searcher."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.graph import Graph, Rows
from oatcore.annealer.kernel.insert import Bias
from oatcore.annealer.kernel.labels import empty_paths
from oatcore.annealer.kernel.ledger import BEST, CURRENT, empty_ledger, is_better
from oatcore.annealer.kernel.move import Plateau, State, anneal, place
from oatcore.annealer.kernel.removal import empty_removal
from oatcore.annealer.kernel.timeline import TIME_SHIFT, empty_timeline
from oatcore.annealer.pack import Packed, reweighed
from oatcore.annealer.params import PARAMS
from oatcore.annealer.problem import Start

_LOAD_WORK = 4  # For each operation, beyond what retiming counts.
_NONE = np.zeros(0, np.int64)


class Score(NamedTuple):
    cost: float
    deviation: float

    def beats(self, other: "Score") -> bool:
        return is_better(self, other)


class Solution(NamedTuple):
    score: Score
    ranks: Rows


class Starts(NamedTuple):
    """A plan's operations in the order of a `Schedule`, and their times."""

    ops: Rows
    times: Rows


def in_order(ranks: Rows) -> Rows:
    """The operations of a plan, given the rank of each."""
    placed = np.flatnonzero(ranks)
    return placed[np.argsort(ranks[placed], kind="stable")]


def schedule_of(graph: Graph, ranks: Rows) -> list[Start]:
    ops = in_order(ranks)
    trains, times = graph.ops["train"][ops], ranks[ops] >> TIME_SHIFT
    return list(map(Start, trains.tolist(), (ops - graph.trains["first_op"][trains]).tolist(), times.tolist()))


class Worker:
    def __init__(self, packed: Packed, seed: int) -> None:
        self.packed, self.unit = packed, packed.unit
        self.graph = graph = packed.graph
        rng = np.random.SeedSequence(seed % 2**128).generate_state(1, np.uint64)
        parts = empty_timeline(graph), empty_ledger(graph), empty_paths(graph), empty_removal(graph)
        self.state, self.halt = State(*parts, rng, np.zeros(1, np.int64)), np.zeros(1, np.bool_)

    @property
    def moves(self) -> int:
        return int(self.state.moves[0])

    @property
    def work(self) -> int:
        return int(self.state.timeline.tally[0]["work"])

    @property
    def found(self) -> Solution:
        return Solution(self.best, self.best_ranks.copy())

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

    def load(self, sequence: Sequence[int] | Rows, times: Sequence[int] | Rows | None = None) -> bool:
        """Takes a sequence of the graph's operations as current and best. False, with no change, if it cannot be.

        Of their `times`, only those that begin legs count.
        """
        holds = np.zeros(len(sequence), np.int64) if times is None else np.array(times, np.int64)
        no_bias = Bias(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0)
        return place(self.graph, self.state, np.array(sequence, np.int64), holds, no_bias, _NONE) == 0

    def take(self, ranks: Rows, factors: Rows | None = None) -> bool:
        """Loads a plan, given as each operation's rank. `factors` falsify each train's prices until the next."""
        self.graph = self.packed.graph if factors is None else reweighed(self.packed.graph, factors)
        self.charge(_LOAD_WORK * len(ranks))
        return self.load(sequence := in_order(ranks), ranks[sequence] >> TIME_SHIFT)

    def charge(self, work: int) -> None:
        """Counts work done outside the kernel, so that all workers' rounds take about as long."""
        self.state.timeline.tally["work"] += work

    def costly_trains_and_delay(self) -> tuple[int, float]:
        """How many trains cost something, and their typical delay, which scales temperature and reach."""
        costs, weights = self.train_costs, self.graph.trains["weight"]
        delays = (costs / np.where(weights > 0, weights, self.unit))[costs > 0]
        # Not the mean, which one train that is parked for hours would sway.
        return len(delays), max(PARAMS.least_typical_delay_s, (np.sqrt(delays).sum() / max(1, len(delays))) ** 2)

    def place(self, trains: Sequence[int], noise: float, deadline: float, overtakes: int) -> int:
        """Completes trains that have only the operations that they are bound to. Returns how many found a way."""
        unit = self.unit
        bias = Bias(PARAMS.first_push_price, noise * unit, 0.0, 0.1 * unit, deadline * unit, math.inf, overtakes)
        return place(self.graph, self.state, _NONE, _NONE, bias, np.array(trains, np.int64))

    def anneal(
        self, work: int, temperature: float, delay: float, focus: Rows | int = 1, *, polishing: bool = False
    ) -> None:
        self.state.removal.focus[:] = focus
        plateau = Plateau(self.work + work, float(temperature), self.unit, float(delay), polishing)
        anneal(self.graph, self.state, plateau, self.halt)
