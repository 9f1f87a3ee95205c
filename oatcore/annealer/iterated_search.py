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
        opening, long_moves = stretch, stretch * PARAMS.first_long_moves
        while self.worker.moves < PARAMS.opening_moves:
            self._begin_at(self.best.ranks)
            yield from self._cool(PARAMS.opening._replace(fewest_moves=opening * PARAMS.opening.moves(self.trains)))
            self.ended_at, opening = self.worker.current.cost, 2 * opening
            self._blend(self.best.ranks, self.worker.current_ranks)
        while True:
            yield from self._diversify(long_moves)
            for _ in range(int(PARAMS.shorts_per_pair * self.trains**2)):
                yield from self._intensify(self.best.ranks)
            long_moves = min(PARAMS.most_long_moves, 2 * long_moves)

    def _diversify(self, moves: int) -> Iterator[None]:
        """Cools long, and improves the plan that this ends in for a while, though it costs more than the best."""
        self._begin_at(self.best.ranks)
        yield from self._cool(PARAMS.kick, self._kick_factors(PARAMS.kicked_share_long))
        yield from self._cool(PARAMS.long._replace(fewest_moves=moves))
        own, self.ended_at = self.worker.current_ranks.copy(), self.worker.current.cost
        self._blend(self.best.ranks, own)
        for _ in range(moves // PARAMS.long_moves_per_short):
            own = yield from self._intensify(own)

    def _intensify(self, ranks: Rows) -> Generator[None, None, Rows]:
        """Leads the plan somewhere else by false prices, and tidies it up with a short cooling under the true ones."""
        if self._rng.random() * (self.trains + PARAMS.trains_for_half_nudges) < self.trains:
            for _ in range(PARAMS.nudges_in_a_row):
                ranks = yield from self._nudge(ranks)
            return ranks
        self._begin_at(ranks)
        if self._rng.random() < PARAMS.drift_share:
            spread = self._rng.uniform(-PARAMS.drift_spread, PARAMS.drift_spread, len(self._first_costs))
            yield from self._cool(PARAMS.drift, np.exp(spread))
            yield from self._cool(PARAMS.short._replace(first_temperature=PARAMS.drift.first_temperature))
        else:
            yield from self._cool(PARAMS.kick, self._kick_factors(PARAMS.kicked_share))
            yield from self._cool(PARAMS.short)
        return self._take_gains(ranks)

    def _nudge(self, ranks: Rows) -> Generator[None, None, Rows]:
        """Unsettles a few places and mends them. Among many trains, a kick is more than a short cooling can mend."""
        self._begin_at(ranks)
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
        reached, rise = self.worker.current_ranks.copy(), self.worker.current.cost - costs.sum()
        improved = self._take_gains(ranks)
        leeway = rng.exponential(PARAMS.nudge_temperature * self._delay * self.worker.unit)
        return reached if improved is ranks and rise < leeway else improved

    def _take_gains(self, ranks: Rows) -> Rows:
        """Blends what the worker has now into the plan that it began with, and that into the best."""
        improved = self._blend(ranks, self.worker.current_ranks)
        if improved is not ranks and ranks is not self.best.ranks:
            self._blend(self.best.ranks, improved)
        return improved

    def _kick_factors(self, share: float) -> Rows:
        factor = 1 / PARAMS.kick_factor if self._rng.random() < PARAMS.inverse_kick_share else PARAMS.kick_factor
        return np.where(self._rng.random(len(self._first_costs)) < share, factor, 1.0)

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
