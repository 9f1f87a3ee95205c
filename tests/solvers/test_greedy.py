"""The report's greedy. What it shares with the rules is tested with them."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from oatcore import solve
from tests.support.files import MEET, load_situation, make_situation
from tests.support.paper_cases import entry, late, minutes_late, timetable
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation

ROOT = Path(__file__).resolve().parents[2]
START = 'start = "09:55"\n'
X = ("X,A,10:00,10:00,yes,1,1,", "X,B,10:10,10:10,yes,1,,")


def first_plan(situation):
    return minutes_late(situation, solve(situation, "greedy", time_limit=0).plan)


@pytest.mark.parametrize(("weight", "expected"), [(2, {"X": 8, "Y": 6}), (3, {"X": 22, "Y": 0})])
def test_a_conflict_of_interest_goes_to_the_train_with_more_to_lose(tmp_path, weight, expected):
    # By going first X gains 14 min, and Y loses 6.
    situation = make_situation(tmp_path, START + f"[weights]\ntrain = {{ Y = {weight} }}\n" + late("X", 8), **MEET)
    assert first_plan(situation) == expected


def test_a_loss_is_counted_after_buffers(tmp_path):
    tables = {**MEET, "timetable": timetable(*X, "Y,B,10:12,10:12,yes,2,1,480", "Y,A,10:22,10:22,yes,2,,")}
    situation = make_situation(tmp_path, START + "[weights]\ntrain = { Y = 3 }\n" + late("X", 8), **tables)
    assert first_plan(situation) == {"X": 8, "Y": 4}


@pytest.fixture
def third_train(tmp_path):
    """X gains 11 min by going first and Y loses 9, but so does Z, which needs Y's train set."""
    rows = (
        "Y,B,10:12,10:12,yes,2,1,",
        "Y,A,10:22,10:22,yes,2,,",
        "Z,A,10:25,10:25,yes,3,1,",
        "Z,C,10:35,10:35,yes,1,,",
    )
    turnaround = entry("connection", kind="turnaround", from_train="Y", to_train="Z", station="A", min_s=180)
    tables = {"stations": "id,name,tracks\nA,A,3\nB,B,2\nC,C,2", "lines": "from,to,tracks\nA,B,1\nA,C,1"}
    return make_situation(tmp_path, START + late("X", 11) + turnaround, **tables, timetable=timetable(*X, *rows))


def test_backing_up_mends_what_the_weighing_overlooks(third_train):
    result = solve(third_train, "greedy")
    assert [cost / 60 for _, cost in result.trace] == [29, 22]
    assert (result.bound, result.status) == (11 * 60, "feasible")


def test_a_stopped_solve_returns_the_first_plan(third_train):
    stop = threading.Event()
    stop.set()
    result = solve(third_train, "greedy", stop=stop)
    assert (result.cost, result.counts["nodes"]) == (29 * 60, 12)  # Each train enters three events, and leaves.


def test_it_ends_when_the_plan_meets_the_roots_bound(tmp_path):
    result = solve(make_situation(tmp_path, START + late("X", 2), **MEET), "greedy")
    assert (result.cost, result.status, result.counts["nodes"]) == (120, "optimal", 8)


def test_a_train_runs_early_where_that_is_allowed_and_helps(tmp_path):
    tables = {**MEET, "timetable": timetable("X,A,09:57,10:00,no,1,1,", X[1])}
    slow = entry("disturbance", kind="delay", train="X", line=["A", "B"], minutes=5)
    result = solve(make_situation(tmp_path, START + "max_early_min = 3\n" + slow, **tables), "greedy")
    assert (result.cost, result.status) == (120, "optimal")


def test_the_roots_bound_is_never_above_a_plan_of_the_search(tmp_path):
    raised = 0
    for seed in range(40):
        situation = random_situation(seed, tmp_path / str(seed), kinds=ALWAYS_SOLVABLE)
        bound = solve(situation, "greedy", time_limit=0).bound
        assert bound <= solve(situation, "search", effort=0.1).cost + 1e-6, seed
        raised += bound > 0
    assert raised > 10


def test_its_first_plans_beat_the_planned_order_on_each_category_of_the_report():
    situations = [load_situation(path) for path in sorted(ROOT.glob("scenarios/report-*.toml"))[::5]]
    greedy, planned = (
        sum(solve(situation, solver, time_limit=0).cost for situation in situations)
        for solver in ("greedy", "planned-order")
    )
    assert situations
    assert greedy < planned


def test_every_process_finds_the_same_plans():
    script = (
        "from oatcore import *\n"
        "situation = build_situation(load_scenario('scenarios/single-line-working.toml'))\n"
        "print([solve(situation, solver, time_limit=0).plan for solver in ('greedy', 'on-time-first')])"
    )
    one, other = (
        subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert one == other
