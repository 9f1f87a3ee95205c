"""What a plan is set against: the same hours if no dispatcher acted, and if nothing had gone wrong."""

from dataclasses import replace

from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import Breach, check_plan
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.timing.earliest import earliest_plan


def if_nobody_acts(situation: Situation) -> tuple[Plan, list[Breach]]:
    """Each train on its planned tracks, as if it were alone and nothing were closed, and the conflicts of that."""
    timetable = timetable_plan(situation)
    plan = earliest_plan(replace(situation, closures={}), timetable, waits=[], not_before=timetable.times)
    assert plan is not None  # Without waits there is no deadlock.
    return plan, check_plan(situation, plan)


def undisturbed(scenario: Scenario) -> Situation:
    """The scenario's hours by the timetable alone, with none of its entries and no past."""
    weights = replace(scenario.weights, train={})
    return build_situation(replace(scenario.with_only(lambda _: False), past={}, weights=weights))
