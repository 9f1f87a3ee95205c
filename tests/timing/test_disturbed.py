"""Working on the disturbed part of a day alone gives what working on all of it would."""

import pytest

from oatcore import build_situation, check_plan, load_scenario
from oatcore.model.plan import Plan, timetable_plan
from oatcore.timing.disturbed import disturbed_part, with_waits_kept
from oatcore.timing.earliest import earliest_plan


@pytest.fixture(scope="module")
def calm():
    situation = build_situation(load_scenario("undisturbed"))
    return situation, timetable_plan(situation)


def with_train_late(plan, train, seconds):
    return Plan({**plan.times, train: tuple(time + seconds for time in plan.times[train])}, plan.tracks)


def test_a_plan_that_keeps_the_timetable_disturbs_no_train(calm):
    assert not disturbed_part(*calm).runs


def test_the_part_has_a_late_train_and_all_that_it_runs_into(calm):
    situation, timetable = calm
    struck_any = False
    for train in [run.id for run in situation.runs.values() if not run.past][::4]:
        plan = with_train_late(timetable, train, 420)
        struck = {event.train for breach in check_plan(situation, plan) for event in breach.events}
        assert {train, *struck} <= disturbed_part(situation, plan).runs.keys() < situation.runs.keys()
        struck_any |= bool(struck)
    assert struck_any


def test_a_delay_spreads_beyond_the_first_part_as_it_does_in_the_whole(calm):
    situation, timetable = calm
    spread = 0
    for train in [run.id for run in situation.runs.values() if not run.past]:
        plan = with_train_late(timetable, train, 100)
        if whole := earliest_plan(situation, plan, not_before=plan.times):
            assert with_waits_kept(situation, plan) == whole
            spread += whole != plan
    assert spread >= 3
