"""A move retimes only what it touches, and two plans blend into a better one."""

import numpy as np
import pytest

from oatcore import check_plan, plan_cost
from oatcore.annealer.blend import blend
from oatcore.annealer.first_plan import find_first_plan
from oatcore.annealer.iterated_search import IteratedSearch
from oatcore.annealer.pack import pack
from oatcore.annealer.params import PARAMS
from oatcore.annealer.problem import SPAN, Claim, Operation, Problem
from oatcore.annealer.worker import Worker, in_order, schedule_of
from oatcore.formats.displib.checker import check_solution
from oatcore.runtime.shipped_files import shipped_scenarios
from oatcore.solvers.search.encoding import Encoding
from tests.support.files import load_situation
from tests.support.random_cases import random_situation


def started(packed, seed):
    worker = Worker(packed, seed)
    return worker if find_first_plan(packed, worker, give_up=lambda: True) else None


def assert_moves_keep_the_plan_true(situation, plateaus, work):
    encoding = Encoding(situation)
    if not len((packed := encoding.packed).graph.trains) or not (worker := started(packed, 1)):
        return 0
    fresh, seen = Worker(packed, 2), set()
    for _ in range(plateaus):
        worker.anneal(work, temperature=300, delay=200)
        assert fresh.take(worker.current_ranks)
        assert schedule_of(fresh.graph, fresh.current_ranks) == schedule_of(worker.graph, worker.current_ranks)
        assert fresh.current == worker.current
        seen.add(worker.current_ranks.tobytes())
    plan = encoding.plan(worker.current_ranks)
    assert check_plan(situation, plan) == []
    assert plan_cost(situation, plan) <= packed.sunk_cost + worker.current.cost + 1e-6
    assert fresh.take(worker.best_ranks)
    assert fresh.best == worker.best
    return len(seen)


def test_times_after_many_moves_are_those_of_a_fresh_count_on_random_cases(tmp_path):
    situations = (random_situation(seed, tmp_path / str(seed)) for seed in range(100))
    assert sum(assert_moves_keep_the_plan_true(situation, 40, 500) for situation in situations) > 500


@pytest.mark.parametrize("name", ["detailed-routes", "single-line-working", "line-blocked-turns"])
def test_times_after_many_moves_are_those_of_a_fresh_count_on_norrkoping(name):
    assert assert_moves_keep_the_plan_true(load_situation(shipped_scenarios()[name]), 60, 20_000) > 30


def crossing(rail, price, runs=100):
    """A train that is due out of the rail as soon as it can be."""
    return [
        Operation(successors=[1]),
        Operation(duration=runs, claims=[Claim(SPAN, rail)], successors=[2]),
        Operation(prices=[(runs, price, 0)]),
    ]


def ranks_of(worker, trains):
    assert worker.load([3 * train + op for train in trains for op in range(3)])
    return worker.current_ranks.copy()


def test_a_blend_takes_each_meet_from_the_plan_that_has_it_right():
    problem = Problem([crossing("west", 1), crossing("west", 2), crossing("east", 1), crossing("east", 5)])
    worker = Worker(packed := pack(problem), 0)
    one, other = ranks_of(worker, [1, 0, 2, 3]), ranks_of(worker, [0, 1, 3, 2])
    assert worker.current.cost == 200 + 100
    assert worker.load(in_order(blend(packed.graph, one, other)))
    assert worker.current.cost == 100 + 100
    assert check_solution(problem, schedule_of(worker.graph, worker.current_ranks)) == []


def test_a_blend_does_not_take_the_winner_of_a_meet_without_its_loser():
    worker = Worker(packed := pack(Problem([crossing("rail", 1), crossing("rail", 2)])), 0)
    one, other = ranks_of(worker, [1, 0]), ranks_of(worker, [0, 1])
    assert np.array_equal(blend(packed.graph, one, other), one)
    assert np.array_equal(blend(packed.graph, other, one), one)


def test_a_blend_of_searched_plans_is_valid_and_beats_both():
    situation = load_situation(shipped_scenarios()["whole-day"])
    packed = (encoding := Encoding(situation)).packed
    one, other = started(packed, 1), started(packed, 2)
    for worker in (one, other):
        worker.anneal(1_000_000, temperature=50, delay=200)
    cheaper = min(one.current.cost, other.current.cost)
    assert one.load(in_order(blend(packed.graph, one.current_ranks, other.current_ranks)))
    assert one.current.cost < cheaper
    assert check_plan(situation, encoding.plan(one.current_ranks)) == []


def test_false_prices_hold_until_the_next_plan_is_taken():
    worker = Worker(pack(Problem([crossing("rail", 1), crossing("rail", 2)])), 0)
    ranks = ranks_of(worker, [1, 0])
    worker.take(ranks, np.array([30.0, 1.0]))
    assert worker.current.cost == 3000
    worker.take(ranks)
    assert worker.current.cost == 100
    worker.take(ranks, np.array([30.0, 1.0]))
    worker.anneal(10_000, temperature=0, delay=100)
    worker.take(worker.best_ranks)
    assert worker.current.cost == 200


def test_an_iterated_search_offers_only_plans_at_their_true_cost():
    packed = Encoding(load_situation(shipped_scenarios()["report-19"])).packed
    worker, judge, falsified = started(packed, 1), Worker(packed, 2), 0
    own_search = IteratedSearch(worker, worker.found, 0)
    while worker.moves < 5 * PARAMS.opening_moves:
        own_search.play(1, own_search.best)
        falsified += worker.graph is not packed.graph
        assert judge.take(own_search.best.ranks)
        assert judge.current == own_search.best.score
    assert falsified > 5


def test_of_two_plans_that_cost_the_same_a_blend_takes_the_one_with_fewer_track_changes():
    ways = [Operation(changed=changed, successors=(3,)) for changed in (True, False)]
    worker = Worker(packed := pack(Problem([[Operation(successors=(1, 2)), *ways, Operation()]])), 0)
    changing, keeping = (worker.load(path) and worker.current_ranks.copy() for path in ([0, 1, 3], [0, 2, 3]))
    assert np.array_equal(blend(packed.graph, changing, keeping), changing)
    assert np.array_equal(blend(packed.graph, changing, keeping, change_price=0.001), keeping)
