"""Planning on until no late train runs into unplanned traffic."""

import pytest

from oatcore import reschedule
from oatcore.analysis.horizon import holds_until, recovery_in_words
from oatcore.limits import MOST_LENGTHENING_MIN
from oatcore.model.clock import clock
from oatcore.model.clock import parse_clock as at
from oatcore.solvers.solve import SOLVERS
from tests.support.crossing import Y_IS_LATE, crossing_case
from tests.support.files import MEET, make_situation
from tests.support.paper_cases import entry, late, timetable

UNTIL_10_21 = 'start = "09:55"\nhorizon_min = 26\nrestarts = true'


def recovered(folder, scenario, solver="search"):
    case = reschedule(crossing_case(folder, scenario, f"{UNTIL_10_21}\nuntil_recovered = true")[0].scenario, solver)
    return case.situation, case.result.plan


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_plans_on_until_no_later_train_is_run_into(solver, tmp_path):
    situation, plan = recovered(tmp_path, Y_IS_LATE, solver)
    assert ("Z" in situation.runs, holds_until(situation, plan)) == (True, None)


def test_a_horizon_that_is_written_down_stays_and_the_plan_says_how_long_it_holds(tmp_path):
    case = reschedule(crossing_case(tmp_path, Y_IS_LATE, UNTIL_10_21)[0].scenario)
    assert (case.scenario.horizon_min, case.holds_until) == (26, at("10:22"))


def test_it_reaches_a_train_that_is_late_only_beyond_the_first_horizon(tmp_path):
    assert recovered(tmp_path, late("Z", 9))[1].times["Z"][-2] == at("10:51")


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


def test_it_reaches_past_a_closure_however_long(tmp_path):
    situation, plan = recovered(
        tmp_path, entry("disturbance", kind="closure", line=["A", "B"], from_="10:30", until="23:00")
    )
    assert (plan.times["Z"][-2], holds_until(situation, plan)) == (at("23:11"), None)


def test_it_gives_up_on_a_service_that_never_recovers(tmp_path):
    """A train every quarter of an hour, on a single track that now takes 20 min."""
    rows = (f"{n},{to},{clock(36_000 + 900 * n + 600 * k)},,yes,1,1," for n in range(40) for k, to in enumerate("AB"))
    slow = entry("disturbance", kind="slow_line", line=["A", "B"], run_min=20)
    situation = make_situation(
        tmp_path, f'format = 2\nstart = "09:55"\n{slow}', **MEET | {"timetable": timetable(*rows)}
    )
    case = reschedule(situation.scenario, "first-come")
    assert (case.scenario.horizon_min, case.holds_until is None) == (90 + MOST_LENGTHENING_MIN, False)


def test_a_speed_restriction_without_an_end_is_never_normal(tmp_path):
    slow = entry("disturbance", kind="slow_line", line=["A", "B"], extra_min=1)
    assert recovery_in_words(*recovered(tmp_path, slow))[0] == "Not back to normal"
