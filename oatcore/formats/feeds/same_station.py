"""Stations that lie within a platform's length of each other are one, whatever a feed calls them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product

from oatcore.timetable.complete.distances import EARTH_KM, position_of, straight_km
from oatcore.timetable.sketch import SketchStation, SketchTrain

PLATFORM_KM = 0.4
_MOST_COMPARED = 20  # More stations than this in one spot tell of a position that is only a filler.


def twin_stations(stations: Mapping[str, SketchStation], trains: Iterable[SketchTrain]) -> dict[str, str]:
    """For each station that is really another, the id of that other: the one with the most trains."""
    callers: dict[str, set[int]] = defaultdict(set)
    for number, train in enumerate(trains):
        for call in train.calls:
            callers[call.station].add(number)
    cells: dict[tuple[int, ...], list[SketchStation]] = defaultdict(list)
    twins = {}
    for station in sorted((stations[key] for key in callers), key=lambda station: -len(callers[station.id])):
        if station.kind or not (position := position_of(station)):
            continue
        cell = _cell(*position)
        near = (other for around in product(*((n - 1, n, n + 1) for n in cell)) for other in cells.get(around, ()))
        for other in near:
            # A train that calls at both shows that they are two, as on a tramway.
            are_two = station.name != other.name and not callers[station.id].isdisjoint(callers[other.id])
            if (straight_km(station, other) or 0) <= PLATFORM_KM and not are_two:
                twins[station.id] = other.id
                callers[other.id] |= callers[station.id]
                break
        else:
            cells[cell] = [*cells[cell], station][:_MOST_COMPARED]
    return twins


def _cell(latitude: float, longitude: float) -> tuple[int, ...]:
    """The cube that a position lies in, in a grid through the globe."""
    north, east = math.radians(latitude), math.radians(longitude)
    point = math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
    return tuple(math.floor(part * EARTH_KM / PLATFORM_KM) for part in point)
