"""Takes the decisions that are not worth an order out of a plan."""

import math
from collections.abc import Hashable
from dataclasses import replace

from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.orders.appraisal import Appraisal
from oatcore.orders.interventions import Intervention, interventions_in
from oatcore.planning.adopted_plan import as_adopted
from oatcore.planning.case import Case
from oatcore.result import is_below
from oatcore.timing.settle import settle

_MOST_EVENTS = 60_000  # In all the runs that it takes, so that no planner waits for it.
_IMMINENT_S = 600


def with_refused_holds_lifted(case: Case) -> Case:
    """No solver knows that a train is not to be held, so that override is applied to the plan that it has made."""
    situation, plan = case.situation, case.result.plan
    if not any(event.is_released for event in situation.events()):
        return case
    return _with_plan(case, _valid(situation, plan, Appraisal(situation, plan).obeyed) or plan)


def without_needless(case: Case, adopted: Case | None) -> Case:
    """The case without the changes of sequence and track, and the holds, that save nothing.

    Once a plan is adopted, a new one must save as much as any change to that plan must gain.
    """
    situation, plan, events_left = case.situation, case.result.plan, _MOST_EVENTS
    was = adopted and as_adopted(adopted.situation, adopted.result.plan, situation)
    before = interventions_in(situation, was) if was else []
    known, tried = {part for each in before for part in _parts(each)}, set[Hashable]()
    while events_left > 0:
        appraisal = Appraisal(situation, plan, events_left)
        for each in appraisal.interventions:
            if tried >= (parts := _parts(each)):
                continue
            tried |= parts
            is_new = known.isdisjoint(parts) and not each.pauses
            if adopted and not is_new and _may_be_passed_on(adopted, appraisal.begins(each) - situation.start):
                continue
            least_s = adopted.min_gain_s if adopted and is_new else 0
            worth = appraisal.worth(each)
            if worth and worth.plan not in (None, appraisal.obeyed) and not is_below(least_s, worth.saves_s):
                simpler = _valid(situation, plan, worth.plan)
                if simpler and not is_below(plan_cost(situation, plan) + least_s, plan_cost(situation, simpler)):
                    plan, events_left = simpler, appraisal.events_left
                    break
        else:
            break
    return _with_plan(case, plan)


def _may_be_passed_on(adopted: Case, in_s: int) -> bool:
    """Whether an adopted decision that is due so soon must stay. Nobody has adopted a plan that only follows a feed."""
    if adopted.unused is None:
        return adopted.min_gain_s > 0
    return math.isinf(adopted.min_gain_s) and in_s < _IMMINENT_S


def _parts(intervention: Intervention) -> set[Hashable]:
    return {*intervention.pairs, *intervention.diverted, *(pause.moment for pause in intervention.pauses)}


def _valid(situation: Situation, plan: Plan, part: Plan | None) -> Plan | None:
    """The plan with some trains as in `part`, settled, if that breaks no rule."""
    if not part or check_plan(situation, changed := plan.updated(part)):
        return None
    return changed if check_plan(situation, settled := settle(situation, changed)) else settled


def _with_plan(case: Case, plan: Plan) -> Case:
    if plan is case.result.plan:
        return case
    result, cost = case.result, plan_cost(case.situation, plan)
    trace = (
        *(step for step in result.trace if is_below(cost, step[1])),
        (result.trace[-1][0] if result.trace else 0, cost),
    )
    return replace(case, result=replace(result, plan=plan, cost=cost, bound=min(result.bound, cost), trace=trace))
