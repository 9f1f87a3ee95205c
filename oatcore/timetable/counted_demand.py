"""Who travels where, estimated from how many get on and off at each stop.

Each ride that a train offers, from one of its stops to a later one, belongs to a count of boardings and to one of
alightings. The rides are scaled to each kind in turn (iterative proportional fitting). On a single train, that comes to
the same as everyone on board being as likely as the next to get off.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oatcore.errors import InputError
from oatcore.limits import MOST_JOURNEYS
from oatcore.model.clock import DAY_S
from oatcore.model.district import Count, Demand, Train

_ROUNDS, _CLOSE_ENOUGH = 100, 1e-4
_SAME_RUN_S = 1800  # A train that is further than this from the time of its count is another with that number.
_AROUND_S = 900
_ON, _OFF = range(2)

Array = NDArray[Any]
Rides = tuple[Array, Array]
"""Four rows, for the two counts' numbers and the period of setting out, and the first guess at each ride's share."""


class Fit(NamedTuple):
    """The demand, and for each count how many of it get on and off there."""

    demand: tuple[Demand, ...]
    boardings: Array
    alightings: Array


def fitted(counts: Sequence[Count], trains: Mapping[str, Train]) -> Fit:
    """The boardings are kept wherever they have somewhere to go. Raises InputError if the rides are too many."""
    found = list(_by_train(counts, trains) if counts[0].train else _by_period(counts, trains))
    rides, shares = np.hstack([rides for rides, _ in found]), np.hstack([shares for _, shares in found])
    boardings, alightings = np.array([(count.boardings, count.alightings) for count in counts], float).T
    for _ in range(_ROUNDS):
        before = shares
        for own, wanted in ((rides[_OFF], alightings), (rides[_ON], boardings)):
            sums = np.bincount(own, shares, len(counts))
            shares = shares / np.where(sums > 0, sums, 1)[own] * wanted[own]
        if np.abs(shares - before).sum() <= _CLOSE_ENOUGH * shares.sum():
            break
    taken = zip(rides.T[shares > 0].tolist(), shares[shares > 0].tolist(), strict=True)
    demand = (
        Demand(counts[on].station, counts[off].station, start, end, passengers, is_estimated=True)
        for (on, off, start, end), passengers in taken
    )
    return Fit(tuple(demand), *(np.bincount(rides[end], shares, len(counts)) for end in (_ON, _OFF)))


def _require_few(lengths: Iterator[int], times: int = 1) -> None:
    if times * sum(length * (length - 1) // 2 for length in lengths) > MOST_JOURNEYS:
        raise InputError(
            f"the counts leave more than the limit of {MOST_JOURNEYS:,} rides to estimate: "
            "give the demand, or use a smaller district"
        )


def _by_train(counts: Sequence[Count], trains: Mapping[str, Train]) -> Iterator[Rides]:
    runs = defaultdict(list)
    for number in sorted(range(len(counts)), key=lambda number: counts[number].start or 0):
        runs[counts[number].train].append(number)
    _require_few(map(len, runs.values()))
    for train, numbers in runs.items():
        periods = np.array([_setting_out(counts[number], trains.get(train)) for number in numbers])
        on, off = _pairs([counts[number].station for number in numbers])
        yield np.stack([np.take(numbers, on), np.take(numbers, off), *periods[on].T]), np.ones(len(on))


def _setting_out(count: Count, train: Train | None) -> tuple[int, int]:
    """When those who were counted on a train come for it. If it no longer stops then, they come about that time."""
    time = count.start or 0
    stops = (call.departure for call in (train.calls if train else ()) if call.stop and call.station == count.station)
    apart_s, leaves = min(((min((at - time) % DAY_S, (time - at) % DAY_S), at) for at in stops), default=(DAY_S, 0))
    return (leaves, leaves + 1) if apart_s <= _SAME_RUN_S else (max(0, time - _AROUND_S), time + _AROUND_S)


def _pairs(stations: Sequence[str]) -> tuple[Array, Array]:
    """The places in the list of each station and each later one."""
    on, off = np.triu_indices(len(stations), 1)
    goes_somewhere = np.take(stations, on) != np.take(stations, off)
    return on[goes_somewhere], off[goes_somewhere]


def _by_period(counts: Sequence[Count], trains: Mapping[str, Train]) -> Iterator[Rides]:
    """A fuller train is taken to get more of a period's passengers."""
    directions = defaultdict[str, list[int]](list)
    for number, count in enumerate(counts):
        directions[count.direction].append(number)
    runs = [(train, stops) for train in trains.values() if (stops := [call for call in train.calls if call.stop])]
    _require_few((len(stops) for _, stops in runs), len(directions))
    usual_load = fmean([train.passengers for train in trains.values() if train.passengers] or [1])
    yield np.empty((4, 0), int), np.empty(0)
    for direction, numbers in directions.items():
        periods = _Periods(counts, numbers)
        ahead = _how_far_along([counts[number] for number in numbers], trains) if direction else None
        for train, stops in runs:
            on, off = _pairs([stop.station for stop in stops])
            boarding = np.take([periods.at(stop.station, stop.departure) for stop in stops], on)
            alighting = np.take([periods.nearest(stop.station, stop.arrival) for stop in stops], off)
            is_counted = (boarding >= 0) & (alighting >= 0)
            if ahead is not None:
                along = np.array([ahead.get(stop.station, 0) for stop in stops])
                is_counted &= along[off] > along[on]
            leaves = np.take([stop.departure for stop in stops], on)
            share = usual_load if train.passengers is None else train.passengers
            yield np.stack([boarding, alighting, leaves, leaves + 1])[:, is_counted], np.full(is_counted.sum(), share)


