"""The MILP as a solver, and as a part of a proof. This side of it loads neither PuLP nor HiGHS."""

import logging
import math
import time
from collections.abc import Callable

from oatcore.errors import NoPlanError, OatError
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Monitor
from oatcore.runtime.child_process import run_in_process
from oatcore.solvers.bounds import CheapBounds, cheap_bounds
from oatcore.solvers.windows import Windows, windows_under

MOST_MEETINGS = 30_000  # Ninety minutes of a busy district have a third as many.
_HANDOVER_S = 0.2
_SURE_BOUNDS_S = 0.4  # The cheap bounds get this even when the time is up, which is enough for a district.
_log = logging.getLogger(__name__)


def milp(situation: Situation, monitor: Monitor, initial: Plan | None, *, afresh: bool = True) -> Plan:
    """The best plan that it finds, or `initial` itself if there is none better.

    `afresh` begins with a plan of its own, which pays unless `initial` is known to be good.
    """
    best = initial
    if best:
        monitor.found(plan_cost(situation, best))
    opening = open_proof(situation, monitor, best)
    if not opening:
        if best:
            return best
        raise NoPlanError("The scenario is too large for the MILP: shorten its horizon, or use the search.")
    job = situation, opening[0], best, afresh, time.time() + monitor.seconds_left - _HANDOVER_S
    try:
        # HiGHS cannot be interrupted at every point, but its process can be ended.
        for news in run_in_process(f"{__package__}.rounds:run_rounds", *job, is_over=lambda: monitor.is_over):
            if isinstance(news, Plan):
                best = news
                monitor.found(plan_cost(situation, best))
            else:
                monitor.proved(news)
    except OatError as error:
        if not best:
            raise NoPlanError(f"The MILP found no plan. {error}") from None
        _log.warning("The MILP could not go on, and the plan and the bound so far stand. %s", error)
    if best:
        return best
    raise NoPlanError(
        "The MILP proves that no valid plan exists." if monitor.bound == math.inf else "The MILP found no plan in time."
    )


def open_proof(situation: Situation, monitor: Monitor, plan: Plan | None) -> tuple[CheapBounds, Windows] | None:
    """Tells the monitor of the cheap bounds. None if they must do: as a proof, or for want of time, or of room."""
    grace_until = monitor.seconds + _SURE_BOUNDS_S

    def heed() -> None:
        if plan and monitor.is_over and monitor.seconds > grace_until:
            raise TimeoutError

    try:
        cheap = cheap_bounds(situation, heed)
    except TimeoutError:
        return None
    monitor.proved(cheap.bound)
    if plan and (monitor.is_proven or monitor.is_over):
        return None
    windows = windows_under(monitor.cost, situation, cheap.bounds, plan)
    return None if windows.has_more_meetings_than(MOST_MEETINGS) else (cheap, windows)


def count_binaries(situation: Situation, is_stopped: Callable[[], bool]) -> int | None:
    """The number of binaries in the exported model, or None if it is too large to solve."""
    try:
        return max(run_in_process(f"{__package__}.export:tell_binaries", situation, is_over=is_stopped), default=None)
    except OatError as error:
        _log.warning("%s", error)
        return None
