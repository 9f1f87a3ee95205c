"""The move loop, and the only functions that Python calls."""

import math

from oatcore.annealer.kernel.chance import uniform
from oatcore.annealer.kernel.choose import set_odds
from oatcore.annealer.kernel.edit import lay_out
from oatcore.annealer.kernel.graph import Graph, Rows
from oatcore.annealer.kernel.insert import Taste, insert
from oatcore.annealer.kernel.jit import entry
from oatcore.annealer.kernel.ledger import (
    BEST,
    CURRENT,
    is_better,
    is_cheaper,
    keep_as_best,
    keep_move,
    undo_move,
)
from oatcore.annealer.kernel.marks import mark
from oatcore.annealer.kernel.move import Spell, State, try_move
from oatcore.annealer.kernel.retime import retime

_MOST_ODDS = 25  # In typical delays. A train that is hours late often has to be, and would take most moves.
_DRIFT = 1e-9  # What the running sum of a move may be out by, as a share of the cost.


@entry
def anneal(graph: Graph, state: State, spell: Spell, halt: Rows) -> None:
    timeline, ledger, tally = state.timeline, state.ledger, state.timeline.tally[0]
    current, best, moves = ledger.scores[CURRENT], ledger.scores[BEST], 0
    while tally.work < spell.until_work and not halt[0]:
        if moves % (1 + len(graph.trains) // 8) == 0:
            set_odds(state.choice, ledger.runs, spell.calming, _MOST_ODDS * spell.delay * spell.unit)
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
    """Completes a train or, for -1, lays out the order. The result is the best too. A failure changes nothing."""
    timeline, fits = state.timeline, True
    if train < 0:
        lay_out(graph, timeline, order)
        for each in range(len(graph.trains)):  # The prices may be other than the last plan's.
            mark(state.ledger.changed_trains, each)
    else:
        fits = insert(graph, timeline, state.paths, state.rng, taste, graph.trains[train], math.inf)
    if not fits or not retime(graph, timeline):
        undo_move(timeline, state.ledger)
        return False
    keep_move(graph, timeline, state.ledger)
    keep_as_best(timeline, state.ledger)
    return True
