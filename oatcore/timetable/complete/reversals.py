"""Filling in stations never makes a train reverse. Where it would, the train has a curve that spares it that."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from oatcore.timetable.complete.distances import Distances, Pair, pair
from oatcore.timetable.sketch import Sketch, SketchTrain

_REVERSING_S = 180  # No train changes direction in a shorter stop.
_BACK = 0.5  # The cosine of the widest angle between two lines at which a train would have to turn back.
_SAME_WAY = 1.25


class Reversals:
    """Keeps the stations that are filled in from making trains reverse. `spared` has those trains, by station.

    `reversing` has those that come back to where they have been, and are taken to do so by the way that they went.
    """

    def __init__(self, sketch: Sketch, distances: Distances) -> None:
        self._distances = distances
        self.spared: dict[str, list[str]] = defaultdict(list)
        self.reversing: dict[str, list[str]] = defaultdict(list)
        self._run_through: set[tuple[str, Pair]] = {
            (call.station, pair(before.station, after.station))
            for train in sketch.trains.values()
            for before, call, after in zip(train.calls, train.calls[1:], train.calls[2:], strict=False)
            if call.dwell_s < _REVERSING_S
        }

    def avoided(self, train: SketchTrain, ways: Sequence[list[str]]) -> list[list[str]]:
        """A train's ways, each the stations from one call to the next, without those that would make it reverse."""
        ways, called = [self._without_sharp_turns(train.id, way) for way in ways], set[str]()
        for call, (inward, outward) in zip(train.calls[1:], pairwise(ways), strict=False):
            called.add(inward[0])
            if inward[-2] != outward[1] or len(inward) == len(outward) == 2:
                continue
            # A ring and a run there and back are told apart by the map, or else by the time that there is to reverse.
            can_reverse = call.dwell_s >= _REVERSING_S or self._distances.known_km(outward[0], outward[-1])
            if outward[-1] in called and can_reverse and self._is_direct(outward):
                self.reversing[outward[0]].append(train.id)
                continue
            self.spared[outward[0]].append(train.id)
            while len(outward) > 2 and outward[1] in inward:
                del outward[1]
            while len(inward) > 2 and inward[-2] == outward[1]:
                del inward[-2]
        return ways

    def _is_direct(self, way: list[str]) -> bool:
        km = self._distances.km
        return sum(km(*line) for line in pairwise(way)) <= _SAME_WAY * km(way[0], way[-1])

    def _without_sharp_turns(self, train: str, way: list[str]) -> list[str]:
        kept = way[:1]
        for station in way[1:]:
            while len(kept) > 1 and self._turns_back(kept[-2], kept[-1], station):
                self.spared[kept.pop()].append(train)
            kept.append(station)
        return kept

    def _turns_back(self, before: str, station: str, after: str) -> bool:
        """Whether the map has a train reverse. A line may wind, so one that passes with a short stop disproves it."""
        if (station, pair(before, after)) in self._run_through:
            return False
        apart = self._distances.apart_km
        inward, outward, across = apart(before, station), apart(station, after), apart(before, after)
        return bool(inward and outward and across and inward**2 + outward**2 - across**2 > 2 * inward * outward * _BACK)
