"""The moves: parts of a few trains are taken out and put back. Python calls only `anneal` and `place`."""

import math
from typing import NamedTuple

from oatcore.annealer.kernel.edit import follow_with_holds, lay_out, remove_part
from oatcore.annealer.kernel.graph import Graph, Rows
from oatcore.annealer.kernel.insert import Bias, insert
from oatcore.annealer.kernel.jit import entry, helper
from oatcore.annealer.kernel.labels import Paths
from oatcore.annealer.kernel.ledger import (
    BEST,
    CURRENT,
    Ledger,
    is_better,
    is_cheaper,
    keep_as_best,
    keep_move,
    undo_move,
)
from oatcore.annealer.kernel.marks import mark
from oatcore.annealer.kernel.random_numbers import uniform
from oatcore.annealer.kernel.removal import Removal, choose_parts, choose_victim, costly_train, set_odds, visit_others
from oatcore.annealer.kernel.retime import retime
from oatcore.annealer.kernel.timeline import Timeline
from oatcore.annealer.params import PARAMS

_SUM_ERROR = 1e-9  # What the running sum of a move may be out by, as a share of the cost.


class State(NamedTuple):
    timeline: Timeline
    ledger: Ledger
    paths: Paths
    removal: Removal
    rng: Rows
    moves: Rows


class Plateau(NamedTuple):
    """A run of moves at one temperature. In polishing the cost may not rise, and it is deviation that is annealed.

    `unit` is the typical price of a second, and `delay` the typical delay of a train that costs something.
    """

    until_work: int
    temperature: float
    unit: float
    delay: float
    polishing: bool


@helper
def draw_bias(rng: Rows, plateau: Plateau, delay: float, is_first: bool, is_last: bool) -> Bias:
    """A random bias. A move's first train may take a noisy path, and the last of several about the cheapest."""
    if is_last and not is_first:
        push = PARAMS.last_push_price
    else:
        push = PARAMS.least_push_price * PARAMS.push_price_range ** uniform(rng)
        push *= PARAMS.no_push_factor if uniform(rng) < PARAMS.no_push_share else 1
    quiet, loud, novelty = PARAMS.noise, PARAMS.loud_noise * delay, PARAMS.novelty_price
    if plateau.polishing:
        quiet, loud, novelty = PARAMS.polish_noise, PARAMS.polish_loud_noise, 0.0
    noise = loud * uniform(rng) if is_first and uniform(rng) < PARAMS.loud_share else quiet
    novelty, unit = novelty if uniform(rng) < PARAMS.novelty_share else 0.0, plateau.unit
    beam = PARAMS.beam * delay * unit
    return Bias(push, noise * unit, novelty * unit, PARAMS.deviation_price * unit, 0.0, beam, PARAMS.overtakes)


@helper
def take_out(graph: Graph, state: State, count: int, is_repair: bool) -> float:
    """Removes the chosen parts, and returns the least that it will cost to put them back."""
    tally, owed = state.timeline.tally[0], 0.0
    for k in range(count):
        part, before = state.removal.removed[k], tally.cost
        remove_part(graph, state.timeline, part.train, part.since, part.until)
        left = state.ledger.runs[part.train].cost - (before - tally.cost)
        part.owed = 0.0 if is_repair else max(0.0, graph.trains[part.train].lower_bound - left)
        owed += part.owed
    return owed


@helper
def retime_with_holds(graph: Graph, timeline: Timeline, rng: Rows) -> bool:
    fits = retime(graph, timeline)
    for _ in range(PARAMS.most_hold_shifts if graph.legs and uniform(rng) < PARAMS.hold_shift_share else 0):
        if not (fits and follow_with_holds(graph, timeline)):
            break
        fits = retime(graph, timeline)
    return fits


