"""Timing points that only one direction has, such as signals. Left alone, they would split a line into two railways."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate, pairwise, permutations

import networkx as nx

from oatcore.timetable.complete.distances import Distances, Pair
from oatcore.timetable.sketch import Sketch, SketchCall
from oatcore.timetable.wording import some, way_name

_MOST_SLOWER = 2  # A way that takes so many times as long as the way back is another railway.

Shares = dict[str, float]
"""The stations of a way in order, each with the share of the running time that lies before it."""


def with_one_way_points_shared(sketch: Sketch, way: Callable[[str, str], list[str]], distances: Distances) -> Sketch:
    """The sketch in which trains also pass the points of the way back, placed among their own by running time."""
    legs = dict.fromkeys((a.station, b.station) for train in sketch.trains.values() for a, b in pairwise(train.calls))
    travelled = nx.DiGraph(line for leg in legs for line in pairwise(way(*leg)))
    stops = {call.station for train in sketch.trains.values() for call in train.calls if call.stop}
    between: dict[Pair, Shares] = {}
    joined = []
    for out, back in _ways_out_and_back(travelled):
        seconds = [[distances.running_s(*line) for line in pairwise(own)] for own in (out, back[::-1])]
        is_placed = any(distances.apart_km(out[0], point) for point in (*out[1:-1], *back[1:-1]))
        are_both_served = not (stops.isdisjoint(out[1:-1]) or stops.isdisjoint(back[1:-1]))
        if is_placed or are_both_served or max(map(sum, seconds)) > _MOST_SLOWER * min(map(sum, seconds)):
            continue
        shares = _shares(out, seconds[0]) | _shares(back[::-1], seconds[1])
        order = sorted(shares, key=shares.__getitem__)
        for own, stations in ((out, order), (back, order[::-1])):
            for one, other in pairwise(own):
                passed = stations[stations.index(one) + 1 : stations.index(other)]
                between[one, other] = {p: (shares[p] - shares[one]) / (shares[other] - shares[one]) for p in passed}
        joined.append(way_name(sketch, (out[0], out[-1])))
    if not joined:
        return sketch
    trains = {}
    for key, train in sketch.trains.items():
        calls = (each for a, b in pairwise(train.calls) for each in _passing(a, b, between.get((a.station, b.station))))
        trains[key] = replace(train, calls=(*calls, train.calls[-1]))
    text = f"The two directions have different timing points, but are taken to share one railway, on {some(joined)}."
    return replace(sketch, trains=trains).assuming(text)


def _ways_out_and_back(travelled: nx.DiGraph) -> Iterator[tuple[list[str], list[str]]]:
    """The pairs of ways between two stations, without a branch, of which trains take one out and the other back."""

    def is_one_way(station: str) -> bool:
        came, goes = travelled.pred[station], travelled.succ[station]
        return len(came) == len(goes) == 1 and came.keys() != goes.keys()

    ways: dict[frozenset[str], list[list[str]]] = {}
    for first, second in travelled.edges:
        if is_one_way(second) and not is_one_way(first):
            way = [first, second]
            while is_one_way(way[-1]):
                way += travelled.succ[way[-1]]
            ways.setdefault(frozenset((first, way[-1])), []).append(way)
    for parallel in (each for each in ways.values() if len(each) == 2):
        yield from ((out, back) for out, back in permutations(parallel) if out[0] < back[0])


def _shares(stations: list[str], seconds: list[int]) -> Shares:
    return {at: come / sum(seconds) for at, come in zip(stations, accumulate(seconds, initial=0), strict=True)}


def _passing(call: SketchCall, onward: SketchCall, points: Shares | None) -> Iterator[SketchCall]:
    """The call, and the passes after it, which share its running time."""
    if not points:
        yield call
        return
    least = call.min_run_s
    marks = pairwise((0, *points.values(), 1))
    runs = [None if least is None else round(least * end) - round(least * begin) for begin, end in marks]
    yield replace(call, min_run_s=runs[0])
    for (station, share), run_s in zip(points.items(), runs[1:], strict=True):
        is_timed = call.departure is not None and onward.arrival is not None
        time = (call.departure or 0) + round(share * call.running_s(onward)) if is_timed else None
        yield SketchCall(station, time, time, min_run_s=run_s, source=call.source)
