"""The search from start to finish. It counts work and moves, never seconds, so every machine finds one plan."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np

from oatcore.annealer.first_plan import find_first_plan
from oatcore.annealer.iterated_search import IteratedSearch
from oatcore.annealer.kernel.graph import Rows
from oatcore.annealer.pack import Packed
from oatcore.annealer.params import PARAMS
from oatcore.annealer.worker import Solution, Starts, Worker
from oatcore.result import MOST_WORKERS, Monitor, is_below

AsPlan = Callable[[Rows], Any] | None


def search(
    packed: Packed,
    monitor: Monitor,
    initial: Starts | None = None,
    patience: float = 1,
    *,
    builds_anew: bool = False,
    tidies: bool = False,
    hardness: float = 1,
    as_plan: AsPlan = None,
) -> Rows | None:
    """The best schedule found, as each operation's rank. `initial` is retimed, and passed over if it is infeasible.

    `patience` scales how long the search goes on without gain. If it `builds_anew`, it also makes a first schedule
    of its own, and starts from the better, which it first `tidies` if asked. `hardness` scales how long it stays among
    local optima. With `as_plan`, the monitor can hand out the best so far.
    """
    if not len(packed.graph.trains):
        monitor.proved(packed.sunk_cost)
        return np.zeros(0, np.int64)
    settings = monitor.settings
    workers = [Worker(packed, settings.seed * MOST_WORKERS + number) for number in range(settings.worker_count)]
    started = initial is not None and workers[0].load(*initial)
    if not started and not find_first_plan(packed, workers[0], lambda: monitor.is_over):
        return None
    if started and builds_anew:
        builder = Worker(packed, settings.seed)
        if find_first_plan(packed, builder, lambda: True) and builder.best.beats(workers[0].best):
            workers[0].take(builder.best_ranks)
    if tidies:
        _tidy(workers[0])
    if packed.is_complete:
        monitor.proved(packed.lower_bound)
    with ThreadPoolExecutor(len(workers)) as pool:
        team = _Team(workers, pool, monitor, patience, as_plan)
        team.lower_cost(hardness)
        team.polish()
    return team.best.ranks


def _tidy(worker: Worker) -> None:
    """Settles who goes first by a few moves, since in a first schedule it is whoever was entered first."""
    _, delay = worker.costly_trains_and_delay()
    worker.anneal(PARAMS.tidy_work, PARAMS.tidy_temperature * delay, delay)
    worker.take(worker.best_ranks.copy())


class _Team:
    def __init__(
        self, workers: list[Worker], pool: ThreadPoolExecutor, monitor: Monitor, patience: float, as_plan: AsPlan
    ) -> None:
        self.packed, self.workers, self.pool = workers[0].packed, workers, pool
        self.monitor, self.patience, self._as_plan = monitor, patience, as_plan
        self.best, self.round = workers[0].found, PARAMS.first_round_work
        self.gained_at = self.large_gain_at = self.polished_at = self.trains = 0
        self.large_gain_to, self.is_rugged = self.best.score.cost, False
        self._tell()

    @property
    def moves(self) -> int:
        return sum(worker.moves for worker in self.workers) // len(self.workers)

    def lower_cost(self, hardness: float) -> None:
        searches = [IteratedSearch(worker, self.best, number) for number, worker in enumerate(self.workers)]
        while not self._is_done_lowering(hardness):
            self._play_round([partial(own_search.play, self.round, self.best) for own_search in searches])
            for own_search in searches:
                self._hear(own_search.best)
            self.trains = min(own_search.trains for own_search in searches)
            near = self.best.score.cost * (1 + PARAMS.large_gain) + PARAMS.rugged_s * self.packed.unit
            self.is_rugged |= any(own_search.ended_at > near for own_search in searches)

    def _tell(self) -> None:
        make_plan = partial(self._as_plan, self.best.ranks) if self._as_plan else None
        self.monitor.found(self.packed.sunk_cost + self.best.score.cost, make_plan)

    def _is_done_lowering(self, hardness: float) -> bool:
        monitor, settings = self.monitor, self.monitor.settings
        if monitor.is_proven:
            return True
        must_polish = monitor.seconds_left < PARAMS.polish_time_share * settings.time_limit
        if monitor.is_over or (self.best.score.deviation and must_polish):
            monitor.is_cut_short = True
            return True
        # A late large gain among many trains tells of a rugged problem, where the next may be far off.
        wait_until = max(
            self.gained_at, self.large_gain_at * (1 + self.patience * min(PARAMS.large_gain_patience, self.trains / 3))
        )
        if self.is_rugged:  # A cooling has ended well away from the best, so there are several local optima.
            moves = hardness * PARAMS.rugged_moves_per_pair * min(PARAMS.most_rugged_trains, self.trains) ** 2
            wait_until = max(wait_until, self.patience**2 * min(moves, PARAMS.most_rugged_moves))
        patience = self.patience * (PARAMS.patience + PARAMS.patience_per_train * self.trains)
        return not settings.full_time and self.moves > min(wait_until + patience, settings.most_moves)

    def polish(self) -> None:
        """Takes back track changes and delays that gain nothing. The cost never rises."""
        began = self.polished_at = self.moves
        polished, delay = None, 0.0
        while self.best.score.deviation and not self.monitor.is_over:
            if self.best is not polished:
                for worker in self.workers:
                    worker.take(self.best.ranks)
                polished, (self.trains, delay) = self.best, self.workers[0].costly_trains_and_delay()
            patience = min(1, self.monitor.settings.effort) * (
                PARAMS.polish_patience + PARAMS.polish_patience_per_train * self.trains
            )
            ops = self.packed.graph.ops
            has_free_changes = ((self.best.ranks != 0) & (ops["changed"] != 0) & (ops["fixed"] == 0)).any()
            patience *= PARAMS.polish_patience_for_changes if has_free_changes else PARAMS.polish_patience_for_delays
            is_spent = self.moves - began > self.monitor.settings.most_moves / 4
            if is_spent or self.moves - self.polished_at > max(patience, (self.polished_at - began) // 2):
                break
            heats = (PARAMS.polish_temperature * number / len(self.workers) for number in range(len(self.workers)))
            turns = zip(self.workers, heats, strict=True)
            self._play_round([partial(own.anneal, self.round, heat, delay, polishing=True) for own, heat in turns])
            for worker in self.workers:
                self._hear(worker.found)

    def _play_round(self, turns: list[Callable[[], None]]) -> None:
        running = [self.pool.submit(turn) for turn in turns]
        while wait(running, timeout=0.02).not_done:
            for worker in self.workers if self.monitor.is_over else ():
                worker.halt[0] = True
        for done in running:
            done.result()
        self.round = min(
            int(self.round * PARAMS.round_growth),
            max(PARAMS.longest_round_work, PARAMS.round_work_per_operation * len(self.packed.graph.ops)),
        )
        self.monitor.counts["moves"] = sum(worker.moves for worker in self.workers)

    def _hear(self, found: Solution) -> None:
        if not found.score.beats(self.best.score):
            return
        if is_below(found.score.cost, self.best.score.cost):
            self.gained_at = self.moves
        self.best, self.polished_at = found, self.moves
        if found.score.cost < (1 - PARAMS.large_gain) * self.large_gain_to:
            self.large_gain_at, self.large_gain_to = self.moves, found.score.cost
        self._tell()
