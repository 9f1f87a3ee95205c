"""The rules among many orders, and on a crowded line."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from oatcore import build_situation, check_plan, load_scenario, solve
from oatcore.model.scenario import Order
from oatcore.result import Progress
from oatcore.solvers.dispatch import deadlock
from oatcore.solvers.dispatch.deadlock import DeadlockAnalysis
from oatcore.solvers.search import obstacles
from oatcore.solvers.solve import best_so_far


@pytest.fixture(scope="module")
def ordered():
    """A hundred of the orders that the search's own plan has."""
    situation = build_situation(load_scenario("report-19"))
    plan = solve(situation, effort=0.1).plan
    lines = ([e for e in events if e.on_line and not e.begun] for events in situation.events_by_place.values())
    pairs = [pair for events in lines for pair in pairwise(sorted(events, key=plan.entry))]
    pairs = [(one, other) for one, other in pairs if one.train != other.train and plan.entry(one) < plan.entry(other)]
    orders = tuple(Order(one.train, other.train, one.place.id) for one, other in random.Random(0).sample(pairs, 100))
    return build_situation(replace(situation.scenario, overrides=orders))


@pytest.mark.parametrize("solver", ["first-come", "planned-order", "on-time-first", "greedy"])
def test_a_hundred_orders_leave_every_rule_a_plan(ordered, solver):
    assert check_plan(ordered, solve(ordered, solver, time_limit=0).plan) == []


def test_most_moves_need_no_deadlock_analysis(monkeypatch):
    analysed, analyse = [], DeadlockAnalysis._after
    monkeypatch.setattr(DeadlockAnalysis, "_after", lambda *given: analysed.append(1) or analyse(*given))
    situation = build_situation(load_scenario("report-02"))
    solve(situation, "first-come")
    assert len(analysed) < sum(not event.begun for event in situation.events()) / 3


def test_the_search_hands_out_a_checked_plan_for_each_cost_that_it_tells():
    situation, heard = build_situation(load_scenario("signal-fault")), list[Progress]()
    solve(situation, effort=0.1, on_progress=heard.append)
    for progress in (heard[0], heard[-1]):
        result = best_so_far(situation, progress)
        assert (check_plan(situation, result.plan), result.cost <= progress.cost + 1e-6) == ([], True)


@pytest.mark.parametrize("solver", ["first-come", "on-time-first"])
def test_a_rule_finishes_its_plan_when_the_analysis_gives_up(solver, monkeypatch):
    guides, any_plan = [], obstacles.any_plan
    monkeypatch.setattr(obstacles, "any_plan", lambda *given: guides.append(1) or any_plan(*given))
    monkeypatch.setattr(deadlock, "MOST_TRIES", 0)
    situation = build_situation(load_scenario("branch-blocked"))
    assert check_plan(situation, solve(situation, solver).plan) == []
    assert guides == [1]
