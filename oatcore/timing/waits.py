"""Who waits for whom: a plan's orders and connections, as least gaps between the times of two trains."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from oatcore.model.cost import broken_links
from oatcore.model.network import Move
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Link, Moment, Situation, Time
from oatcore.timing.separation import EXIT, binds_for_s, separations

TrainTimes = Mapping[str, Sequence[Time]]


class WaitKind(StrEnum):
    RAIL = "rail"
    HEADWAY = "headway"
    CROSSING = "crossing"
    TURNAROUND = "turnaround"
    LAYOVER = "layover"
    TRANSFER = "transfer"
    OVERRIDE = "override"


class Wait(NamedTuple):
    """That `after`, which is not in the past, is at least `gap` seconds later than `before`."""

    before: Moment
    after: Moment
    gap: int
    kind: WaitKind

    def over_at(self, times: TrainTimes) -> Time:
        return times[self.before[0]][self.before[1]] + self.gap


def waits_of(situation: Situation, plan: Plan) -> list[Wait]:
    """What trains owe each other if they keep the plan's tracks, orders and transfers. What has begun goes first."""
    return [*rail_waits(situation, plan), *crossing_waits(situation, plan), *link_waits(situation, plan)]


def rail_waits(situation: Situation, plan: Plan) -> Iterator[Wait]:
    """Each train's waits for the last one from either end before it on its rail, which has waited for the others."""
    rails, same_set = defaultdict(list), situation.same_set
    for run in situation.runs.values():
        for event, track in zip(run.events, plan.tracks[run.id], strict=True):
            if not event.ended or still_binds(situation, event):
                rails[event.rail(track)].append(event)

    def place_in_order(event: Event) -> tuple[float, ...]:
        arrival, times = same_set.get(event), plan.times[event.train]
        if arrival and arrival in situation.layovers and not event.begun:  # Nobody comes between a set's two stays.
            return (True, -math.inf) if arrival.begun else (*place_in_order(arrival), 0)
        entry = situation.earliest(event.entry) if event.begun else times[event.index]
        return not event.begun, entry, event.ended, times[event.index + 1]

    for events in rails.values():
        begun: list[Event] = []
        by_direction: dict[str | None, list[Event]] = defaultdict(list)
        for event in sorted(events, key=place_in_order):
            if not event.ended:
                partner = same_set.get(event)
                for earlier in (begun, *map(reversed, by_direction.values())):
                    for other in earlier:
                        if other.train != event.train and other is not partner:
                            yield from _waits_between(other, event)
                            # The past may hold conflicts, so there the last train does not stand for those before it.
                            if earlier is not begun:
                                break
            (begun if event.begun else by_direction[event.origin]).append(event)
    for arrival, departure in situation.layovers.items():
        # The past may have the two trains on different rails, and the set then holds them both.
        if (rail := arrival.rail(plan.track(arrival))) != departure.rail(plan.track(departure)):
            gap = arrival.place.clearance_s
            later = (event for event in rails[rail] if arrival.begun and not event.begun)
            yield from (Wait(departure.exit, event.entry, gap, WaitKind.RAIL) for event in later)


def still_binds(situation: Situation, event: Event) -> bool:
    """Whether an event that has ended can still hold up another train, or check it."""
    return situation.earliest(event.exit) + binds_for_s(event) + situation.longest_restart_s > situation.start


def _waits_between(leader: Event, follower: Event) -> Iterator[Wait]:
    for leaders_end, own_end, seconds in separations(leader, follower):
        if own_end == EXIT or not follower.begun:
            before, after = (leader.train, leader.index + leaders_end), (follower.train, follower.index + own_end)
            yield Wait(before, after, seconds, WaitKind.HEADWAY if leaders_end == own_end else WaitKind.RAIL)


class TimedMove(NamedTuple):
    """A train's way into or out of a station. Those that are still `ahead` sort after those of the past."""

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
            if run.station_at(index).place.id in situation.network.route_conflicts:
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
    """The waits that every plan has, and those of the transfers that this one keeps."""
    broken = set(broken_links(situation, plan))
    yield from (wait_for(link) for link in situation.links if link.is_turnaround or link not in broken)
    yield from _layover_and_override_waits(situation)


def binding_waits(situation: Situation) -> list[Wait]:
    """The waits that no plan can avoid: turnarounds, layovers, and the orders that the planner has set."""
    turnarounds = (wait_for(link) for link in situation.links if link.is_turnaround)
    return [*turnarounds, *_layover_and_override_waits(situation)]


def wait_for(link: Link) -> Wait:
    kind = WaitKind.TURNAROUND if link.is_turnaround else WaitKind.TRANSFER
    return Wait(link.arrival.entry, link.departure.exit, link.min_s, kind)


def _layover_and_override_waits(situation: Situation) -> Iterator[Wait]:
    for arrival, departure in situation.layovers.items():
        if not departure.begun:
            yield Wait(arrival.entry, departure.entry, 0, WaitKind.LAYOVER)
        yield Wait(arrival.exit, departure.exit, 0, WaitKind.LAYOVER)
    for first, second in situation.orders:
        if not second.begun:
            yield Wait(first.entry, second.entry, 1, WaitKind.OVERRIDE)


def owed_by(waits: Iterable[Wait]) -> dict[Moment, list[Wait]]:
    """The waits, by the time that does the waiting."""
    owed = defaultdict(list)
    for wait in waits:
        owed[wait.after].append(wait)
    return owed
