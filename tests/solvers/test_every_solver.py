"""What every solver must do."""

import threading

import pytest

from oatcore import InputError, NoPlanError, check_plan, plan_cost, solve
from oatcore.errors import BrokenPlanError
from oatcore.model.plan import timetable_plan
from oatcore.solvers.search import solver as search
from oatcore.solvers.solve import SOLVERS
from tests.support.files import MEET, load_situation, make_situation
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation
from tests.support.yardsticks import referee_cost, reference_cases

every_solver = pytest.mark.parametrize("solver", SOLVERS)
KNOWN = reference_cases() | reference_cases("realistic")
SMALL = {path: cost for path, cost in KNOWN.items() if path.parent.name == "small" and cost != "refused"}
LATE = 'start = "09:55"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 8\n'
ORDER = '[[override]]\nkind = "order"\ntrain = "{}"\nbefore = "{}"\nline = ["A", "B"]\n'


@every_solver
def test_the_referee_accepts_each_small_case_at_the_same_cost(solver, tmp_path):
    # The MILP starts a process for each case, and its own tests go through them all.
    for path, best in list(SMALL.items())[:: 5 if solver == "milp" else 1]:
        situation = load_situation(path)
        if best == "infeasible":
            with pytest.raises(NoPlanError):
                solve(situation, solver)
            continue
        result = solve(situation, solver, time_limit=600, effort=0.1)
        assert referee_cost(situation, result.plan, tmp_path) == pytest.approx(result.cost), path.name
        assert result.bound <= best + 1e-6 <= result.cost + 2e-6, path.name


@every_solver
def test_a_plan_is_found_wherever_the_model_promises_one(solver, tmp_path):
    for seed in range(4 if solver == "milp" else 40):
        situation = random_situation(seed, tmp_path / str(seed), kinds=ALWAYS_SOLVABLE)
        result = solve(situation, solver, time_limit=600, effort=0.02)
        assert check_plan(situation, result.plan) == [], seed
        assert result.cost == plan_cost(situation, result.plan)


@every_solver
def test_an_undisturbed_timetable_comes_back_unchanged(solver, tmp_path):
    situation = make_situation(tmp_path, 'start = "09:00"\nmax_early_min = 5', **MEET)
    result = solve(situation, solver)
    assert (result.plan, result.cost, result.status) == (timetable_plan(situation), 0, "optimal")


@every_solver
def test_a_horizon_without_trains_costs_nothing(solver, tmp_path):
    result = solve(make_situation(tmp_path, 'start = "15:00"', **MEET), solver)
    assert (result.plan.times, result.cost, result.status) == ({}, 0, "optimal")


@every_solver
def test_an_override_is_obeyed_at_its_price(solver, tmp_path):
    result = solve(make_situation(tmp_path, LATE + ORDER.format("Y", "X"), **MEET), solver)
    assert result.cost == 22 * 60  # X waits for Y, which is in at 10:22.


@every_solver
def test_overrides_that_contradict_each_other_are_named_and_no_others(solver, tmp_path):
    hold = '[[override]]\nkind = "hold"\ntrain = "Y"\nstation = "B"\nuntil = "10:15"\n'
    situation = make_situation(tmp_path, LATE + ORDER.format("Y", "X") + hold + ORDER.format("X", "Y"), **MEET)
    with pytest.raises(NoPlanError) as raised:
        solve(situation, solver)
    assert "Train Y goes before train X on Alby – Berga" in str(raised.value)
    assert "Train X goes before train Y on Alby – Berga" in str(raised.value)
    assert "held" not in str(raised.value)


@every_solver
def test_progress_is_reported_as_it_is_traced(solver, tmp_path):
    heard = []
    result = solve(make_situation(tmp_path, LATE, **MEET), solver, on_progress=heard.append)
    costs = [cost for _, cost in result.trace]
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] == heard[-1].cost == result.cost


def test_a_solve_that_is_stopped_at_once_still_has_a_plan(tmp_path):
    stop = threading.Event()
    stop.set()
    result = solve(make_situation(tmp_path, LATE, **MEET), full_time=True, time_limit=3600, stop=stop)
    assert (result.cost, result.status) == (14 * 60, "feasible")


def test_a_plan_that_breaks_a_rule_is_withheld(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "search", lambda situation, *_: timetable_plan(situation))
    with pytest.raises(BrokenPlanError, match="train X reaches Alby at 10:00"):
        solve(make_situation(tmp_path, LATE, **MEET))


@pytest.mark.parametrize(
    "options", [{"solver": "serch"}, {"time_limit": -1}, {"time_limit": float("nan")}, {"workers": 0}]
)
def test_bad_settings_are_refused(tmp_path, options):
    with pytest.raises(InputError):
        solve(make_situation(tmp_path, LATE, **MEET), **options)
