"""The pattern of another incident's turns and cancellations, carried over to the trains of this one."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from oatcore.blockage.service import PartOptions, Parts, station_of
from oatcore.model.district import Train
from oatcore.model.scenario import Closure
from oatcore.model.situation import Run, Situation


def parts_like(other: Situation, situation: Situation, options: PartOptions) -> dict[str, Parts]:
    """What each train runs if it does as its match did: the train of its kind that met the other's closure alike."""
    shortened, theirs = {lost.train.id for lost in other.cancellations}, defaultdict(list)
    for working in other.workings:
        theirs[working.serves].append({working.train.calls[number].station for number in working.numbers})
    wanted = {key: own[0] for key, own in options.items()}
    for key, own in options.items():
        run = situation.runs[key]
        if (match := min(_matches(run.train, situation, other), default=(0, ""))[1]) in shortened:
            wanted[key] = min(own, key=partial(_misfit, run, other.scenario.district.trains[match], theirs[match]))
    return wanted


def _matches(train: Train, situation: Situation, other: Situation) -> Iterator[tuple[float, str]]:
    """The other's trains of the same category and direction, each with how far apart in their closures the two come."""
    for match in (match for match in other.scenario.district.trains.values() if match.category == train.category):
        times = {call.station: call.departure for call in match.calls}
        shared = [call for call in train.calls if call.station in times]
        if len(shared) > 1 and times[shared[0].station] < times[shared[-1].station]:
            middle = shared[len(shared) // 2]
            yield abs(_phase(situation, middle.departure) - _phase(other, times[middle.station])), match.id


def _phase(situation: Situation, time: int) -> float:
    """0 as the first closure begins, and 1 as the last ends."""
    closures = [item for item in situation.scenario.disturbances if isinstance(item, Closure)]
    since = min((closure.from_ for closure in closures), default=situation.start)
    return (time - since) / max(1, max((closure.until for closure in closures), default=situation.end) - since)


def _misfit(run: Run, match: Train, its_parts: list[set[str]], parts: Parts) -> int:
    own = {station_of(call) for call in run.stations if any(part.has(call.index) for part in parts)}
    shared = {call.station for call in match.calls} & {station_of(call) for call in run.stations}
    return len((own ^ set().union(*its_parts)) & shared) + (len(parts) != len(its_parts))
