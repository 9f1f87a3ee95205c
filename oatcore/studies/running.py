"""Runs what is left of a study or a playbook, on whatever crew it is given, and saves each run as it ends."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from functools import partial
from itertools import islice
from typing import NamedTuple, Protocol, TypeVar

from oatcore.model.clock import duration
from oatcore.studies.cluster import on_cluster
from oatcore.studies.cores import on_cores
from oatcore.studies.one_run import Run, RunOutcome, RunStatus, run_one
from oatcore.studies.results import Results, RunKey

Key = TypeVar("Key")

_POLL_S = 0.2
_QUEUED_PER_WORKER = 2  # Only so many runs are in memory at once, however long the study is.


class Crew(Protocol):
    """Workers that know one district."""

    def size(self) -> int:
        """How many runs it can do at once, just now."""

    def submit(self, run: Run) -> "Future[RunOutcome]": ...

    def outcome(self, done: "Future[RunOutcome]") -> RunOutcome:
        """A run that ends its worker has failed. Raises OatError if the crew itself can go no further."""


Hire = Callable[[bytes], AbstractContextManager[Crew]]
"""Gives a crew for a zipped district."""


class Agenda(Protocol[Key]):
    """Runs that are left to do, and where their outcomes are kept."""

    def ready(self) -> Iterator[tuple[Key, Run]]:
        """The runs that can begin now. Each is handed out once."""

    def save(self, key: Key, outcome: RunOutcome) -> None: ...


class RunsDone(NamedTuple):
    """How far the runs are. `troubled` counts those without a plan since they were last started."""

    done: int
    runs: int
    called: str = "runs"
    troubled: int = 0
    workers: int = 0
    seconds_left: float | None = None

    def __str__(self) -> str:
        done = f"{self.done:,} of {self.runs:,} {self.called}"
        if self.troubled:
            done += f", {self.troubled:,} without a plan"
        if not self.workers:
            return f"{done}. Waiting for a worker."
        if self.seconds_left is None or self.done == self.runs:
            return f"{done}."
        step = 5 if self.seconds_left < 120 else 60
        return f"{done}. About {duration(max(step, round(self.seconds_left / step) * step))} left."


def hiring(workers: int | None = None, scheduler: str | None = None) -> Hire:
    """The Dask cluster of a scheduler, or else processes on this machine."""
    return partial(on_cores, workers=workers) if scheduler is None else partial(on_cluster, address=scheduler)


def run_study(
    results: Results,
    hire: Hire,
    on_progress: Callable[[RunsDone], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> None:
    """Does the runs that are left, on a crew that is hired for the district."""
    runs, _, left = results.tally()
    if left:
        results.claim()
        with hire(results.district()) as crew:
            work_through(_StudyAgenda(results), crew, RunsDone(runs - left, runs), on_progress, stop)


def work_through(
    agenda: Agenda[Key],
    crew: Crew,
    progress: RunsDone,
    on_progress: Callable[[RunsDone], None],
    stop: threading.Event | None,
) -> None:
    """Has the crew do the agenda's runs, counting on from `progress`. `stop` gives up those under way."""
    running: dict[Future[RunOutcome], Key] = {}
    pace = _Pace()
    while not (stop and stop.is_set()):
        workers = crew.size()
        for key, run in islice(agenda.ready(), max(0, _QUEUED_PER_WORKER * max(1, workers) - len(running))):
            running[crew.submit(run)] = key
        on_progress(progress._replace(workers=workers, seconds_left=pace.seconds_for(progress.runs - progress.done)))
        if not running:
            break
        for done in wait(running, _POLL_S, FIRST_COMPLETED).done:
            agenda.save(running.pop(done), outcome := crew.outcome(done))
            is_troubled = outcome.status in (RunStatus.NO_PLAN, RunStatus.FAILED)
            progress = progress._replace(done=progress.done + 1, troubled=progress.troubled + is_troubled)
            pace.count()


class _StudyAgenda:
    """The runs that are left, incident by incident, so that an unfinished study already has pairs to compare.

    An incident's other runs wait for the one that settles it.
    """

    def __init__(self, results: Results) -> None:
        self._results, self._incidents = results, iter(range(1, results.incidents + 1))
        self._ready, self._settling = deque[tuple[RunKey, Run]](), set[RunKey]()

    def ready(self) -> Iterator[tuple[RunKey, Run]]:
        while True:
            if self._ready:
                yield self._ready.popleft()
            elif incident := next(self._incidents, 0):
                self._add_after((incident, 0))
            else:
                return

    def save(self, key: RunKey, outcome: RunOutcome) -> None:
        self._results.save(key, outcome)
        if key in self._settling:
            self._settling.remove(key)
            self._add_after(key)

    def _add_after(self, last: RunKey) -> None:
        for run, task in self._results.tasks_left(last[0]).items():
            if run > last:
                self._ready.append((run, partial(run_one, task=task)))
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
