"""Runs what is left of a study, on whatever crew it is given, and saves each run as it ends."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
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
    """How far a running study is. `troubled` counts the runs without a plan since it was last started."""

    done: int
    runs: int
    troubled: int
    workers: int
    seconds_left: float | None

    def __str__(self) -> str:
        done = f"{self.done:,} of {self.runs:,} runs"
        if self.troubled:
            done += f", {self.troubled:,} without a plan"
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
    """Does the runs that are left, on a crew that is hired for the district. `stop` gives up those under way."""
    runs, _, left = results.tally()
    if not left:
        return
    results.claim()
    queue, stop, troubled = _Queue(results), stop or threading.Event(), 0
    running: dict[Future[RunOutcome], RunKey] = {}
    pace = _Pace()
    with hire(results.district()) as crew:
        while not stop.is_set():
            workers = crew.size()
            for run, task in islice(queue.ready(), max(0, _QUEUED_PER_WORKER * max(1, workers) - len(running))):
                running[crew.submit(task)] = run
            on_progress(StudyProgress(runs - left, runs, troubled, workers, pace.seconds_for(left)))
            if not running:
                break
            for done in wait(running, _POLL_S, FIRST_COMPLETED).done:
                results.save(run := running.pop(done), outcome := crew.outcome(done))
                queue.release(run)
                left, troubled = left - 1, troubled + (outcome.status in (RunStatus.NO_PLAN, RunStatus.FAILED))
                pace.count()


class _Queue:
    """The runs that are left, incident by incident, so that an unfinished study already has pairs to compare.

    An incident's other runs wait for the one that settles it.
    """

    def __init__(self, results: Results) -> None:
        self._results, self._incidents = results, iter(range(1, results.incidents + 1))
        self._ready, self._settling = deque[tuple[RunKey, Task]](), set[RunKey]()

    def ready(self) -> Iterator[tuple[RunKey, Task]]:
        while True:
            if self._ready:
                yield self._ready.popleft()
            elif incident := next(self._incidents, 0):
                self._add_after((incident, 0))
            else:
                return

    def release(self, done: RunKey) -> None:
        if done in self._settling:
            self._settling.remove(done)
            self._add_after(done)

    def _add_after(self, last: RunKey) -> None:
        for run, task in self._results.tasks_left(last[0]).items():
            if run > last:
                self._ready.append((run, task))
                if task.solvers:
                    self._settling.add(run)
                    break


class _Pace:
    """The time that a run takes, from the first that ends, since starting the workers happens only once."""

    def __init__(self) -> None:
        self._since, self._runs = 0.0, -1

    def count(self) -> None:
        self._runs += 1
        if not self._runs:
            self._since = time.monotonic()

    def seconds_for(self, runs: int) -> float | None:
        return (time.monotonic() - self._since) / self._runs * runs if self._runs >= 8 else None
