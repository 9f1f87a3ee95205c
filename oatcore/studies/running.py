"""Runs what is left of a study, on whatever crew it is given, and saves each run as it ends."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from itertools import islice
from typing import NamedTuple, Protocol

from oatcore.model.clock import duration
from oatcore.studies.one_run import RunOutcome, RunStatus, Task
from oatcore.studies.results import Results, RunKey

_POLL_S = 0.2
_QUEUED_PER_WORKER = 2  # Only so many runs are in memory at once, however long the study is.


class Crew(Protocol):
    """Workers that know one district."""

    def size(self) -> int:
        """How many runs it can do at once, just now."""

    def submit(self, task: Task) -> "Future[RunOutcome]": ...

    def outcome(self, done: "Future[RunOutcome]") -> RunOutcome:
        """A run that ends its worker has failed. Raises OatError if the crew itself can go no further."""


class StudyProgress(NamedTuple):
    """`troubled` counts this sitting's runs that have no plan."""

    done: int
    runs: int
    troubled: int
    workers: int
    seconds_left: float | None

    def __str__(self) -> str:
        done = f"{self.done:,} of {self.runs:,} runs" + f", {self.troubled:,} without a plan" * bool(self.troubled)
        if not self.workers:
            return f"{done}. Waiting for a worker."
        if self.seconds_left is None or self.done == self.runs:
            return f"{done}."
        step = 5 if self.seconds_left < 120 else 60
        return f"{done}. About {duration(max(step, round(self.seconds_left / step) * step))} left."


def run_study(
    results: Results,
    hire: Callable[[bytes], AbstractContextManager[Crew]],
    on_progress: Callable[[StudyProgress], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> None:
    """`hire` is given the district. Setting `stop` gives up the runs that are under way, and keeps all others."""
    runs, _, left = results.tally()
    if not left:
        return
    results.claim()
    tasks, stop, troubled = results.tasks_left(), stop or threading.Event(), 0
    running: dict[Future[RunOutcome], RunKey] = {}
    pace = _Pace()
    with hire(results.district()) as crew:
        while not stop.is_set():
            workers = crew.size()
            for run, task in islice(tasks, max(0, _QUEUED_PER_WORKER * max(1, workers) - len(running))):
                running[crew.submit(task)] = run
            on_progress(StudyProgress(runs - left, runs, troubled, workers, pace.seconds_for(left)))
            if not running:
                break
            for done in wait(running, _POLL_S, FIRST_COMPLETED).done:
                results.save(running.pop(done), outcome := crew.outcome(done))
                left, troubled = left - 1, troubled + (outcome.status in (RunStatus.NO_PLAN, RunStatus.FAILED))
                pace.count()


class _Pace:
    """Timed from the first run that ends, since starting the workers happens only once."""

    def __init__(self) -> None:
        self._since, self._runs = 0.0, -1

    def count(self) -> None:
        self._runs += 1
        if not self._runs:
            self._since = time.monotonic()

    def seconds_for(self, runs: int) -> float | None:
        return (time.monotonic() - self._since) / self._runs * runs if self._runs >= 8 else None
