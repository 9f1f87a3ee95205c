"""Trains that obey only the orders and the signals end within two minutes of the plan."""

from dataclasses import replace

import pytest

from oatcore import build_situation, load_scenario, solve
from oatcore.orders.listing import instructions_of
from tests.support.obeying import furthest_off_s
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation


def require_good_orders(situation, plan):
    orders = instructions_of(situation, plan)
    assert furthest_off_s(situation, plan, orders) <= 120
    assert [order.time for order in orders] == sorted(max(order.time, situation.start) for order in orders)
    named = {(order.train, order.why.train) for order in orders}
    assert not any((other, train) in named for train, other in named if other)
    assert all(order.why.text and not all(event.ended for event in order.events) for order in orders if order.events)
    return orders


@pytest.mark.parametrize("seed", range(60))
def test_on_random_districts(tmp_path, seed):
    situation = random_situation(seed, tmp_path, kinds=(*ALWAYS_SOLVABLE, "transfer"))
    situation = build_situation(replace(situation.scenario, max_early_min=0))
    require_good_orders(situation, solve(situation, effort=0.1).plan)


@pytest.mark.parametrize("name", ["detailed-routes", "bad-afternoon", "signal-fault", "single-line-working"])
def test_on_shipped_scenarios_and_not_without_the_order_that_saves_most(name):
    situation = build_situation(load_scenario(name))
    plan = solve(situation, effort=0.05).plan
    orders = require_good_orders(situation, plan)
    orders.remove(max((order for order in orders if order.kind != "connection"), key=lambda order: order.saves_s or 0))
    assert furthest_off_s(situation, plan, orders) > 120
