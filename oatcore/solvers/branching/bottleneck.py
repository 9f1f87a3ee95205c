"""The line on which trains queue, and what those that still wait for it must cost."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from oatcore.model.network import PlaceId
from oatcore.model.plan import Plan
from oatcore.model.situation import Event
from oatcore.solvers.bounds import turn_time
from oatcore.solvers.branching import sequencing
from oatcore.solvers.branching.encoding import Encoding
from oatcore.solvers.branching.kernel import price_exits
from oatcore.solvers.branching.tables import Table, Tables, Work
from oatcore.solvers.choices import OnTracks
from oatcore.timing.closures import entries_to_try
from oatcore.timing.restarts import at_speed_from

_MOST_PASSAGES = 1_500_000
_CLEARING_S = 1800  # How long after the known plan's queue has gone another plan's may last.
_ROUNDS, _PATIENCE = 400, 8  # Of finding the rewards, and of those without gain after which the stride is halved.
_MOST_STEPS = 20_000
_UNUSED, _FULL = -1, -2


class Lineup(NamedTuple):
    """The trains that are `waiting`, as bits, and the last train that each track has taken."""

    waiting: int
    lasts: tuple[int, ...]


class Turn(NamedTuple):
    """A way to go on: the case that decides it, if any, the train's own cost, and a bound on those left waiting."""

    case: int | None
    lineup: Lineup
    cost: float
    rest: float


def queue_on(encoding: Encoding, line: PlaceId, plan: Plan) -> list[Event]:
    """The trains that can come to a line before a plan's queue there has gone. Empty if there is none to speak of."""
    bounds, ahead = encoding.bounds, [event for event in encoding.situation.events_by_place[line] if not event.begun]
    gone = max((plan.exit(e) for e in ahead if plan.exit(e) > bounds[e.train].times[e.index + 1]), default=0)
    first_stays = {event.train: event for event in reversed(ahead) if bounds[event.train].times[event.index] < gone}
    events = sorted(first_stays.values(), key=lambda event: bounds[event.train].times[event.index])
    takes_time = all(min(event.least_s.values()) > 0 and event.headway_to(event) != 0 for event in events)
    return events[: sequencing.MOST_TRAINS] if takes_time and len(events) > 1 else []


