"""The move loop, and the only functions that Python calls."""

import math
from typing import NamedTuple

import numpy as np

from oatcore.search.kernel.chance import uniform
from oatcore.search.kernel.choose import Choice, choose, choose_victim, costly_train, set_odds
from oatcore.search.kernel.edit import cut, lay_out
from oatcore.search.kernel.graph import Graph, Rows
from oatcore.search.kernel.insert import Paths, Taste, insert
from oatcore.search.kernel.jit import entry, helper
from oatcore.search.kernel.ledger import BEST, CURRENT, Ledger, is_better, is_cheaper, keep_as_best, keep_move, undo_move
from oatcore.search.kernel.retime import retime
from oatcore.search.kernel.timeline import Timeline

_DRIFT = 1e-9  # What the running sum of a move may be out by, as a share of the cost.
_UNREST_PRICE = 0.1  # In seconds of delay.


class State(NamedTuple):
    timeline: Timeline
    ledger: Ledger
    paths: Paths
    choice: Choice
    rng: Rows
    moves: Rows


class Spell(NamedTuple):
    """A run of moves. While calming, the cost may not rise, and the heat applies to unrest.

    `unit` is the typical price of a second, and `delay` the typical delay of a train that costs something.
    """

    until_work: int
    heat: float
    unit: float
    delay: float
    calming: bool
    K: Rows


@helper
def draw_taste(rng: Rows, spell: Spell, is_first: bool, is_last: bool) -> Taste:
    K = spell.K
    push = K[10] * K[11] ** uniform(rng) * (30 if uniform(rng) < K[12] else 1)
    quiet, loud, habit = (0.0001, 0.2, 0.0) if spell.calming else (0.01, K[13] * spell.delay, 0.02)
    noise = quiet if uniform(rng) < (K[14] if is_first else K[15]) else loud * uniform(rng)
    if is_last and not is_first and uniform(rng) < K[16]:
        push = K[17]
    habit = habit if uniform(rng) < K[20] else 0.0
    unit = spell.unit
    return Taste(push, noise * unit, habit * unit, _UNREST_PRICE * unit, 0.0, K[18] * spell.delay * unit, K[28] * spell.delay / uniform(rng), int(K[19]))


@helper
def try_move(graph: Graph, state: State, spell: Spell, limit: float) -> bool:
    """Takes some trains out and puts them back. False as soon as the cost must exceed the limit."""
    timeline, tally, removed = state.timeline, state.timeline.tally[0], state.choice.removed
    K = spell.K
    seed = removed[0].train = costly_train(state.choice, state.rng)
    if uniform(state.rng) < K[29] and graph.trains[seed].weight > 0:
        own = max(spell.delay, state.ledger.runs[seed].cost / graph.trains[seed].weight)
        spell = Spell(spell.until_work, spell.heat, spell.unit, own, spell.calming, K)
    count = choose(graph, timeline, state.choice, state.rng, spell.delay, spell.K)
    repairs = int(K[22]) if uniform(state.rng) < K[26] else 0
    for left in range(repairs, -1, -1):
        hope, owed = limit + K[23] * spell.delay * spell.unit * min(left, K[27]), 0.0
        for k in range(count):
            part, before = removed[k], tally.cost
            cut(graph, timeline, part.train, part.since, part.until)
            part.owed = max(0.0, graph.trains[part.train].floor - state.ledger.runs[part.train].cost + before - tally.cost) if left == repairs else 0.0
            owed += part.owed
        for k in range(count):
            if not retime(graph, timeline) or tally.cost + owed > hope:
                return False
            owed -= removed[k].owed
            taste, budget = draw_taste(state.rng, spell, k == 0 and left == repairs, k == count - 1), hope - tally.cost - owed
            if not insert(graph, timeline, state.paths, state.rng, taste, graph.trains[removed[k].train], budget * spell.K[21]):
                return False
        if not retime(graph, timeline) or tally.cost > hope:
            return False
        if tally.cost <= limit:
            return True
        removed[len(removed) - 1].train = removed[count - 1].train
        count = 1
        if not choose_victim(graph, timeline, state.choice, state.rng, spell.delay, K):
            return False
    return False


@entry
def anneal(graph: Graph, state: State, spell: Spell, halt: Rows) -> None:
    timeline, ledger, tally = state.timeline, state.ledger, state.timeline.tally[0]
    current, best, moves = ledger.scores[CURRENT], ledger.scores[BEST], 0
    while tally.work < spell.until_work and not halt[0]:
        if moves % (1 + len(graph.trains) // 8) == 0:
            set_odds(state.choice, ledger.runs, spell.calming)
        moves, tally.work = moves + 1, tally.work + 20
        # The threshold is drawn first, so that a hopeless move ends early.
        leeway = -spell.heat * math.log(uniform(state.rng))
        limit = best.cost if spell.calming else current.cost + leeway * spell.unit
        is_good = try_move(graph, state, spell, limit + _DRIFT * (limit + spell.unit))
        if is_good and spell.calming:
            is_good = tally.unrest <= current.unrest + leeway or is_cheaper(tally.cost, best.cost * (1 - _DRIFT))
        if not is_good:
            undo_move(timeline, ledger)
            continue
        keep_move(graph, timeline, ledger)
        if is_better(current, best):
            keep_as_best(timeline, ledger)
    state.moves[0] += moves


@entry
def place(graph: Graph, state: State, order: Rows, taste: Taste, train: int) -> bool:
    """Completes a train or, if that is -1, lays out the order. The result is the best too. If it fails nothing changes."""
    timeline, fits = state.timeline, True
    if train < 0:
        lay_out(graph, timeline, order)
    else:
        fits = insert(graph, timeline, state.paths, state.rng, taste, graph.trains[train], math.inf)
    if not fits or not retime(graph, timeline):
        undo_move(timeline, state.ledger)
        return False
    keep_move(graph, timeline, state.ledger)
    keep_as_best(timeline, state.ledger)
    return True
