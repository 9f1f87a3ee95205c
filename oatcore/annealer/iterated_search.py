"""One worker's iterated local search: it perturbs the best plan, cools, and blends in what it has done better."""

from collections.abc import Generator, Iterator

import numpy as np

from oatcore.annealer.blend import blend
from oatcore.annealer.kernel.graph import Rows
from oatcore.annealer.params import PARAMS, Cooling
from oatcore.annealer.worker import Solution, Worker

_BLEND_WORK = 3  # For each operation.


class IteratedSearch:
    """One worker's search, with the `best` plan that it knows, and the cost that its last long cooling `ended_at`."""

    def __init__(self, worker: Worker, best: Solution, number: int) -> None:
        self.worker, self.best, self.ended_at, self._until = worker, best, 0.0, 0
        self.trains, self._delay, self._first_costs = 0, 0.0, worker.train_costs
        self._rng = np.random.default_rng(int(worker.state.rng[0]))
        self._slices = self._run(stretch=1 + number % 2)

    def play(self, work: int, best: Solution) -> None:
        self.best, self._until = best, self.worker.work + work
        while self.worker.work < self._until and not self.worker.halt[0]:
            next(self._slices)

    def _run(self, stretch: int) -> Iterator[None]:
        """Searches for ever, and yields after each slice of work. Small problems are done within the opening."""
        self._begin_at(self.best.ranks)
        yield from self._cool(PARAMS.descent)
        opening, moves = stretch, stretch * PARAMS.first_walk_moves
        while self.worker.moves < stretch * PARAMS.opening_moves:
            self._begin_at(self.best.ranks)
            yield from self._cool(PARAMS.opening._replace(fewest_moves=opening * PARAMS.opening.moves(self.trains)))
            self.ended_at, opening = self.worker.current.cost, 2 * opening
            self._blend(self.best.ranks, self.worker.current_ranks)
        while True:
            yield from self._walk(self.best.ranks, moves)
            elsewhere = yield from self._leap(moves // 2)
            yield from self._walk(elsewhere, moves // 2)
            moves = min(PARAMS.most_walk_moves, 2 * moves)

    def _leap(self, moves: int) -> Generator[None, None, Rows]:
        """Leaves the best plan by a kick and a long, hot cooling."""
        self._begin_at(self.best.ranks)
        factor = 1 / PARAMS.kick_factor if self._rng.random() < PARAMS.inverse_kick_share else PARAMS.kick_factor
        is_kicked = self._rng.random(len(self._first_costs)) < PARAMS.kicked_share
        yield from self._cool(PARAMS.kick, np.where(is_kicked, factor, 1.0))
        yield from self._cool(PARAMS.long._replace(fewest_moves=moves))
        reached, self.ended_at = self.worker.current_ranks.copy(), self.worker.current.cost
        self._blend(self.best.ranks, reached)
        return reached

    def _walk(self, ranks: Rows, moves: int) -> Iterator[None]:
        """Goes from one local optimum to the next by nudges, and may accept a worse one: it anneals among those."""
        first = self.worker.moves
        while (share_done := (self.worker.moves - first) / moves) < 1:
            self._begin_at(ranks)
            cost, leeway = (
                self.worker.current.cost,
                PARAMS.walk.temperature(share_done) * self._delay * self.worker.unit,
            )
            yield from self._nudge()
            reached, rise = self.worker.current_ranks.copy(), self.worker.current.cost - cost
            if (improved := self._take_gains(ranks)) is not ranks:
                ranks = improved
            elif rise < self._rng.exponential(leeway):
                self._blend(self.best.ranks, ranks := reached)

    def _nudge(self) -> Iterator[None]:
        """Unsettles a few places by false prices, and mends them under the true ones."""
        costs, rng, count = self._first_costs, self._rng, 1 + self.trains // PARAMS.trains_per_nudged
        odds = np.sqrt(costs) + (PARAMS.costless_nudge_odds * np.sqrt(costs).mean() or 1)
        nudged = rng.choice(len(costs), count, p=odds / odds.sum())
        yields = (rng.random(count) < PARAMS.inverse_nudge_share) | (costs[nudged] == 0)
        factors = np.ones(len(costs))
        least, most = np.log(PARAMS.nudge_factors)
        factors[nudged] = np.exp(rng.uniform(least, most, count) * np.where(yields, -1, 1))
        self._first_costs = np.where(factors == 1, costs, np.nan)  # So that even one that costs nothing is in focus.
        yield from self._cool(PARAMS.nudge, factors, count)
        self._first_costs = costs
        yield from self._cool(PARAMS.after_nudge, trains=count)

    def _take_gains(self, ranks: Rows) -> Rows:
        """Blends what the worker has now into the plan that it began with, and that into the best."""
        improved = self._blend(ranks, self.worker.current_ranks)
        if improved is not ranks and ranks is not self.best.ranks:
            self._blend(self.best.ranks, improved)
        return improved

    def _begin_at(self, ranks: Rows) -> None:
        self.worker.take(ranks)
        self._first_costs = self.worker.train_costs.copy()
        self.trains, self._delay = self.worker.costly_trains_and_delay()

    def _cool(self, kind: Cooling, factors: Rows | None = None, trains: int = 0) -> Iterator[None]:
        worker, first, moves = self.worker, self.worker.moves, kind.moves(trains or self.trains)
        if factors is not None:
            worker.take(worker.current_ranks, factors)
        while worker.moves < first + moves:
            focus = np.where(worker.train_costs == self._first_costs, kind.focus, 1)
            temperature = kind.temperature((worker.moves - first) / moves)
            worker.anneal(
                min(PARAMS.work_per_temperature, self._until - worker.work),
                temperature * self._delay,
                kind.reach * self._delay,
                focus,
            )
            if factors is None:
                self._note()
            yield
        if factors is not None:
            worker.take(worker.current_ranks)

    def _blend(self, ranks: Rows, other: Rows) -> Rows:
        blended = blend(self.worker.graph, ranks, other, PARAMS.blend_change_price * self.worker.unit)
        self.worker.charge(_BLEND_WORK * len(ranks))
        if (blended == ranks).all() or not self.worker.take(blended):
            return ranks
        self._note()
        return self.worker.current_ranks.copy()

    def _note(self) -> None:
        if self.worker.best.beats(self.best.score):
            self.best = self.worker.found
