"""The network, from the stopping patterns: two stations are neighbours unless trains between them pass another."""

from collections import defaultdict
from itertools import pairwise, permutations
from typing import Any

import networkx as nx

from oatcore.timetable.complete.distances import Distances, Pair, pair
from oatcore.timetable.sketch import Sketch

# How much longer than a direct run the way through other stations may be, and still be the same railway.
# It is more where some train shows that those stations lie between the two.
_DETOUR, _SHOWN_DETOUR, _IN_LINE = 1.5, 2.5, 1.03


def inferred_network(sketch: Sketch, distances: Distances) -> Any:
    """A graph whose edges have `km`."""
    patterns = list(dict.fromkeys(tuple(call.station for call in train.calls) for train in sketch.trains.values()))
    graph = nx.Graph()
    beyond: dict[Pair, set[str]] = defaultdict(set)
    for pattern in patterns:
        for index, ends in enumerate(pairwise(pattern)):
            graph.add_edge(*ends, km=distances.km(*ends))
            beyond[pair(*ends)].update(pattern[max(0, index - 1) : index + 3])
    shown = {
        pair(station, other)
        for pattern in patterns
        for index, station in enumerate(pattern)
        for other in _before_return(pattern, index)[1:]
        if graph.has_edge(station, other)
    }
    for ends in sorted(beyond, key=lambda ends: (ends not in shown, -distances.km(*ends))):
        km = graph.edges[ends]["km"]
        graph.remove_edge(*ends)
        if ends in shown:
            is_skip = _has_way(graph, ends, km * _SHOWN_DETOUR, km * _SHOWN_DETOUR, set())
        else:
            is_skip = _has_way(graph, ends, km * _DETOUR, km, beyond[ends] - set(ends))
        if not is_skip:
            graph.add_edge(*ends, km=km)
    _merge_alternating_stops(graph, distances)
    return graph


def _before_return(pattern: tuple[str, ...], index: int) -> tuple[str, ...]:
    """The stations after one, until the train comes to any for a second time."""
    seen = {pattern[index]}
    for end, station in enumerate(pattern[index + 1 :], index + 1):
        if station in seen:
            return pattern[index + 1 : end]
        seen.add(station)
    return pattern[index + 1 :]


def _has_way(graph: Any, ends: Pair, most_km: float, longest_step_km: float, avoided: set[str]) -> bool:
    def step(_: str, station: str, line: dict[str, float]) -> float | None:
        return None if station in avoided or line["km"] >= longest_step_km else line["km"]

    try:
        nx.single_source_dijkstra(graph, *ends, cutoff=most_km, weight=step)
    except nx.NetworkXNoPath:
        return False
    return True


def _merge_alternating_stops(graph: Any, distances: Distances) -> None:
    """A–B–D and A–C–D are one railway if B lies on the way from A to C, although no train calls at both."""
    waiting = list(graph)
    while waiting:
        station = waiting.pop()
        for near, far in permutations(graph[station], 2):
            whole, first, rest = (distances.apart_km(*ends) for ends in ((station, far), (station, near), (near, far)))
            if whole and first and rest and max(first, rest) < whole and first + rest <= whole * _IN_LINE:
                km = graph.edges[station, far]["km"]
                graph.remove_edge(station, far)
                if _has_way(graph, (near, far), 10 * whole, 10 * whole, {station}):
                    graph.add_edge(near, far, km=distances.km(near, far))
                    waiting += [station, near, far]
                    break
                graph.add_edge(station, far, km=km)
