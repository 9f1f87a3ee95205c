"""The measures that a graph marks. Turns and cancellations need no mark, since they show in its lines."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from oatcore.analysis.corridors import Corridor
from oatcore.model import measures as kinds
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.model.wording import describe
from oatcore.passengers.routing import revised_day

SHAPES = {
    "Skipped stop": "M-1,-1L1,1M-1,1L1,-1",
    "Extra stop": "circle",
    "Diverted": "triangle-right",
    "Extra train": "square",
    "Buses": "stroke",
}

_NAMES = {kinds.SkipStop: "Skipped stop", kinds.ExtraStop: "Extra stop", kinds.Divert: "Diverted"}


def marks_of(situation: Situation, plan: Plan, corridor: Corridor) -> pd.DataFrame:
    """A point for each stop that is changed, each end of a diversion, and where extra trains and buses begin."""
    rows = [
        (time, corridor.km[station], name, describe(item, situation.network))
        for item in situation.scenario.service_changes
        for time, station, name in _points(situation, plan, corridor, item)
        if station in corridor.km
    ]
    return pd.DataFrame(sorted(rows), columns=["start", "start_km", "name", "text"])


def _points(
    situation: Situation, plan: Plan, corridor: Corridor, item: kinds.Measure
) -> Iterator[tuple[int, str, str]]:
    if isinstance(item, kinds.Bus):
        yield from ((item.from_, station, "Buses") for station in (item.stations[0], item.stations[-1]))
    if not isinstance(item, kinds.CallChange | kinds.ExtraTrain):
        return
    calls = [(run, call) for run in situation.runs.values() if run.train.id == item.train for call in run.stations]
    if isinstance(item, kinds.ExtraTrain):
        first = next((call for _, call in calls if call.place.id in corridor.km), None)
        if first and item in situation.scenario.measures:  # One that was given has a warning triangle.
            yield plan.exit(first), str(first.place.id), "Extra train"
        return
    stations = (item.calls[0].station, item.calls[-1].station) if isinstance(item, kinds.Divert) else (item.station,)
    for run, call in calls:
        if call.place.id in stations and item.visit in (None, run.visit(call) or 1):
            yield plan.exit(call), str(call.place.id), _NAMES[type(item)]


def buses_of(situation: Situation, plan: Plan, corridor: Corridor) -> pd.DataFrame:
    """A span for each bus from each of its stops to the next."""
    has_buses = any(isinstance(item, kinds.Bus) for item in situation.scenario.service_changes)
    km, trips = corridor.km, revised_day(situation, plan) if has_buses else ()
    rows = [
        (one.departure, other.arrival, km[one.station], km[other.station], trip.id)
        for trip in trips
        if trip.seats is not None
        for one, other in pairwise(stop for stop in trip.stops if stop.station in km)
    ]
    return pd.DataFrame(rows, columns=["start", "end", "start_km", "end_km", "text"])
