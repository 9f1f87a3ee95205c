"""One move: parts of a few trains are taken out and put back, and so are the trains that this has pushed."""

from typing import NamedTuple

from oatcore.annealer.kernel.chance import uniform
from oatcore.annealer.kernel.choose import Choice, choose_parts, choose_victim, costly_train
from oatcore.annealer.kernel.edit import cut
from oatcore.annealer.kernel.graph import Graph, Rows
from oatcore.annealer.kernel.insert import Taste, insert
from oatcore.annealer.kernel.jit import helper
from oatcore.annealer.kernel.ledger import Ledger
from oatcore.annealer.kernel.paths import Paths
from oatcore.annealer.kernel.retime import retime
from oatcore.annealer.kernel.timeline import Timeline

_UNREST_PRICE = 0.1  # In seconds of delay.
_MOST_REPAIRS = 4
_BUDGET_MARGIN = 1.4  # A path's cost is an estimate.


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


@helper
def draw_taste(rng: Rows, spell: Spell, delay: float, is_first: bool, is_last: bool) -> Taste:
    """The first train may take a whimsical path, and the last of several takes about the truly cheapest."""
    push = 1.5 if is_last and not is_first else 0.7 * 12 ** uniform(rng) * (30 if uniform(rng) < 0.05 else 1)
    quiet, loud, habit = (0.0001, 0.2, 0.0) if spell.calming else (0.01, 0.06 * delay, 0.02)
    noise = loud * uniform(rng) if is_first and uniform(rng) < 0.25 else quiet
    habit = habit if uniform(rng) < 0.5 else 0.0
    return Taste(
        push, noise * spell.unit, habit * spell.unit, _UNREST_PRICE * spell.unit, 0.0, 2 * delay * spell.unit, 2
    )


@helper
def take_out(graph: Graph, state: State, count: int, is_repair: bool) -> float:
    """Returns the least that it will cost to put the parts back."""
    tally, owed = state.timeline.tally[0], 0.0
    for k in range(count):
        part, before = state.choice.removed[k], tally.cost
        cut(graph, state.timeline, part.train, part.since, part.until)
        left = state.ledger.runs[part.train].cost - (before - tally.cost)
        part.owed = 0.0 if is_repair else max(0.0, graph.trains[part.train].floor - left)
        owed += part.owed
    return owed


@helper
def try_move(graph: Graph, state: State, spell: Spell, limit: float) -> bool:
    """False as soon as there is no hope of ending within the limit."""
    timeline, choice, rng, tally = state.timeline, state.choice, state.rng, state.timeline.tally[0]
    train, delay = costly_train(choice, rng), spell.delay
    if uniform(rng) < 0.35 and graph.trains[train].weight > 0:  # A very late train needs a move to match.
        delay = max(delay, state.ledger.runs[train].cost / graph.trains[train].weight)
    count = choose_parts(graph, timeline, choice, rng, train, delay)
    repairs = _MOST_REPAIRS if uniform(rng) < 0.7 else 0
    for repair in range(repairs + 1):
        hope = limit + delay * spell.unit if repair < repairs else limit
        owed = take_out(graph, state, count, repair > 0)
        for k in range(count):
            if not retime(graph, timeline) or tally.cost + owed > hope:
                return False
            train, owed = choice.removed[k].train, owed - choice.removed[k].owed
            taste = draw_taste(rng, spell, delay, k == 0 and repair == 0, k == count - 1)
            budget = _BUDGET_MARGIN * (hope - tally.cost - owed)
            if not insert(graph, timeline, state.paths, rng, taste, graph.trains[train], budget):
                return False
        if not retime(graph, timeline) or tally.cost > hope:
            return False
        if tally.cost <= limit or not choose_victim(graph, timeline, choice, rng, train, delay):
            break
        count = 1
    return bool(tally.cost <= limit)
