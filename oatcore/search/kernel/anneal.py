"""The move loop, and the only functions that Python calls."""

import math
from typing import NamedTuple

import numpy as np

from oatcore.search.kernel.chance import uniform
from oatcore.search.kernel.choose import Choice, choose_trains, survey
from oatcore.search.kernel.evaluate import INFEASIBLE, Timing, evaluate
from oatcore.search.kernel.graph import Graph, Row, Rows, record
from oatcore.search.kernel.insert import Paths, Taste, insert
from oatcore.search.kernel.jit import entry, helper, step
from oatcore.search.kernel.order import Order, copy_order, drop_train, leave_stub, sort_by_time
from oatcore.search.kernel.slack import find_slack

_ROUNDING = 1e-12
_UNREST_PRICE = 0.1  # In seconds of delay.
SCORE = record("", cost=np.float64, unrest=np.float64)
CURRENT, BEST = 0, 1


class Bench(NamedTuple):
    """The working space of a move."""

    trial: Order
    timing: Timing
    paths: Paths
    choice: Choice


class State(NamedTuple):
    """All that a worker carries from one move to the next."""

    current: Order
    best: Order
    scores: Rows
    rng: Rows
    moves: Rows


class Spell(NamedTuple):
    """A run of moves. While calming, the cost may not rise, and the heat applies to unrest."""

    until_work: int
    heat: float
    unit: float
    calming: bool


@step
def put_back(graph: Graph, bench: Bench, rng: Rows, taste: Taste, count: int, limit: float) -> float:
    """Inserts the removed trains into the trial. Returns its cost, or INFEASIBLE once that must exceed the limit."""
    order, timing = bench.trial, bench.timing
    drop_train(graph, order, bench.choice.removed[0])
    cost = evaluate(graph, order, timing)
    for k in range(count):
        if cost < 0:
            break
        train = bench.choice.removed[k]
        sort_by_time(order)
        if k:
            drop_train(graph, order, train)
        cost = evaluate(graph, order, timing)
        if cost < 0 or cost > limit:
            return INFEASIBLE
        find_slack(graph, order, timing)
        # A label's cost is an estimate, so the budget is generous.
        budget = (limit - cost) * 1.5 + 60 * (taste.noise + taste.habit) + 30 * taste.unrest
        if not insert(graph, order, timing, bench.paths, rng, taste, graph.trains[train], budget):
            return INFEASIBLE
        cost = evaluate(graph, order, timing)
    return INFEASIBLE if cost > limit else cost


@step
def take_stock(graph: Graph, order: Order, bench: Bench, calming: bool) -> None:
    """Follows `evaluate` of the order."""
    survey(graph, order, bench.timing, bench.choice, calming)
    for op in range(len(graph.ops)):
        bench.paths.in_use[op] = False
    for position in range(order.size[0]):
        bench.paths.in_use[order.starts[position].op] = True


@helper
def draw_taste(rng: Rows, spell: Spell) -> Taste:
    push = 0.5 * 13 ** uniform(rng)
    quiet, loud, habit = (0.0001, 0.2, 0.0) if spell.calming else (0.01, 40.0, 0.02)
    noise = quiet if uniform(rng) < 0.6 else loud * uniform(rng)
    habit = habit if uniform(rng) < 0.5 else 0.0
    return Taste(push, noise * spell.unit, habit * spell.unit, _UNREST_PRICE * spell.unit, 0.0)


@helper
def is_cheaper(cost: float, other: float) -> bool:
    return cost < other * (1 - _ROUNDING)


@helper
def is_better(cost: float, unrest: float, other: Row) -> bool:
    return is_cheaper(cost, other.cost) or (not is_cheaper(other.cost, cost) and is_cheaper(unrest, other.unrest))


@entry
def anneal(graph: Graph, state: State, bench: Bench, spell: Spell, halt: Rows) -> None:
    current, best, rng, tally = state.scores[CURRENT], state.scores[BEST], state.rng, bench.timing.tally[0]
    evaluate(graph, state.current, bench.timing)
    take_stock(graph, state.current, bench, spell.calming)
    while tally.work < spell.until_work and not halt[0]:
        state.moves[0] += 1
        count = choose_trains(bench.choice, rng)
        copy_order(state.current, bench.trial)
        for k in range(count):
            leave_stub(graph, bench.trial, bench.choice.removed[k])
        # The threshold is drawn first, so that a hopeless move ends early.
        leeway = -spell.heat * math.log(uniform(rng))
        limit = best.cost * (1 + _ROUNDING) if spell.calming else current.cost + leeway * spell.unit
        cost = put_back(graph, bench, rng, draw_taste(rng, spell), count, limit)
        if cost == INFEASIBLE:
            continue
        if spell.calming and tally.unrest > current.unrest + leeway and not is_cheaper(cost, best.cost):
            continue
        take_stock(graph, bench.trial, bench, spell.calming)
        sort_by_time(bench.trial)
        copy_order(bench.trial, state.current)
        current.cost, current.unrest = cost, tally.unrest
        if is_better(cost, tally.unrest, best):
            best.cost, best.unrest = cost, tally.unrest
            copy_order(bench.trial, state.best)


@entry
def place(graph: Graph, state: State, bench: Bench, taste: Taste, train: int) -> bool:
    """Puts a train, unless it is -1, into the current order in place of its stub. The result becomes the best too."""
    copy_order(state.current, bench.trial)
    if train < 0:
        cost = evaluate(graph, bench.trial, bench.timing)
    else:
        bench.choice.removed[0] = train
        one = int(np.int64(1))  # A literal would make numba compile `put_back` a second time.
        cost = put_back(graph, bench, state.rng, taste, one, math.inf)
    if cost == INFEASIBLE:
        return False
    sort_by_time(bench.trial)
    copy_order(bench.trial, state.current)
    copy_order(bench.trial, state.best)
    for k in (CURRENT, BEST):
        state.scores[k].cost, state.scores[k].unrest = cost, bench.timing.tally[0].unrest
    return True
