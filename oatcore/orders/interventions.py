"""What a plan has the trains do that they would not do by themselves, in the units in which it is decided.

By themselves, trains take their planned tracks, keep the order that they are in, and go when the signals let them.
Where two have yet to get an order, as at a junction or on a single track, it is the timetable's.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import groupby, takewhile
from typing import NamedTuple

from oatcore.analysis.swaps import Swap, swaps
from oatcore.model.cost import broken_links
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Link, Moment, Run, Situation
from oatcore.orders.signals import Pair
from oatcore.timing.separation import spare_s
from oatcore.timing.waits import Wait

_NEAR_S = 1200


class Pause(NamedTuple):
    """A train is held although its way is clear: for another train's `wait`, or else for what lies ahead."""

    moment: Moment
    until: int
    ready: int
    wait: Wait | None = None
    spares_passengers: bool = False

    def event(self, situation: Situation) -> Event:
        """Where it is held, or its first station if it has yet to enter."""
        return situation.runs[self.moment[0]].events[max(0, self.moment[1] - 1)]


@dataclass(frozen=True, eq=False)
class Intervention:
    """One decision. Its parts make sense only together, as an overtaking does with the track that it needs."""

    passings: tuple[Swap, ...] = ()
    diversions: tuple[tuple[Event, ...], ...] = ()
    pauses: tuple[Pause, ...] = ()
    dropped: tuple[Link, ...] = ()
    early: tuple[Moment, ...] = ()
    works: tuple[Pause, ...] = ()  # Those of the pauses that make up a timetable for planned works.

    @property
    def diverted(self) -> list[Event]:
        return [event for events in self.diversions for event in events]

    @property
    def pairs(self) -> list[Pair]:
        return [pair for swap in self.passings for pair in zip(swap.ahead, swap.behind, strict=True)]

    @property
    def trains(self) -> list[str]:
        """The trains that it is about, beginning with the one that it is addressed to."""
        events = [*(event for pair in self.pairs for event in pair[::-1]), *self.diverted]
        events += (link.departure for link in self.dropped)
        moments = [*(event.entry for event in events), *(pause.moment for pause in self.pauses), *self.early]
        return list(dict.fromkeys(train for train, _ in moments))


def interventions_in(situation: Situation, plan: Plan) -> list[Intervention]:
    """All but the pauses, which show only when the trains are run."""
    parts: list[tuple[Intervention, set[Hashable]]] = []
    for swap in _passings(situation, plan):
        behind, ahead = passing_place(situation, plan, swap)
        needs_room = behind.rail(behind.planned_track) == ahead.rail(ahead.planned_track)
        parts.append(
            (Intervention(passings=(swap,)), {("gives way", behind), *((behind, ahead) if needs_room else ())})
        )
    for run in situation.runs.values():
        for events in _diversions(situation, plan, run):
            partners = (other for event in events for other in _moved_with(situation, plan, event))
            parts.append((Intervention(diversions=(events,)), {*events, *partners}))
        early = [(run.id, i) for i in range(run.past, len(run.planned)) if plan.times[run.id][i] < run.planned[i]]
        parts += [(Intervention(early=tuple(early)), set())] if early else []
    parts += ((Intervention(dropped=(link,)), set()) for link in broken_links(situation, plan))
    return _joined(parts)


def passing_place(situation: Situation, plan: Plan, swap: Swap) -> tuple[Event, Event]:
    """Where a train lets the other go first, and the other's stay there. It is a line if it is overtaken on one."""
    ahead, behind = swap.ahead[0], swap.behind[0]
    if not swap.is_meet and plan.entry(behind) < plan.entry(ahead):
        return behind, ahead
    beside = situation.runs[ahead.train].events[ahead.index + (1 if swap.is_meet else -1)]
    return situation.runs[behind.train].events[behind.index - 1], beside


def facing(situation: Situation, plan: Plan, line: Event) -> list[Pair]:
    """A train's turn on a line track among the near ones from the other end: after the last, and before the next."""
    events = situation.runs[line.train].events
    own = {line.train, *(situation.same_set[end].train for end in (events[0], events[-1]) if end in situation.same_set)}
    others = [
        other
        for other in situation.events_by_place[line.place.id]
        if other.origin != line.origin and other.train not in own and plan.track(other) == plan.track(line)
    ]
    others = [other for other in others if abs(plan.entry(other) - plan.entry(line)) < _NEAR_S and not other.ended]
    before = sorted((other for other in others if plan.entry(other) < plan.entry(line)), key=plan.entry)
    after = sorted((other for other in others if plan.entry(other) > plan.entry(line)), key=plan.entry)
    return [*((other, line) for other in before[-1:]), *((line, other) for other in after[:1])]


