"""Where a plan leaves the train sets, and the extra trains that bring them back to their rosters."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count, pairwise
from typing import NamedTuple

from oatcore.analysis.horizon import last_opening
from oatcore.blockage.options import turn_time_s
from oatcore.blockage.service import SetKind
from oatcore.model.clock import next_whole_minute
from oatcore.model.district import Train
from oatcore.model.measures import EndsAt, ExtraTrain, Measure, Remedy, StartsAt, Turn
from oatcore.model.plan import Plan
from oatcore.model.situation import Run, Situation

_LOOK_AHEAD_S = 3600  # For a gap in the traffic.


class _Path(NamedTuple):
    """The way of a train of the timetable, between two of its calls."""

    like: Train
    first: int
    last: int

    def rank(self) -> tuple[bool, int]:
        """One from a train's first station is best, since the set can wait for it in a siding; then the quickest."""
        return self.first > 0, self.like.calls[self.last].arrival - self.like.calls[self.first].departure


def sets_out_of_place(situation: Situation) -> list[tuple[str, str, int]]:
    """A station's name, a category, and how many more of its sets than planned are left there. Fewer is below zero."""
    extras = {working.serves for working in situation.workings} - situation.scenario.district.trains.keys()
    more = _surplus(situation, extras | {lost.train.id for lost in situation.cancellations})
    return sorted((situation.network.stations[at].name, kind, sets) for (at, kind), sets in more.items() if sets)


def _surplus(situation: Situation, trains: set[str]) -> Counter[SetKind]:
    """What these trains add to each station's sets, against what the timetable has them add."""
    more, timetable = Counter[SetKind](), situation.scenario.district.trains
    runs = [(1, w.train, w.numbers[0], w.numbers[-1]) for w in situation.workings if w.serves in trains]
    for sign, train, first, last in [*runs, *((-1, timetable[key], 0, -1) for key in sorted(trains & {*timetable}))]:
        more[train.calls[last].station, train.category] += sign
        more[train.calls[first].station, train.category] -= sign
    return more


def set_returns(situation: Situation, plan: Plan, after_s: int) -> Iterator[list[Measure]]:
    """For each set that the measures leave out of place, an extra train that takes it to where one is missing.

    It leaves at least `after_s` after its way has opened.
    """
    scenario = situation.scenario
    if Remedy.RETURN_SET in scenario.allowed.forbid:
        return
    more = _surplus(situation, {train for item in scenario.measures if (train := getattr(item, "train", ""))})
    missing, given = list((-more).elements()), {link.arrival for link in situation.links if link.is_turnaround}
    free = [run for run in situation.runs.values() if not run.runs_on and run.events[-1] not in given]
    known = {*scenario.district.trains, *(extra.train for extra in scenario.extra_trains)}
    numbers = (number for n in count(1) if (number := f"R{n}") not in known)
    taken: list[tuple[str, int]] = []
    for station, category in (+more).elements():
        left_at = _left_at(situation, plan, (station, category))
        ends = [run for run in free if (run.events[-1].place.id, run.train.category) == (station, category)]
        by = max(left_at, last_opening(scenario) + after_s)
        giver = min(ends, key=lambda run: abs(by - plan.entry(run.events[-1])), default=None)
        wanting = [at for at, wanted in missing if wanted == category]
        paths = _paths(scenario.district.trains.values(), (station, category), wanting)
        if not (path := min((path for path in paths if giver or not path.first), key=_Path.rank, default=None)):
            continue
        like, first, last = path
        ready = (plan.entry(giver.events[-1]) if giver and first else left_at) + turn_time_s(scenario)
        leaves = _gap(situation, plan, like, first, max(ready, _opening(situation, like, first, last) + after_s), taken)
        extra = ExtraTrain(next(numbers), like.id, leaves - like.calls[first].departure + like.calls[0].arrival)
        if extra.at >= 0 and leaves < situation.end:
            missing.remove((like.calls[last].station, category))
            free = [run for run in free if run is not giver]
            taken.append((station, leaves))
            yield [extra, *_trimmed(situation, extra.train, path, giver if first else None)]


def _left_at(situation: Situation, plan: Plan, kind: SetKind) -> int:
    """By when all the sets that a station has too many of are there."""
    lost = [lost for lost in situation.cancellations if lost.train.category == kind[1]]
    times = [since.arrival for each in lost for since, _ in each.stretches if since.station == kind[0]]
    ends = (run.events[-1] for run in situation.runs.values() if run.serves in {each.train.id for each in lost})
    return max([*times, *(plan.entry(end) for end in ends if end.place.id == kind[0])], default=0)


def _paths(trains: Iterable[Train], origin: SetKind, to: list[str]) -> Iterator[_Path]:
    """Each train of the category that stops at the station and later at one of the others, and those two calls."""
    for train in (train for train in trains if train.category == origin[1]):
        ends = (0, len(train.calls) - 1)
        stops = {call.station: n for n, call in enumerate(train.calls) if call.stop or n in ends}
        if origin[0] in stops and not train.calls_twice:
            yield from (_Path(train, stops[origin[0]], stops[at]) for at in to if stops.get(at, 0) > stops[origin[0]])


def _opening(situation: Situation, like: Train, first: int, last: int) -> int:
    """When the way is open, or else a little after now."""
    stations = [call.station for call in like.calls[first : last + 1]]
    closed = situation.closed_places
    is_shut = not closed.isdisjoint([*stations, *(situation.network.line(*ends).id for ends in pairwise(stations))])
    return max(situation.start + turn_time_s(situation.scenario), last_opening(situation.scenario) if is_shut else 0)


def _gap(situation: Situation, plan: Plan, like: Train, first: int, ready: int, taken: list[tuple[str, int]]) -> int:
    """The whole minute that is furthest ahead of the next train to leave the same way, just behind the one before."""
    station = like.calls[first].station
    line = situation.network.line(station, like.calls[first + 1].station)
    others = [plan.entry(event) for event in situation.events_by_place.get(line.id, ()) if event.origin == station]
    others += (time for at, time in taken if at == station)
    minutes = range(next_whole_minute(ready), ready + _LOOK_AHEAD_S, 60)
    clear = [time for time in minutes if all(abs(time - other) > line.headway_s for other in others)]
    ahead = {time: min([_LOOK_AHEAD_S // 4, *(other - time for other in others if other > time)]) for time in clear}
    return max(ahead, key=ahead.__getitem__, default=minutes[0])


def _trimmed(situation: Situation, number: str, path: _Path, giver: Run | None) -> Iterator[Measure]:
    like, first, last = path
    if last < len(like.calls) - 1:
        yield EndsAt(number, like.calls[last].station)
    if giver:
        yield StartsAt(number, station := like.calls[first].station)
        yield Turn(giver.train.id, number, station, turn_time_s(situation.scenario))