class _Periods:
    """Finds the number of a station's count for a time, or -1. After midnight, a period may be written as 00:30."""

    def __init__(self, counts: Sequence[Count], numbers: Sequence[int]) -> None:
        self._periods = defaultdict[str, list[tuple[int, float, int]]](list)
        for number in sorted(numbers, key=lambda number: counts[number].start or 0):
            count = counts[number]
            self._periods[count.station].append((count.start or 0, count.end or np.inf, number))

    def at(self, station: str, time: int) -> int:
        outside_s, number = self._closest(station, time)
        return -1 if outside_s else number

    def nearest(self, station: str, time: int) -> int:
        """Those who set out in a period may well arrive after it."""
        return self._closest(station, time)[1]

    def _closest(self, station: str, time: int) -> tuple[float, int]:
        periods, found = self._periods[station], [(np.inf, -1)]
        for moment in dict.fromkeys((time, time % DAY_S)):
            after = bisect_right(periods, moment, key=lambda period: period[0])
            for start, end, number in periods[max(0, after - 1) : after + 1]:
                found.append((max(0, start - moment, moment - end + 1), number))
        return min(found, key=lambda each: each[0])


def _how_far_along(counts: Sequence[Count], trains: Mapping[str, Train]) -> dict[str, int]:
    """A number for each station that rises in the direction of the counts, whatever that is called.

    It is towards or away from that terminus which puts the alightings the furthest beyond the boardings.
    """
    import networkx as nx  # It is slow to import, and only directions need it.

    routes = dict.fromkeys(tuple(call.station for call in train.calls) for train in trains.values())
    graph = nx.Graph([ends for route in routes for ends in pairwise(route)])
    on, off = np.array([(count.boardings, count.alightings) for count in counts], float).T
    moved = off / (off.sum() or 1) - on / (on.sum() or 1)
    termini = dict.fromkeys(end for route in routes for end in (route[0], route[-1]))
    ways = (
        {station: sign * lines for station, lines in away.items()}
        for away in (nx.single_source_shortest_path_length(graph, end) for end in termini)
        for sign in (1, -1)
    )
    return max(ways, key=lambda way: moved @ [way.get(count.station, 0) for count in counts])
