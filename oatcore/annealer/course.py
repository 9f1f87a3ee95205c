"""What one worker does, round after round: it leaves the best plan, cools, and blends in what it has done better."""

from collections.abc import Generator, Iterator

import numpy as np

from oatcore.annealer import cooling
from oatcore.annealer.blend import blend
from oatcore.annealer.cooling import Cooling
from oatcore.annealer.kernel.graph import Rows
from oatcore.annealer.worker import Found, Worker

SLICE = 100_000  # The work between two changes of heat.
BLEND_WORK = 3  # For each operation.
OPENING_MOVES, FIRST_LONG_MOVES, MOST_LONG_MOVES = 2000, 2000, 10_000
# Many costly trains fall into parts that are mended side by side. Few are one knot, which takes long coolings.
MENDS_PER_PAIR, MOVES_PER_OWN_MEND = 1 / 40, 800
# A kick multiplies the prices of a share of the trains, or now and then divides them. A drift alters all a little.
FAVOUR, FAVOURED, FAVOURED_LONG, SLIGHTING = 30.0, 0.15, 0.2, 0.3
DRIFTING, DRIFT_SPREAD = 0.15, 0.5


class Course:
    """`best` is the best plan that it knows of, and `ended_at` the cost at which its last long cooling ended."""

    def __init__(self, worker: Worker, best: Found, number: int) -> None:
        self.worker, self.best, self.ended_at, self._until = worker, best, 0.0, 0
        self.trains, self._delay, self._first_costs = 0, 0.0, worker.train_costs
        self._chance = np.random.default_rng(int(worker.state.rng[0]))
        self._slices = self._run(stretch=1 + number % 2)

    def play(self, work: int, best: Found) -> None:
        self.best, self._until = best, self.worker.work + work
        while self.worker.work < self._until and not self.worker.halt[0]:
            next(self._slices)

    def _run(self, stretch: int) -> Iterator[None]:
        """Yields after each slice of work. Small problems are done within the opening."""
        opening, long_moves = stretch, stretch * FIRST_LONG_MOVES
        while self.worker.moves < OPENING_MOVES:
            self._begin_at(self.best.ranks)
            yield from self._cool(cooling.OPENING._replace(fewest_moves=opening * cooling.OPENING.moves(self.trains)))
            self.ended_at, opening = self.worker.current.cost, 2 * opening
            self._blend(self.best.ranks, self.worker.current_ranks)
        while True:
            yield from self._roam(long_moves)
            for _ in range(int(MENDS_PER_PAIR * self.trains**2)):
                yield from self._mend(self.best.ranks)
            long_moves = min(MOST_LONG_MOVES, 2 * long_moves)

    def _roam(self, moves: int) -> Iterator[None]:
        """The plan that a long cooling ends in is mended for a while, though it costs more than the best."""
        self._begin_at(self.best.ranks)
        yield from self._cool(cooling.KICK, self._favours(FAVOURED_LONG))
        yield from self._cool(cooling.LONG._replace(fewest_moves=moves))
        own, self.ended_at = self.worker.current_ranks.copy(), self.worker.current.cost
        self._blend(self.best.ranks, own)
        for _ in range(moves // MOVES_PER_OWN_MEND):
            own = yield from self._mend(own)

    def _mend(self, ranks: Rows) -> Generator[None, None, Rows]:
        """False prices lead the plan somewhere else, and a short cooling under the true ones tidies up."""
        self._begin_at(ranks)
        if self._chance.random() < DRIFTING:
            spread = self._chance.uniform(-DRIFT_SPREAD, DRIFT_SPREAD, len(self._first_costs))
            yield from self._cool(cooling.DRIFT, np.exp(spread))
            yield from self._cool(cooling.SHORT._replace(first_heat=cooling.DRIFT.first_heat))
        else:
            yield from self._cool(cooling.KICK, self._favours(FAVOURED))
            yield from self._cool(cooling.SHORT)
        mended = self._blend(ranks, self.worker.current_ranks)
        if ranks is not self.best.ranks:
            self._blend(self.best.ranks, mended)
        return mended

    def _favours(self, share: float) -> Rows:
        favour = 1 / FAVOUR if self._chance.random() < SLIGHTING else FAVOUR
        return np.where(self._chance.random(len(self._first_costs)) < share, favour, 1.0)

    def _begin_at(self, ranks: Rows) -> None:
        self.worker.take(ranks)
        self._first_costs = self.worker.train_costs.copy()
        self.trains, self._delay = self.worker.costly_trains_and_delay()

    def _cool(self, kind: Cooling, factors: Rows | None = None) -> Iterator[None]:
        worker, first, moves = self.worker, self.worker.moves, kind.moves(self.trains)
        if factors is not None:
            worker.take(worker.current_ranks, factors)
        while worker.moves < first + moves:
            focus = np.where(worker.train_costs == self._first_costs, kind.focus, 1)
            heat = kind.heat((worker.moves - first) / moves)
            worker.anneal(min(SLICE, self._until - worker.work), heat * self._delay, kind.reach * self._delay, focus)
            if factors is None:
                self._note()
            yield
        if factors is not None:
            worker.take(worker.current_ranks)

    def _blend(self, ranks: Rows, other: Rows) -> Rows:
        blended = blend(self.worker.graph, ranks, other)
        self.worker.charge(BLEND_WORK * len(ranks))
        if (blended == ranks).all() or not self.worker.take(blended):
            return ranks
        self._note()
        return self.worker.current_ranks.copy()

    def _note(self) -> None:
        if self.worker.best.beats(self.best.score):
            self.best = self.worker.found
