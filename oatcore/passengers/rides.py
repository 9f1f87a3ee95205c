"""The rides that passengers take on a service. A train has room for all, and a full bus leaves people behind."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oatcore.passengers.hops import ARRIVES, NEVER, TRIP, Array, BestJourneys, Hops, hop_rows
from oatcore.passengers.travellers import GIVE_UP_S, Travellers
from oatcore.passengers.trips import Trip


class Parties(NamedTuple):
    """Passengers of one group each, at a `hop`. A group is split when a bus has room for only some of it."""

    group: Array
    passengers: Array
    since: Array  # When they came to the station.
    hop: Array

    def only(self, chosen: Array) -> "Parties":
        return Parties(*(array[chosen] for array in self))


def _joined(parties: Sequence[Parties]) -> Parties:
    return Parties(*map(np.concatenate, zip(*parties, strict=True)))


@dataclass(frozen=True, eq=False)
class Routed:
    """The travellers on a day's trips. Each of `rides` boards its hop, and gets off after that in `alighted`.

    `ends` has everyone once, with their arrival as `since`. Those who give up have `NEVER`, and the hop at which they
    did. `left_behind` has those who found no room, once for each bus, with its hop.
    """

    travellers: Travellers
    trips: Sequence[Trip]
    hops: Hops
    rides: Parties
    alighted: Array
    ends: Parties
    left_behind: Parties

    @cached_property
    def lost_s(self) -> Array:
        """What each of `ends` loses."""
        return self.travellers.only(self.ends.group).lost_s(self.ends.since)

    @property
    def minutes_lost(self) -> float:
        return float((self.lost_s * self.ends.passengers).sum() / 60)

    @cached_property
    def boardings(self) -> Array:
        """How many get on each trip."""
        return np.bincount(self.hops.rows[self.rides.hop, TRIP], self.rides.passengers, len(self.trips))

    @cached_property
    def on_board(self) -> Array:
        """How many are on each hop."""
        on, off = (np.bincount(hops, self.rides.passengers, self.hops.none) for hops in (self.rides.hop, self.alighted))
        by_trip, loads = np.argsort(self.hops.rows[:, TRIP], kind="stable"), np.empty(self.hops.none)
        loads[by_trip] = np.cumsum((on - off)[by_trip]) + off[by_trip]
        return loads.round(6).clip(min=0)


def routed(travellers: Travellers, trips: Sequence[Trip]) -> Routed:
    """Each group takes the journey that arrives first. Whoever came to the stop first gets a seat on a bus."""
    hops = Hops(hop_rows(trips, travellers.stations))
    seats = np.array([trip.seats or np.inf for trip in trips], float)[hops.rows[:, TRIP]]
    day = _Day(travellers, BestJourneys(hops, travellers.columns), seats)
    groups = np.arange(len(travellers.due))
    nobody = (everyone := Parties(groups, travellers.passengers, travellers.leaves, travellers.first_hops(hops))).only(
        groups[:0]
    )
    queueing, left_behind = day.to_next_bus(everyone), [nobody]
    while len(queueing.hop):
        is_here = queueing.hop == (hop := queueing.hop.min())
        queue = queueing.only(np.flatnonzero(is_here)[np.argsort(queueing.since[is_here], kind="stable")])
        seated = (seats[hop] - (np.cumsum(queue.passengers) - queue.passengers)).clip(0, queue.passengers)
        left_behind.append(left := queue._replace(passengers=queue.passengers - seated).only(seated < queue.passengers))
        onward = day.ride(queue._replace(passengers=seated).only(seated > 0))
        waiting = _joined([onward, left._replace(hop=hops.later[left.hop])])
        queueing = _joined([queueing.only(~is_here), day.to_next_bus(waiting)])
    rides, alighted = _joined([nobody, *day.rides]), np.concatenate([groups[:0], *day.alighted])
    return Routed(travellers, trips, hops, rides, alighted, _joined([nobody, *day.ends]), _joined(left_behind))


class _Day:
    """The rides that have been taken so far. `seats` has those that are still free on each hop."""

    def __init__(self, travellers: Travellers, journeys: BestJourneys, seats: Array) -> None:
        self._travellers, self._journeys, self._seats = travellers, journeys, seats
        self.rides, self.alighted, self.ends = list[Parties](), list[Array](), list[Parties]()

    def to_next_bus(self, waiting: Parties) -> Parties:
        """Takes each party as far as trains do, and returns those that then want a bus, each at its hop."""
        found = [waiting.only(waiting.group[:0])]
        while len(waiting.hop):
            arrivals = self._journeys.arrivals(waiting.hop, self._travellers.to[waiting.group])
            gives_up = arrivals >= np.minimum(self._travellers.due[waiting.group] + GIVE_UP_S, NEVER)
            self.ends.append(waiting._replace(since=np.full_like(arrivals, NEVER)).only(gives_up))
            going = waiting.only(~gives_up)
            going = going._replace(hop=self._journeys.boarded(going.hop, self._travellers.to[going.group]))
            is_bus = np.isfinite(self._seats[going.hop])
            found.append(going.only(is_bus))
            waiting = self.ride(going.only(~is_bus))
        return _joined(found)

    def ride(self, boarding: Parties) -> Parties:
        """Returns those who have yet to arrive after this ride, each at the first hop that they can change to."""
        hops, to = self._journeys.hops, self._travellers.to[boarding.group]
        last = self._journeys.alighted(boarding.hop, to)
        self.rides.append(boarding)
        self.alighted.append(last)
        if len(last) and np.isfinite(self._seats[hop := boarding.hop[0]]):
            while hop <= last.max():
                self._seats[hop] -= boarding.passengers[last >= hop].sum()
                hop = hops.onward[hop]
        off = boarding._replace(since=hops.rows[last, ARRIVES], hop=hops.change[last])
        has_arrived = self._journeys.has_arrived(last, to)
        self.ends.append(off.only(has_arrived))
        return off.only(~has_arrived)
