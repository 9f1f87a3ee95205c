"""The least that a queue can cost on one line, compiled. It is one file, since numba's cache notices no other.

Seconds count from the queue's first. `free` has, for each track and direction, the second from which the way is clear.
From the last second on, trains no longer hinder each other.
"""

from typing import NamedTuple

import numpy as np

from oatcore.annealer.kernel.jit import entry, helper
from oatcore.solvers.branching.tables import Table, record

MOST_TRAINS = 62  # A set of them is the bits of one number.
_MOST_KNOWN, _BUCKETS = 1_000_000, 262_139

# If a track is clear at some second: what a train costs on it, and when it is clear again behind and against the train.
# `surplus` is the least by which the train, then or later, spoils the `outlook`.
PASSAGE = record("behind against", "cost surplus")
_STEP = record("waiting track train", "limit floor best cost")
_KNOWN = record("waiting next is_exact", "bound")


class Queue(NamedTuple):
    passages: Table  # By track, second and train.
    directions: Table  # By train.
    rewards: Table  # By train.
    outlook: Table  # By track, direction and second: the least cost less rewards, if trains may run often or never.
    steps: Table
    free: Table  # By step.
    known: Table  # What earlier calls have found. The first is not used, and its `next` counts the others.
    known_free: Table
    buckets: Table


def new_queue(passages: Table, directions: Table) -> Queue:
    tracks, seconds, trains = passages.shape
    return Queue(
        passages,
        directions,
        rewards=np.zeros(trains),
        outlook=np.zeros((tracks, 2, seconds)),
        steps=np.zeros(trains + tracks + 1, _STEP),
        free=np.zeros((trains + tracks + 1, tracks, 2), np.int32),
        known=np.zeros(_MOST_KNOWN, _KNOWN),
        known_free=np.zeros((_MOST_KNOWN, tracks, 2), np.int32),
        buckets=np.zeros(_BUCKETS, np.int64),
    )


@helper
def _outlook_with(q: Queue, track: int, second: int, train: int) -> float:
    passage, way = q.passages[track, second, train], q.directions[train]
    onward = min(q.outlook[track, way, passage.behind], q.outlook[track, 1 - way, passage.against])
    return float(passage.cost - q.rewards[train] + onward)


@entry
def look_out(q: Queue, runs: Table) -> float:
    """Works out the outlook for the rewards, and the bound that it gives. `runs` counts how often it runs each train.

    It is the Lagrangian relaxation of "each train runs once". No reward may exceed a train's cost at the last second.
    """
    tracks, seconds, trains = q.passages.shape
    bound, last = 0.0, seconds - 1
    for train in range(trains):
        bound, runs[train] = bound + q.rewards[train], 0
    for track in range(tracks):
        outlook = q.outlook[track]
        for second in range(last - 1, -1, -1):
            outlook[0, second], outlook[1, second] = outlook[0, second + 1], outlook[1, second + 1]
            for train in range(trains):
                way = q.directions[train]
                outlook[way, second] = min(outlook[way, second], _outlook_with(q, track, second, train))
        second, way = 0, int(outlook[1, 0] < outlook[0, 0])
        bound += outlook[way, 0]
        while second < last:
            if outlook[way, second] == outlook[way, second + 1]:
                second += 1
                continue
            train, least = 0, np.inf
            for each in range(trains):
                if q.directions[each] == way and _outlook_with(q, track, second, each) < least:
                    train, least = each, _outlook_with(q, track, second, each)
            runs[train] += 1
            passage = q.passages[track, second, train]
            turns = outlook[1 - way, passage.against] < outlook[way, passage.behind]
            second, way = (passage.against, 1 - way) if turns else (passage.behind, way)
    return bound


@entry
def find_surpluses(q: Queue) -> None:
    tracks, seconds, trains = q.passages.shape
    for track in range(tracks):
        for second in range(seconds - 1, -1, -1):
            for train in range(trains):
                surplus = _outlook_with(q, track, second, train) - q.outlook[track, q.directions[train], second]
                later = q.passages[track, second + 1, train].surplus if second + 1 < seconds else np.inf
                q.passages[track, second, train].surplus = min(surplus, later)


