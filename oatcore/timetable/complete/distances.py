"""How far apart two stations are, and how long trains take between them, from the best that a sketch knows."""

import math
from collections import defaultdict
from itertools import pairwise
from statistics import median

from oatcore.timetable.sketch import Sketch, SketchStation

Pair = tuple[str, str]

EARTH_KM = 6371
ROUNDING_S = 60  # Most timetables give whole minutes.
_TOP_KM_PER_S = 400 / 3600
_USUAL_KM_PER_S, _USUAL_KM, _SHORTEST_KM, _SHORTEST_S = 1 / 60, 5, 0.01, 30


def pair(one: str, other: str) -> Pair:
    return (one, other) if one < other else (other, one)


def is_impossibly_quick(km: float | None, seconds: float) -> bool:
    return (km or 0) > (seconds + ROUNDING_S) * _TOP_KM_PER_S


class Distances:
    """The km between stations, for which the quickest running time stands in where none are known.

    `times` has every train's running time between two stations at which it calls in a row. `possible_times`
    leaves out those that no train could make.
    """

    def __init__(self, sketch: Sketch) -> None:
        self._stations = sketch.stations
        self._along: dict[Pair, float] = {}
        times: dict[Pair, list[int]] = defaultdict(list)
        for train in sketch.trains.values():
            for call, onward in pairwise(train.calls):
                if call.km is not None and onward.km is not None and call.km != onward.km:
                    self._along.setdefault(pair(call.station, onward.station), abs(onward.km - call.km))
                if call.departure is not None and onward.arrival is not None:
                    times[pair(call.station, onward.station)].append(max(onward.arrival - call.departure, _SHORTEST_S))
        self._along |= {pair(*line.id): line.length_km for line in sketch.lines if line.length_km}
        self.times = dict(times)
        self.possible_times: dict[Pair, list[int]] = {}
        for ends, listed in times.items():
            km = self.known_km(*ends)
            self.possible_times[ends] = [time for time in listed if not is_impossibly_quick(km, time)] or listed
        self._quickest = {ends: min(listed) for ends, listed in self.possible_times.items()}
        speeds = [km / seconds for ends, seconds in self._quickest.items() if (km := self.known_km(*ends))]
        self.km_per_s = median(speeds or [_USUAL_KM_PER_S])
        self._usual_km = self.km_per_s * median(self._quickest.values()) if times else _USUAL_KM

    def known_km(self, one: str, other: str) -> float | None:
        return self._along.get(pair(one, other)) or self.apart_km(one, other)

    def apart_km(self, one: str, other: str) -> float | None:
        """The distance between two stations by their positions alone, if they have any."""
        first, second = self._stations[one], self._stations[other]
        if straight := straight_km(first, second):
            return straight
        return None if first.km is None or second.km is None else abs(first.km - second.km) or None

    def km(self, one: str, other: str) -> float:
        by_time = self._quickest.get(pair(one, other), 0) * self.km_per_s
        return max(self.known_km(one, other) or by_time or self._usual_km, _SHORTEST_KM)

    def running_s(self, one: str, other: str) -> int:
        return max(1, round(self._quickest.get(pair(one, other)) or self.km(one, other) / self.km_per_s))


def position_of(station: SketchStation) -> tuple[float, float] | None:
    """A station's latitude and longitude, if known. Feeds write 0, 0 for a position that they do not know."""
    if station.latitude is None or station.longitude is None or not (station.latitude or station.longitude):
        return None
    return station.latitude, station.longitude


def straight_km(one: SketchStation, other: SketchStation) -> float | None:
    if not ((here := position_of(one)) and (there := position_of(other))):
        return None
    east = ((there[1] - here[1] + 180) % 360 - 180) * math.cos(math.radians((here[0] + there[0]) / 2))
    return EARTH_KM * math.radians(math.hypot(east, there[0] - here[0]))
