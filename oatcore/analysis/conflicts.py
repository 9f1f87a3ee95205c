"""The conflicts that the disturbances would cause if no dispatcher acted."""

from dataclasses import replace

from oatcore.model.checker import Breach, check_plan
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Situation
from oatcore.timing.waits import earliest_plan


def if_nobody_acts(situation: Situation) -> tuple[Plan, list[Breach]]:
    """Each train on its planned tracks, as if it were alone and nothing were closed, and the conflicts of that."""
    runs = {
        run.id: replace(
            run, earliest=(*run.earliest[: run.past], *map(max, run.earliest[run.past :], run.planned[run.past :]))
        )
        for run in situation.runs.values()
    }
    plan = earliest_plan(replace(situation, runs=runs, blockages={}), timetable_plan(situation), [])
    assert plan is not None  # Without waits there is no deadlock.
    return plan, check_plan(situation, plan)
