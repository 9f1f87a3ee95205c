"""Which trains a move takes out: a costly one, and some that are tied to it by tight arcs."""

import math
from typing import NamedTuple

import numpy as np

from oatcore.search.kernel.chance import below, uniform
from oatcore.search.kernel.evaluate import Timing
from oatcore.search.kernel.graph import Graph, Rows, record
from oatcore.search.kernel.jit import helper, step
from oatcore.search.kernel.order import Order

MOST_REMOVED = 6
CANDIDATE = record("last_tie strength", odds=np.float64)
TIE = record("train strength previous")


class Choice(NamedTuple):
    candidates: Rows
    ties: Rows
    removed: Rows


@helper
def add_tie(choice: Choice, k: int, train: int, other: int, strength: int) -> None:
    tie = choice.ties[k]
    tie.train, tie.strength, tie.previous = other, strength, choice.candidates[train].last_tie
    choice.candidates[train].last_tie = k
    choice.candidates[train].strength += strength


@step
def survey(graph: Graph, order: Order, timing: Timing, choice: Choice, calming: bool) -> None:
    odds, count = 0.0, 0
    for train in range(len(graph.trains)):
        odds += math.sqrt(timing.runs[train].unrest if calming else timing.runs[train].cost)
        candidate = choice.candidates[train]
        candidate.last_tie, candidate.strength, candidate.odds = -1, 0, odds
    for k in range(timing.tally[0].arcs):
        arc = timing.arcs[k]
        before, after = order.starts[arc.before], order.starts[arc.after]
        a, b, room = graph.ops[before.op].train, graph.ops[after.op].train, after.time - before.time - arc.gap
        if a != b and room < 900:
            strength = 12 if room == 0 else 3 if room < 180 else 1
            add_tie(choice, count, a, b, strength)
            add_tie(choice, count + 1, b, a, strength)
            count += 2


@helper
def costly_train(choice: Choice, rng: Rows) -> int:
    total = choice.candidates[len(choice.candidates) - 1].odds
    if uniform(rng) < 0.1 or total == 0:
        return below(rng, len(choice.candidates))
    ticket, train = uniform(rng) * total, 0
    while choice.candidates[train].odds < ticket:
        train += 1
    return train


@helper
def tied_train(choice: Choice, rng: Rows, train: int) -> int:
    candidate = choice.candidates[train]
    # Now and then any train: those that a closure or a dropped transfer has parted have no arc between them.
    if candidate.strength == 0 or uniform(rng) < 0.03:
        return costly_train(choice, rng)
    ticket, k = candidate.strength - below(rng, candidate.strength), candidate.last_tie
    while ticket > choice.ties[k].strength:
        ticket, k = ticket - choice.ties[k].strength, choice.ties[k].previous
    tied: int = choice.ties[k].train
    return tied


@step
def choose_trains(choice: Choice, rng: Rows) -> int:
    """Fills `choice.removed`, in the order of reinsertion. Returns how many."""
    removed, count, tries = choice.removed, 1, 0
    removed[0] = costly_train(choice, rng)
    wanted = 1 + int(MOST_REMOVED * uniform(rng) ** 1.5)
    while count < wanted and tries < 30:
        removed[count] = tied_train(choice, rng, removed[below(rng, count)])
        k = 0
        while removed[k] != removed[count]:
            k += 1
        count, tries = count + (k == count), tries + 1
    if count > 1 and uniform(rng) < 0.15:
        count -= 1
        removed[0] = removed[count]
    for k in range(1, count):
        other = below(rng, k + 1)
        removed[k], removed[other] = removed[other], removed[k]
    return count
