"""Track counts, blocks and headways for the places that have none: as few as carry the timetable."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

import networkx as nx

from oatcore.model.district import ConnectionKind
from oatcore.model.network import StationKind
from oatcore.timetable.complete.distances import Pair, pair
from oatcore.timetable.complete.odd_runs import OddRun
from oatcore.timetable.sketch import Sketch

USUAL_HEADWAY_S, _SHORTEST_HEADWAY_S = 180, 60
_ROUNDING_S = 30  # A shorter overlap of opposing trains is put down to rounded or interpolated times.
_MOST_EACH_WAY = 4

Period = tuple[int, int]


class LineCapacity(NamedTuple):
    tracks: int
    blocks: int
    headway_s: int


class PlaceUsage:
    """When each place of a timed sketch is occupied, and the tracks that the timetable names there."""

    def __init__(self, sketch: Sketch, odd: Iterable[OddRun]) -> None:
        self._sketch = sketch
        self._stays: dict[str, list[Period]] = defaultdict(list)
        self._runs: dict[Pair, list[Period]] = defaultdict(list)  # By origin and destination.
        self.named: dict[str | Pair, dict[str, None]] = defaultdict(dict)
        odd_lines = {(run.train, number) for run in odd for number in range(run.first, run.last)}
        takers = {c.from_train: c.to_train for c in sketch.connections if c.kind is ConnectionKind.LAYOVER}
        on_laid_over_sets = set(takers.values())
        for train in sketch.trains.values():
            for number, call in enumerate(train.calls):
                is_last = number == len(train.calls) - 1
                leaves = sketch.trains[takers[train.id]].calls[0] if is_last and train.id in takers else call
                if (train.id, number - 1) not in odd_lines and (number or train.id not in on_laid_over_sets):
                    self._stays[call.station].append((call.arrival or 0, leaves.departure or 0))
                if call.track:
                    self.named[call.station][call.track] = None
            for number, (call, onward) in enumerate(pairwise(train.calls)):
                if (train.id, number) not in odd_lines:
                    self._runs[call.station, onward.station].append((call.departure or 0, onward.arrival or 0))
                if call.line_track:
                    self.named[pair(call.station, onward.station)][call.line_track] = None
        self._double = self._double_lines()

    def most_at_once(self, station: str, separation_s: int) -> int:
        steps = [step for since, until in self._stays[station] for step in ((since, 1), (until + separation_s, -1))]
        return max(accumulate(change for _, change in sorted(steps)), default=0)

    def line(self, ends: Pair) -> LineCapacity:
        each_way = [_lanes(self._runs[way]) for way in (ends, ends[::-1])]
        is_double = pair(*ends) in self._double
        # One overtaking is more likely a poor passing time than another track.
        counts = [min(1 + sum(len(lane) > 1 for lane in lanes[1:]), _MOST_EACH_WAY) for lanes in each_way]
        following = [two for lanes in each_way for lane in lanes for two in pairwise(lane)]
        gaps = (min(second[0] - first[0], second[1] - first[1]) for first, second in following)
        usual_s = median([until - since for lanes in each_way for lane in lanes for since, until in lane] or [0])
        has_blocks = any(second[0] < first[1] for first, second in following) or (
            is_double and usual_s > USUAL_HEADWAY_S
        )
        return LineCapacity(
            sum(counts) if is_double else max(counts),
            max(2, math.ceil(usual_s / USUAL_HEADWAY_S)) if has_blocks else 1,
            min([USUAL_HEADWAY_S, *gaps]) // 10 * 10 if has_blocks else USUAL_HEADWAY_S,
        )

    def _double_lines(self) -> set[Pair]:
        """The lines of each stretch with a meet on it, since trains meet at only some places of a double track.

        A stretch ends at a junction, and where trains start or end.
        """
        graph = nx.Graph([line.id for line in self._sketch.lines])
        ends = {train.calls[index].station for train in self._sketch.trains.values() for index in (0, -1)}
        stretches = nx.utils.UnionFind(pair(*line) for line in graph.edges)
        for station in graph:
            has_switches = self._sketch.stations[station].kind in (None, StationKind.STATION)
            if graph.degree(station) == 2 and not (station in ends and has_switches):
                stretches.union(*(pair(station, other) for other in graph[station]))
        return {line for stretch in stretches.to_sets() if any(map(self._has_meet, stretch)) for line in stretch}

    def _has_meet(self, ends: Pair) -> bool:
        taken_until = dict.fromkeys((ends, ends[::-1]), -math.inf)
        for since, until, way in sorted((*span, each) for each in taken_until for span in self._runs[each]):
            if min(until, taken_until[way[::-1]]) - since > _ROUNDING_S:
                return True
            taken_until[way] = max(taken_until[way], until)
        return False


def _lanes(runs: Iterable[Period]) -> list[list[Period]]:
    """Runs in one direction, parted so that none overtakes or crowds another in its lane."""
    lanes: list[list[Period]] = []
    for since, until in sorted(runs):
        for lane in lanes:
            if since >= lane[-1][1] or min(since - lane[-1][0], until - lane[-1][1]) >= _SHORTEST_HEADWAY_S:
                lane.append((since, until))
                break
        else:
            lanes.append([(since, until)])
    return lanes
