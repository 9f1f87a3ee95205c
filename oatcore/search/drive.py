"""The search from start to finish. Its course counts work and moves, never seconds, so every machine follows it."""

from concurrent.futures import ThreadPoolExecutor, wait
from itertools import cycle

from oatcore.search.first_plan import find_first_plan
from oatcore.search.pack import Packed, pack
from oatcore.search.problem import Problem, Schedule
from oatcore.search.worker import Worker
from oatcore.watch import MOST_WORKERS, Watch, is_below

# Work is counted in steps of the kernel. Short first rounds report the early gains soon.
FIRST_ROUND, LONGEST_ROUND = 150_000, 1_500_000
# A cooling lasts so many moves for each train that costs something, and each is longer than the last.
FIRST_COOLING, COOLING_GROWTH, LONGEST_COOLING = 20, 1.5, 500
# Heat is in seconds of delay. A longer cooling can repair more, so it starts hotter: by a factor for each worker.
HEAT_FACTORS = (1.0, 2.0, 0.5)
COLD_SHARE, COLD = 0.06, 10  # It ends at this share of its first heat, or at this heat if that is lower.
# Moves without gain, for each worker, before the search stops by itself, and before calming does.
PATIENCE, PATIENCE_PER_TRAIN = 2000, 20
CALM_PATIENCE, CALM_PATIENCE_PER_TRAIN = 300, 10
RUGGED_MOVES_PER_PAIR = 70
LEAP = 0.006  # Gains that add up to this share of the cost.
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
    started = initial is not None and workers[0].load(first_ops[train] + op for train, op, _ in initial)
    if not started and not find_first_plan(packed, workers[0], lambda: watch.is_over):
        return None
    watch.proved(packed.floor)
    with ThreadPoolExecutor(len(workers)) as pool:
        team = _Team(packed, workers, pool, watch, patience)
        team.lower_cost()
        team.calm()
    return team.leader.best_schedule()


class _Team:
    def __init__(
        self, packed: Packed, workers: list[Worker], pool: ThreadPoolExecutor, watch: Watch, patience: float
    ) -> None:
        self.packed, self.workers, self.pool, self.watch, self.patience = packed, workers, pool, watch, patience
        self.leader, self.best, self.round = workers[0], workers[0].best, FIRST_ROUND
        self.gained_at = self.leapt_at = self.calmed_at = self.trains = 0
        self.leapt_to, self.is_rugged = self.best.cost, False
        watch.found(packed.sunk_cost + self.best.cost)

    @property
    def moves(self) -> int:
        return sum(worker.moves for worker in self.workers) // len(self.workers)

    def lower_cost(self) -> None:
        cooling, factors = float(FIRST_COOLING), cycle(HEAT_FACTORS)
        while not self._is_done_lowering():
            self._regroup()
            began, length = self.moves, cooling * max(5, self.trains)
            heats = [cooling * next(factors) for _ in self.workers]
            while (cooled := (self.moves - began) / length) < 1 and not self._is_done_lowering():
                self._play_round([heat * (min(COLD, COLD_SHARE * heat) / heat) ** cooled for heat in heats])
            near = self.best.cost * (1 + LEAP) + 5 * COLD * self.packed.unit
            self.is_rugged |= any(worker.current.cost > near for worker in self.workers)
            cooling = min(LONGEST_COOLING, cooling * COOLING_GROWTH)

    def _is_done_lowering(self) -> bool:
        watch, settings = self.watch, self.watch.settings
        if watch.is_over or watch.is_proven:
            return True
        if self.best.unrest and watch.seconds_left < CALM_SHARE * settings.time_limit:
            return True
        # A late leap among many trains tells of a rugged problem, where the next may be far off.
        hope_until = max(self.gained_at, self.leapt_at * (1 + self.patience * self.trains / 3))
        if self.is_rugged:  # A cooling has ended well away from the best, so there is more than one basin.
            hope_until = max(hope_until, self.patience**2 * RUGGED_MOVES_PER_PAIR * self.trains**2)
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
        """All go on from the best."""
        for worker in self.workers:
            worker.follow(self.leader)
        self.leader.place(-1)
        self.trains = self.leader.disturbed_trains

    def _play_round(self, heats: list[float], *, calming: bool = False) -> None:
        pairs = zip(self.workers, heats, strict=True)
        running = [self.pool.submit(worker.anneal, self.round, heat, calming=calming) for worker, heat in pairs]
        while wait(running, timeout=0.02).not_done:
            for worker in self.workers if self.watch.is_over else ():
                worker.halt[0] = True
        for done in running:
            done.result()
        self.round = min(LONGEST_ROUND, self.round * 5 // 4)
        for worker in self.workers:
            if worker.best.beats(self.best):
                if is_below(worker.best.cost, self.best.cost):
                    self.gained_at = self.moves
                self.leader, self.best, self.calmed_at = worker, worker.best, self.moves
        if self.best.cost < (1 - LEAP) * self.leapt_to:
            self.leapt_at, self.leapt_to = self.moves, self.best.cost
        self.watch.found(self.packed.sunk_cost + self.best.cost)
        self.watch.counts["moves"] = sum(worker.moves for worker in self.workers)
