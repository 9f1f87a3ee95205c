"""How far a scenario must be planned for its service to have recovered."""

from dataclasses import replace

from oatcore.analysis.horizon import last_late, last_opening, last_trouble
from oatcore.limits import LONGEST_MIN, MOST_LENGTHENING_MIN
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.planning.case import Case

_ONWARD_S = 1800
_AFTER_OPENING_S = 3600  # A way to run the service must be judged by what it leaves to clear up, too.


def first_horizon(situation: Situation) -> Scenario:
    """The scenario with the horizon that is known to be needed before there is any plan: one past all its trouble."""
    scenario, trouble = situation.scenario, last_trouble(situation)
    if not scenario.until_recovered:
        return scenario
    reopened = last_opening(scenario) + _AFTER_OPENING_S if last_opening(scenario) > scenario.start else 0
    return reaching(scenario, max(reopened, trouble + _ONWARD_S if trouble >= scenario.end else 0))


def last_horizon(situation: Situation) -> int:
    """The time at which OAT gives up waiting for the service to recover, as under a restriction without an end."""
    return max(situation.scenario.end, last_trouble(situation)) + MOST_LENGTHENING_MIN * 60


def next_horizon(case: Case) -> int:
    """The time that the horizon should reach, given a plan. It is the present end if the service has recovered."""
    situation, end = case.situation, case.situation.end
    if not case.scenario.until_recovered:
        return end
    runs = {key: run for key, run in situation.runs.items() if run.runs_on}
    late = last_late(replace(situation, runs=runs), case.result.plan)
    if case.holds_until is None and late <= end:
        return end
    return max(late, max(end, case.holds_until or 0) + _ONWARD_S)


def reaching(scenario: Scenario, time: int) -> Scenario:
    """The scenario with a horizon of whole minutes that reaches a time, unless its own does."""
    if time <= scenario.end:
        return scenario
    return replace(scenario, horizon_min=min(-((scenario.start - time) // 60), LONGEST_MIN))
