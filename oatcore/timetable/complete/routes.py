"""Every train's way through the network, with a call at each station that it passes."""

from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise

import networkx as nx

from oatcore.errors import InputError
from oatcore.model.size import require_few_calls
from oatcore.model.wording import counted
from oatcore.timetable.complete.distances import Distances, pair
from oatcore.timetable.complete.neighbours import inferred_network
from oatcore.timetable.complete.stated_times import in_order
from oatcore.timetable.complete.wording import line_name, mistake, some, trains_named
from oatcore.timetable.sketch import Sketch, SketchCall, SketchLine


def routed(sketch: Sketch) -> Sketch:
    """With lines, and with a call (without times) at every station that a train passes."""
    sketch, mistakes = in_order(sketch)
    distances = Distances(sketch)
    if sketch.lines:
        graph = nx.Graph([(*line.id, {"km": distances.km(*line.id)}) for line in sketch.lines])
        graph.add_nodes_from(sketch.stations)
    else:
        graph = inferred_network(sketch, distances)

    @cache
    def way(one: str, other: str) -> list[str]:
        return (
            [one, other] if graph.has_edge(one, other) else list(nx.bidirectional_dijkstra(graph, one, other, "km")[1])
        )

    trains, in_all = {}, 0
    for train in sketch.trains.values():
        calls: list[SketchCall] = []
        for call, onward in pairwise(train.calls):
            try:
                # Both directions take the same way, also where two are equally long.
                stations = way(*pair(call.station, onward.station))
            except nx.NetworkXNoPath:
                ends = line_name(sketch, (call.station, onward.station))
                mistakes.append(mistake(train, onward, f"runs {ends}, but no lines join the two"))
            else:
                calls += _calls_along(call, stations if stations[0] == call.station else stations[::-1], distances)
                require_few_calls(train.id, len(calls) + 1, in_all + len(calls) + 1)
        in_all += len(calls) + 1
        trains[train.id] = replace(train, calls=(*calls, *train.calls[-1:]))
    if mistakes:
        raise InputError(*mistakes)
    added = {key: extra for key, train in trains.items() if (extra := len(train.calls) - len(sketch.trains[key].calls))}
    sketch = _with_lines(replace(sketch, trains=trains), distances)
    if added:
        return sketch.assuming(
            f"Passed stations are filled in along the shortest way, {counted(sum(added.values()), 'time')}: "
            f"{trains_named(added)}."
        )
    return sketch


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
