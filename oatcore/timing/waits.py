"""A plan's orders as waits between times, and the earliest plan that keeps them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from oatcore.model.cost import broken_links
from oatcore.model.network import Move
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Event, Moment, Situation


class WaitKind(StrEnum):
    RAIL = "rail"
    HEADWAY = "headway"
    CROSSING = "crossing"
    TURNAROUND = "turnaround"
    TRANSFER = "transfer"
    OVERRIDE = "override"


class Wait(NamedTuple):
    """`after` is at least `gap` seconds later than `before`, and is not in the past."""

    before: Moment
    after: Moment
    gap: int
    reason: WaitKind


def waits_of(situation: Situation, plan: Plan) -> list[Wait]:
    """What trains owe each other if they keep the plan's tracks, orders and transfers. What has begun goes first."""
    return [*rail_waits(situation, plan), *crossing_waits(situation, plan), *link_waits(situation, plan)]


def rail_waits(situation: Situation, plan: Plan) -> Iterator[Wait]:
    rails = defaultdict(list)
    for event in situation.events():
        rails[event.rail(plan.track(event))].append(event)

    def turn(event: Event) -> tuple[bool, int, bool, int]:
        entry = situation.runs[event.train].earliest[event.index] if event.begun else plan.entry(event)
        return not event.begun, entry, event.ended, plan.exit(event)

    for events in rails.values():
        begun: list[Event] = []
        by_direction: dict[str | None, list[Event]] = defaultdict(list)
        for event in sorted(events, key=turn):
            if not event.ended:
                # The past may hold conflicts, so there the last train does not stand for those before it.
                ahead = [other for other in begun if other.train != event.train]
                for earlier in by_direction.values():
                    ahead += islice((other for other in reversed(earlier) if other.train != event.train), 1)
                for other in ahead:
                    yield from _waits_between(other, event)
            if not event.begun:
                by_direction[event.origin].append(event)
            elif not event.ended or _still_binds(situation, event):
                begun.append(event)


def _still_binds(situation: Situation, event: Event) -> bool:
    left = situation.runs[event.train].earliest[event.index + 1]
    return left + max(event.place.clearance_s, event.headway_to(event) or 0) > situation.start


def _waits_between(first: Event, second: Event) -> Iterator[Wait]:
    entries = (first.train, first.index), (second.train, second.index)
    exits = (first.train, first.index + 1), (second.train, second.index + 1)
    if (headway := first.headway_to(second)) is not None:
        yield Wait(*exits, headway, WaitKind.HEADWAY)
        if not second.begun:
            yield Wait(*entries, headway, WaitKind.HEADWAY)
    elif not second.begun:
        yield Wait(exits[0], entries[1], first.place.clearance_s, WaitKind.RAIL)


class TimedMove(NamedTuple):
    ahead: bool
    time: int
    moment: Moment
    move: Move


def crossing_moves(situation: Situation, plan: Plan) -> dict[str, list[TimedMove]]:
    """The moves at each station that has crossing routes, in order."""
    moves = defaultdict(list)
    for run in situation.runs.values() if situation.network.route_conflicts else ():
        tracks = plan.tracks[run.id]
        for index in range(1, len(run.events)):
            if run.events[index - index % 2].place.id in situation.network.route_conflicts:
                station, move = run.move_at(index, tracks[index - 1], tracks[index])
                time = plan.times[run.id][index] if index >= run.past else run.earliest[index]
                moves[station.id].append(TimedMove(index >= run.past, time, (run.id, index), move))
    return {station: sorted(made) for station, made in moves.items()}


def crossing_waits(situation: Situation, plan: Plan) -> Iterator[Wait]:
    for station, moves in crossing_moves(situation, plan).items():
        # Like moves use one rail and keep their order, so the last of each kind stands for all.
        earlier: dict[tuple[bool, Move], list[Moment]] = defaultdict(list)
        for ahead, _, moment, move in moves:
            for (_, other), moments in earlier.items() if ahead else ():
                if gap := situation.network.crossing_gap(station, move, other):
                    # Two trains that seem to stand on one track may leave it in either order.
                    others = (before for before in reversed(moments) if before[0] != moment[0])
                    for count, before in enumerate(others):
                        if not count or situation.runs[before[0]].past == before[1]:
                            yield Wait(before, moment, gap, WaitKind.CROSSING)
            earlier[ahead, move].append(moment)


