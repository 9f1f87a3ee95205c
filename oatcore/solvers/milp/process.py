"""Runs a part of the MILP in a process of its own, which can be ended at any moment, and which ends with this one."""

import pickle
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any

from oatcore.errors import OatError
from oatcore.runtime.child_process import start_child

_PATIENCE_S = 0.02


class MilpError(OatError):
    """The MILP's process failed."""


def in_process(task: str, arguments: tuple[Any, ...], is_over: Callable[[], bool]) -> Iterator[Any]:
    """Calls the worker's task with a function to tell through, and the arguments. Yields all that it tells."""
    try:
        process = start_child("oatcore.solvers.milp.worker")
    except OSError as error:
        raise MilpError(f"The MILP could not be started ({error.strerror}).") from None
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    assert process.stdin
    assert process.stdout
    talk = threading.Thread(
        target=_talk, args=(process.stdin, process.stdout, (task, arguments), messages), daemon=True
    )
    try:
        talk.start()
        while not (is_over() and messages.empty()):
            with suppress(queue.Empty):
                if (message := messages.get(timeout=_PATIENCE_S)) is None:
                    return
                if isinstance(message, MilpError):
                    raise message
                yield message
    finally:
        process.kill()
        process.wait()
        with suppress(OSError):
            process.stdin.close()
        talk.join()
        process.stdout.close()


def _talk(orders: IO[bytes], answers: IO[bytes], job: object, messages: "queue.SimpleQueue[Any]") -> None:
    """In a thread, since a pipe cannot be waited on with a timeout on Windows."""
    try:
        pickle.dump(job, orders)
        orders.flush()
        while True:
            messages.put(pickle.load(answers))
    except (OSError, ValueError, EOFError, pickle.PickleError):
        messages.put(MilpError("The MILP's process ended before it was done. It may have run out of memory."))
