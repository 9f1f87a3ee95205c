"""The cheap bounds, the branching and the MILP, in this process, against an exhaustive search."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import highspy
import pytest

from oatcore import NoPlanError, build_situation, check_plan, plan_cost, solve
from oatcore.model.cost import track_changes
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import is_below
from oatcore.solvers.bounds import cheap_bounds, train_bounds
from oatcore.solvers.branching import bottleneck, tree
from oatcore.solvers.milp import rounds
from oatcore.solvers.milp.export import milp_text
from oatcore.solvers.milp.highs import FOR_THE_BOUND, HighsSettings, minimise
from oatcore.solvers.milp.model import Model
from oatcore.solvers.milp.queue_cuts import add_queue_cuts
from oatcore.solvers.milp.rounding import Rounding
from oatcore.solvers.windows import windows_under
from oatcore.timing.earliest import keep_timetable_order
from tests.support.branching import optima_by_branching
from tests.support.crowded import crowded_situation
from tests.support.exhaustive import least_cost
from tests.support.files import MEET, make_situation
from tests.support.random_cases import CHANGED_CALLS, SEEN_AND_DECIDED, random_situation

LATE_X = 'start = "09:00"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 8\n'


class Case(NamedTuple):
    seed: int
    situation: Situation
    optimum: float


def reweighted(situation, **weights):
    return build_situation(replace(situation.scenario, weights=replace(situation.weights, **weights)))


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """Their weights include zeros and fractions, and in every fifth case no common divisor."""
    found = []
    for seed in range(150):
        situation = crowded_situation(
            seed, tmp_path_factory.mktemp("tiny"), stations=3, trains=2 + bool(seed % 3), realistic=False
        )
        if seed % 5 == 0:
            situation = reweighted(situation, final_delay=math.pi / 10, stop_delay=math.e / 10)
        if (optimum := least_cost(situation, most_steps=600)) is not None:
            found.append(Case(seed, situation, optimum))
    return found


@pytest.fixture(scope="module")
def open_cases(cases):
    """Those that the own bounds do not settle."""
    found = [case for case in cases if is_below(cheap_bounds(case.situation).summed, case.optimum)]
    assert len(found) >= 20
    return found


def run(situation, plan=None, *, afresh=False, seconds=60):
    """The last plan and the highest bound that are told."""
    told, cheap = [], cheap_bounds(situation)
    rounds.run_rounds(told.append, situation, cheap, plan, afresh, time.time() + seconds)
    plans = [plan, *(news for news in told if isinstance(news, Plan))]
    assert not any(check_plan(situation, each) for each in plans[1:])
    return plans[-1], max([cheap.bound, *(news for news in told if not isinstance(news, Plan))])


def queue_of_three(folder, stations, lines, route):
    """Trains that are planned ten minutes apart, the second against the others, and now all come at 10:20."""
    rows, late = ["train,station,arrival,departure,stop,track,line_track"], 'start = "09:00"\n'
    for number, way in enumerate([route, route[::-1], route]):
        for step, station in enumerate(way):
            track = 1 if station == "P" else number + 1
            rows.append(f"T{number},{station},10:{10 * number + step * 10 // (len(way) - 1):02},,no,{track},1")
        late += f'[[disturbance]]\nkind = "late_entry"\ntrain = "T{number}"\nminutes = {20 - 10 * number}\n'
    return make_situation(folder, late, stations=stations, lines=lines, timetable="\n".join(rows))


def test_the_cheap_bounds_are_never_above_the_optimum(cases):
    assert [case.seed for case in cases if is_below(case.optimum, cheap_bounds(case.situation).bound)] == []


def test_the_queue_bound_gives_each_train_a_slot(tmp_path):
    situation = queue_of_three(tmp_path, "id,name,tracks\nA,Alby,3\nB,Berga,3", "from,to,tracks\nA,B,1", "AB")
    cheap = cheap_bounds(situation)
    assert (cheap.summed, cheap.queue_cost) == (1200 + 600, 600 + 1200)
    assert cheap.bound == least_cost(situation)


@pytest.mark.parametrize("weight", [2e-4, 1, 1e9])
def test_the_queue_cuts_give_the_relaxation_the_queue(tmp_path, weight):
    stations = "id,name,tracks,kind\nA,Alby,3,station\nP,Posten,1,block_post\nB,Berga,3,station"
    situation = queue_of_three(tmp_path, stations, "from,to,tracks\nA,P,1\nP,B,1", "APB")
    plain, optimum, unit = cheap_bounds(situation).bound, least_cost(situation), weight**2
    situation = reweighted(situation, final_delay=weight, track_change=0, train=dict.fromkeys(situation.runs, weight))
    cheap = cheap_bounds(situation)

    def relaxed(with_cuts):
        model = Model(windows_under(9000 * unit, situation, cheap.bounds), situation.runs)
        if with_cuts:
            add_queue_cuts(model, cheap.queue)
        for variable in model.problem.variables():
            variable.cat = "Continuous"
        model.start.clear()
        return round(minimise(model, model.cost * (1 / unit), HighsSettings(0, lambda: 60)).bound)

    assert relaxed(with_cuts=False) < plain <= relaxed(with_cuts=True) <= optimum


def test_highs_takes_every_option_row_and_start_that_pulp_hands_it(open_cases):
    """PuLP 3 passes over whatever HiGHS refuses. And given only some binaries, HiGHS tells a smaller model's bounds."""
    situation, plan = next((s, p) for _, s, _ in open_cases if (p := keep_timetable_order(s)))
    bounds = train_bounds(situation)
    model = Model(windows_under(plan_cost(situation, plan), situation, bounds, plan), situation.runs, plan)
    minimise(model, model.cost, HighsSettings(0.25, lambda: 60, for_the_bound=True))
    highs = model.problem.solverModel
    for name, value in {**FOR_THE_BOUND, "mip_rel_gap": 0, "mip_abs_gap": 0.25, "threads": 1}.items():
        assert highs.getOptionValue(name) == (highspy.HighsStatus.kOk, value)
    assert highs.getNumRow() == model.problem.numConstraints()
    assert highs.getLp().integrality_.count(highspy.HighsVarType.kInteger) == len(model.start) > 0


