"""What the commands have in common: their arguments, notes and progress on the terminal, and Ctrl-C."""

import gc
import signal
import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from oatcore.analysis.horizon import check_in_words
from oatcore.annealer import kernel
from oatcore.errors import InputError, cautions_and_rest, mistakes_in
from oatcore.model.clock import parse_clock
from oatcore.result import Progress
from oatcore.runtime.shipped_files import names_shipped_scenario

_QUIET_S, _SHARE_QUIET_S = 0.5, 5


def figure(cost: float) -> str:
    return f"{cost:.12g}"


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def tell_notes(*notes: str) -> None:
    for word, listed in zip(("Warning", "Note"), cautions_and_rest(filter(None, notes)), strict=True):
        for note in listed:
            tell(f"{word}: {note}")


def tell_how_long_it_holds(until: int | None) -> None:
    """Warns if a plan conflicts with the traffic beyond its horizon, as `holds_until` finds."""
    if until is not None:
        tell(f"Warning: {'. '.join(check_in_words(until))}")


def time_of(flag: str, typed: str) -> int:
    with mistakes_in(flag):
        return parse_clock(typed)


def ending_of(path: Path, endings: Collection[str]) -> str:
    """The ending of a file to write. Raises InputError unless it is one of these."""
    if (ending := path.suffix.lower()) not in endings:
        choices = " or ".join(endings) if len(endings) < 3 else f"one of {', '.join(endings)}"
        raise InputError(f"{path}: expected a name that ends in {choices}")
    return ending


def is_displib(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def is_scenario(path: Path) -> bool:
    return path.suffix.lower() == ".toml" or (names_shipped_scenario(path) and not path.is_dir())


def refuse_scenario(path: Path) -> None:
    """Raises InputError if a command that needs a plan is given a scenario."""
    if is_scenario(path):
        raise InputError(f"{path}: a scenario has no plan yet. `oat solve --out DIR` writes DIR/case.oat")


def load_branching() -> None:
    from oatcore.solvers.branching import prover

    if not prover.is_compiled():
        tell("Compiling the proof for this machine. It takes about ten seconds, and only the first time.")
    prover.load()


def load_search() -> None:
    if not kernel.is_compiled():
        tell("Compiling the search for this machine. It takes about half a minute, and only the first time.")
    kernel.load()
    gc.freeze()  # Or each full collection would walk all of numba, which takes longer than finding most plans.


class ProgressLines:
    def __init__(self) -> None:
        self._told_at = -_QUIET_S

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._told_at + _QUIET_S:
            self._told_at = progress.seconds
            tell(f"{progress.seconds:6.2f} s  cost {figure(progress.cost)}  bound {figure(progress.bound)}")


class ShareLines:
    """Tells how far some long work is, every few seconds."""

    def __init__(self, what: str) -> None:
        self._what, self._told_at = what, time.monotonic()

    def __call__(self, share: float) -> None:
        if time.monotonic() >= self._told_at + _SHARE_QUIET_S:
            self._told_at = time.monotonic()
            tell(f"{self._what}: {100 * share:.0f} %")


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """An event that Ctrl-C sets, so that the solver can hand in its best plan."""
    stop = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
