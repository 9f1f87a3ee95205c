import pytest

from oatcore import solve
from oatcore.analysis.horizon import holds_until
from oatcore.model.clock import parse_clock
from tests.support.crossing import Y_IS_LATE, crossing_case
from tests.support.long_line import late, long_line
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


def test_a_closure_that_only_later_trains_meet_is_a_conflict(tmp_path):
    closed = entry("disturbance", kind="closure", line=["A", "B"], from_="10:30", until="11:00")
    assert holds_until(*crossing_case(tmp_path, closed, UNTIL_10_21)) == parse_clock("10:32")


def test_two_trains_that_are_both_beyond_the_horizon_conflict_if_one_is_still_late(tmp_path):
    """X is planned as far as Berga. It reaches Cedra at 10:25, and Y, which has not set out by then, at 10:20."""
    situation = long_line(tmp_path, f"horizon_min = 10\n{late('X', 5)}")
    assert (list(situation.runs), holds_until(situation, solve(situation).plan)) == (["X"], parse_clock("10:20"))


def test_a_set_that_is_too_late_for_a_run_beyond_the_horizon_is_a_conflict(tmp_path):
    turn = entry("connection", kind="turnaround", from_train="X", to_train="Z", station="C", min_s=120)
    late = Y_IS_LATE.replace("6", "1")
    assert holds_until(*crossing_case(tmp_path, late, UNTIL_10_21)) is None
    assert holds_until(*crossing_case(tmp_path, late + turn, UNTIL_10_21)) == parse_clock("10:22")