@pytest.mark.parametrize("how", ["cold", "afresh", "warm", "with cuts"])
def test_the_optimum_of_the_milp_is_the_true_one(cases, open_cases, how, monkeypatch):
    if how == "with cuts":
        monkeypatch.setattr(rounds, "_QUEUE_SHARE", 0)
    for seed, situation, optimum in cases if how == "cold" else open_cases:
        start = keep_timetable_order(situation) if how in ("warm", "with cuts") else None
        plan, bound = run(situation, start, afresh=how == "afresh")
        cost = plan_cost(situation, plan) if plan else math.inf
        assert (cost, bound) == pytest.approx((optimum, optimum), rel=1e-11, abs=1e-9), seed


def count_trees_that_find(situation, optimum, seed):
    """A ceiling just above the optimum forces most branches, and one far above it few."""
    found = [
        each for ceiling in (optimum + 0.01, 1.5 * optimum + 500) for each in optima_by_branching(situation, ceiling)
    ]
    assert [cost for each in found for cost in each] == pytest.approx([optimum] * 2 * len(found), rel=1e-11), seed
    return len(found)


def test_the_optimum_of_every_tree_of_the_branching_is_the_true_one(cases):
    solvable = [case for case in cases if math.isfinite(case.optimum)]
    trees = sum(count_trees_that_find(situation, optimum, seed) for seed, situation, optimum in solvable)
    assert trees > 3 * len(solvable)


@pytest.mark.parametrize("looks", [0, 1, 2, 4])
def test_a_time_out_is_never_a_proof(open_cases, looks, monkeypatch):
    """HiGHS's time runs out after so many looks at the clock."""

    def cut_short(model, objective, search):
        left = iter([60] * looks)
        return minimise(model, objective, search._replace(seconds_left=lambda: next(left, 0)))

    monkeypatch.setattr(rounds, "minimise", cut_short)
    unproven = 0
    for seed, situation, optimum in open_cases:
        plan, bound = run(situation, keep_timetable_order(situation))
        assert not is_below(optimum, bound), seed
        unproven += bool(plan) and is_below(bound, plan_cost(situation, plan))
    assert unproven or looks


