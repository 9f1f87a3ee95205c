"""The one way into every solver, and the one way out, past the checker."""

import threading
from collections.abc import Callable
from pkgutil import resolve_name
from typing import cast

from oatcore.annealer import kernel
from oatcore.errors import InputError, NoPlanError, did_you_mean
from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import TIME_LIMIT_S, Monitor, Progress, Result, Settings
from oatcore.solvers.proof import load_proof, raise_bound, seconds_for_proof
from oatcore.timing.settle import settled_and_checked

Solver = Callable[[Situation, Monitor, Plan | None], Plan]
"""Tells the monitor of each better plan and bound, and returns its best when the monitor says that it is over.

It may start from the valid plan that it is given. Raises NoPlanError if it finds no plan.
"""


# Each is imported when it is first used, since some take long to load.
SOLVERS = {
    "search": "oatcore.solvers.search.solver:search",
    "greedy": "oatcore.solvers.dispatch.greedy:greedy",
    "planned-order": "oatcore.solvers.dispatch.dispatching_rules:planned_order",
    "first-come": "oatcore.solvers.dispatch.dispatching_rules:first_come",
    "on-time-first": "oatcore.solvers.dispatch.dispatching_rules:on_time_first",
    "milp": "oatcore.solvers.milp.solver:milp",
}


def solve(
    situation: Situation,
    solver: str = "search",
    *,
    time_limit: float = TIME_LIMIT_S,
    full_time: bool = False,
    workers: int | None = None,
    seed: int = 0,
    effort: float = 1,
    prove: bool = False,
    initial: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result[Plan]:
    """Returns a checked plan, or raises NoPlanError.

    `initial` is a plan to start from, and is passed over if it does not fit the situation. `on_progress` hears of each
    improvement. Setting `stop`, from any thread, ends the solve with the best plan so far. `prove` uses
    the time that the solver leaves, half or more unless the case is too large for a proof, to raise the bound.
    `effort` scales how long the search goes on without gain. It counts moves, so every machine finds the same plan.
    """
    settings = Settings(time_limit, full_time, workers, seed, effort)
    return solve_with(situation, solver, settings, prove=prove, initial=initial, on_progress=on_progress, stop=stop)


def solve_with(
    situation: Situation,
    solver: str,
    settings: Settings,
    *,
    prove: bool = False,
    initial: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result[Plan]:
    find_plan = load_solver(solver, prove=prove)
    if initial and check_plan(situation, initial):
        initial = None
    monitor = Monitor(settings, on_progress, stop)
    prove = prove and solver != "milp"  # It is its own proof.
    monitor.reserved_s = seconds_for_proof(situation, settings.time_limit) if prove else 0
    try:
        plan = settled_and_checked(situation, find_plan(situation, monitor, initial), solver)
    except NoPlanError as error:
        raise NoPlanError(f"{error}\n{_why_no_plan(situation, monitor)}".strip()) from None
    if prove:
        monitor.found(plan_cost(situation, plan))
        monitor.reserved_s = 0
        plan = raise_bound(situation, monitor, plan, solver)
    return monitor.result(solver, plan, plan_cost(situation, plan))


def best_so_far(situation: Situation, progress: Progress) -> Result[Plan] | None:
    """The checked plan behind a search's progress. It may be asked for from any thread, while the search goes on."""
    if not (progress.make_plan and (found := progress.make_plan())):
        return None
    cost = plan_cost(situation, plan := settled_and_checked(situation, found, "search"))
    return Result("search", plan, cost, min(progress.bound, cost), progress.seconds, ((progress.seconds, cost),))


def _why_no_plan(situation: Situation, monitor: Monitor) -> str:
    from oatcore.solvers.search.obstacles import name_obstacles

    obstacles = None if monitor.is_stopped else name_obstacles(situation, lambda: monitor.is_stopped)
    if monitor.is_stopped:
        return "The solve was stopped."
    return obstacles or "A plan does exist. To get it, use the default solver, the search, or allow more time."


def load_solver(solver: str, *, prove: bool = False) -> Solver:
    if solver not in SOLVERS:
        raise InputError(f'there is no solver "{solver}"{did_you_mean(solver, SOLVERS)}: use {", ".join(SOLVERS)}')
    if solver == "search":  # Compiling is no part of solving, so it comes before the monitor starts.
        kernel.load()
    if prove and solver != "milp":
        load_proof()
    return cast("Solver", resolve_name(SOLVERS[solver]))
