"""A district's passengers, in groups that make the same journey by the timetable."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from oatcore.limits import MOST_JOURNEYS, MOST_ROUTES
from oatcore.model.district import DEMAND_STEP_S, Demand, District
from oatcore.passengers.hops import CHANGE_S, NEVER, Array, Hops, hop_rows
from oatcore.passengers.trips import Trip, timetabled_trips
from oatcore.runtime.jobs import keep_latest
from oatcore.timetable.counted_demand import fitted

GIVE_UP_S = 7200


@dataclass(frozen=True, eq=False)
class Travellers:
    """Each array has a value for each group. A group comes to its station when it `leaves` by the timetable."""

    stations: dict[str, int] = field(repr=False)
    is_estimated: bool  # From the trains' loads, since the district has no demand.
    origin: Array
    destination: Array
    leaves: Array
    due: Array
    passengers: Array

    @cached_property
    def columns(self) -> Array:
        columns, wanted = np.full(len(self.stations), -1), np.unique(self.destination)
        columns[wanted] = np.arange(len(wanted))
        return columns

    @cached_property
    def to(self) -> Array:
        """Each group's column."""
        return self.columns[self.destination]

    @cached_property
    def _starts(self) -> tuple[Array, Array, Array]:
        keys, which = np.unique(self.origin.astype(np.int64) * NEVER + self.leaves, return_inverse=True)
        return keys // NEVER, keys % NEVER, which

    def first_hops(self, hops: Hops) -> Array:
        stations, times, which = self._starts
        return hops.first_from(stations, times)[which]

    def lost_s(self, arrivals: Array) -> Array:
        lost: Array = np.clip(arrivals - self.due, 0, GIVE_UP_S)
        return lost

    def only(self, chosen: Array) -> "Travellers":
        arrays = self.origin, self.destination, self.leaves, self.due, self.passengers
        return Travellers(self.stations, self.is_estimated, *(array[chosen] for array in arrays))


def travellers_of(district: District) -> Travellers | None:
    """The passengers of the district's demand or counts, or else those that its trains' loads suggest, if any."""
    return _travellers(district)[0] if district.has_passengers else None


@keep_latest(4, key=lambda own: (id(own.trains), id(own.demand), id(own.counts), id(own.network.stations)))
def _travellers(district: District) -> tuple[Travellers | None, District]:
    """The district is kept too, so that no other can get the ids in the key."""
    trips, stations = timetabled_trips(district), {key: n for n, key in enumerate(district.network.stations)}
    hop_count = sum(len(trip.stops) - 1 for trip in trips)
    if district.has_demand:
        demand = district.demand or fitted(district.counts, district.trains).demand
    elif hop_count * len(stations) > MOST_ROUTES or sum(len(trip.stops) ** 2 for trip in trips) > 2 * MOST_JOURNEYS:
        return None, district
    else:
        demand = _from_loads(district, trips)
    table = np.array([(stations[one], stations[other], *rest) for one, other, *rest, _ in demand]).reshape(-1, 5)
    origin, destination, start, end = table[:, :4].astype(np.int64).T
    steps = -((start - end) // DEMAND_STEP_S)
    row = np.repeat(np.arange(len(table)), steps)
    moment = start[row] + DEMAND_STEP_S * (np.arange(len(row)) - (np.cumsum(steps) - steps)[row])
    hops = Hops(hop_rows(trips, stations))
    leaves, due = _journeys(hops, len(trips), len(stations), origin[row], destination[row], moment)
    passengers = (table[:, 4] / steps)[row]
    counts = (due < NEVER) & (origin != destination)[row] & (passengers > 0)
    everyone = Travellers(stations, not district.has_demand, origin[row], destination[row], leaves, due, passengers)
    return _grouped(everyone.only(counts)) if counts.any() else None, district


def _grouped(everyone: Travellers) -> Travellers:
    """One group for all who have the same journey."""
    journeys = np.stack([everyone.origin, everyone.destination, everyone.leaves, everyone.due])
    order = np.lexsort(journeys)
    firsts = np.flatnonzero(np.diff(journeys[:, order], prepend=-1).any(axis=0))
    return replace(everyone.only(order[firsts]), passengers=np.add.reduceat(everyone.passengers[order], firsts))


def _from_loads(district: District, trips: list[Trip]) -> tuple[Demand, ...]:
    """Each train's passengers, shared evenly among all pairs of its stops."""
    demand: list[Demand] = []
    for trip in trips:
        if load := district.trains[trip.id].passengers:
            pairs = list(combinations(trip.stops, 2))
            demand += (Demand(a.station, b.station, a.departure, a.departure + 1, load / len(pairs)) for a, b in pairs)
    return tuple(demand)


def _journeys(
    hops: Hops, trips: int, stations: int, origin: Array, destination: Array, moment: Array
) -> tuple[Array, Array]:
    """The departure and the arrival of the journey that arrives first, for each who wants to set out at a moment."""
    from oatcore.passengers.kernel import first_journeys  # numba takes long to import.

    first = hops.first_from(origin, moment)
    leaves, due, order = np.zeros_like(moment), np.full_like(moment, NEVER), np.argsort(first, kind="stable")
    for same in np.split(order, np.flatnonzero(np.diff(first[order])) + 1) if len(order) else ():
        wanted, arrivals, departures = (np.full(stations, value, np.int32) for value in (0, NEVER, -1))
        wanted[destination[same]] = 1
        aboard = np.full(trips, -1, np.int32)
        first_journeys(
            hops.rows, int(origin[same[0]]), int(first[same[0]]), CHANGE_S, wanted, arrivals, departures, aboard
        )
        leaves[same], due[same] = departures[destination[same]], arrivals[destination[same]]
    return leaves, due
