"""Lengthening the horizon until the service has recovered: until no late train runs into unplanned traffic."""

import threading
from collections.abc import Callable
from dataclasses import replace

from oatcore.analysis.horizon import holds_until, horizon_past, horizon_to, last_late, last_restriction
from oatcore.errors import InputError, NoPlanError
from oatcore.limits import LONGEST_MIN, MOST_LENGTHENING_MIN
from oatcore.model.build.assemble import build_situation
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Result
from oatcore.solvers.solve import solve

# A horizon is tried with a hasty search. Its plan recovers later than a good one, which errs on the safe side.
_TRIAL_EFFORT = 0.02
_TRIAL_LIMIT_S = 5


def longest_horizon(asked_min: float) -> float:
    return min(asked_min + MOST_LENGTHENING_MIN, LONGEST_MIN)


def recovery_horizon(
    situation: Situation, plan: Plan | None, longest_min: float, stop: threading.Event | None = None
) -> float:
    """In minutes. It is the situation's own if that is long enough, or if no longer one can be planned.

    Without a plan, all that is known is that the horizon must reach past the closures and speed restrictions.
    """
    while (longer := min(_next_horizon(situation, plan), longest_min)) > situation.scenario.horizon_min:
        try:
            tried = build_situation(replace(situation.scenario, horizon_min=longer))
            if longer < longest_min:
                plan = solve(tried, effort=_TRIAL_EFFORT, time_limit=_TRIAL_LIMIT_S, stop=stop).plan
        except (InputError, NoPlanError):
            break
        if stop and stop.is_set():
            break
        situation = tried
    return situation.scenario.horizon_min


def solve_until_recovered(
    situation: Situation, find_plan: Callable[[Situation], Result[Plan]], stop: threading.Event
) -> tuple[Situation, Result[Plan]]:
    longest, result = longest_horizon(situation.scenario.horizon_min), None
    while True:
        horizon = recovery_horizon(situation, result.plan if result else None, longest, stop)
        if result and (horizon == situation.scenario.horizon_min or stop.is_set()):
            return situation, result
        if horizon != situation.scenario.horizon_min:
            situation = build_situation(replace(situation.scenario, horizon_min=horizon))
        result = find_plan(situation)


def _next_horizon(situation: Situation, plan: Plan | None) -> float:
    if (ends := int(last_restriction(situation.scenario, endless=0))) > situation.end:
        return horizon_past(situation.scenario, ends)
    if not (plan and (conflict := holds_until(situation, plan))):
        return 0
    return max(horizon_past(situation.scenario, conflict), horizon_to(situation.scenario, last_late(situation, plan)))
