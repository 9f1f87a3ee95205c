"""The default search, on districts."""

import os
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import pytest

from oatcore import NoPlanError, build_situation, check_plan, plan_cost, reschedule, solve
from oatcore.annealer.params import PARAMS
from oatcore.annealer.worker import Worker
from oatcore.model.clock import clock
from oatcore.model.cost import stranded_cost, track_changes
from oatcore.model.plan import timetable_plan
from oatcore.model.scenario import LateEntry, Order
from oatcore.runtime.shipped_files import ROOT, shipped_scenarios
from oatcore.solvers.search import solver
from oatcore.solvers.search.encoding import Encoding
from oatcore.timing.earliest import keep_timetable_order
from tests.support.files import MEET, load_situation, make_situation
from tests.support.long_line import LONG_LINE, late, long_line
from tests.support.paper_cases import entry
from tests.support.random_cases import random_situation
from tests.support.two_ways import TWO_WAYS
from tests.support.undoing import needless_changes
from tests.support.unfolding import Incident
from tests.support.yardsticks import SHARED, case_path, needs_shared, referee_cost, reference_cases

SOLVABLE = {path: cost for path, cost in reference_cases().items() if not isinstance(cost, str)}


def shipped(name):
    return load_situation(shipped_scenarios()[name])


@pytest.fixture(scope="module")
def random_results(tmp_path_factory):
    """Each search ends by a count of moves. How far one gets within a time limit depends on the machine."""
    results = []
    for seed in range(150):
        situation = random_situation(seed, tmp_path_factory.mktemp("random"))
        try:
            results.append((seed, situation, solve(situation, effort=0.01, workers=1)))
        except NoPlanError:
            assert keep_timetable_order(situation) is None, seed
    assert len(results) > 135
    return results


def test_the_referee_accepts_plans_for_random_cases(random_results, tmp_path):
    for seed, situation, result in random_results:
        assert referee_cost(situation, result.plan, tmp_path) == pytest.approx(result.cost), seed


def test_a_hurried_plan_is_never_worse_than_the_timetables_order(random_results):
    for seed, situation, _ in random_results:
        if kept := keep_timetable_order(situation):
            assert solve(situation, time_limit=1e-6, workers=1).cost <= plan_cost(situation, kept) + 1e-6, seed


def test_a_short_search_is_no_worse_than_any_rule(random_results):
    for seed, situation, result in random_results:
        for rule in ("planned-order", "first-come", "on-time-first"):
            assert result.cost <= solve(situation, rule).cost + 1e-6, (seed, rule)


def test_any_plan_can_be_taken_up_again_at_its_cost(random_results):
    for seed, situation, result in random_results:
        encoding = Encoding(situation)
        if len((packed := encoding.packed).graph.trains):
            assert (worker := Worker(packed, seed)).load(*encoding.starts(result.plan)), seed
            assert packed.lower_bound - 1e-6 <= packed.sunk_cost + worker.best.cost <= result.cost + 1e-6, seed


def test_no_train_waits_on_the_line_where_it_could_wait_at_the_station(random_results):
    tried = 0
    for seed, situation, result in random_results:
        plan = result.plan
        for event in (event for event in situation.events() if event.origin and not event.begun):
            run = situation.runs[event.train]
            planned = run.planned[event.index + 1] - run.planned[event.index]
            lost = plan.exit(event) - plan.entry(event) - planned
            for wait in range(30, lost + 1, 30):
                times = list(plan.times[run.id])
                times[event.index] += wait
                moved = replace(plan, times={**plan.times, run.id: tuple(times)})
                assert check_plan(situation, moved) or plan_cost(situation, moved) > result.cost, (seed, event.train)
                tried += 1
    assert tried > 100


def test_each_small_case_gets_its_best_cost():
    small = {path.name: (path, best) for path, best in SOLVABLE.items() if path.parent.name == "small"}
    assert {name: solve(load_situation(path)).cost for name, (path, _) in small.items()} == pytest.approx(
        {name: best for name, (_, best) in small.items()}
    )


@pytest.mark.parametrize("name", ["already-late", "detailed-slow-line", "midnight", "report-12", "single-line-working"])
def test_the_referee_accepts_a_plan_for_a_large_case(tmp_path, name):
    situation = load_situation(path := case_path(name))
    result = solve(situation, time_limit=600, effort=0.01)
    assert referee_cost(situation, result.plan, tmp_path) == pytest.approx(result.cost)
    assert result.bound <= SOLVABLE[path]


def test_the_undisturbed_peak_is_the_timetable():
    situation = shipped("undisturbed")
    assert solve(situation).plan == timetable_plan(situation)


