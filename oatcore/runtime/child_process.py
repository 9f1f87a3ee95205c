"""Work in another Python process, which can be ended at any moment, and which ends with this one.

It is a plain subprocess, as `multiprocessing` would run the main script again, or fork a server's threads.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from queue import Empty, SimpleQueue
from typing import IO, Any, TypeVar

from oatcore.errors import OatError

_IMPORT_ROOT = Path(__file__).resolve().parents[2]
_POLL_S = 0.02
_MOST_PROCESSES = 8

T = TypeVar("T")


class ChildEndedError(OatError):
    """The process ended before its work was done."""


class ChildProcess:
    """Another Python process, which does one task at a time."""

    def __init__(self) -> None:
        paths = [str(_IMPORT_ROOT), *filter(None, sys.path)]
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"},
                # Out of reach of Ctrl-C, which is the parent's to act on.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise OatError(f"A process could not be started ({error.strerror}).") from None

    def run(self, task: str, *arguments: object, is_over: Callable[[], bool] = lambda: False) -> Iterator[Any]:
        """Calls "module:function" there, with a function to tell through and the arguments. Yields all that it tells.

        An OatError there is raised here. Once `is_over` has cut a task short, the process must be ended.
        """
        messages: SimpleQueue[Any] = SimpleQueue()
        # In a thread, since a pipe cannot be waited on with a timeout on Windows.
        threading.Thread(target=self._talk, args=((task, arguments), messages), daemon=True).start()
        while not (is_over() and messages.empty()):
            with suppress(Empty):
                if (message := messages.get(timeout=_POLL_S)) is None:
                    return
                if isinstance(message, OatError):
                    raise message
                yield message

    def end(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass  # Leaving it closes the pipes, and waits.

    def _talk(self, job: object, messages: "SimpleQueue[Any]") -> None:
        jobs, answers = self._process.stdin, self._process.stdout
        assert jobs is not None
        assert answers is not None
        try:
            _send(jobs, job)
            while (message := pickle.load(answers)) is not None and not isinstance(message, OatError):
                messages.put(message)
        except (OSError, ValueError, EOFError, pickle.PickleError):
            message = ChildEndedError("A process ended before it was done. It may have run out of memory.")
        messages.put(message)


def run_in_process(task: str, *arguments: object, is_over: Callable[[], bool] = lambda: False) -> Iterator[Any]:
    """`ChildProcess.run` in a process of its own, which ends with the task."""
    child = ChildProcess()
    try:
        yield from child.run(task, *arguments, is_over=is_over)
    finally:
        child.end()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_on_cores(
    work: Callable[[Any, Any], T], common: object, items: Sequence[object], is_over: Callable[[], bool] = lambda: False
) -> Iterator[T]:
    """`work(common, item)` for each item, as each gets done. Several items are shared out among processes."""
    if len(items) < 2:
        yield from (work(common, item) for item in items)
        return
    count, is_left = min(cores(), len(items), _MOST_PROCESSES), threading.Event()
    answers: SimpleQueue[Any] = SimpleQueue()

    def share(first: int) -> None:
        try:
            for answer in run_in_process(
                f"{__name__}:tell_each", work, common, items[first::count], is_over=is_left.is_set
            ):
                answers.put(answer)
        except OatError as error:
            answers.put(error)

    for first in range(count):
        threading.Thread(target=share, args=[first], daemon=True).start()
    try:
        left = len(items)
        while left and not is_over():
            with suppress(Empty):
                if isinstance(answer := answers.get(timeout=_POLL_S), OatError):
                    raise answer
                left -= 1
                yield answer
    finally:
        is_left.set()


def tell_each(tell: Callable[[T], None], work: Callable[[Any, Any], T], common: object, items: list[object]) -> None:
    for item in items:
        tell(work(common, item))


def serve() -> None:
    """Does the parent's tasks in the child. After each it tells None, or the error that ended the task."""
    # What a library prints must not land among the answers, and Windows can hang on loading one while input is read.
    pipe_in, pipe_out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe_in, jobs), daemon=True).start()
    while True:
        task, arguments = jobs.get()
        try:
            resolve_name(task)(lambda message: _send(pipe_out, message), *arguments)
            _send(pipe_out, None)
        except Exception as error:
            _send(pipe_out, error if isinstance(error, OatError) else OatError(f"A process failed: {error!r}."))


def _listen(pipe: IO[bytes], jobs: "SimpleQueue[Any]") -> None:
    """Queues the tasks that come, and exits when the pipe closes, as it does however the parent ends."""
    try:
        while True:
            jobs.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()
