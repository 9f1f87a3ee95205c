"""The conflicts that the disturbances would cause if no dispatcher acted."""

from dataclasses import replace

from oatcore.model.checker import Breach, check_plan
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Situation
from oatcore.timing.earliest import earliest_plan


def if_nobody_acts(situation: Situation) -> tuple[Plan, list[Breach]]:
    """Each train on its planned tracks, as if it were alone and nothing were closed, and the conflicts of that."""
    timetable = timetable_plan(situation)
    plan = earliest_plan(replace(situation, closures={}), timetable, waits=[], not_before=timetable.times)
    assert plan is not None  # Without waits there is no deadlock.
    return plan, check_plan(situation, plan)
