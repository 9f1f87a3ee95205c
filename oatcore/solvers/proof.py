"""How good a plan is: the cheap bounds first, and then the MILP, started from that plan."""

import threading
from collections.abc import Callable

from oatcore.errors import InputError
from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Monitor, Progress, Result, Settings, is_below
from oatcore.timing.settle import settled_and_checked

_MOST_EVENTS = 4000  # With more, the MILP is seldom tried, and half the time would be kept for nothing.
_CHEAP_BOUNDS_S = 2


def prove(
    situation: Situation,
    result: Result[Plan],
    *,
    time_limit: float = 30,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result[Plan]:
    """The result with a bound at least as high, and with a better plan if one turns up.

    Its seconds and its trace carry on from the result's. Setting `stop`, from any thread, ends the proof where it is.
    """
    cost = None if check_plan(situation, result.plan) else plan_cost(situation, result.plan)
    if cost is None or is_below(cost, result.cost) or is_below(result.cost, cost):
        raise InputError("the plan answers another scenario than this one: solve again")
    monitor = Monitor(Settings(time_limit), on_progress, stop)
    monitor.resume(result)
    plan = raise_bound(situation, monitor, result.plan, result.solver)
    return monitor.result(result.solver, plan, plan_cost(situation, plan))


def seconds_for_proof(situation: Situation, time_limit: float) -> float:
    """What a solver should leave of its time limit."""
    return min(time_limit / 2, _CHEAP_BOUNDS_S) if _is_large(situation) else time_limit / 2


def _is_large(situation: Situation) -> bool:
    return sum(not event.ended for event in situation.events()) > _MOST_EVENTS


def raise_bound(situation: Situation, monitor: Monitor, plan: Plan, solver: str) -> Plan:
    """Takes a solver's checked plan, and returns it or a better one that is checked too."""
    if monitor.is_proven or (monitor.is_over and _is_large(situation)):
        return plan
    from oatcore.solvers.milp.solver import milp

    best = milp(situation, monitor, plan, afresh=solver not in ("search", "milp"))
    return plan if best is plan else settled_and_checked(situation, best, "milp")