class Bottleneck:
    """A queue's events, which meet nowhere but on their line. `bound` is one on all trains, once they are priced."""

    def __init__(self, encoding: Encoding, events: list[Event], plan: Plan) -> None:
        self.encoding, self.events, self.tracks, self.bound = encoding, events, list(events[0].place.tracks), 0.0
        self.first_lineup = Lineup((1 << len(events)) - 1, (_UNUSED,) * len(self.tracks))
        # A way that is clear at the first second checks nobody.
        self._since = encoding.bounds[events[0].train].times[events[0].index] - encoding.situation.longest_restart_s
        seconds = max(map(plan.exit, events)) + _CLEARING_S - self._since
        self._last = min(seconds, _MOST_PASSAGES // len(events) // len(self.tracks))
        self._trains = np.array([encoding.numbers[event.train] for event in events])
        self._turn_s = [min(self._turn_times(event), default=0) for event in events]

    def price(self, tables: Tables, work: Work, ceiling: float, heed: Callable[[], None]) -> None:
        """Works out what each train costs at each second on each track."""
        passages = np.zeros((len(self.tracks), self._last + 1, len(self.events)), sequencing.PASSAGE)
        passages["cost"], passages["behind"], passages["against"] = np.inf, self._last, self._last
        for (train, event), (number, track) in product(enumerate(self.events), enumerate(self.tracks)):
            heed()
            if track in self.encoding.bounds[event.train].entries[event.index]:
                entries, exits = self._stays(event, track)
                costs, own = np.empty(min(exits[-1] - exits[0], self._last) + 1), passages[number, :, train]
                price_exits(tables, work, *self.encoding.mask(OnTracks(event, (track,))), int(exits[0]), costs)
                own["cost"] = costs[np.minimum(exits - exits[0], self._last)]
                own["behind"], own["against"] = np.minimum(self._freed(train, entries, exits), self._last)
        directions = np.array([event.origin != self.events[0].origin for event in self.events], np.int64)
        self._queue = sequencing.new_queue(passages, directions)
        others = float(np.delete(work.root_costs, self._trains).sum())
        self.bound = others + self._find_rewards(ceiling - others, heed)

    def add_turns(self) -> None:
        """Adds to the encoding that a train takes a track next, after each train that can be the last there."""
        self._cases = {
            (train, number, last): self.encoding.add_turn(event, track, leader)
            for (train, event), (number, track) in product(enumerate(self.events), enumerate(self.tracks))
            for last, leader in [(_UNUSED, None), *enumerate(self.events)]
            if track in event.least_s and leader is not event
        }

    def waiting_trains(self, lineup: Lineup) -> Table:
        return self._trains[self._waiting(lineup)]

    def free(self, lineup: Lineup, soonest: Table) -> Table:
        """From when each track is clear in each direction, given the soonest of all moments."""
        free = np.zeros((len(self.tracks), 2), np.int32)
        for track, last in enumerate(lineup.lasts):
            if last == _FULL:
                free[track] = self._last
            elif last != _UNUSED:
                way, at = self._queue.directions[last], self.encoding.moment(self.events[last].entry)
                behind, against = self._freed(last, soonest[at], soonest[at + 1])
                free[track, way], free[track, 1 - way] = min(behind, self._last), min(against, self._last)
        return free

    def least_cost(self, waiting: int, free: Table, limit: float) -> float:
        self._queue.free[0] = free
        return sequencing.least_cost(self._queue, waiting, limit, _MOST_STEPS)

    def turns(self, lineup: Lineup, free: Table, limit: float) -> Iterator[Turn]:
        """Every way to go on with the track that is needed first: one of the trains takes it next, or none does."""
        directions, trains, then = self._queue.directions, self._waiting(lineup), free.copy()
        open_tracks = [track for track, last in enumerate(lineup.lasts) if last != _FULL]
        ahead = {track: self._queue.passages[track, free[track, directions[trains]], trains] for track in open_tracks}
        track = min(open_tracks, key=lambda track: ahead[track]["behind"].min())

        def turn(case: int | None, last: int, waiting: int, cost: float) -> Turn:
            onward = Lineup(waiting, (*lineup.lasts[:track], last, *lineup.lasts[track + 1 :]))
            return Turn(case, onward, cost, self.least_cost(waiting, then, limit - cost))

        for train, (behind, against, cost, _) in zip(trains, ahead[track].tolist(), strict=True):
            if cost < np.inf:
                then[track] = (against, behind) if directions[train] else (behind, against)
                yield turn(self._cases[train, track, lineup.lasts[track]], train, lineup.waiting & ~(1 << train), cost)
        if len(open_tracks) > 1:
            then[track] = self._last
            yield turn(None, _FULL, lineup.waiting, 0)

    def _waiting(self, lineup: Lineup) -> list[int]:
        return [train for train in range(len(self.events)) if lineup.waiting >> train & 1]

    def _freed(self, train: int, entry: Table, exit_: Table) -> tuple[Table, Table]:
        """The seconds from which a train leaves its track clear: for one that follows, and for one head on."""
        event = self.events[train]
        clear, headway = exit_ + event.place.clearance_s - self._since, event.headway_to(event)
        return clear if headway is None else entry + headway - self._since, clear + self._turn_s[train]

    def _stays(self, event: Event, track: str) -> tuple[Table, Table]:
        """The soonest entry and the soonest exit, for each second from which the other trains leave the track clear."""
        situation, alone = self.encoding.situation, self.encoding.bounds[event.train]
        run, closures = situation.runs[event.train], situation.closures_of(event, track)
        clear = np.arange(self._since, self._since + self._last + 1)
        ready, stays = np.maximum(clear, alone.entries[event.index][track]), []
        for end in entries_to_try(event, 0, closures):
            entry = at_speed = np.maximum(ready, end)
            if run.runs_through_before(event):
                check = np.max([clear, *(until * (until <= entry) for _, until in closures)], axis=0)
                at_speed = at_speed_from(run, event, entry, check, is_switching=False, later=np.maximum)
            slowed = np.max([0 * entry, *(slow.least_s * slow.slows(track, entry) for slow in event.restrictions)], 0)
            exit_ = np.maximum(at_speed + np.maximum(slowed, event.least_s[track]), alone.times[event.index + 1])
            is_closed = np.any([period.overlaps(entry, exit_) for period in closures], axis=0)
            stays.append(np.where(is_closed, np.iinfo(np.int64).max, [entry, exit_]))
        entries, exits = np.min(stays, axis=0)
        return entries, exits

    def _turn_times(self, first: Event) -> Iterator[int]:
        """For each train that can come head on. That holds it up elsewhere, and is no check, so its restart is off."""
        situation = self.encoding.situation
        for second in (event for event in self.events if event.origin != first.origin):
            if (turn := turn_time(situation, self.encoding.bounds, first, second)) is not None:
                run = situation.runs[second.train]
                yield max(0, turn - run.restart_s * run.runs_through_before(second))

    def _find_rewards(self, ceiling: float, heed: Callable[[], None]) -> float:
        """Raises the reward of each train that the outlook leaves out, and lowers that of one that it runs twice."""
        queue, runs, heading = self._queue, np.zeros(len(self.events)), np.zeros(len(self.events))
        rewards, most = queue.rewards, queue.passages["cost"][:, -1].min(axis=0)
        rewards[:] = queue.passages["cost"][:, 0].min(axis=0)
        best, kept, stride, idle = -np.inf, rewards.copy(), 1.0, 0
        for _ in range(_ROUNDS):
            heed()
            if (bound := sequencing.look_out(queue, runs)) > best:
                best, kept, idle = bound, rewards.copy(), 0
            elif (idle := idle + 1) == _PATIENCE:
                stride, idle = stride / 2, 0
            heading = np.where(rewards < most, 1 - runs, np.minimum(0, 1 - runs)) + 0.7 * heading
            # A short heading would make a stride so long that the rewards' rounding errors show in the bound.
            length = max(1, float(heading @ heading))
            if best >= ceiling or stride < 1e-3:
                break
            np.minimum(most, rewards + stride * (ceiling - bound) / length * heading, out=rewards)
        rewards[:] = kept
        sequencing.look_out(queue, runs)
        sequencing.find_surpluses(queue)
        return best
