"""The other ways by which trains can get round a closure, where the network has any."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, product
from statistics import median_low

import networkx as nx

from oatcore.analysis.conflicts import if_nobody_acts
from oatcore.blockage.options import is_kept, meets_closure
from oatcore.model.district import District, Train
from oatcore.model.measures import Divert, DivertedCall, Remedy
from oatcore.model.network import Station
from oatcore.model.situation import Event, Run, Situation, call_number

_UNTRIED_KMH = 60  # On a line that no train of the timetable uses.


def diversions_of(situation: Situation) -> list[list[Divert]]:
    """Sets of diversions to try: of each train that gets on sooner by one, and of those of them that miss no stop."""
    scenario, network = situation.scenario, situation.network
    graph = nx.Graph([line.id for line in network.lines])
    if Remedy.DIVERT in scenario.allowed.forbid or not situation.closures or not graph or nx.is_forest(graph):
        return []
    alone, routes, found = if_nobody_acts(situation)[0], _Routes(situation), []
    changed = {getattr(item, "train", "") for item in scenario.service_changes}
    for run in situation.runs.values():
        if run.id in scenario.district.trains and run.id not in changed and not is_kept(scenario, run):
            closed = [event for event in run.events if meets_closure(situation, event, alone.times[run.id], 0)]
            found += sorted(routes.round_closure(run, closed, alone.times[run.id]), key=lambda way: way[0])[:1]
    sets = [[divert for _, _, divert in found], [divert for _, missed, divert in found if not missed]]
    return [each for number, each in enumerate(sets) if each and each not in sets[:number]]


class _Routes:
    """The lines that are open, with the running times and the tracks that the timetable's trains have on them."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._network = situation, situation.network
        self._run_s, self._tracks = _usage(situation.scenario.district)
        closed = situation.closed_places
        lines = (line for line in self._network.lines if closed.isdisjoint((line.id, *line.id)))
        self._graph = nx.Graph([line.id for line in lines if line.length_km or (*line.id, None) in self._run_s])

    def round_closure(self, run: Run, closed: list[Event], times: Sequence[int]) -> Iterator[tuple[float, int, Divert]]:
        """Each way that beats waiting for the closure, with a guess at its cost and the stops that it misses."""
        train, weights = run.train, self._situation.weights
        numbers = {call.station: number for number, call in enumerate(train.calls)}
        if not closed or train.calls_twice:
            return
        periods = (p for e in closed for track in e.place.tracks for p in self._situation.closures_of(e, track))
        waits_s = max(period.until for period in periods) - times[closed[0].index]
        own, last = {frozenset(line) for line in pairwise(numbers)}, call_number(run.first + closed[-1].index)
        for leaves in (call for call in run.stations if call.index < closed[0].index and not call.ended):
            origin = str(leaves.place.id)
            if not (leaves.place.has_switches and origin in self._graph):
                continue

            def run_s(one: str, other: str, _: object, origin: str = origin) -> int | None:
                is_off_route = frozenset((one, other)) not in own and (one == origin or one not in numbers)
                return self._time_s(train, one, other) if is_off_route else None

            takes_s, ways = nx.single_source_dijkstra(self._graph, origin, weight=run_s)
            for back in (back for back in ways if numbers.get(back, 0) > last):
                left_out = train.calls[numbers[origin] + 1 : numbers[back]]
                lost_s = takes_s[back] - (train.calls[numbers[back]].arrival - train.calls[numbers[origin]].departure)
                if lost_s < waits_s and (divert := self._divert(train, ways[back], numbers)):
                    missed = sum(call.stop for call in left_out)
                    yield max(0, lost_s) * weights.final_delay + missed * weights.cancelled_leg, missed, divert

    def _time_s(self, train: Train, one: str, other: str) -> int:
        known = self._run_s.get((one, other, train.category)) or self._run_s.get((one, other, None))
        return (
            median_low(known) if known else round((self._network.line(one, other).length_km or 0) / _UNTRIED_KMH * 3600)
        )

    def _divert(self, train: Train, way: list[str], numbers: dict[str, int]) -> Divert | None:
        """The calls on a way. Their times fit between the timetable's own, so the extra time shows as delay."""
        leaves, back = train.calls[numbers[way[0]]], train.calls[numbers[way[-1]]]
        run_s = [max(1, self._time_s(train, *line)) for line in pairwise(way)]
        scale = min(1, (back.arrival - leaves.departure) / sum(run_s))
        line_tracks = [self._line_track(*line) for line in pairwise(way)]
        calls = [DivertedCall(way[0], line_track=line_tracks[0], min_run_s=run_s[0])]
        for n, passed_s in enumerate(accumulate(run_s[:-1]), 1):
            station, time = self._network.stations[way[n]], leaves.departure + int(scale * passed_s)
            if not (tracks := self._tracks_through(train, station, way[n - 1], calls[-1], way[n + 1], line_tracks[n])):
                return None
            calls.append(DivertedCall(way[n], time, time, False, *tracks, min_dwell_s=0, min_run_s=run_s[n]))
        return Divert(train.id, (*calls, DivertedCall(way[-1])))

    def _line_track(self, one: str, other: str) -> str:
        return max(
            self._network.line(one, other).tracks,
            key=lambda t: self._tracks[one, other, t] - self._tracks[other, one, t],
        )

    def _tracks_through(
        self, train: Train, station: Station, came_from: str, came: DivertedCall, goes_to: str, wanted: str
    ) -> tuple[str, str] | None:
        """A station track that the train fits on and has routes to and from, and the line track beyond it."""
        fitting = [
            name for name, t in station.tracks.items() if (train.length_m or 0) <= (t.length_m or train.length_m or 0)
        ]
        onward = sorted(self._network.line(station.id, goes_to).tracks, key=lambda track: track != wanted)
        for line_track, track in product(onward, sorted(fitting, key=lambda track: track != came.line_track)):
            moves = (came_from, came.line_track or ""), (goes_to, line_track)
            if all(self._network.has_route(station, track, *move) for move in moves):
                return track, line_track
        return None


def _usage(district: District) -> tuple[dict[tuple[str, str, str | None], list[int]], Counter[tuple[str, str, str]]]:
    """The least running times on each line, by category and under None for all; and the trains on each line track."""
    run_s, tracks = defaultdict[tuple[str, str, str | None], list[int]](list), Counter[tuple[str, str, str]]()
    for train in district.trains.values():
        for call, onward in pairwise(train.calls):
            tracks[call.station, onward.station, call.line_track or ""] += 1
            for ends, category in product(
                [(call.station, onward.station), (onward.station, call.station)], (train.category, None)
            ):
                run_s[*ends, category].append(call.min_run_s or 0)
    return dict(run_s), tracks
