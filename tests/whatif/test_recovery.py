"""Planning on until no late train runs into unplanned traffic."""

import threading

from oatcore import solve
from oatcore.analysis.horizon import holds_until, recovery_in_words
from oatcore.limits import MOST_LENGTHENING_MIN
from oatcore.model.clock import parse_clock as at
from oatcore.planning.recovery import solve_until_recovered
from tests.support.crossing import Y_IS_LATE, crossing_case
from tests.support.paper_cases import entry

UNTIL_10_21 = 'start = "09:55"\nhorizon_min = 26\nrestarts = true'


def recovered(folder, scenario):
    situation, result = solve_until_recovered(crossing_case(folder, scenario, UNTIL_10_21)[0], solve, threading.Event())
    return situation, result.plan


def test_the_horizon_grows_until_the_plan_holds_and_the_end_of_the_lateness_is_told(tmp_path):
    situation, plan = recovered(tmp_path, Y_IS_LATE)
    assert ("Z" in situation.runs, holds_until(situation, plan)) == (True, None)
    assert recovery_in_words(situation, plan)[0] == "Back to normal by 10:48"


def test_a_horizon_that_is_long_enough_stays(tmp_path):
    situation, plan = recovered(tmp_path, "")
    assert (situation.scenario.horizon_min, recovery_in_words(situation, plan)[0]) == (26, "Normal service")


def test_it_reaches_past_a_closure_that_only_later_trains_meet(tmp_path):
    _, plan = recovered(tmp_path, entry("disturbance", kind="closure", line=["A", "B"], from_="10:30", until="11:00"))
    assert plan.times["Z"][-2] == at("11:11")


def test_it_grows_no_further_than_the_limit(tmp_path):
    situation, plan = recovered(
        tmp_path, entry("disturbance", kind="closure", line=["A", "B"], from_="10:30", until="23:00")
    )
    assert situation.scenario.horizon_min == 26 + MOST_LENGTHENING_MIN
    assert recovery_in_words(situation, plan)[0] == "Not back to normal within the plan"


def test_a_speed_restriction_without_an_end_is_never_normal(tmp_path):
    slow = entry("disturbance", kind="slow_line", line=["A", "B"], extra_min=1)
    assert recovery_in_words(*recovered(tmp_path, slow))[0] == "Not back to normal"
