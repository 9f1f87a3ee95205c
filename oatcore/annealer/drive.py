"""The search from start to finish. Its course counts work and moves, never seconds, so every machine follows it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

from oatcore.annealer.course import Course
from oatcore.annealer.first_plan import find_first_plan
from oatcore.annealer.pack import Packed, pack
from oatcore.annealer.problem import Problem, Schedule
from oatcore.annealer.worker import Found, Worker
from oatcore.result import MOST_WORKERS, Monitor, is_below

# Work is counted in steps of the kernel. Short first rounds report the early gains soon.
FIRST_ROUND, LONGEST_ROUND = 100_000, 800_000
ROUND_PER_OPERATION = 120  # Or one worker would wait while another loads or blends a large plan.
# Moves without gain, for each worker, before the search stops by itself, and before calming does.
PATIENCE, PATIENCE_PER_TRAIN = 1500, 50
CALM_PATIENCE, CALM_PATIENCE_PER_TRAIN = 500, 50
RUGGED_MOVES_PER_PAIR, MOST_RUGGED_TRAINS = 20, 30
RUGGED_S = 50  # A cooling that ends a leap and so many seconds of delay above the best has found another basin.
LEAP = 0.006  # Gains that add up to this share of the cost.
LEAP_HOPE = 2  # At most so many times the moves that the last leap took are spent on hoping for another.
CALM_HEAT, CALM_SHARE = 0.15, 0.07


def search(problem: Problem, monitor: Monitor, initial: Schedule | None = None, patience: float = 1) -> Schedule | None:
    """The best schedule found, or None. Of `initial` only the order counts, and it is passed over if infeasible.

    `patience` scales how long the search goes on without gain.
    """
    if not problem.trains:
        monitor.proved(problem.sunk_cost)
        return []
    packed, settings = pack(problem), monitor.settings
    workers = [Worker(packed, settings.seed * MOST_WORKERS + number) for number in range(settings.worker_count)]
    first_ops = packed.graph.trains["first_op"].tolist()
    started = initial is not None and workers[0].load([first_ops[train] + op for train, op, _ in initial])
    if not started and not find_first_plan(packed, workers[0], lambda: monitor.is_over):
        return None
    monitor.proved(packed.floor)
    with ThreadPoolExecutor(len(workers)) as pool:
        team = _Team(packed, workers, pool, monitor, patience)
        team.lower_cost()
        team.calm()
    return team.schedule()


class _Team:
    def __init__(
        self, packed: Packed, workers: list[Worker], pool: ThreadPoolExecutor, monitor: Monitor, patience: float
    ) -> None:
        self.packed, self.workers, self.pool, self.monitor, self.patience = packed, workers, pool, monitor, patience
        self.best, self.round = workers[0].found, FIRST_ROUND
        self.gained_at = self.leapt_at = self.calmed_at = self.trains = 0
        self.leapt_to, self.is_rugged = self.best.score.cost, False
        monitor.found(packed.sunk_cost + self.best.score.cost)

    @property
    def moves(self) -> int:
        return sum(worker.moves for worker in self.workers) // len(self.workers)

    def lower_cost(self) -> None:
        courses = [Course(worker, self.best, number) for number, worker in enumerate(self.workers)]
        while not self._is_done_lowering():
            self._play_round([partial(course.play, self.round, self.best) for course in courses])
            for course in courses:
                self._hear(course.best)
            self.trains, near = min(course.trains for course in courses), self.best.score.cost * (1 + LEAP)
            self.is_rugged |= any(course.ended_at > near + RUGGED_S * self.packed.unit for course in courses)

    def schedule(self) -> Schedule:
        self.workers[0].take(self.best.ranks)
        return self.workers[0].schedule()

    def _is_done_lowering(self) -> bool:
        monitor, settings = self.monitor, self.monitor.settings
        if monitor.is_over or monitor.is_proven:
            return True
        if self.best.score.unrest and monitor.seconds_left < CALM_SHARE * settings.time_limit:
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
        began = self.calmed_at = self.moves
        calmed, delay = None, 0.0
        while self.best.score.unrest and not self.monitor.is_over:
            if self.best is not calmed:
                for worker in self.workers:
                    worker.take(self.best.ranks)
                calmed, (self.trains, delay) = self.best, self.workers[0].costly_trains_and_delay()
            patience = min(1, self.monitor.settings.effort) * (CALM_PATIENCE + CALM_PATIENCE_PER_TRAIN * self.trains)
            if self.moves - self.calmed_at > max(patience, (self.calmed_at - began) // 2):
                break
            heats = {worker: CALM_HEAT * number / len(self.workers) for number, worker in enumerate(self.workers)}
            self._play_round([partial(w.anneal, self.round, heat, delay, calming=True) for w, heat in heats.items()])
            for worker in self.workers:
                self._hear(worker.found)

    def _play_round(self, turns: list[Callable[[], None]]) -> None:
        running = [self.pool.submit(turn) for turn in turns]
        while wait(running, timeout=0.02).not_done:
            for worker in self.workers if self.monitor.is_over else ():
                worker.halt[0] = True
        for done in running:
            done.result()
        self.round = min(self.round * 5 // 4, max(LONGEST_ROUND, ROUND_PER_OPERATION * len(self.packed.graph.ops)))
        self.monitor.counts["moves"] = sum(worker.moves for worker in self.workers)

    def _hear(self, found: Found) -> None:
        if not found.score.beats(self.best.score):
            return
        if is_below(found.score.cost, self.best.score.cost):
            self.gained_at = self.moves
        self.best, self.calmed_at = found, self.moves
        if found.score.cost < (1 - LEAP) * self.leapt_to:
            self.leapt_at, self.leapt_to = self.moves, found.score.cost
        self.monitor.found(self.packed.sunk_cost + found.score.cost)
