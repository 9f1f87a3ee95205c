"""This machine's cores as a crew: a process on each, which ends with this one."""

import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress

from oatcore.errors import OatError
from oatcore.result import Settings
from oatcore.runtime.child_process import line_to_parent, start_child
from oatcore.studies.one_run import RunOutcome, RunStatus, Task, run_one

_TRIES = 2


@contextmanager
def on_cores(district: bytes, workers: int | None = None) -> Iterator["Cores"]:
    """Without a number of `workers`, there is one for each core."""
    crew = Cores(district, Settings(full_time=True, workers=workers).worker_count)
    try:
        yield crew
    finally:
        crew.dismiss()


class Cores:
    """A thread talks to each process. So when one dies, it is known which run it had, and the others go on."""

    def __init__(self, district: bytes, workers: int) -> None:
        self._district, self._workers, self._threads = district, workers, ThreadPoolExecutor(workers)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock, self._is_dismissed = threading.Lock(), False

    def size(self) -> int:
        return self._workers

    def submit(self, task: Task) -> "Future[RunOutcome]":
        return self._threads.submit(self._run, task)

    def outcome(self, done: "Future[RunOutcome]") -> RunOutcome:
        return done.result()

    def dismiss(self) -> None:
        with self._lock:
            self._is_dismissed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _end(process)

    def _run(self, task: Task) -> RunOutcome:
        for _ in range(_TRIES):
            process, is_new = self._process()
            assert process.stdin
            assert process.stdout
            try:
                for message in (self._district, task) if is_new else (task,):
                    pickle.dump(message, process.stdin)
                process.stdin.flush()
                answer: RunOutcome | OatError = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.PickleError):
                with self._lock:
                    _end(self._processes.pop(threading.get_ident()))
                continue
            if isinstance(answer, OatError):
                raise answer
            return answer
        return RunOutcome(
            RunStatus.FAILED, "Its process ended twice before it was done. It may have run out of memory."
        )

    def _process(self) -> tuple["subprocess.Popen[bytes]", bool]:
        with self._lock:
            if self._is_dismissed:
                raise OatError("The study was stopped.")
            if is_new := threading.get_ident() not in self._processes:
                try:
                    self._processes[threading.get_ident()] = start_child("oatcore.studies.cores")
                except OSError as error:
                    raise OatError(f"A worker could not be started ({error.strerror}).") from None
            return self._processes[threading.get_ident()], is_new


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError), process:
        pass  # Leaving it closes the pipes, and waits.


def _serve() -> None:
    """However the parent ends, its pipes close, and this ends after the run at hand."""
    tell, district = line_to_parent(), pickle.load(sys.stdin.buffer)
    with suppress(EOFError, OSError):
        while True:
            try:
                tell(run_one(district, pickle.load(sys.stdin.buffer)))
            except OatError as error:
                tell(error)


if __name__ == "__main__":
    _serve()
