"""How good a plan is: the cheap bounds first, then the branching, and if that takes long, the MILP beside it."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait

from oatcore.errors import InputError
from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Monitor, Progress, Result, Settings, is_below
from oatcore.solvers.milp.solver import milp, open_proof
from oatcore.timing.settle import settled_and_checked

_MOST_EVENTS = 4000  # With more, a proof is seldom tried, and half the time would be kept for nothing.
_CHEAP_BOUNDS_S = 2
_BRANCHING_ALONE_S = 2  # It proves most plans sooner than the MILP's process would start.
_POLL_S = 0.02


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
    load_proof()
    monitor = Monitor(Settings(time_limit), on_progress, stop)
    monitor.resume(result)
    plan = raise_bound(situation, monitor, result.plan, result.solver)
    return monitor.result(result.solver, plan, plan_cost(situation, plan))


def load_proof() -> None:
    """Compiling is no part of proving, so it comes before the monitor starts."""
    from oatcore.solvers.branching.prover import load

    load()


def seconds_for_proof(situation: Situation, time_limit: float) -> float:
    """What a solver should leave of its time limit."""
    return min(time_limit / 2, _CHEAP_BOUNDS_S) if _is_large(situation) else time_limit / 2


def _is_large(situation: Situation) -> bool:
    return sum(not event.ended for event in situation.events()) > _MOST_EVENTS


def raise_bound(situation: Situation, monitor: Monitor, plan: Plan, solver: str) -> Plan:
    """Takes a solver's checked plan, and returns it or a better one that is checked too."""
    if monitor.is_proven or (monitor.is_over and _is_large(situation)):
        return plan
    if not (opening := open_proof(situation, monitor, plan)):
        return plan
    from oatcore.solvers.branching.prover import branch

    cheap, windows = opening
    best, nodes = plan, branch(windows, cheap.queue, monitor, plan)
    alone_until = monitor.seconds + min(_BRANCHING_ALONE_S, monitor.seconds_left / 4)
    for better in nodes:
        best = better or best
        if monitor.seconds > alone_until:
            break
    if not (monitor.is_proven or monitor.is_over):
        best = _beside_milp(situation, monitor, nodes, best, afresh=solver not in ("search", "milp"))
    return plan if best is plan else settled_and_checked(situation, best, "of the proof")


def _beside_milp(
    situation: Situation, monitor: Monitor, nodes: Iterator[Plan | None], plan: Plan, *, afresh: bool
) -> Plan:
    """Goes on branching while the MILP works in its process, until either has a proof. Returns the best plan."""
    stop = threading.Event()
    its_own = Monitor(Settings(monitor.seconds_left), stop=stop)

    def hear() -> None:
        monitor.found(its_own.cost)
        monitor.proved(its_own.bound)

    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(milp, situation, its_own, plan, afresh=afresh)
        try:
            for better in nodes:
                plan = better or plan
                hear()
            # After a proof of its own, the MILP still tidies its plan.
            while (its_own.is_proven or not monitor.is_proven) and not (
                monitor.is_over or wait([solving], _POLL_S).done
            ):
                hear()
        finally:
            stop.set()
    hear()
    return min(plan, solving.result(), key=lambda each: plan_cost(situation, each))
