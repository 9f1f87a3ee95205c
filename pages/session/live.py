"""The server's follower, if it was started with a feed."""

import json
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from oatcore.control.follower import SETTINGS_VARIABLE, Follower


@cache
def follower() -> Follower | None:
    return Follower(*json.loads(settings)) if (settings := os.environ.get(SETTINGS_VARIABLE)) else None


@contextmanager
def following() -> Iterator[None]:
    stop = threading.Event()
    if found := follower():
        threading.Thread(target=found.run, args=[stop], daemon=True).start()
        threading.Thread(target=_end_with, args=[os.getppid(), stop], daemon=True).start()
    yield
    stop.set()


def _end_with(parent: int, stop: threading.Event) -> None:
    """A server whose `oat app` was killed would keep the port, and follow beside the one that takes its place."""
    while not stop.wait(0.2):
        if os.getppid() != parent:
            os.kill(os.getpid(), signal.SIGTERM)
            return
