"""Sketches written as one line for each train."""

from oatcore.model.clock import clock, parse_clock
from oatcore.timetable.sketch import Sketch, SketchCall, SketchStation, SketchTrain


def sketch(km=None, **trains):
    """A train is "A 10:00, B, C 10:10 10:12": every call is a stop. `km` puts stations on a meridian."""
    made = {}
    for train, text in trains.items():
        calls = (part.split() for part in text.split(","))
        made[train] = SketchTrain(
            train, tuple(SketchCall(station, *map(parse_clock, times), stop=True) for station, *times in calls)
        )
    names = dict.fromkeys(call.station for train in made.values() for call in train.calls)
    places = {name: {"latitude": 58 + at / 111.195, "longitude": 16} for name, at in (km or {}).items()}
    return Sketch({name: SketchStation(name, name, **places.get(name, {})) for name in names}, made)


def arrivals(district, train):
    return ", ".join(f"{call.station} {clock(call.arrival)}" for call in district.trains[train].calls)
