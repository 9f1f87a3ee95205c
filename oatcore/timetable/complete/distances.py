"""How far apart two stations are, from the best that a sketch knows."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from oatcore.timetable.sketch import Sketch, SketchCall, SketchStation

Pair = tuple[str, str]

_EARTH_KM = 6371
_USUAL_KM_PER_S, _USUAL_KM, _SHORTEST_KM, _SHORTEST_S = 1 / 60, 5, 0.01, 30


def pair(one: str, other: str) -> Pair:
    return (one, other) if one < other else (other, one)


class Distances:
    """Where no kilometres are known, the quickest running time stands in for them."""

    def __init__(self, sketch: Sketch) -> None:
        self._stations = sketch.stations
        self._along: dict[Pair, float] = {}
        quickest: dict[Pair, float] = defaultdict(lambda: math.inf)
        for train in sketch.trains.values():
            for call, onward in pairwise(train.calls):
                if call.km is not None and onward.km is not None and call.km != onward.km:
                    self._along.setdefault(pair(call.station, onward.station), abs(onward.km - call.km))
            for ends, seconds in _running_times(train.calls):
                quickest[ends] = min(quickest[ends], max(seconds, _SHORTEST_S))
        self._along |= {pair(*line.id): line.length_km for line in sketch.lines if line.length_km}
        self._quickest = dict(quickest)
        speeds = [km / seconds for ends, seconds in quickest.items() if (km := self.known_km(*ends))]
        self.km_per_s = median(speeds or [_USUAL_KM_PER_S])
        self._usual_km = self.km_per_s * median(quickest.values()) if quickest else _USUAL_KM

    def known_km(self, one: str, other: str) -> float | None:
        return self._along.get(pair(one, other)) or self.apart_km(one, other)

    def apart_km(self, one: str, other: str) -> float | None:
        """By their positions alone."""
        first, second = self._stations[one], self._stations[other]
        if straight := straight_km(first, second):
            return straight
        return None if first.km is None or second.km is None else abs(first.km - second.km) or None

    def km(self, one: str, other: str) -> float:
        by_time = self._quickest.get(pair(one, other), 0) * self.km_per_s
        return max(self.known_km(one, other) or by_time or self._usual_km, _SHORTEST_KM)

    def running_s(self, one: str, other: str) -> int:
        return max(1, round(self._quickest.get(pair(one, other)) or self.km(one, other) / self.km_per_s))


def _running_times(calls: tuple[SketchCall, ...]) -> Iterator[tuple[Pair, float]]:
    for call, onward in pairwise(calls):
        if call.departure is not None and onward.arrival is not None:
            yield pair(call.station, onward.station), onward.arrival - call.departure


def straight_km(one: SketchStation, other: SketchStation) -> float | None:
    # Feeds write 0, 0 for a position that they do not know.
    if not ((one.latitude or one.longitude) and (other.latitude or other.longitude)):
        return None
    if one.latitude is None or one.longitude is None or other.latitude is None or other.longitude is None:
        return None
    east = ((other.longitude - one.longitude + 180) % 360 - 180) * math.cos(
        math.radians((one.latitude + other.latitude) / 2)
    )
    return _EARTH_KM * math.radians(math.hypot(east, other.latitude - one.latitude))