def test_tracks_are_changed_only_where_it_gains_something_although_that_is_free():
    situation = shipped("report-03")
    result = solve(situation)
    assert (result.cost, len(track_changes(situation, result.plan))) == (524, 5)
    untouched = [run for run in situation.runs.values() if result.plan.times[run.id] == run.planned]
    assert len(untouched) >= len(situation.runs) - 10


def test_a_given_plan_is_the_start_unless_it_does_not_fit():
    situation = shipped("report-09")
    best = solve(situation)
    assert solve(situation, time_limit=0).cost > best.cost
    assert solve(situation, time_limit=0, initial=best.plan).cost == best.cost
    assert solve(situation, time_limit=0, initial=timetable_plan(situation)).cost > best.cost


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs to choose its cores")
def test_one_core_and_many_give_the_same_plan():
    situation, cores = shipped("report-09"), os.sched_getaffinity(0)
    on_all = solve(situation, seed=7, workers=3)
    os.sched_setaffinity(0, {min(cores)})
    try:
        on_one = solve(situation, seed=7, workers=3)
    finally:
        os.sched_setaffinity(0, cores)
    assert (on_one.plan, on_one.counts) == (on_all.plan, on_all.counts)
    assert solve(situation, seed=8, workers=3).counts != on_all.counts


def test_a_late_train_enters_a_single_track_that_others_are_on_from_both_ends(tmp_path):
    stations = "id,name,tracks\nA,A,2\nB,B,1\nC,C,2\nD,D,1\nE,E,2"
    lines = "from,to,tracks\nA,B,1\nB,C,1\nC,D,1\nD,E,1"
    timetable = "train,station,arrival,departure,track\n" + "\n".join(
        f"{train},{station},{9 + (first + 5 * k) // 60}:{(first + 5 * k) % 60:02},,{track if station in 'ACE' else 1}"
        for train, way, first, track in [("late", "ABCDE", 35, 1), ("east", "ABCDE", 60, 1), ("west", "EDCBA", 60, 2)]
        for k, station in enumerate(way)
    )
    scenario = 'start = "10:02"\n[[disturbance]]\nkind = "late_entry"\ntrain = "late"\nminutes = 27'
    situation = make_situation(tmp_path, scenario, stations=stations, lines=lines, timetable=timetable)
    result = solve(situation)
    assert result.plan.times["east"] == situation.runs["east"].planned
    assert result.cost == (30 + 5) * 60  # It follows east from 10:05, and west waits at C until it is in.


def test_a_departure_with_many_transfers_keeps_those_that_pay(tmp_path):
    feeders = [f"F{number}" for number in range(12)]
    rows = [f"{train},B,09:50,,{k + 1},{k + 1}\n{train},A,10:00,,{k + 1}," for k, train in enumerate(feeders)]
    tables = {
        "stations": "id,tracks\nA,13\nB,13",
        "lines": "from,to,tracks\nA,B,13",
        "timetable": "\n".join(
            ["train,station,arrival,departure,track,line_track", *rows, "X,A,10:05,,13,13\nX,B,10:15,,13,"]
        ),
        "connections": "\n".join(["from_train,to_train,station,min_s", *(f"{train},X,A,300" for train in feeders)]),
    }
    late = '[[disturbance]]\nkind = "late_entry"\ntrain = "{}"\nminutes = {}\n'
    situation = make_situation(tmp_path, 'start = "09:00"\n' + late.format("F3", 2) + late.format("F7", 20), **tables)
    assert solve(situation).cost == 120 + 1200 + 120 + 300


def test_delays_of_weeks_and_huge_weights_do_not_overflow(tmp_path):
    scenario = 'start = "09:55"\nweights.final_delay = 1e9\n'
    scenario += '[[disturbance]]\nkind = "slow_line"\nline = ["A", "B"]\nrun_min = 60000'
    assert solve(make_situation(tmp_path, scenario, **MEET)).cost == 1e9 * (3 * 60000 * 60 - 600 - 1320)


CHECKED_RUN = """
import pathlib, sys
from oatcore import NoPlanError, solve
from tests.support.paper_cases import entry
from tests.support.random_cases import random_situation
from tests.support.two_ways import TWO_WAYS
for seed in range(30):
    try:
        solve(random_situation(seed, pathlib.Path(sys.argv[1], str(seed))), time_limit=0.02)
    except NoPlanError:
        pass
"""


@pytest.mark.slow
def test_the_kernel_stays_within_its_arrays(tmp_path):
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", CHECKED_RUN, tmp_path], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr


