"""What OAT writes, for seeded random cases with measures and a kept past, judged by the independent referee."""

from dataclasses import replace

import pytest

from oatcore import NoPlanError, advance, reschedule, solve
from oatcore.solvers.solve import SOLVERS
from tests.support.random_cases import EVERYTHING, SEEN_AND_DECIDED, random_situation
from tests.support.yardsticks import referee_cost, refereed


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_plans_for_a_past_and_measures_at_the_referees_cost(solver, tmp_path):
    solved = []
    for seed in range(6 if solver == "milp" else 60):
        situation = random_situation(seed, tmp_path / str(seed), stations=8, trains=8, kinds=SEEN_AND_DECIDED)
        try:
            result = solve(situation, solver, time_limit=600, effort=0.02)
        except NoPlanError:
            continue
        assert referee_cost(situation, result.plan, tmp_path) == pytest.approx(result.cost), seed
        solved.append(situation)
    assert any(situation.scenario.past for situation in solved)
    assert solver == "milp" or sum(bool(situation.in_parts) for situation in solved) > 3


@pytest.mark.parametrize("kinds", [SEEN_AND_DECIDED, EVERYTHING], ids=["format 2", "format 1"])
def test_the_referee_accepts_each_step_of_an_incident_and_its_past_only_grows(kinds, tmp_path):
    steps = 0
    for seed in range(30):
        scenario = random_situation(seed, tmp_path / str(seed), stations=8, trains=8, kinds=kinds).scenario
        try:
            case = reschedule(
                replace(scenario, until_recovered=True, choose_measures=True),
                effort=0.02,
                measures=seed % 2 == 0 or None,
            )
        except NoPlanError:
            continue
        for step in range(4):
            assert refereed(case, tmp_path / f"{seed}-{step}") == pytest.approx(case.result.cost), (seed, step)
            before, case = case, advance(case, case.situation.start + 330)
            assert refereed(case, tmp_path / f"{seed}-{step}-on") == pytest.approx(case.result.cost), (seed, step)
            case = reschedule(case.scenario, adopted=case, effort=0.02)
            assert _happened(before).items() <= _happened(case).items(), (seed, step)
            steps += 1
    assert steps > 80


def _happened(case):
    runs = [*case.situation.runs.values(), *case.situation.bygone.values()]
    return {
        (run.train.id, run.first + index): time for run in runs for index, time in enumerate(run.earliest[: run.past])
    }
