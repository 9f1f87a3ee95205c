"""What every solve is given: its settings, and a monitor that keeps its time and hears of its progress."""

import math
import operator
import os
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Generic, TypeVar

from oatcore.errors import InputError

DEFAULT_WORKERS = 2  # Fixed, and not the number of cores, so that every machine finds the same plan.
MOST_WORKERS = 64
MOST_EFFORT = 1000
TIME_LIMIT_S = 30
MIN_GAIN_S = 120.0  # What a change to orders that are already given must gain.

PlanT = TypeVar("PlanT")


@dataclass(frozen=True)
class Settings:
    time_limit: float = TIME_LIMIT_S
    full_time: bool = False
    workers: int | None = None
    seed: int = 0
    effort: float = 1
    most_moves: float = math.inf  # For each of the search's workers, however much it still gains.
    trusts_start: bool = True  # A plan that it is given is near the best, so the search may end sooner.
    is_trial: bool = False  # Its plan is only compared with others, and a full search follows.

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", operator.index(self.seed))  # One of numpy's integers would overflow.
        object.__setattr__(self, "workers", self.workers and operator.index(self.workers))
        if not 0 <= self.time_limit < math.inf:
            raise InputError(f"the time limit is {self.time_limit}: expected seconds, zero or more")
        if self.workers is not None and not 1 <= self.workers <= MOST_WORKERS:
            raise InputError(f"workers is {self.workers}: expected 1 to {MOST_WORKERS}")
        if not 0 < self.effort <= MOST_EFFORT:
            raise InputError(f"effort is {self.effort}: expected more than 0, and at most {MOST_EFFORT}")

    @property
    def worker_count(self) -> int:
        if self.workers or not self.full_time:
            return self.workers or DEFAULT_WORKERS
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, MOST_WORKERS)


@dataclass(frozen=True)
class Progress:
    """The best cost and the best bound, so many seconds into a solve. `make_plan` gives what has that cost."""

    seconds: float
    cost: float
    bound: float
    make_plan: Callable[[], Any] | None = field(default=None, compare=False, repr=False)


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


@dataclass(frozen=True)
class Result(Generic[PlanT]):
    """A checked plan. No plan costs less than `bound`, and `trace` has (seconds, cost) for each improvement."""

    solver: str
    plan: PlanT
    cost: float
    bound: float
    seconds: float
    trace: tuple[tuple[float, float], ...]
    counts: Mapping[str, int] = field(default_factory=dict)
    is_cut_short: bool = field(default=False, compare=False)  # The search was still at work when its time was up.

    @property
    def status(self) -> Status:
        return Status.FEASIBLE if is_below(self.bound, self.cost) else Status.OPTIMAL


def is_below(cost: float, other: float) -> bool:
    """Whether a cost is lower than another by more than rounding can explain."""
    return cost < other and not math.isclose(cost, other, rel_tol=1e-11, abs_tol=1e-9)


class Monitor:
    """Started when solving starts. `counts` takes what a solver counted, such as moves or nodes.

    Once there is a plan, the last `reserved_s` of the time limit are kept for what follows the solver.
    """

    def __init__(
        self,
        settings: Settings,
        on_progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.settings = settings
        self.cost, self.bound = math.inf, 0.0
        self.trace: list[tuple[float, float]] = []
        self.counts: dict[str, int] = {}
        self.reserved_s, self.is_cut_short = 0.0, False
        self._on_progress, self._stop = on_progress, stop or threading.Event()
        self._make_plan: Callable[[], Any] | None = None
        self._began = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.settings.time_limit - self.seconds - (self.reserved_s if self.trace else 0))

    @property
    def is_stopped(self) -> bool:
        return self._stop.is_set()

    @property
    def is_over(self) -> bool:
        return self.is_stopped or not self.seconds_left

    @property
    def is_proven(self) -> bool:
        return not is_below(self.bound, self.cost)

    def resume(self, result: Result[PlanT]) -> None:
        """Carries on from an earlier solve, with the whole time limit still to use."""
        self.settings = replace(self.settings, time_limit=self.settings.time_limit + result.seconds)
        self.cost, self.bound, self.counts = result.cost, result.bound, dict(result.counts)
        self.trace = list(result.trace) or [(result.seconds, result.cost)]
        self._began -= result.seconds

    def found(self, cost: float, make_plan: Callable[[], Any] | None = None) -> None:
        if is_below(cost, self.cost):
            self.cost, self._make_plan = cost, make_plan
            self.trace.append((self.seconds, cost))
            self._report()

    def proved(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._report()

    def result(self, solver: str, plan: PlanT, cost: float) -> Result[PlanT]:
        self.found(cost, lambda: plan)
        bound = self.bound if is_below(self.bound, cost) else cost
        is_cut_short = self.is_cut_short and bound < cost
        return Result(solver, plan, cost, bound, self.seconds, tuple(self.trace), dict(self.counts), is_cut_short)

    def _report(self) -> None:
        if self._on_progress and self.trace:
            self._on_progress(Progress(self.seconds, self.cost, min(self.bound, self.cost), self._make_plan))
