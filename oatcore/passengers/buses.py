"""The trips of a bus bridge, timed to the trains at both of its ends."""

import heapq
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from oatcore.model.clock import from_minutes, next_whole_minute
from oatcore.model.measures import Bus
from oatcore.passengers.hops import CHANGE_S, TRIP
from oatcore.passengers.rides import Routed, routed
from oatcore.passengers.travellers import Travellers
from oatcore.passengers.trips import Stop, Trip

_TURN_S = 120  # For one load to get off, and the next on.
_PROBE_S, _MOST_PROBES = 120, 720
_WORTH_A_TRIP = 1  # Passengers.


def with_buses(travellers: Travellers, trains: Sequence[Trip], bridges: Sequence[Bus]) -> Routed:
    """The travellers on the trains and the bridges. A bus that nobody gets on only drives to the other end."""
    trips, first = list(trains), 1
    for bridge in bridges:
        trips += _bus_trips(bridge, trips, travellers, first)
        first += bridge.buses
    found = routed(travellers, trips)
    used = [trip for trip, boardings in zip(trips, found.boardings, strict=True) if boardings or not trip.seats]
    return found if len(used) == len(trips) else routed(travellers, used)


def _bus_trips(bridge: Bus, trips: Sequence[Trip], travellers: Travellers, first: int) -> list[Trip]:
    """The trips of buses numbered from `first`, in order of departure.

    A bus leaves as soon as it is full. Otherwise it waits for the last train from which it still makes the same train
    at the other end. It goes back empty only if more passengers wait there.
    """
    ends = _ends(bridge, trips, travellers)
    wanted = [end.wanted[-1] for end in ends]
    at_first = round(bridge.buses * wanted[0] / sum(wanted)) if sum(wanted) else 0
    free = [(bridge.from_, bus, int(bus >= at_first)) for bus in range(bridge.buses)]
    found, made = list[Trip](), Counter[str]()
    while free:
        time, bus, side = heapq.heappop(free)
        here, there = ends[side], ends[not side]
        leaves = here.departure(time)
        back = time + here.road_s + _TURN_S
        buses_there = sum(at != side and ready <= back for ready, _, at in free)
        is_needed_there = there.waiting(back) - buses_there * bridge.seats >= _WORTH_A_TRIP
        if is_needed_there and back < bridge.until and (leaves is None or leaves > back + there.road_s):
            heapq.heappush(free, (back, bus, int(not side)))
        elif leaves is not None:
            here.carried += min(bridge.seats, here.waiting(leaves))
            made[name := f"Bus {first + bus}"] += 1
            found.append(Trip(f"{name}, trip {made[name]}", name, here.stops(leaves), bridge.seats))
            heapq.heappush(free, (leaves + here.road_s + _TURN_S, bus, int(not side)))
    return sorted(found, key=lambda trip: trip.stops[0].departure)
    return [
        trip._replace(id=f"{trip.number}, trip {sum(t.number == trip.number for t in found[: n + 1])}")
        for n, trip in enumerate(found)
    ]


class _End:
    """One end of the bridge. By each of `times`, so many have `wanted` a bus from there, of whom some are `carried`."""

    def __init__(self, bridge: Bus, stations: Sequence[str], road_min: Sequence[float], trips: Sequence[Trip]) -> None:
        self._bridge, self._stations = bridge, stations
        self._offsets = [0, *accumulate(map(from_minutes, road_min))]
        self.road_s = self._offsets[-1]
        step_s = max(_PROBE_S, (bridge.until - bridge.from_) // _MOST_PROBES)
        feeders = (to.arrival + CHANGE_S for trip in trips for to in trip.stops[1:] if to.station == stations[0])
        self._feeders = sorted(next_whole_minute(time) for time in feeders if bridge.from_ <= time < bridge.until)
        self._onward = sorted(s.departure for trip in trips for s in trip.stops[:-1] if s.station == stations[-1])
        self.times = sorted({*range(bridge.from_, bridge.until, step_s), *self._feeders})
        self.wanted: list[float] = []
        self.carried = 0.0

    def stops(self, leaves: int) -> tuple[Stop, ...]:
        times = (leaves + offset for offset in self._offsets)
        return tuple(Stop(station, time, time) for station, time in zip(self._stations, times, strict=True))

    def waiting(self, time: int) -> float:
        return self.wanted[max(0, bisect_right(self.times, time) - 1)] - self.carried

    def departure(self, ready: int) -> int | None:
        """When a bus that is ready here should leave, or None if nobody will want it."""
        if (number := bisect_left(self.wanted, self.carried + _WORTH_A_TRIP)) == len(self.times):
            return None
        if (soonest := max(ready, self.times[number])) >= self._bridge.until:
            return None
        made = self._onward[bisect_left(self._onward, soonest + self.road_s + CHANGE_S) :][:1]
        latest = made[0] - self.road_s - CHANGE_S if made else soonest
        leaves = soonest
        for feeder in self._feeders[bisect_right(self._feeders, soonest) : bisect_right(self._feeders, latest)]:
            if self.waiting(leaves) < min(self._bridge.seats, self.waiting(feeder)):
                leaves = feeder
        return leaves


def _ends(bridge: Bus, trips: Sequence[Trip], travellers: Travellers) -> list[_End]:
    """Both ends, each with how many would take a bus there if one with room for all left every two minutes."""
    ends = [_End(bridge, bridge.stations[::way], bridge.road_min[::way], trips) for way in (1, -1)]
    probes = [Trip("", "", end.stops(time)) for end in ends for time in end.times]
    tried, loads = routed(travellers, [*probes, *trips]), np.zeros(len(probes) + len(trips))
    np.maximum.at(loads, tried.hops.rows[:, TRIP], tried.on_board)
    for end, own in zip(ends, np.split(loads[: len(probes)], [len(ends[0].times)]), strict=True):
        end.wanted = np.cumsum(own).tolist()
    return ends
