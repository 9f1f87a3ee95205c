"""The network, from the stopping patterns: two stations are neighbours unless trains between them pass another."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise, permutations
from statistics import median_high

import networkx as nx

from oatcore.timetable.complete.distances import ROUNDING_S, Distances, Pair, pair
from oatcore.timetable.sketch import Sketch

# How much longer than a direct run the way through other stations may be, and still be the same railway.
# It is more where some train shows that those stations lie between the two.
_DETOUR, _SHOWN_DETOUR, _IN_LINE = 1.5, 2.5, 1.03
_STOP_LOSS_S = 120  # What braking and starting again cost, which a train that runs through is spared.
# How much quicker an express can be than the other trains on its line, even without their stops: if the line is
# straight or its course unknown, if it bends, and if it is a way round on which most trains do not call.
_MOST_QUICKER, _MOST_QUICKER_BENT, _MOST_QUICKER_ROUND = 2.0, 1.6, 1.3
_BENT, _ROUND = 1.02, 1.1


class InferredNetwork:
    """The lines between stations: each run between two calls is one, unless its trains can go by other stations.

    `fast_lines` are those that stay only because their trains could not make their time on the other way.
    """

    def __init__(self, sketch: Sketch, distances: Distances) -> None:
        self._distances, self._graph = distances, nx.Graph()
        self._instead: dict[Pair, list[str]] = {}
        self.fast_lines: dict[Pair, None] = {}
        self._trains_s: dict[Pair, list[float]] = defaultdict(list)  # What each train takes there, without a stop.
        self._trains_s |= {ends: list(map(_without_a_stop, times)) for ends, times in distances.possible_times.items()}
        runs = (tuple(call.station for call in train.calls) for train in sketch.trains.values())
        self._take_out_skips(list(dict.fromkeys(runs)))
        self._restore_fast_lines()
        self._merge_alternating_stops()

    def way(self, one: str, other: str) -> list[str]:
        """The stations from one to the other, of two at which some train calls in a row."""
        way, ahead = [one], [other]
        while ahead:
            if not self._graph.has_edge(way[-1], ahead[-1]):
                by = self._instead[pair(way[-1], ahead[-1])]
                ahead += (by if by[0] == ahead[-1] else by[::-1])[1:-1]
            elif (station := ahead.pop()) in way:  # Only the trains that call at the end of a spur go there and back.
                del way[way.index(station) + 1 :]
            else:
                way.append(station)
        return way

    def _take_out_skips(self, patterns: Sequence[tuple[str, ...]]) -> None:
        beyond: dict[Pair, set[str]] = defaultdict(set)
        for pattern in patterns:
            for index, ends in enumerate(pairwise(pattern)):
                if not self._graph.has_edge(*ends):
                    self._join(*ends)
                beyond[pair(*ends)].update(pattern[max(0, index - 1) : index + 3])
        shown = {
            pair(station, other)
            for pattern in patterns
            for index, station in enumerate(pattern)
            for other in _before_return(pattern, index)[1:]
            if self._graph.has_edge(station, other)
        }
        for ends in sorted(beyond, key=lambda ends: (ends not in shown, -self._distances.km(*ends))):
            km = self._distances.km(*ends)
            self._graph.remove_edge(*ends)
            if ends in shown:
                way = self._other_way(ends, km * _SHOWN_DETOUR, km * _SHOWN_DETOUR, ())
            else:
                way = self._other_way(ends, km * _DETOUR, km, beyond[ends] - set(ends))
            if way:
                self._hand_over(ends, way)
            else:
                self._join(*ends)

    def _restore_fast_lines(self) -> None:
        """Puts back, worst first, the runs whose way round has since grown too long for their trains."""

        def haste(ends: Pair) -> float:
            return float(nx.path_weight(self._graph, self.way(*ends), "through_s")) / self._most_s(ends)

        for ends in sorted(self._instead, key=haste, reverse=True):
            if not self._can_make_time(ends, self.way(*ends)):
                self._join(*ends)
                self.fast_lines[ends] = None

    def _join(self, one: str, other: str) -> None:
        running_s = self._distances.running_s(one, other)
        self._graph.add_edge(one, other, km=self._distances.km(one, other), through_s=_without_a_stop(running_s))

    def _other_way(self, ends: Pair, most_km: float, longest_step_km: float, avoided: Collection[str]) -> list[str]:
        """The shortest way, or else the quickest, on which most of the trains could make their time.

        The quickest also goes first if the quickest of the trains could make their time only there.
        """

        def by(measure: str) -> Callable[[str, str, dict[str, float]], float | None]:
            return lambda _, to, line: None if to in avoided or line["km"] >= longest_step_km else line[measure]

        if not (shortest := self._best_way(ends, most_km, by("km"))):
            return []
        will_do, best_s = self._can_make_time(ends, shortest), min(self._trains_s[ends], default=math.inf) + ROUNDING_S
        if will_do and nx.path_weight(self._graph, shortest, "through_s") <= best_s:
            return shortest
        quickest = self._best_way(ends, best_s if will_do else self._most_s(ends), by("through_s"))
        if quickest and nx.path_weight(self._graph, quickest, "km") <= most_km and self._can_make_time(ends, quickest):
            return quickest
        if will_do:
            return shortest
        self.fast_lines[ends] = None
        return []

    def _hand_over(self, ends: Pair, way: list[str]) -> None:
        """Sends the trains of a run over the lines of its way, on each of which they need to make their time."""
        self._instead[ends] = way
        whole_s = nx.path_weight(self._graph, way, "through_s")
        for line in pairwise(way):
            share = self._graph.edges[line]["through_s"] / whole_s
            self._trains_s[pair(*line)] += (seconds * share for seconds in self._trains_s[ends])

    def _can_make_time(self, ends: Pair, way: list[str]) -> bool:
        calling = self._distances.times
        known = [self._distances.known_km(*line) or math.nan for line in (ends, *pairwise(way))]
        detour = sum(known[1:]) / known[0]
        is_rare = min(len(calling.get(pair(*line), ())) for line in pairwise(way)) < len(self._trains_s[ends])
        quicker = _MOST_QUICKER_BENT if detour > _BENT else _MOST_QUICKER
        most_s = self._most_s(ends, _MOST_QUICKER_ROUND if detour > _ROUND and is_rare else quicker)
        return bool(nx.path_weight(self._graph, way, "through_s") <= most_s)

    def _most_s(self, ends: Pair, quicker: float = _MOST_QUICKER) -> float:
        """The longest that other trains may take over a way, without their stops, for it to be the way of this run."""
        return (median_high(self._trains_s[pair(*ends)] or [math.inf]) + ROUNDING_S) * quicker

    def _best_way(self, ends: Pair, most: float, weight: object) -> list[str]:
        try:
            return list(nx.single_source_dijkstra(self._graph, *ends, cutoff=most, weight=weight)[1])
        except nx.NetworkXNoPath:
            return []

    def _merge_alternating_stops(self) -> None:
        """Makes A–B–D and A–C–D one railway if B lies on the way from A to C, although no train calls at both."""
        waiting = list(self._graph)
        while waiting:
            station = waiting.pop()
            for near, far in permutations(self._graph[station], 2):
                if self._lies_between(station, near, far):
                    self._graph.remove_edge(station, far)
                    self._join(near, far)
                    self._instead[pair(station, far)] = [station, near, far]
                    waiting += [station, near, far]
                    break

    def _lies_between(self, station: str, near: str, far: str) -> bool:
        apart = self._distances.apart_km
        whole, first, rest = apart(station, far), apart(station, near), apart(near, far)
        if not (whole and first and rest and max(first, rest) < whole and first + rest <= whole * _IN_LINE):
            return False
        at_that_pace_s = (self._graph.edges[station, near]["through_s"] - ROUNDING_S) * whole / first
        if pair(station, far) in self.fast_lines or at_that_pace_s > self._most_s((station, far)):
            return False
        return bool(self._best_way((near, far), 10 * whole, lambda _, to, line: None if to == station else line["km"]))


def _without_a_stop(running_s: float) -> float:
    return max(running_s - _STOP_LOSS_S, running_s / 2)


def _before_return(pattern: tuple[str, ...], index: int) -> tuple[str, ...]:
    """The stations after one, until the train comes to any for a second time."""
    seen = {pattern[index]}
    for end, station in enumerate(pattern[index + 1 :], index + 1):
        if station in seen:
            return pattern[index + 1 : end]
        seen.add(station)
    return pattern[index + 1 :]
