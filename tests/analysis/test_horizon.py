import pytest

from oatcore.analysis.horizon import holds_until, horizon_past, horizon_to
from oatcore.limits import LONGEST_MIN
from oatcore.model.clock import parse_clock
from tests.support.crossing import Y_IS_LATE, crossing_case
from tests.support.paper_cases import entry

UNTIL_10_21 = 'start = "09:55"\nhorizon_min = 26'


def test_a_late_train_runs_into_one_that_starts_beyond_the_horizon(tmp_path):
    situation, plan = crossing_case(tmp_path, head=UNTIL_10_21)
    assert "Z" not in situation.runs
    assert holds_until(situation, plan) == parse_clock("10:22")


@pytest.mark.parametrize(
    ("scenario", "head"),
    [
        ("", UNTIL_10_21),
        (Y_IS_LATE.replace("6", "2"), UNTIL_10_21),
        (Y_IS_LATE + '[[disturbance]]\nkind = "cancel"\ntrain = "Z"', UNTIL_10_21),
        (Y_IS_LATE, 'start = "09:55"'),
    ],
    ids=["on time", "clear just in time", "the other is cancelled", "all are planned"],
)
def test_a_plan_that_meets_nothing_holds(tmp_path, scenario, head):
    assert holds_until(*crossing_case(tmp_path, scenario, head)) is None


def test_a_late_train_runs_into_the_unplanned_part_of_another_run(tmp_path):
    # Both are planned only as far as Berga, and X goes on towards Cedra while Y is still on that line.
    situation, plan = crossing_case(tmp_path, head='start = "09:55"\nhorizon_min = 10')
    assert holds_until(situation, plan) == parse_clock("10:10")


def test_an_extra_train_beyond_the_horizon_is_traffic_too(tmp_path):
    extra = '[[disturbance]]\nkind = "extra_train"\ntrain = "E"\nlike = "Z"\nat = "10:24"\n'
    cancel = '[[disturbance]]\nkind = "cancel"\ntrain = "Z"'
    assert holds_until(*crossing_case(tmp_path, Y_IS_LATE + extra + cancel, UNTIL_10_21)) == parse_clock("10:24")


def test_a_longer_horizon_reaches_the_time_and_stays_within_the_limit(tmp_path):
    scenario = crossing_case(tmp_path, head=UNTIL_10_21)[0].scenario
    assert horizon_past(scenario, parse_clock("10:40")) == 45 + 30
    assert horizon_to(scenario, parse_clock("10:40:01")) == 46
    assert horizon_past(scenario, 10**9) == horizon_to(scenario, 10**9) == LONGEST_MIN


def test_a_set_that_is_too_late_for_a_run_beyond_the_horizon_is_a_conflict(tmp_path):
    turn = entry("connection", kind="turnaround", from_train="X", to_train="Z", station="C", min_s=120)
    late = Y_IS_LATE.replace("6", "1")
    assert holds_until(*crossing_case(tmp_path, late, UNTIL_10_21)) is None
    assert holds_until(*crossing_case(tmp_path, late + turn, UNTIL_10_21)) == parse_clock("10:22")