@pytest.mark.parametrize("scale", [1e-6, 1e5])
def test_the_size_of_the_weights_does_not_matter(open_cases, scale):
    for seed, situation, optimum in open_cases[:8]:
        names = ("final_delay", "stop_delay", "late_train", "track_change", "missed_connection")
        scaled = reweighted(situation, **{name: getattr(situation.weights, name) * scale for name in names})
        assert run(scaled)[1] == pytest.approx(optimum * scale, rel=1e-9), seed


def test_a_bound_is_rounded_to_a_cost_that_a_plan_can_have(tmp_path):
    situation = reweighted(make_situation(tmp_path, LATE_X, **MEET), final_delay=0.3, track_change=0.5)
    rounding = Rounding(situation, train_bounds(situation))
    gap = rounding.gap(100)
    assert rounding.grain == pytest.approx(0.1)
    assert rounding.bound(99.97, gap, 100) == pytest.approx(100)
    assert rounding.bound(99.93, gap, 100) == pytest.approx(99.9)  # It may hide a plan of 99.9.


def test_without_a_grain_a_bound_is_lowered_by_the_solvers_error(tmp_path):
    situation = reweighted(make_situation(tmp_path, LATE_X, **MEET), final_delay=math.pi)
    rounding = Rounding(situation, train_bounds(situation))
    assert 99.9989 < rounding.bound(99.999, rounding.gap(100), 100) < 99.999


def test_a_better_plan_changes_no_track_for_nothing(tmp_path):
    situation = make_situation(tmp_path, LATE_X.replace("= 8", "= 25") + "[weights]\ntrack_change = 0", **MEET)
    plan, _ = run(situation, keep_timetable_order(situation))
    assert (plan_cost(situation, plan), track_changes(situation, plan)) == (1500, [])
    assert plan.times["Y"] == situation.runs["Y"].planned


@pytest.mark.parametrize("suffix", [".lp", ".MPS"])
def test_an_exported_model_has_the_true_optimum(cases, open_cases, suffix, tmp_path):
    for seed, situation, optimum in [*cases[:10], *open_cases]:
        (path := tmp_path / f"model{suffix.lower()}").write_text(milp_text(situation, suffix))
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("mip_rel_gap", 0)
        highs.readModel(str(path))
        highs.run()
        is_infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        assert (math.inf if is_infeasible else highs.getObjectiveValue()) == pytest.approx(optimum, abs=1e-3), seed


def test_an_arrival_with_a_price_on_delay_and_on_stranding_is_exported_with_both(tmp_path):
    exported = milp_text(random_situation(32, tmp_path), ".lp")
    assert "delay_4_2 " in exported
    assert "stranded_4_2 " in exported


def test_with_restarts_layovers_and_stranding_the_milp_the_branching_and_the_search_agree(tmp_path):
    """The exhaustive search does not know these rules. The three state them apart, and so check each other."""
    compared = 0
    for seed in range(120):
        situation = crowded_situation(seed, tmp_path / str(seed), stations=4, trains=3)
        try:
            found = solve(situation, effort=0.3)
        except NoPlanError:
            assert run(situation)[0] is None, seed
            continue
        plan, bound = run(situation)
        assert plan_cost(situation, plan) == pytest.approx(bound) == pytest.approx(found.cost), seed
        assert not is_below(bound, found.bound), seed
        count_trees_that_find(situation, plan_cost(situation, plan), seed)
        compared += situation.scenario.restarts and found.cost > 0
    assert compared > 50


@pytest.mark.parametrize(
    "kinds",
    [SEEN_AND_DECIDED, CHANGED_CALLS, ("past", "closure", "slow_line", "layover", "transfer", "hold", "order")],
    ids=["measures", "changed calls", "closures and overrides"],
)
def test_with_a_past_the_milp_and_the_branching_agree(tmp_path, kinds, monkeypatch):
    trees = 0
    monkeypatch.setattr(tree, "_DIVE_NODES", 0.5)  # Or trees as small as these would never dive.
    for seed in range(15):
        # In every other case, the queue lasts longer than it is worked out for.
        monkeypatch.setattr(bottleneck, "_MOST_PASSAGES", 5000 if seed % 2 else 100_000)
        situation = crowded_situation(seed, tmp_path / str(seed), stations=4, trains=4, kinds=kinds)
        if plan := run(situation)[0]:
            trees += count_trees_that_find(situation, plan_cost(situation, plan), seed)
    assert trees > 45
