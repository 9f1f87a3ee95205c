"""HiGHS, through PuLP. PuLP's own status calls a time-out optimal, so everything is read from HiGHS itself."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import highspy
import pulp

from oatcore.model.plan import Plan
from oatcore.solvers.milp.model import Model
from oatcore.solvers.milp.variables import Term

_STATUS = highspy.HighsModelStatus
FOR_THE_BOUND = {
    "mip_allow_restart": False,  # The windows have done most of what a second presolve would.
    "mip_pscost_minreliable": 0,  # Trying branches out before choosing one costs more than it saves.
    "mip_heuristic_effort": 0.0,
    "mip_find_analytic_centre": False,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}


class HighsOutcome(NamedTuple):
    """How HiGHS ended. `bound` is its own, with its errors, and is infinite if the model has no solution."""

    bound: float
    plan: Plan | None
    finished: bool


class HighsSettings(NamedTuple):
    """When HiGHS stops: with its best solution within `gap` of its bound, or when no seconds are left."""

    gap: float
    seconds_left: Callable[[], float]
    for_the_bound: bool = False
    on_plan: Callable[[Plan], object] | None = None
    on_bound: Callable[[float], object] = lambda _: None


def minimise(model: Model, objective: Term, search: HighsSettings) -> HighsOutcome:
    model.problem.setObjective(objective)
    solver = _Highs(
        msg=False,
        threads=1,
        gapRel=0,
        gapAbs=search.gap,
        # A binary that is off by the tolerance must not, times its big M, hide a whole second.
        mip_feasibility_tolerance=min(1e-6, max(1e-9, 0.1 / model.largest_m)),
        **(FOR_THE_BOUND if search.for_the_bound else {}),
    )
    solver.model, solver.search = model, search
    model.problem.solve(solver)
    return solver.outcome


class _Highs(pulp.HiGHS):  # type: ignore[misc]
    model: Model
    search: HighsSettings
    outcome: HighsOutcome

    def callSolver(self, lp: Any, **_: Any) -> None:  # noqa: N802
        highs, search, names = lp.solverModel, self.search, [variable.name for variable in lp.variables()]

        def plan_of(values: Sequence[float]) -> Plan:
            return self.model.plan_of(dict(zip(names, values, strict=True)))

        def look_in(event: Any) -> None:
            if math.isfinite(bound := event.data_out.mip_dual_bound):
                search.on_bound(bound)
            if search.seconds_left() <= 0:
                event.interrupt()

        binaries = {column: self.model.start[name] for column, name in enumerate(names) if name in self.model.start}
        if self.model.known and binaries:
            highs.setSolution(len(binaries), list(binaries), list(binaries.values()))
        if on_plan := search.on_plan:
            highs.cbMipImprovingSolution.subscribe(lambda event: on_plan(plan_of(event.data_out.mip_solution)))
        highs.cbMipInterrupt.subscribe(look_in)
        highs.setOptionValue("time_limit", max(0.0, search.seconds_left()))
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
        plan = plan_of(highs.getSolution().col_value) if solved else None
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            self.outcome = HighsOutcome(math.inf, None, finished=True)
        elif status == _STATUS.kOptimal:
            bound = info.mip_dual_bound if binaries else info.objective_function_value
            self.outcome = HighsOutcome(bound, plan, finished=True)
        else:
            has_bound = binaries and status in (_STATUS.kTimeLimit, _STATUS.kInterrupt)
            self.outcome = HighsOutcome(info.mip_dual_bound if has_bound else -math.inf, plan, finished=False)
