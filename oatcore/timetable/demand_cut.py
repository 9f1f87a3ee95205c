"""The passengers of a part of a railway, with those who come from beyond it, go beyond it, or pass through."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise
from math import inf

import networkx as nx

from oatcore.model.district import DEMAND_STEP_S, Call, Demand, Train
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
    within = _clipped(demand, _Railway(trains.values(), part.stations))
    kept, everyone = (sum(row.passengers for row in rows) for rows in (within, demand))
    told = [
        f"Of the railway's {everyone:,.0f} passengers, {kept:,.0f} use the district. Those who come or go beyond it "
        "are taken to get on and off at their train's first and last stop in it.",
        *(["The demand that is estimated from the counts takes their place."] if counts else []),
    ]
    return replace(part, demand=within, counts=()).assuming(*told)


def _as_train(train: SketchTrain) -> Train:
    calls = (Call(call.station, call.arrival or 0, call.departure or 0, call.stop, "", 0) for call in train.calls)
    return Train(train.id, tuple(calls), passengers=train.passengers)


def _clipped(demand: Iterable[Demand], railway: "_Railway") -> tuple[Demand, ...]:
    kept, estimated = [], defaultdict[tuple[str, str, int, int], float](float)
    for row in demand:
        is_inside = row.origin in railway.inside and row.destination in railway.inside
        if is_inside and not row.is_estimated:
            kept.append(row)
            continue
        for part in [row] if is_inside else railway.parts_inside(row):
            estimated[part[:4]] += part.passengers
    return (*kept, *(Demand(*key, round(n, 2), True) for key, n in estimated.items() if round(n, 2)))


class _Railway:
    """The whole railway's trains, and the stations that are `inside` the district."""

    def __init__(self, trains: Iterable[Train], inside: Container[str]) -> None:
        self.inside, self._graph = inside, nx.Graph()
        self._onward = defaultdict[str, list[tuple[list[Call], int]]](list)
        for train in trains:
            for call, onward in pairwise(train.calls):
                least_s = self._graph.get_edge_data(call.station, onward.station, {}).get("weight", inf)
                self._graph.add_edge(call.station, onward.station, weight=min(least_s, onward.arrival - call.departure))
            stops = [call for call in train.calls if call.stop]
            for number, stop in enumerate(stops):
                self._onward[stop.station].append((stops, number))
        self._rides, self._ways = cache(self._direct_rides), cache(self._quickest_ways)

    def parts_inside(self, row: Demand) -> Iterator[Demand]:
        """They ride their own train from its first stop in the district to its last.

        Were all to get on at the edge, those of an express that passes it would crowd the locals. Only those get on
        there who have no direct train, or whose train stops less than twice in the district.
        """
        away_s, ways = self._ways(row.origin)
        passed = [station for station in ways.get(row.destination, ()) if station in self.inside]
        if len(passed) < 2:
            return
        rides, moments = self._rides(row.origin, row.destination), range(row.start, row.end, DEMAND_STEP_S)
        for moment in moments:
            number = bisect_left(rides, moment, key=lambda ride: ride[0].departure)
            ride = rides[number] if number < len(rides) else []
            ends, time = passed, (ride[0].departure if ride else moment) + away_s[passed[0]]
            if len(stops := [stop for stop in ride if stop.station in self.inside]) > 1:
                ends, time = [stop.station for stop in stops], stops[0].departure
            yield Demand(ends[0], ends[-1], time, time + 1, row.passengers / len(moments))

    def _direct_rides(self, origin: str, destination: str) -> list[list[Call]]:
        """The stops of each train from the one to the other, in order of departure. None of them is overtaken."""
        rides, best = [], list[list[Call]]()
        for stops, first in self._onward[origin]:
            lasts = (last for last in range(first + 1, len(stops)) if stops[last].station == destination)
            rides += [stops[first : last + 1] for last in islice(lasts, 1)]
        for ride in sorted(rides, key=lambda ride: -ride[0].departure):
            if not best or ride[-1].arrival < best[-1][-1].arrival:
                best.append(ride)
        return best[::-1]

    def _quickest_ways(self, origin: str) -> tuple[dict[str, int], dict[str, list[str]]]:
        """The seconds to each station, and the stations on the way there."""
        return tuple(nx.single_source_dijkstra(self._graph, origin)) if origin in self._graph else ({}, {})
