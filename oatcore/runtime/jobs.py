"""Work in the background: it can be watched, stopped and abandoned, and its answers are kept for a while."""

import logging
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar, cast

from cachetools import LRUCache, cached

from oatcore.errors import OatError

T = TypeVar("T")
Work = TypeVar("Work", bound=Callable[..., Any])

_log = logging.getLogger(__name__)


def keep_latest(most: int, key: Callable[..., Hashable]) -> Callable[[Work], Work]:
    """Caches a function's results, for all threads, by a key that is made of its arguments."""
    return cast("Callable[[Work], Work]", cached(LRUCache(most), key, threading.Lock()))


class Job(Generic[T]):
    """One piece of work, on a thread of its own. The work heeds `stop`, and tells how far it is through `report`."""

    def __init__(self, key: Hashable, work: Callable[["Job[T]"], T]) -> None:
        self.key, self.stop = key, threading.Event()
        self.progress: Any = None
        self.interim: T | None = None
        self.was_stopped = False
        self._value: T
        self._error: OatError | None = None
        self._began, self._done = time.perf_counter(), threading.Event()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    @property
    def is_done(self) -> bool:
        return self._done.is_set()

    @property
    def is_complete(self) -> bool:
        """Whether it ran to its end and gave a value."""
        return self.is_done and not self.was_stopped and not self._error

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def report(self, progress: object) -> None:
        self.progress = progress

    def offer(self, interim: T) -> None:
        """Sets a value to go on with until the work is done."""
        self.interim = interim

    def wait(self, seconds: float | None = None) -> bool:
        return self._done.wait(seconds)

    def value(self) -> T:
        """Waits for the work, and returns what it gave or raises what it raised."""
        self.wait()
        if self._error:
            raise self._error.with_traceback(None)
        return self._value

    def _run(self, work: Callable[["Job[T]"], T]) -> None:
        try:
            self._value = work(self)
        except OatError as error:
            self._error = error
        except Exception:
            _log.exception("Background work failed")
            self._error = OatError("OAT met a fault of its own. The server's log has the details.")
        finally:
            self.was_stopped = self.stop.is_set()
            self._done.set()


class Jobs:
    """One user's work. Each lane runs one job, and a new question in a lane abandons the one before.

    Complete jobs go into `shared`, where other users find them. One that was stopped or failed stays with its user.
    """

    _lock = threading.RLock()  # One for all users, since they use one cache.

    def __init__(self, shared: "LRUCache[Hashable, Job[Any]]", most_kept: int = 16) -> None:
        self._shared, self._own = shared, LRUCache[Hashable, Job[Any]](most_kept)
        self._lanes: dict[str, Job[Any]] = {}

    def find(self, lane: str, key: Hashable) -> Job[Any] | None:
        """The job that answers this question, if there is one. Nothing is started."""
        with self._lock:
            if (job := self._lanes.get(lane)) and job.key == key:
                return job
            return self._own.get((lane, key)) or self._shared.get((lane, key))

    def ask(self, lane: str, key: Hashable, work: Callable[[Job[T]], T]) -> Job[T]:
        """The job that answers this question, started now if there is none."""
        with self._lock:
            job = self.find(lane, key) or Job(key, work)
            if job is not self._lanes.get(lane):
                self.abandon(lane)
                self._lanes[lane] = job
            if job.is_complete:
                self._shared[lane, key] = job
            return job

    def ask_on_demand(self, lane: str, key: Hashable, work: Callable[[Job[T]], T], is_demanded: bool) -> Job[T] | None:
        """The job for work that waits for a button, if any. A demand starts afresh one that was stopped or failed."""
        with self._lock:
            if is_demanded:
                self.forget(lane, key)
            return self.ask(lane, key, work) if is_demanded or self.find(lane, key) else None

    def abandon(self, *lanes: str) -> None:
        """Stops what runs in these lanes, or in all. What was already done is kept."""
        with self._lock:
            for lane in lanes or list(self._lanes):
                if job := self._lanes.pop(lane, None):
                    if not job.is_done:
                        job.stop.set()
                        continue
                    self._own[lane, job.key] = job
                    if job.is_complete:
                        self._shared[lane, job.key] = job

    def forget(self, lane: str, key: Hashable) -> None:
        """Lets a question whose job was stopped or failed be asked afresh."""
        with self._lock:
            self.abandon(lane)
            self._own.pop((lane, key), None)