def link_waits(situation: Situation, plan: Plan) -> Iterator[Wait]:
    broken = set(broken_links(situation, plan))
    for link in situation.links:
        if link.is_turnaround or link not in broken:
            arrival, departure = link.arrival, link.departure
            reason = WaitKind.TURNAROUND if link.is_turnaround else WaitKind.TRANSFER
            yield Wait((arrival.train, arrival.index), (departure.train, departure.index + 1), link.min_s, reason)
    for first, second in situation.orders:
        if not second.begun:
            yield Wait((first.train, first.index), (second.train, second.index), 1, WaitKind.OVERRIDE)


def earliest_plan(
    situation: Situation, plan: Plan, waits: Iterable[Wait], extra: Callable[[Event, Sequence[int]], int] | None = None
) -> Plan | None:
    """The plan's tracks, with every time as early as the waits and closures allow. None if the waits deadlock.

    `extra` adds seconds to an event's least duration, given its train's times up to its entry.
    """
    owed = owed_by(waits)
    if (sequence := sequence_of(situation, owed)) is None:
        return None
    floors = {run.id: list(run.earliest) for run in situation.runs.values()}
    while True:
        times = {train: list(floor) for train, floor in floors.items()}
        for train, index in sequence:
            own, events = times[train], situation.runs[train].events
            if index:
                entry, left = own[index - 1], events[index - 1]
                least = left.least_duration(plan.tracks[train][index - 1], entry) + (extra(left, own) if extra else 0)
                own[index] = max(own[index], entry + least)
            last = index + (index < len(events) and events[index].at_block_post)
            time = max(own[index], own[last])
            for moment in {(train, index), (train, last)}:
                for (other, other_index), _, gap, _ in owed.get(moment, ()):
                    time = max(time, times[other][other_index] + gap)
            own[index] = own[last] = time
        retimed = Plan({train: tuple(own) for train, own in times.items()}, plan.tracks)
        if not _wait_out_closures(situation, retimed, floors):
            return retimed


def owed_by(waits: Iterable[Wait]) -> dict[Moment, list[Wait]]:
    owed = defaultdict(list)
    for wait in waits:
        owed[wait.after].append(wait)
    return owed


def sequence_of(situation: Situation, owed: dict[Moment, list[Wait]]) -> list[Moment] | None:
    """The times ahead, each after all that it waits for. Passing a block post is one time, the arrival."""
    reached = {run.id: run.past for run in situation.runs.values()}
    sequence: list[Moment] = []
    blocked: dict[Moment, list[str]] = defaultdict(list)
    free = list(situation.runs)
    while free:
        run = situation.runs[train := free.pop()]
        while (index := reached[train]) < len(run.planned):
            last = index + (index < len(run.events) and run.events[index].at_block_post)
            moments = [(train, step) for step in range(index, last + 1)]
            befores = (wait.before for moment in moments for wait in owed.get(moment, ()))
            if awaited := next((before for before in befores if before[1] >= reached[before[0]]), None):
                blocked[awaited].append(train)
                break
            sequence.append(moments[0])
            reached[train] = last + 1
            for moment in moments:
                free += blocked.pop(moment, ())
    return None if blocked else sequence


def _wait_out_closures(situation: Situation, plan: Plan, floors: dict[str, list[int]]) -> bool:
    caught = False
    for event in situation.events() if situation.blockages else ():
        for since, until in situation.blockages_of(event, plan.track(event)):
            if plan.entry(event) < until and plan.exit(event) > since:
                floors[event.train][event.index], caught = until, True
    return caught


def keep_timetable_order(situation: Situation) -> Plan | None:
    """Every planned track, order and transfer, with times slipping. None if they cannot all be kept."""
    timetable = timetable_plan(situation)
    for run in situation.runs.values():
        tracks = timetable.tracks[run.id]
        if not all(situation.can_move(run, index, *tracks[index - 1 : index + 1]) for index in range(1, len(tracks))):
            return None
    return earliest_plan(situation, timetable, waits_of(situation, timetable))
