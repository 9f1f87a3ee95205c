"""A corridor: the stations between two places, with their distances, as a graph's axis shows them."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise

import networkx as nx

from oatcore.errors import InputError
from oatcore.model.district import District
from oatcore.model.network import Line, PlaceId, Station
from oatcore.model.scenario import Closure, Delay, Position, SlowLine
from oatcore.model.situation import Situation

_KM_PER_S = 100 / 3600  # For a line without a length, which is drawn by its quickest train's time.


@dataclass(frozen=True)
class Corridor:
    stations: tuple[Station, ...]
    lines: tuple[Line, ...]
    km: Mapping[str, float]

    @property
    def ends(self) -> tuple[str, str]:
        return self.stations[0].id, self.stations[-1].id

    @property
    def places(self) -> set[PlaceId]:
        return {*self.km, *(line.id for line in self.lines)}


def corridor_between(district: District, first: str, last: str) -> Corridor:
    """The shortest way between two stations, across any junctions. Raises InputError if there is none."""
    return _corridor(district, _graph(district), first, last)


def ends_of(district: District) -> tuple[Station, Station]:
    """The two stations that lie furthest apart along the railway, in the order of its list."""
    graph, stations = _graph(district), district.network.stations
    part = max(nx.connected_components(graph), key=len)
    ends = [next(station for station in stations if station in part)]
    for _ in range(2):
        distance = nx.single_source_dijkstra_path_length(graph, ends[-1], weight="km")
        ends.append(max(distance, key=distance.__getitem__))
    first, last = sorted(ends[1:], key=list(stations).index)
    return stations[first], stations[last]


def incident_corridor(situation: Situation) -> Corridor:
    """The route that shows the most of what happened."""
    network, disturbances = situation.network, situation.scenario.disturbances_by_place
    places = {network.place(item.place).id for item in disturbances if isinstance(item, Closure | Delay | Position)}
    places |= {network.line(*item.line).id for item in disturbances if isinstance(item, SlowLine)}
    trains = {getattr(item, "train", None) for item in disturbances}
    seen = (run for run in situation.runs.values() if run.train.id in situation.scenario.past and not run.finished)
    for run in sorted((run for run in seen if run.past), key=lambda run: -run.late_now_s)[:1]:
        places.add(run.events[run.past - 1].place.id)
        trains.add(run.id)
    return _best_corridor(situation, places, trains)


def corridor_through(situation: Situation, place: PlaceId, train: str) -> Corridor:
    """The route that shows a place, and the most of a train."""
    return _best_corridor(situation, {place}, {train})


def _best_corridor(situation: Situation, places: set[PlaceId], trains: set[str | None]) -> Corridor:
    ahead = [event for event in situation.events() if event.on_line and not event.ended]
    traffic = Counter(event.place.id for event in ahead)
    concerned = Counter(event.place.id for event in ahead if event.train in trains)

    def merit(corridor: Corridor) -> tuple[int, int, bool, float]:
        ids = [line.id for line in corridor.lines]
        # The root lets a long corridor win only if it is busy too.
        busy = sum(traffic[line] for line in ids) / math.sqrt(len(ids))
        return len(places & corridor.places), sum(concerned[line] for line in ids), len(ids) > 1, busy

    if not (best := max(_routes(situation.scenario.district), key=merit, default=None)):
        raise InputError("the district has no line to draw")
    return best


def _routes(district: District) -> Iterator[Corridor]:
    """Each train's way from its first station to its farthest, and each line alone."""
    graph, listed = _graph(district), list(district.network.stations)
    ends = {line.id for line in district.network.lines}
    for route in {tuple(call.station for call in train.calls) for train in district.trains.values()}:
        distance = nx.single_source_dijkstra_path_length(graph, route[0], weight="km")
        ends.add((route[0], max(route, key=distance.__getitem__)))
    for first, last in sorted({tuple(sorted(pair, key=listed.index)) for pair in ends}):
        yield _corridor(district, graph, first, last)


def _graph(district: District) -> nx.Graph:
    network, quickest = district.network, dict[tuple[str, str], int]()
    if not all(line.length_km for line in network.lines):
        for train in district.trains.values():
            for call, onward in pairwise(train.calls):
                ends, seconds = network.line(call.station, onward.station).id, onward.arrival - call.departure
                quickest[ends] = min(seconds, quickest.get(ends, seconds))
    graph = nx.Graph()
    graph.add_nodes_from(network.stations)
    for line in network.lines:
        graph.add_edge(*line.id, km=line.length_km or max(quickest.get(line.id, 180), 30) * _KM_PER_S)
    return graph


def _corridor(district: District, graph: nx.Graph, first: str, last: str) -> Corridor:
    network = district.network
    names = network.station(first).name, network.station(last).name
    if first == last:
        raise InputError(f"A corridor needs two stations, and both ends are {names[0]}.")
    try:
        path = nx.shortest_path(graph, first, last, weight="km")
    except nx.NetworkXNoPath:
        raise InputError(f"No line leads from {names[0]} to {names[1]}.") from None
    distances = accumulate((graph.edges[ends]["km"] for ends in pairwise(path)), initial=0.0)
    return Corridor(
        tuple(network.stations[station] for station in path),
        tuple(network.line(*ends) for ends in pairwise(path)),
        {station: round(km, 4) for station, km in zip(path, distances, strict=True)},
    )
