"""The search from start to finish. Its course counts work and moves, never seconds, so every machine follows it."""

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from oatcore.search import cooling
from oatcore.search.blend import blend
from oatcore.search.first_plan import find_first_plan
from oatcore.search.pack import Packed, pack
from oatcore.search.problem import Problem, Schedule
from oatcore.search.worker import Worker, in_order
from oatcore.watch import MOST_WORKERS, Watch, is_below

# Work is counted in steps of the kernel. Short first rounds report the early gains soon.
FIRST_ROUND, LONGEST_ROUND = 100_000, 800_000
LEAST_DELAY_S = 60  # The typical delay scales the heat and the reach of a move.
# Moves without gain, for each worker, before the search stops by itself, and before calming does.
PATIENCE, PATIENCE_PER_TRAIN = 1500, 50
CALM_PATIENCE, CALM_PATIENCE_PER_TRAIN = 500, 50
RUGGED_MOVES_PER_PAIR, MOST_RUGGED_TRAINS = 40, 30
RUGGED_S = 50  # A cooling that ends a leap and so many seconds of delay above the best has found another basin.
LEAP = 0.006  # Gains that add up to this share of the cost.
LEAP_HOPE = 2  # At most so many times the moves that the last leap took are spent on hoping for another.
CALM_HEAT, CALM_SHARE = 0.15, 0.07


def search(problem: Problem, watch: Watch, initial: Schedule | None = None, patience: float = 1) -> Schedule | None:
    """The best schedule found, or None. Of `initial` only the order counts, and it is passed over if infeasible.

    `patience` scales how long the search goes on without gain.
    """
    if not problem.trains:
        watch.proved(problem.sunk_cost)
        return []
    packed, settings = pack(problem), watch.settings
    workers = [Worker(packed, settings.seed * MOST_WORKERS + number) for number in range(settings.worker_count)]
    first_ops = packed.graph.trains["first_op"].tolist()
    started = initial is not None and workers[0].load([first_ops[train] + op for train, op, _ in initial])
    if not started and not find_first_plan(packed, workers[0], lambda: watch.is_over):
        return None
    watch.proved(packed.floor)
    with ThreadPoolExecutor(len(workers)) as pool:
        team = _Team(packed, workers, pool, watch, patience)
        team.lower_cost()
        team.calm()
    return team.schedule()


class _Team:
    def __init__(
        self, packed: Packed, workers: list[Worker], pool: ThreadPoolExecutor, watch: Watch, patience: float
    ) -> None:
        self.packed, self.workers, self.pool, self.watch, self.patience = packed, workers, pool, watch, patience
        self.best, self.ranks, self.round = workers[0].best, workers[0].best_ranks.copy(), FIRST_ROUND
        self.delay = 0.0
        self.gained_at = self.leapt_at = self.calmed_at = self.trains = 0
        self.leapt_to, self.is_rugged = self.best.cost, False
        watch.found(packed.sunk_cost + self.best.cost)

    @property
    def moves(self) -> int:
        return sum(worker.moves for worker in self.workers) // len(self.workers)

    def lower_cost(self) -> None:
        turns = cooling.lengths_and_heats()
        coolings = {worker: self._begin_cooling(worker, *next(turns)) for worker in self.workers}
        while not self._is_done_lowering():
            self._play_round([own.heat(worker.moves) for worker, own in coolings.items()])
            for worker, own in coolings.items():
                if own.is_over(worker.moves) and not self.watch.is_over:
                    self._end_cooling(worker)
                    coolings[worker] = self._begin_cooling(worker, *next(turns))

    def schedule(self) -> Schedule:
        self._go_on_from_the_best(self.workers[0])
        return self.workers[0].schedule()

    def _begin_cooling(self, worker: Worker, length: float, heat: float) -> cooling.Cooling:
        self._go_on_from_the_best(worker)
        return cooling.Cooling(worker.moves, length * max(5, self.trains), heat * self.delay, cooling.COLD * self.delay)

    def _end_cooling(self, worker: Worker) -> None:
        """The best plan takes over whatever the worker has done better."""
        self.is_rugged |= worker.current.cost > self.best.cost * (1 + LEAP) + RUGGED_S * self.packed.unit
        ranks = blend(self.packed.graph, self.ranks, worker.current_ranks)
        if (ranks != self.ranks).any() and worker.load(in_order(ranks)):
            self._hear(worker)

    def _is_done_lowering(self) -> bool:
        watch, settings = self.watch, self.watch.settings
        if watch.is_over or watch.is_proven:
            return True
        if self.best.unrest and watch.seconds_left < CALM_SHARE * settings.time_limit:
            return True
        # A late leap among many trains tells of a rugged problem, where the next may be far off.
        hope_until = max(self.gained_at, self.leapt_at * (1 + self.patience * min(LEAP_HOPE, self.trains / 3)))
        if self.is_rugged:  # A cooling has ended well away from the best, so there is more than one basin.
            hope_until = max(
                hope_until, self.patience**2 * RUGGED_MOVES_PER_PAIR * min(MOST_RUGGED_TRAINS, self.trains) ** 2
            )
        patience = self.patience * (PATIENCE + PATIENCE_PER_TRAIN * self.trains)
        return not settings.full_time and self.moves > hope_until + patience

    def calm(self) -> None:
        """Takes back track changes and delays that gain nothing. The cost never rises."""
        self._regroup()
        began = self.calmed_at = self.moves
        patience = min(1, self.watch.settings.effort) * (CALM_PATIENCE + CALM_PATIENCE_PER_TRAIN * self.trains)
        while self.best.unrest and not self.watch.is_over:
            if self.moves - self.calmed_at > max(patience, (self.calmed_at - began) // 2):
                break
            before = self.best
            self._play_round(
                [CALM_HEAT * number / len(self.workers) for number in range(len(self.workers))], calming=True
            )
            if self.best.beats(before):
                self._regroup()

    def _regroup(self) -> None:
        for worker in self.workers:
            self._go_on_from_the_best(worker)

    def _go_on_from_the_best(self, worker: Worker) -> None:
        if (worker.current_ranks != self.ranks).any():
            worker.load(in_order(self.ranks))
        costs, weights = worker.train_costs, self.packed.graph.trains["weight"]
        delays = (costs / np.where(weights > 0, weights, self.packed.unit))[costs > 0]
        # Not the mean, which one train that is parked for hours would sway.
        self.trains, self.delay = len(delays), max(LEAST_DELAY_S, (np.sqrt(delays).sum() / max(1, len(delays))) ** 2)

    def _play_round(self, heats: list[float], *, calming: bool = False) -> None:
        pairs = zip(self.workers, heats, strict=True)
        running = [
            self.pool.submit(worker.anneal, self.round, heat, self.delay, calming=calming) for worker, heat in pairs
        ]
        while wait(running, timeout=0.02).not_done:
            for worker in self.workers if self.watch.is_over else ():
                worker.halt[0] = True
        for done in running:
            done.result()
        self.round = min(LONGEST_ROUND, self.round * 5 // 4)
        for worker in self.workers:
            self._hear(worker)
        self.watch.counts["moves"] = sum(worker.moves for worker in self.workers)

    def _hear(self, worker: Worker) -> None:
        if not worker.best.beats(self.best):
            return
        if is_below(worker.best.cost, self.best.cost):
            self.gained_at = self.moves
        self.best, self.ranks, self.calmed_at = worker.best, worker.best_ranks.copy(), self.moves
        if self.best.cost < (1 - LEAP) * self.leapt_to:
            self.leapt_at, self.leapt_to = self.moves, self.best.cost
        self.watch.found(self.packed.sunk_cost + self.best.cost)
