"""The passengers of a part of a railway, with those who come from beyond it, go beyond it, or pass through."""

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import replace
from functools import cache
from itertools import pairwise

import networkx as nx

from oatcore.model.district import Call, Demand, Train
from oatcore.timetable.counted_demand import fitted
from oatcore.timetable.demand import timed_counts
from oatcore.timetable.sketch import Sketch, SketchTrain


def with_demand_within(part: Sketch, whole: Sketch) -> Sketch:
    """The part with its share of the demand or the counts of the whole, which must be timed.

    Counts do not tell who passes through, so they give way to the demand that is estimated from them.
    """
    named = {*(end for row in whole.demand for end in row[:2]), *(count.station for count in whole.counts)}
    if named <= part.stations.keys():
        return replace(part, demand=whole.demand, counts=whole.counts)
    trains = {key: _as_train(train) for key, train in whole.trains.items()}
    counts = () if whole.demand else timed_counts(whole.counts, trains)
    demand = fitted(counts, trains).demand if counts else whole.demand
    within = _clipped(demand, trains.values(), part.stations)
    kept, everyone = (sum(row.passengers for row in rows) for rows in (within, demand))
    told = (
        f"Of the railway's {everyone:,.0f} passengers, {kept:,.0f} use the district. Those who come or go beyond it "
        f"are taken to get on and off at its edge.{' Their demand takes the place of the counts.' if counts else ''}"
    )
    return replace(part, demand=within, counts=()).assuming(told)


def _as_train(train: SketchTrain) -> Train:
    calls = (Call(call.station, call.arrival or 0, call.departure or 0, call.stop, "", 0) for call in train.calls)
    return Train(train.id, tuple(calls), passengers=train.passengers)


def _clipped(demand: Iterable[Demand], trains: Iterable[Train], stations: Container[str]) -> tuple[Demand, ...]:
    """Each goes the quickest way, and is at the edge as soon as a train can be, so as not to miss their own there."""
    graph = nx.Graph()
    runs = (
        (onward.arrival - call.departure, call, onward) for train in trains for call, onward in pairwise(train.calls)
    )
    for seconds, call, onward in sorted(runs, key=lambda run: -run[0]):
        graph.add_edge(call.station, onward.station, weight=seconds)
    ways_from = cache(lambda origin: nx.single_source_dijkstra(graph, origin) if origin in graph else ({}, {}))
    kept, entering = [], defaultdict[tuple[str, str, int, int], float](float)
    for row in demand:
        seconds, ways = ways_from(row.origin)
        inside = [station for station in ways.get(row.destination, ()) if station in stations]
        if row.origin in stations and row.destination in stations and not row.is_estimated:
            kept.append(row)
        elif len(inside) > 1:
            later = seconds[inside[0]] // 60 * 60
            entering[inside[0], inside[-1], row.start + later, row.end + later] += row.passengers
    return (*kept, *(Demand(*key, round(n, 2), True) for key, n in entering.items() if round(n, 2)))
