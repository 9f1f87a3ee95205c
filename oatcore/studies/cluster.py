"""A Dask cluster as a crew. Dask is an optional extra, so it is imported only when it is asked for."""

import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any, TypeVar

from oatcore.errors import InputError, OatError
from oatcore.studies.one_run import Run, RunOutcome, RunStatus

T = TypeVar("T")

_CONNECT_S = 10
_RECOUNT_S = 3
_LOST = "The Dask scheduler was lost. What is done is kept, and the same command goes on from there."


@contextmanager
def on_cluster(district: bytes, address: str) -> Iterator["Cluster"]:
    with _client_of(address) as client:
        yield Cluster(client, district)


def map_on_cluster(work: Callable[[Any, Any], T], common: object, items: Sequence[object], address: str) -> Iterator[T]:
    """`work(common, item)` for each item, as `map_on_cores` gives it."""
    with _client_of(address) as client:
        try:
            _require_oat(client)
            shared = client.submit(pickle.loads, pickle.dumps(common), pure=False)
            for future in [client.submit(work, shared, item, pure=False) for item in items]:
                yield future.result()
        except OatError:
            raise
        except Exception as error:
            raise OatError(f"The cluster could not do the work. Is this OAT on all its machines? {error}") from None


def _client_of(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it beside OAT: pip install distributed") from None
    try:
        get_address_host_port(address, strict=False)  # Given a bad one, a client takes half a minute to give up.
    except (ValueError, AssertionError, ImportError):
        raise InputError(f'the scheduler is "{address}": expected an address like tcp://HOST:8786') from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


def _require_oat(client: Any) -> None:
    """A worker dies of a task that it cannot import, so it is asked with a function that any Python has."""
    for worker, answer in client.run(resolve_name, f"{RunOutcome.__module__}:__name__", on_error="return").items():
        if isinstance(answer, ImportError):
            raise OatError(f"The worker {worker} lacks OAT ({answer}). Install the same version everywhere.")


class Cluster:
    """A Dask cluster. Its scheduler gives a dead worker's runs to another, and gives up on one after four deaths."""

    def __init__(self, client: Any, district: bytes) -> None:
        self._client, self._executor, self._counted_at, self._size = client, client.get_executor(pure=False), 0.0, 0
        with self._in_touch():
            _require_oat(client)
            # A task, which the scheduler can do again. Scattered data is lost with the workers that hold it.
            self._district = client.submit(bytes, district, pure=False)

    def size(self) -> int:
        if not self._size or time.monotonic() > self._counted_at + _RECOUNT_S:
            with self._in_touch():
                self._counted_at, self._size = time.monotonic(), sum(self._client.nthreads().values())
        return self._size

    def submit(self, run: Run) -> "Future[RunOutcome]":
        with self._in_touch():
            future: Future[RunOutcome] = self._executor.submit(run, self._district)
        return future

    def outcome(self, done: "Future[RunOutcome]") -> RunOutcome:
        from distributed import KilledWorker

        try:
            with self._in_touch():
                return done.result()
        except KilledWorker:
            return RunOutcome(RunStatus.FAILED, "Each worker that took it died. It may have run out of memory.")
        except OatError:
            raise
        except Exception as error:  # A run's own faults come back as its outcome, so this is the cluster's.
            raise OatError(f"The cluster could not do a run. Is this OAT on all its machines? {error}") from None

    @contextmanager
    def _in_touch(self) -> Iterator[None]:
        if self._client.status != "running":
            raise OatError(_LOST)
        try:
            yield
        except (OSError, CancelledError):
            raise OatError(_LOST) from None
