"""Runs that are far too quick or far too slow to be right. They are named, and no track count rests on them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import median_high, median_low
from typing import NamedTuple

from oatcore.errors import Caution
from oatcore.model.clock import duration
from oatcore.timetable.complete.distances import Distances, is_impossibly_quick
from oatcore.timetable.sketch import Sketch, SketchTrain
from oatcore.timetable.wording import some, way_name

_TIMES_THE_USUAL, _BEYOND_THE_USUAL_S = 4, 900
_WALKING_KM_PER_S = 6 / 3600


class OddRun(NamedTuple):
    """A part of a train's run that is far too quick or too slow, from its call number `first` to `last`."""

    train: str
    first: int
    last: int
    is_quick: bool


def odd_runs(sketch: Sketch) -> list[OddRun]:
    """The runs of a timed sketch that are far too quick or too slow to be right."""
    distances, found = Distances(sketch), list[OddRun]()
    usual_s = _usual_times(distances)
    for train in sketch.trains.values():
        for first, last in _stretches(train):
            if found and found[-1].train == train.id and found[-1].first <= first < found[-1].last:
                continue
            lines = [(call.station, onward.station) for call, onward in pairwise(train.calls[first : last + 1])]
            seconds, usual = train.calls[first].running_s(train.calls[last]), sum(usual_s[line] for line in lines)
            km = sum(distances.known_km(*line) or 0 for line in lines)
            shorter, longer = sorted((seconds, usual))
            is_unlike = longer > max(_TIMES_THE_USUAL * shorter, shorter + _BEYOND_THE_USUAL_S)
            # Where the distance is known and a train's speed is believable, it is the others that are slow.
            is_quick = is_impossibly_quick(km, seconds) if km else is_unlike and seconds < usual
            is_slow = (is_unlike and seconds > usual) or 0 < km < (seconds - _BEYOND_THE_USUAL_S) * _WALKING_KM_PER_S
            if is_quick or is_slow:
                found.append(OddRun(train.id, first, last, is_quick))
    return found


def odd_run_cautions(sketch: Sketch, runs: list[OddRun]) -> Iterator[str]:
    def told(run: OddRun) -> str:
        first, last = (sketch.trains[run.train].calls[number] for number in (run.first, run.last))
        way = way_name(sketch, (first.station, last.station))
        return f"train {run.train} ({way} in {duration(first.running_s(last))})"

    for is_quick, word in ((True, "quick"), (False, "slow")):
        if named := [told(run) for run in runs if run.is_quick == is_quick]:
            yield Caution(f"Far too {word} to be right: {some(named)}. No track count rests on these. Check the times.")


def _usual_times(distances: Distances) -> dict[tuple[str, str], int]:
    """The usual running time of each line, either way. Of two trains, the quicker is believed if it can be."""
    usual: dict[tuple[str, str], int] = defaultdict(int)
    for ends, times in distances.possible_times.items():
        usual[ends] = usual[ends[::-1]] = median_low(times) if distances.known_km(*ends) else median_high(times)
    return usual


def _stretches(train: SketchTrain) -> Iterator[tuple[int, int]]:
    """The calls from each standstill to the next, over which a wrong time is spread, and then each line on that way."""
    last = len(train.calls) - 1
    stands = (n for n, call in enumerate(train.calls) if call.stop or call.arrival != call.departure or n in (0, last))
    for first, onward in pairwise(stands):
        yield first, onward
        yield from pairwise(range(first, onward + 1)) if onward > first + 1 else ()
