import pytest

from oatcore import InputError, check_plan
from oatcore.analysis.replay import replay, replayed_saving
from oatcore.model.cost import final_delay
from tests.support.crossing import CROSSING, crossing_case, in_timetable_order
from tests.support.random_cases import random_situation


def delays(situation, plan):
    return {train: final_delay(run, plan) for train, run in situation.runs.items()}


def test_a_standstill_costs_a_restart_which_is_passed_on(tmp_path):
    situation, plan = crossing_case(tmp_path)
    assert delays(situation, plan) == {"X": 360, "Y": 360, "Z": 240}
    # X stands at Berga for Y. Z stands at Cedra for X, and pays for X's restart and its own.
    assert delays(situation, replay(situation, plan, 60)) == {"X": 420, "Y": 360, "Z": 360}
    assert replayed_saving(situation, plan, replay(situation, plan, 120), 60) == 180


def test_a_longer_wait_at_a_planned_stop_costs_no_restart(tmp_path):
    stopping = CROSSING["timetable"].replace(",no,", ",yes,")
    situation, plan = crossing_case(tmp_path, timetable=stopping)
    assert replay(situation, plan, 60) == plan


@pytest.mark.parametrize(("until", "delay"), [("10:11", 60), ("10:13", 180 + 45)])
def test_a_short_wait_on_the_line_is_coasted_and_a_long_one_is_a_standstill(tmp_path, until, delay):
    closure = f'[[disturbance]]\nkind = "closure"\nstation = "B"\ntracks = [1]\nfrom = "10:05"\nuntil = "{until}"'
    only_x = "\n".join(CROSSING["timetable"].splitlines()[:5])
    situation, plan = crossing_case(tmp_path, closure, 'start = "10:02"', timetable=only_x, trains="train\nX")
    assert delays(situation, replay(situation, plan, 45)) == {"X": delay}


def test_a_negative_restart_is_refused(tmp_path):
    with pytest.raises(InputError, match="zero or more"):
        replay(*crossing_case(tmp_path), -1)


def test_any_replay_is_valid_and_without_restarts_is_the_plan(tmp_path):
    lengthened = 0
    for seed in range(40):
        situation = random_situation(seed, tmp_path / str(seed))
        if (plan := in_timetable_order(situation)) and not check_plan(situation, plan):
            assert replay(situation, plan, 0) == plan
            replayed = replay(situation, plan, 90)
            assert check_plan(situation, replayed) == []
            lengthened += replayed != plan
    assert lengthened
