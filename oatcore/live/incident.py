"""An incident as a chain of cases: each step adopts the plan of the one before, and adds the news."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from oatcore.analysis.differences import decisions_in, differences
from oatcore.errors import InputError, OatError
from oatcore.limits import MOST_STEPS
from oatcore.live.adopted_plan import as_adopted, steadied, with_orders_kept
from oatcore.live.advancing import advance
from oatcore.live.case import Case
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Result
from oatcore.solvers.solve import solve
from oatcore.whatif.edits import describe_entry, entries_of


class IncidentStep(NamedTuple):
    """`changes` are against the plan that was adopted before, as `differences` gives them. The first has none."""

    case: Case
    news: list[str]
    changes: pd.DataFrame


def advanced(case: Case, to: int) -> Case:
    """The next step, with the adopted plan and no news. Nothing is solved, so nothing is claimed of its cost."""
    if len(case.earlier) >= MOST_STEPS:
        raise InputError(f"an incident keeps at most {MOST_STEPS} steps")
    situation, plan = advance(case.situation, case.result.plan, to)
    cost = plan_cost(situation, plan)
    result = Result(case.result.solver, plan, cost, 0.0, 0.0, ((0.0, cost),))
    earlier = (*case.earlier, Case(case.situation, case.result))
    return Case(situation, result, case.title, case.note, earlier=earlier, min_gain_s=case.min_gain_s)


def solve_from(case: Case, situation: Situation, solver: str = "search", **options: Any) -> Result[Plan]:
    """Solves a situation with news, starting from the case's plan. The options are those of `solve`."""
    adopted = as_adopted(case.situation, case.result.plan, situation)
    kept = with_orders_kept(situation, adopted)
    return steadied(situation, adopted, kept, solve(situation, solver, initial=kept, **options), case.min_gain_s)


def back_to(case: Case, step: int) -> Case:
    """An earlier step, counted from 0, with the steps before it."""
    then = case.earlier[step]
    return replace(case, situation=then.situation, result=then.result, earlier=case.earlier[:step])


def steps_of(case: Case) -> list[IncidentStep]:
    cases = [*case.earlier, case]
    return [step_after(before, now) for before, now in zip([None, *cases], cases, strict=False)]


def step_after(before: Case | None, case: Case) -> IncidentStep:
    situation, plan = case.situation, case.result.plan
    then, adopted = (before.situation, before.result.plan) if before else (situation, plan)
    known = entries_of(then.scenario) if before else []
    if before:
        try:
            then, adopted = advance(then, adopted, situation.start)
            known = entries_of(then.scenario)
        except OatError:
            pass  # Its clock was set by hand, so it is set against the step before as that stands.
    told = entries_of(situation.scenario)
    news = [describe_entry(entry, situation.network) for entry in told if entry not in known]
    news += [f"No longer: {describe_entry(entry, situation.network)}" for entry in known if entry not in told]
    return IncidentStep(case, news, differences(situation, as_adopted(then, adopted, situation), plan))


def changes_in_words(changes: pd.DataFrame) -> list[str]:
    """The orders and tracks that differ."""
    rows = decisions_in(changes).itertuples()
    return [f"{row.train}, {row.place}: {row.other}, and not {row.one}" for row in rows]
