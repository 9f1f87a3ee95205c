"""The one way into every solver, and the one way out, past the checker."""

import operator
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Protocol, cast

from oatcore.errors import InputError, NoPlanError, did_you_mean
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.rules import check_plan
from oatcore.model.situation import Situation
from oatcore.solvers.proof import raise_bound, seconds_for_proof
from oatcore.solvers.settle import settled_and_checked
from oatcore.watch import Progress, Result, Settings, Watch


class Solver(Protocol):
    def __call__(self, situation: Situation, watch: Watch, initial: Plan | None) -> Plan:
        """Tells the watch of each better plan and bound, and returns its best when the watch says that it is over.

        `initial` is a valid plan, which a solver may start from. Raises NoPlanError if it finds no plan.
        """


# Each is imported when it is first used, since some take long to load.
SOLVERS = {
    "search": "oatcore.solvers.search:search",
    "greedy": "oatcore.solvers.dispatch.greedy:greedy",
    "planned-order": "oatcore.solvers.dispatch.rules:planned_order",
    "first-come": "oatcore.solvers.dispatch.rules:first_come",
    "on-time-first": "oatcore.solvers.dispatch.rules:on_time_first",
    "milp": "oatcore.solvers.milp.solver:milp",
}


def solve(
    situation: Situation,
    solver: str = "search",
    *,
    time_limit: float = 30,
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
    the time that the solver leaves, half or more unless the case is too large for the MILP, to raise the bound.
    `effort` scales how long the search goes on without gain. It counts moves, so every machine finds the same plan.
    """
    # A seed may come from numpy, whose integers overflow.
    settings = Settings(time_limit, full_time, workers and operator.index(workers), operator.index(seed), effort)
    find_plan = _load(solver)
    if initial and check_plan(situation, initial):
        initial = None
    watch = Watch(settings, on_progress, stop)
    prove = prove and solver != "milp"  # It is its own proof.
    watch.reserved_s = seconds_for_proof(situation, time_limit) if prove else 0
    try:
        plan = settled_and_checked(situation, find_plan(situation, watch, initial), solver)
    except NoPlanError as error:
        raise NoPlanError(f"{error}\n{_why_no_plan(situation, watch)}".strip()) from None
    if prove:
        watch.found(plan_cost(situation, plan))
        watch.reserved_s = 0
        plan = raise_bound(situation, watch, plan, solver)
    return watch.result(solver, plan, plan_cost(situation, plan))


def _why_no_plan(situation: Situation, watch: Watch) -> str:
    from oatcore.solvers.obstacles import name_obstacles

    obstacles = None if watch.is_stopped else name_obstacles(situation, lambda: watch.is_stopped)
    if watch.is_stopped:
        return "The solve was stopped."
    return obstacles or "There is one, which the search finds if it is given time."


def _load(solver: str) -> Solver:
    if solver not in SOLVERS:
        raise InputError(f'there is no solver "{solver}"{did_you_mean(solver, SOLVERS)}: use {", ".join(SOLVERS)}')
    module, name = SOLVERS[solver].split(":")
    imported = import_module(module)
    if hasattr(imported, "prepare"):  # Compiling is no part of solving, so it comes before the watch starts.
        imported.prepare()
    return cast("Solver", getattr(imported, name))