@helper
def _floor(q: Queue, waiting: int, free: Table) -> float:
    floor = 0.0
    for track in range(len(free)):
        floor += min(q.outlook[track, 0, free[track, 0]], q.outlook[track, 1, free[track, 1]])
    for train in range(len(q.directions)):
        if waiting >> train & 1:
            surplus = np.inf
            for track in range(len(free)):
                surplus = min(surplus, q.passages[track, free[track, q.directions[train]], train].surplus)
            floor += q.rewards[train] + surplus
    return max(floor, 0.0)


@helper
def _recall(q: Queue, step: Table, free: Table) -> bool:
    """Raises a step's floor to what the same trains cost on tracks that were clear no later. True if that is exact."""
    number = q.buckets[step.waiting % len(q.buckets)]
    while number:
        known = q.known[number]
        if known.waiting == step.waiting and known.bound >= step.floor:
            is_sooner = is_same = True
            for track in range(len(free)):
                for way in range(2):
                    is_sooner &= q.known_free[number, track, way] <= free[track, way]
                    is_same &= q.known_free[number, track, way] == free[track, way]
            if is_sooner:
                step.floor = known.bound
                if known.bound >= step.limit or (is_same and known.is_exact):
                    return True
        number = known.next
    return False


@helper
def _remember(q: Queue, step: Table, free: Table, is_exact: bool) -> None:
    if q.known[0].next + 1 < len(q.known):
        q.known[0].next += 1
        number, bucket = q.known[0].next, step.waiting % len(q.buckets)
        known = q.known[number]
        known.waiting, known.bound, known.is_exact, known.next = step.waiting, step.floor, is_exact, q.buckets[bucket]
        q.buckets[bucket] = number
        for track in range(len(free)):
            for way in range(2):
                q.known_free[number, track, way] = free[track, way]


@helper
def _soonest_track(q: Queue, waiting: int, free: Table) -> int:
    """The track that a waiting train can have passed first, or -1 if none can before the last second."""
    best, soonest = -1, q.passages.shape[1] - 1
    for track in range(len(free)):
        for train in range(len(q.directions)):
            passage = q.passages[track, free[track, q.directions[train]], train]
            if waiting >> train & 1 and passage.behind < soonest:
                best, soonest = track, passage.behind
    return best


@entry
def least_cost(q: Queue, waiting: int, limit: float, most_steps: int) -> float:
    """A bound on what the waiting trains cost from the first `free`, by trying their orders depth first.

    It is their least cost, unless that is above the limit or takes more steps to find.
    """
    trains, last, depth = len(q.directions), q.passages.shape[1] - 1, 0
    q.steps[0].waiting, q.steps[0].limit, q.steps[0].train = waiting, limit, -1
    while True:
        step, free = q.steps[depth], q.free[depth]
        if step.train < 0:
            step.floor, step.best = _floor(q, step.waiting, free), np.inf
            is_done = step.floor >= step.limit or _recall(q, step, free) or most_steps <= 0
            step.track = -1 if is_done else _soonest_track(q, step.waiting, free)
            most_steps -= step.track >= 0
        step.train += 1
        while step.train < trains and not step.waiting >> step.train & 1:
            step.train += 1
        if step.track >= 0 and step.train <= trains and step.best > step.floor:
            # The track takes this train next. After the last train comes the choice that it takes no more.
            onward, then = q.steps[depth + 1], q.free[depth + 1]
            for track in range(len(free)):
                then[track, 0], then[track, 1] = free[track, 0], free[track, 1]
            step.cost, way, behind, against = 0.0, 0, last, last
            if step.train < trains:
                way = q.directions[step.train]
                passage = q.passages[step.track, free[step.track, way], step.train]
                step.cost, behind, against = passage.cost, passage.behind, passage.against
            if step.cost < np.inf:
                then[step.track, way], then[step.track, 1 - way] = behind, max(against, free[step.track, 1 - way])
                onward.waiting, onward.train = step.waiting & ~(1 << step.train), -1
                onward.limit, depth = min(step.limit, step.best) - step.cost, depth + 1
            continue
        if step.track >= 0:
            step.floor = max(step.floor, step.best)
            _remember(q, step, free, step.floor < step.limit and most_steps > 0)
        if depth == 0:
            return float(step.floor)
        depth -= 1
        q.steps[depth].best = min(q.steps[depth].best, q.steps[depth].cost + step.floor)
