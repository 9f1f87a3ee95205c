"""This machine's cores as a crew: a process on each, which ends with this one."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing

from oatcore.errors import OatError
from oatcore.result import Settings
from oatcore.runtime.child_process import ChildEndedError, ChildProcess
from oatcore.studies.one_run import Run, RunOutcome, RunStatus

_TRIES = 2


def on_cores(district: bytes, workers: int | None = None) -> "closing[Cores]":
    """A crew of processes on this machine: one for each core, without a number of `workers`."""
    return closing(Cores(district, Settings(full_time=True, workers=workers).worker_count))


class Cores:
    """Worker processes, with a thread for each. So when one dies, it is known which run it had, and the rest go on."""

    def __init__(self, district: bytes, workers: int) -> None:
        self._district, self._workers, self._threads = district, workers, ThreadPoolExecutor(workers)
        self._processes: dict[int, ChildProcess] = {}
        self._lock, self._is_dismissed = threading.Lock(), False

    def size(self) -> int:
        return self._workers

    def submit(self, run: Run) -> "Future[RunOutcome]":
        return self._threads.submit(self._do, run)

    def outcome(self, done: "Future[RunOutcome]") -> RunOutcome:
        return done.result()

    def close(self) -> None:
        with self._lock:
            self._is_dismissed = True
            for process in self._processes.values():
                process.end()
        self._threads.shutdown(cancel_futures=True)

    def _do(self, run: Run) -> RunOutcome:
        for _ in range(_TRIES):
            try:
                outcomes: list[RunOutcome] = list(self._process().run(f"{__name__}:tell_outcome", self._district, run))
                return outcomes[0]
            except ChildEndedError:
                with self._lock:
                    self._processes.pop(threading.get_ident()).end()
        return RunOutcome(
            RunStatus.FAILED, "Its process ended twice before it was done. It may have run out of memory."
        )

    def _process(self) -> ChildProcess:
        with self._lock:
            if self._is_dismissed:
                raise OatError("It was stopped.")
            if threading.get_ident() not in self._processes:
                self._processes[threading.get_ident()] = ChildProcess()
            return self._processes[threading.get_ident()]


def tell_outcome(tell: Callable[[RunOutcome], None], district: bytes, run: Run) -> None:
    tell(run(district))