def test_many_order_overrides_do_not_keep_the_search_from_its_first_plan():
    situation = shipped("bad-afternoon")
    plan, orders = solve(situation, "first-come").plan, []
    for place, events in situation.events_by_place.items():
        ahead = sorted((event for event in events if event.origin and not event.begun), key=plan.entry)
        orders += [Order(a.train, b.train, place) for a, b in pairwise(ahead) if plan.entry(a) < plan.entry(b)]
    overruled = build_situation(replace(situation.scenario, overrides=tuple(orders[:40])))
    assert len(overruled.orders) == 40
    assert check_plan(overruled, solve(overruled, time_limit=0).plan) == []


def test_the_search_works_on_while_a_set_that_is_reported_at_its_last_station_lays_over(tmp_path):
    told = "".join(entry("disturbance", kind="position", train=train, station="D", since="11:09") for train in "XZ")
    told += entry("disturbance", kind="late_entry", train="Y", minutes=65)
    tables = TWO_WAYS | {"connections": "from_train,to_train,station,min_s,kind\nX,Z,D,360,layover"}
    situation = make_situation(tmp_path, f'format = 2\nstart = "11:09:30"\n{told}', **tables)
    encoding = Encoding(situation)
    assert Worker(encoding.packed, 0).load(*encoding.starts(solve(situation, "first-come").plan))


@needs_shared
def test_a_line_that_opens_early_gets_a_better_plan_than_any_rule_gives():
    situation = load_situation(SHARED / "inputs/plans/early-repair/scenario.toml")
    assert solve(situation, effort=0.05, time_limit=600).cost < solve(situation, "first-come").cost


def test_a_rules_plan_is_the_start_where_the_search_is_stuck(tmp_path, monkeypatch):
    situation = long_line(tmp_path, late("Y", 25))
    stuck, by_rule = keep_timetable_order(situation), solve(situation, "first-come").cost
    assert by_rule < plan_cost(situation, stuck)
    monkeypatch.setattr(solver, "_annealed", lambda _encoding, _monitor, start, **_: start or stuck)
    assert solve(situation).cost <= by_rule


def test_a_train_comes_slowly_to_run_through_just_as_a_restriction_ends(tmp_path):
    slow = entry("disturbance", kind="slow_line", line=["B", "C"], extra_min=20, until="10:13")
    trains = "train,category,operator,restart_s\nX,local,Red,90\nY,express,Blue,90"
    only_x = {"timetable": LONG_LINE["timetable"].split("Y,D")[0].strip(), "trains": trains.rpartition("\n")[0]}
    plan = solve(long_line(tmp_path, f"restarts = true\n{slow}", **only_x)).plan
    assert list(map(clock, plan.times["X"][2:5])) == ["10:13", "10:13", "10:23"]


def test_a_train_that_will_be_stranded_leaves_as_late_as_its_margins_allow():
    situation = shipped("signal-fault")
    plan = solve(situation, effort=0.1).plan
    run, times = situation.runs["541"], plan.times["541"]
    assert stranded_cost(situation, run, times) > 0
    assert times[4] - times[1] == sum(event.usual_s for event in run.events[1:4])


@pytest.mark.parametrize("number", [0, 2, 4, 6])
def test_an_incident_that_has_unfolded_gets_a_plan_that_no_rule_beats_and_that_has_no_needless_change(number):
    incident = Incident(shipped("undisturbed").scenario.district, number)
    case = reschedule(incident.news(incident.before_the_last_news()), effort=0.3, time_limit=600)
    for rule in ("planned-order", "first-come", "on-time-first"):
        assert case.result.cost <= solve(case.situation, rule).cost + 1e-6
    assert not list(needless_changes(case.situation, case.result.plan))


def test_two_trains_that_trade_tracks_for_nothing_are_told_as_a_needless_pair(tmp_path):
    situation = long_line(tmp_path, "[weights]\ntrack_change = 60")
    plan = timetable_plan(situation)
    tracks = {"X": (*"1111", "2", *"11"), "Y": (*"21", "1", *"1212")}
    ((pair, saved),) = needless_changes(situation, replace(plan, tracks=tracks))
    assert (len(pair), saved) == (2, 120)


def test_an_adopted_plan_is_searched_as_patiently_as_none_once_the_news_has_shaken_it(tmp_path, monkeypatch):
    adopted, patience = reschedule(long_line(tmp_path, f"horizon_min = 90\n{late('Y', 8)}").scenario), []
    monkeypatch.setattr(solver, "search_problem", lambda *given, **_: patience.append(given[3]))
    for minutes in (8.1, 9):
        news = replace(adopted.scenario, disturbances=(LateEntry("Y", minutes),))
        reschedule(news, adopted=replace(adopted, min_gain_s=0))
    assert patience == [PARAMS.patience_from_a_plan, 1]
