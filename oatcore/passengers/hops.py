"""A service as arrays of hops, each from one stop of a trip to its next, and the best journeys over them."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oatcore.passengers.trips import Trip

Array = NDArray[Any]

CHANGE_S = 180
LEAVES, ARRIVES, HERE, THERE, TRIP = range(5)
_CHANGES = 64  # A journey's worth is its arrival times this, plus its changes.
NEVER = 2**24
"""An arrival that is later than any. Times this late are taken as never."""


def hop_rows(trips: Sequence[Trip], stations: Mapping[str, int]) -> Array:
    """A row for each hop, trip by trip, with its stations by their numbers and its trip by its place in the list."""
    rows = [
        (one.departure, other.arrival, stations[one.station], stations[other.station], number)
        for number, trip in enumerate(trips)
        for one, other in pairwise(trip.stops)
    ]
    return np.array(rows, np.int64).reshape(-1, 5).clip(max=NEVER).astype(np.int32)


class Hops:
    """The hops in order of departure. The number `none`, one past the last, stands for no hop."""

    def __init__(self, rows: Array) -> None:
        order = np.lexsort((rows[:, ARRIVES], rows[:, LEAVES]))
        self.rows, self.none = rows[order], len(rows)
        self._by_station = np.append(np.argsort(self.rows[:, HERE], kind="stable"), self.none)
        self._keys = _key(self.rows[:, HERE], self.rows[:, LEAVES])[self._by_station[:-1]]
        self._stations = np.append(self.rows[:, HERE], -1)
        self.onward = _successors(np.argsort(order), rows[:, TRIP])
        self.later = _successors(self._by_station[:-1], self._stations[self._by_station[:-1]])
        self.change = self.first_from(self.rows[:, THERE], self.rows[:, ARRIVES] + CHANGE_S)

    def first_from(self, stations: Array, times: Array) -> Array:
        """The first hop that leaves each station at or after each time."""
        found = self._by_station[np.searchsorted(self._keys, _key(stations, times))]
        return np.where(self._stations[found] == stations, found, self.none)


def _key(stations: Array, times: Array) -> Array:
    return stations.astype(np.int64) * (2 * NEVER) + times


def _successors(chain: Array, groups: Array) -> Array:
    """For each hop, the one after it in the chain if that is of the same group."""
    successors = np.full(len(chain), len(chain))
    is_same = groups[:-1] == groups[1:]
    successors[chain[:-1][is_same]] = chain[1:][is_same]
    return successors


class BestJourneys:
    """From every hop to every destination, the journey that arrives first, and of those the one with fewest changes.

    `columns` has a number for each station that is a destination, and -1 for the others.
    """

    def __init__(self, hops: Hops, columns: Array) -> None:
        from oatcore.passengers.kernel import best_journeys  # numba takes long to import.

        self.hops, self._column = hops, columns[hops.rows[:, THERE]].astype(np.int32)
        self._riding, self._waiting = np.empty((2, hops.none + 1, columns.max(initial=0) + 1), np.int32)
        self._riding[-1] = self._waiting[-1] = NEVER * _CHANGES
        links = np.stack([hops.onward, hops.later, hops.change], axis=1).astype(np.int32)
        best_journeys(links, hops.rows[:, ARRIVES] * _CHANGES, self._column, self._riding, self._waiting)

    def arrivals(self, first: Array, to: Array) -> Array:
        """When those get to their destinations who are at their stations in time for these hops."""
        arrivals: Array = self._waiting[first, to] // _CHANGES
        return arrivals

    def boarded(self, first: Array, to: Array) -> Array:
        """The hop that each of them boards: the first that gives the best journey. Each must have a journey."""
        hops, worth = first.copy(), self._waiting[first, to]
        waits = np.arange(len(hops))
        while len(waits := waits[self._riding[hops[waits], to[waits]] != worth[waits]]):
            hops[waits] = self.hops.later[hops[waits]]
        return hops

    def alighted(self, boarded: Array, to: Array) -> Array:
        """The last hop of each ride. Nobody gets off a train that would do as well."""
        hops, worth = boarded.copy(), self._riding[boarded, to]
        rides = np.arange(len(hops))
        while len(rides := rides[self._riding[self.hops.onward[hops[rides]], to[rides]] <= worth[rides]]):
            rides = rides[~self.has_arrived(hops[rides], to[rides])]
            hops[rides] = self.hops.onward[hops[rides]]
        return hops

    def has_arrived(self, hops: Array, to: Array) -> Array:
        is_there: Array = self._column[hops] == to
        return is_there
