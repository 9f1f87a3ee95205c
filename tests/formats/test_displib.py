import json
import random

import pytest

from oatcore import InputError, NoPlanError
from oatcore.annealer import kernel
from oatcore.formats.displib.checker import check_solution, solution_cost
from oatcore.formats.displib.files import read_problem, read_solution
from oatcore.formats.displib.solve import solve_problem
from oatcore.result import Monitor, Settings
from tests.oracle import displib_check
from tests.support.yardsticks import SHARED, needs_shared

PROBLEMS = SHARED / "displib/problems"


def operation(*resources, then=(), release=0, **keys):
    return {
        "resources": [{"resource": name, "release_time": release} for name in resources],
        "successors": list(then),
        **keys,
    }


def lateness(train, operation, **keys):
    return {"type": "op_delay", "train": train, "operation": operation, "coeff": 1, **keys}


def written(tmp_path, trains, objective=()):
    (tmp_path / "problem.json").write_text(json.dumps({"trains": trains, "objective": list(objective)}))
    return read_problem(tmp_path / "problem.json")


def solved(problem, **settings):
    kernel.load()
    return solve_problem(problem, Monitor(Settings(**settings)))


def yardstick_cost(content, schedule):
    events = [{"time": time, "train": train, "operation": operation} for train, operation, time in schedule]
    try:
        return displib_check.cost(content, events)
    except SystemExit:
        return None


def test_the_cheaper_train_waits_for_the_release(tmp_path):
    train = [operation(then=[1]), operation("r", then=[2], release=5, min_duration=10), operation()]
    result = solved(written(tmp_path, [train, train], [lateness(0, 2), lateness(1, 2, coeff=3, increment=7)]))
    assert result.cost == 25 + 3 * 10 + 7


def test_an_exit_keeps_what_it_holds_for_ever(tmp_path):
    parks = [operation(then=[1]), operation("r")]
    passes = [operation(then=[1], start_lb=100), operation("r", then=[2], min_duration=10), operation()]
    assert solved(written(tmp_path, [parks, passes], [lateness(0, 1)])).cost == 110


def test_a_resource_listed_twice_has_its_longest_release(tmp_path):
    twice = {"resources": [{"resource": "r", "release_time": 9}, {"resource": "r"}], "successors": [1]}
    assert [claim.gap for claim in written(tmp_path, [[twice, operation()]]).trains[0][0].claims] == [9]


def test_trains_that_would_have_to_swap_are_named(tmp_path):
    def train(first, second):
        return [operation(first, then=[1], start_ub=0, min_duration=1), operation(second, then=[2]), operation()]

    with pytest.raises(NoPlanError, match="stand in the way: 0, 2"):
        solved(written(tmp_path, [train("a", "b"), train("c", "d"), train("b", "a")]))


@pytest.mark.parametrize(
    ("trains", "objective", "message"),
    [
        ([[]], [], r"trains\[0\]: expected at least one"),
        ([[operation(then=[0])]], [], r"trains\[0\]: operations\[0\]: successors"),
        ([[operation(), operation()]], [], "only the last operation is an exit"),
        ([[operation(start_lb=-1)]], [], "start_lb is -1"),
        ([[operation(start_lb=2**40)]], [], "expected a whole number from 0 to 360,000,000"),
        ([[operation(min_duraton=4)]], [], 'did you mean "min_duration"'),
        ([[operation()]], [lateness(1, 0)], r"objective\[0\]: train is 1"),
        ([[operation()]], [lateness(0, 0, type="other")], "op_delay"),
        ({}, [], "trains: expected a list"),
    ],
)
def test_a_bad_problem_is_refused_with_its_key(tmp_path, trains, objective, message):
    with pytest.raises(InputError, match=f"problem.json: .*{message}"):
        written(tmp_path, trains, objective)


@needs_shared
@pytest.mark.parametrize("name", ["nor1_critical_0", "nor3_2", "smi_close_6", "smi_headway_3", "swi_2", "wab_small_1"])
def test_the_yardstick_accepts_solutions_of_real_problems(name):
    path = PROBLEMS / f"{name}.json"
    result = solved(read_problem(path), time_limit=0.3)
    assert yardstick_cost(json.loads(path.read_text()), result.plan) == result.cost


@needs_shared
def test_the_checker_agrees_with_the_yardstick_on_altered_solutions():
    rng, verdicts = random.Random(0), set()
    for path in sorted((SHARED / "displib/solutions").glob("*.json")):
        problem, content = read_problem(PROBLEMS / path.name), json.loads((PROBLEMS / path.name).read_text())
        for trial in range(30):
            schedule = read_solution(path)
            k = rng.randrange(len(schedule) - 1)
            if trial % 3 == 1:
                schedule[k : k + 2] = schedule[k + 1], schedule[k]
            elif trial:
                shift, train = rng.choice([-1, 1, 30, 300]), schedule[k].train
                schedule[k:] = [s._replace(time=max(0, s.time + shift * (s.train == train))) for s in schedule[k:]]
                schedule.sort(key=lambda start: start.time)
            cost = None if check_solution(problem, schedule) else solution_cost(problem, schedule)
            assert cost == yardstick_cost(content, schedule), (path.name, trial)
            verdicts.add(cost is None)
    assert verdicts == {True, False}
