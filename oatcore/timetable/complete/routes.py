"""Every train's way through the network, with a call at each station that it passes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import accumulate, pairwise

import networkx as nx

from oatcore.errors import Caution, InputError
from oatcore.model.size import require_few_calls
from oatcore.model.wording import counted
from oatcore.timetable.complete.distances import Distances, pair
from oatcore.timetable.complete.neighbours import InferredNetwork
from oatcore.timetable.complete.one_way_points import with_one_way_points_shared
from oatcore.timetable.complete.reversals import Reversals
from oatcore.timetable.complete.slips import in_the_usual_order, without_false_positions
from oatcore.timetable.sketch import Sketch, SketchCall, SketchLine
from oatcore.timetable.stated_times import in_order
from oatcore.timetable.wording import mistake, some, trains_named, way_name


def routed(sketch: Sketch) -> Sketch:
    """The sketch with lines, and with a call (without times) at every station that a train passes."""
    sketch, mistakes = in_order(sketch)
    sketch = without_false_positions(sketch if sketch.lines else in_the_usual_order(sketch))
    distances = Distances(sketch)
    inferred = None if sketch.lines else InferredNetwork(sketch, distances)
    if inferred and (shared := with_one_way_points_shared(sketch, inferred.way, distances)) is not sketch:
        sketch, distances = shared, Distances(shared)
        inferred = InferredNetwork(sketch, distances)
    reversals = Reversals(sketch, distances) if inferred else None
    way = cache(inferred.way if inferred else partial(_shortest_way, line_graph(sketch, distances)))
    trains, in_all = {}, 0
    for train in sketch.trains.values():
        ways, count = [], 1
        for call, onward in pairwise(train.calls):
            # Both directions take the same way, also where two are equally long.
            if not (stations := way(*pair(call.station, onward.station))):
                ends = way_name(sketch, (call.station, onward.station))
                mistakes.append(mistake(train, onward, f"runs {ends}, but no lines join the two"))
            ways.append(stations if stations[:1] == [call.station] else stations[::-1])
            count += len(stations) - 1
            require_few_calls(train.id, count, in_all + count)
        in_all += count
        if not mistakes:
            legs = zip(train.calls, reversals.avoided(train, ways) if reversals else ways, strict=False)
            calls = [each for call, stations in legs for each in _calls_along(call, stations, distances)]
            trains[train.id] = replace(train, calls=(*calls, train.calls[-1]))
    if mistakes:
        raise InputError(*mistakes)
    whole = _with_lines(replace(sketch, trains=trains), distances)
    if inferred and reversals:
        whole = whole.assuming(*_cautions(whole, inferred, reversals))
    return whole.assuming(*passed_stations_note(sketch, whole))


def passed_stations_note(stated: Sketch, filled: Sketch) -> list[str]:
    added = {key: n for key, train in filled.trains.items() if (n := len(train.calls) - len(stated.trains[key].calls))}
    count = counted(sum(added.values()), "time")
    return [f"Passed stations are filled in, {count}: {trains_named(added)}."] if added else []


def _shortest_way(graph: nx.Graph, one: str, other: str) -> list[str]:
    try:
        return [one, other] if graph.has_edge(one, other) else nx.bidirectional_dijkstra(graph, one, other, "km")[1]
    except nx.NetworkXNoPath:
        return []


def line_graph(sketch: Sketch, distances: Distances) -> nx.Graph:
    """The stations and lines of a sketch, with the "km" of each line."""
    graph = nx.Graph([(*line.id, {"km": distances.km(*line.id)}) for line in sketch.lines])
    graph.add_nodes_from(sketch.stations)
    return graph


def _cautions(sketch: Sketch, inferred: InferredNetwork, reversals: Reversals) -> Iterator[str]:
    if inferred.fast_lines:
        yield Caution(
            "Trains that could not make their time by way of other stations have a line of their own: "
            f"{some(way_name(sketch, ends) for ends in inferred.fast_lines)}."
        )
    if spared := reversals.spared:
        yield Caution(
            f"A curve or a loop is assumed near {some(sketch.stations[station].name for station in spared)}, "
            f"without which trains would have to reverse: {trains_named(t for ids in spared.values() for t in ids)}. "
            "If they do reverse, list the stations that they pass, or give the lines."
        )
    if reversing := reversals.reversing:
        yield Caution(
            f"Trains are taken to reverse at {some(sketch.stations[station].name for station in reversing)}, and to "
            f"go back by the way that they came: {trains_named(t for ids in reversing.values() for t in ids)}. "
            "If they run round a ring, give the lines."
        )


def _calls_along(call: SketchCall, stations: list[str], distances: Distances) -> list[SketchCall]:
    """The call and those at the stations passed after it, which share its least running time."""
    if len(stations) == 2:
        return [call]
    calls = [call, *(SketchCall(station, source=call.source) for station in stations[1:-1])]
    if call.min_run_s is None:
        return calls
    come = [0, *accumulate(distances.km(*ends) for ends in pairwise(stations))]
    marks = pairwise(round(call.min_run_s * km / come[-1]) for km in come)
    return [replace(each, min_run_s=end - begin) for each, (begin, end) in zip(calls, marks, strict=True)]


def _with_lines(sketch: Sketch, distances: Distances) -> Sketch:
    lines = sketch.lines
    if not lines:
        found: dict[tuple[str, str], SketchLine] = {}
        for train in sorted(sketch.trains.values(), key=lambda train: -len(train.calls)):
            for ends in pairwise(call.station for call in train.calls):
                found.setdefault(pair(*ends), SketchLine(ends))
        lines = tuple(found.values())
        forks = [sketch.stations[station].name for station, count in nx.Graph(list(found)).degree if count > 2]
        shape = f"with junctions at {some(forks)}" if forks else "without junctions"
        sketch = sketch.assuming(
            f"The network follows from the stopping patterns: {counted(len(lines), 'line')}, {shape}."
        )
    measured = {line.id: km for line in lines if line.length_km is None and (km := distances.known_km(*line.id))}
    if measured:
        sketch = sketch.assuming(
            f"The length of {counted(len(measured), 'line')} is taken from the kilometres given, "
            "or else as the crow flies."
        )
    lines = tuple(replace(n, length_km=round(measured[n.id], 3)) if n.id in measured else n for n in lines)
    return replace(sketch, lines=lines)