@helper
def try_move(graph: Graph, state: State, plateau: Plateau, limit: float) -> bool:
    """Makes one move, and returns whether the plan then costs at most `limit`. It gives up as soon as it cannot."""
    timeline, removal, rng, tally = state.timeline, state.removal, state.rng, state.timeline.tally[0]
    train, delay = costly_train(removal, rng), plateau.delay
    if uniform(rng) < PARAMS.own_scale_share and graph.trains[train].weight > 0:
        delay = max(delay, state.ledger.runs[train].cost / graph.trains[train].weight)
    count = choose_parts(graph, timeline, removal, rng, train, delay)
    repairs = PARAMS.most_repairs if uniform(rng) < PARAMS.repair_share else 0
    for repair in range(repairs + 1):
        hope = limit + delay * plateau.unit if repair < repairs else limit
        owed = take_out(graph, state, count, repair > 0)
        for k in range(count):
            if not retime(graph, timeline) or tally.cost + owed > hope:
                return False
            train, owed = removal.removed[k].train, owed - removal.removed[k].owed
            bias = draw_bias(rng, plateau, delay, k == 0 and repair == 0, k == count - 1)
            budget = PARAMS.budget_margin * (hope - tally.cost - owed)
            if not insert(graph, timeline, state.paths, rng, bias, graph.trains[train], budget):
                return False
        if not retime_with_holds(graph, timeline, rng) or tally.cost > hope:
            return False
        if tally.cost <= limit or not choose_victim(graph, timeline, removal, rng, train, delay):
            break
        count = 1
    return bool(tally.cost <= limit)


@entry
def anneal(graph: Graph, state: State, plateau: Plateau, halt: Rows) -> None:
    timeline, ledger, tally = state.timeline, state.ledger, state.timeline.tally[0]
    current, best, moves = ledger.scores[CURRENT], ledger.scores[BEST], 0
    while tally.work < plateau.until_work and not halt[0]:
        if moves % (1 + len(graph.trains) // 8) == 0:
            set_odds(state.removal, ledger.runs, plateau.polishing, PARAMS.most_odds * plateau.delay * plateau.unit)
        if state.moves[0] + moves >= state.removal.visited[0].until:
            visit_others(state.removal, state.rng, state.moves[0] + moves)
        moves, tally.work = moves + 1, tally.work + 20
        # The threshold is drawn first, so that a hopeless move ends early.
        leeway = -plateau.temperature * math.log(uniform(state.rng))
        limit = best.cost if plateau.polishing else current.cost + leeway * plateau.unit
        is_good = try_move(graph, state, plateau, limit + _SUM_ERROR * (limit + plateau.unit))
        if is_good and plateau.polishing:
            is_good = tally.deviation <= current.deviation + leeway or is_cheaper(
                tally.cost, best.cost * (1 - _SUM_ERROR)
            )
        if not is_good:
            undo_move(timeline, ledger)
            continue
        keep_move(graph, timeline, ledger)
        if is_better(current, best):
            keep_as_best(timeline, ledger)
    state.moves[0] += moves


@helper
def keep_if_it_fits(graph: Graph, state: State, fits: bool) -> bool:
    if not fits or not retime(graph, state.timeline):
        undo_move(state.timeline, state.ledger)
        return False
    keep_move(graph, state.timeline, state.ledger)
    keep_as_best(state.timeline, state.ledger)
    return True


@entry
def place(graph: Graph, state: State, sequence: Rows, times: Rows, bias: Bias, trains: Rows) -> int:
    """Loads the sequence, if there is one, and inserts the rest of each train. That becomes the best plan.

    Returns how many trains found a way before one did not, or -1 if the sequence cannot be.
    """
    timeline, rng = state.timeline, state.rng
    if len(sequence):
        lay_out(graph, timeline, sequence, times)
        for each in range(len(graph.trains)):  # The prices may be other than the last plan's.
            mark(state.ledger.changed_trains, each)
        if not keep_if_it_fits(graph, state, True):
            return -1
    for count in range(len(trains)):
        push = 1 + (bias.push - 1) * uniform(rng)
        own = Bias(push, bias.noise, bias.novelty, bias.deviation, bias.deadline, bias.beam, bias.overtakes)
        fits = insert(graph, timeline, state.paths, rng, own, graph.trains[trains[count]], math.inf)
        if not keep_if_it_fits(graph, state, fits):
            return count
    return len(trains)