def _passings(situation: Situation, plan: Plan) -> Iterator[Swap]:
    runs = situation.runs.values()
    planned = {run.id: tuple(e.usual_track if e.begun else e.planned_track for e in run.events) for run in runs}
    timetable = Plan({run.id: run.planned for run in runs}, planned)
    for swap in swaps(situation, timetable, plan):
        if swap.is_meet:
            if count := _open_lines(situation, plan, swap):
                yield Swap(swap.ahead[:count], swap.behind[:count])
        else:
            for each in (swap, _passing_back(situation, timetable, plan, swap)):
                if each.ahead and not each.ahead[-1].begun and not _has_passed(situation, plan, each):
                    yield each


def _open_lines(situation: Situation, plan: Plan, meet: Swap) -> int:
    """On how many lines of a moved meet either train could still go first."""
    count = len(meet.ahead)
    while count:
        ahead, behind = meet.ahead[count - 1], meet.behind[count - 1]
        station = situation.runs[ahead.train].events[ahead.index - 1]
        beside = situation.runs[behind.train].events[behind.index + 1]
        is_bound_there = station.begun or count < len(meet.ahead)
        if not (ahead.begun or behind.begun or (is_bound_there and _bars(plan, station, beside))):
            break
        count -= 1
    return count


def _has_passed(situation: Situation, plan: Plan, swap: Swap) -> bool:
    """Whether the train that goes first is ahead already, so that the order is the present one."""
    ahead, behind = swap.ahead[0], swap.behind[0]
    if ahead.begun:
        return ahead.ended or plan.entry(ahead) <= plan.entry(behind)
    station, beside = (situation.runs[line.train].events[line.index - 1] for line in (ahead, behind))
    return station.begun and not beside.begun and _bars(plan, station, beside)


def _bars(plan: Plan, stay: Event, other: Event) -> bool:
    return not stay.place.allows_passing and plan.track(stay) == plan.track(other)


def _passing_back(situation: Situation, timetable: Plan, plan: Plan, swap: Swap) -> Swap:
    """The lines after a swap on which the two trains are back in the timetable's order, by a second passing."""

    def is_back(pair: Pair) -> bool:
        first, second = pair
        is_shared = first.place is second.place and first.origin == second.origin
        return is_shared and all(each.exit(first) < each.exit(second) for each in (timetable, plan))

    onward = (situation.runs[line.train].events[line.index + 2 :: 2] for line in (swap.behind[-1], swap.ahead[-1]))
    pairs = list(takewhile(is_back, zip(*onward, strict=False)))
    if not any(each.track(first) == each.track(second) for first, second in pairs for each in (timetable, plan)):
        return Swap([], [])
    return Swap([first for first, _ in pairs], [second for _, second in pairs])


def _diversions(situation: Situation, plan: Plan, run: Run) -> Iterator[tuple[Event, ...]]:
    """Each stretch on other tracks than planned. A train that has no switches to get back by is told nothing."""
    chosen = run.events[run.past :]
    if (arrival := situation.same_set.get(run.events[0])) and arrival.begun and not run.past:
        chosen = chosen[1:]
    while chosen and chosen[0].index and plan.is_diverted(event := chosen[0]):
        before = plan.tracks[run.id][event.index - 1]
        if sum(situation.can_move(run, event.index, before, track) for track in event.place.tracks) > 1:
            break
        chosen = chosen[1:]
    return (tuple(events) for is_diverted, events in groupby(chosen, plan.is_diverted) if is_diverted)


def _moved_with(situation: Situation, plan: Plan, event: Event) -> Iterator[Event]:
    """The stays that change track together with this one: its set's, and that of a train that it trades with."""
    if event in situation.same_set:
        yield situation.same_set[event]
    for other in () if event.on_line else situation.events_by_place[event.place.id]:
        if (plan.track(other), other.planned_track) == (event.planned_track, plan.track(event)) and not other.begun:
            one, two = ((each, held_stay(situation, plan, each)) for each in (event, other))
            if max(spare_s(*one, *two), spare_s(*two, *one)) < 0:
                yield other


def held_stay(situation: Situation, plan: Plan, event: Event) -> tuple[int, int]:
    """From a train's entry until its set frees the track."""
    return plan.entry(event), plan.time(situation.rail_freed(event))


def _joined(parts: Iterable[tuple[Intervention, set[Hashable]]]) -> list[Intervention]:
    """The parts, with those that share a key made into one."""
    groups: list[tuple[list[Intervention], set[Hashable]]] = []
    for part, keys in parts:
        joined = [group for group in groups if not keys.isdisjoint(group[1])]
        groups = [group for group in groups if keys.isdisjoint(group[1])]
        groups.append(([*(p for group in joined for p in group[0]), part], keys.union(*(g[1] for g in joined))))
    return [as_one(group) for group, _ in groups]


def as_one(parts: Sequence[Intervention]) -> Intervention:
    names = [field.name for field in fields(Intervention)]
    return Intervention(*(tuple(item for part in parts for item in getattr(part, name)) for name in names))
