"""What trains do when only the signals and a given sequence guide them. It tells what an order is worth.

On each line track, trains keep the sequence. A station's tracks and crossing routes go to whoever comes first.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import product, takewhile

from oatcore.model.network import Move
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Moment, Run, Situation
from oatcore.timing.closures import reopening
from oatcore.timing.earliest import EarliestTimes
from oatcore.timing.separation import ENTRY, EXIT, separations
from oatcore.timing.waits import Wait, WaitKind, binding_waits, crossing_moves, owed_by, still_binds

Pair = tuple[Event, Event]
"""Two trains on one line, with the one that goes first named first."""

_MOST_ATTEMPTS = 30


class Signals:
    """One run of the trains, on the tracks and in the sequence of `plan`, but for the pairs that are `reordered`.

    No train is ahead of its timetable, unless `not_before` has another time.
    """

    def __init__(
        self, situation: Situation, plan: Plan, not_before: Mapping[Moment, int], reordered: Iterable[Pair] = ()
    ) -> None:
        self.situation, self.plan, self.attempts = situation, plan, 0
        self._timing = EarliestTimes(situation, plan, ())
        self._binding = owed_by(binding_waits(situation))
        self._rail = {event: event.rail(plan.track(event)) for event in situation.events()}
        self._not_before = {run.id: list(map(max, run.earliest, run.planned)) for run in situation.runs.values()}
        for (train, index), time in not_before.items():
            self._not_before[train][index] = max(time, situation.runs[train].earliest[index])
        self._crossings = crossing_moves(situation, plan)
        self._move_at = {made.moment: (at, made.move) for at, moves in self._crossings.items() for made in moves}
        self._firsts = defaultdict[Event, list[Event]](list)  # Those that enter before it, out of the plan's sequence.
        self._favoured = set[str]()
        for pair in reordered:
            self._put_first(self._shared(*pair))

    def run(self, *, may_reorder: bool = False) -> Plan | None:
        """The times at which the trains run, or None if they come to block each other.

        If it `may_reorder`, the signaller sees that coming, and changes the sequence to avoid it.
        """
        self._may_reorder = may_reorder
        while self.attempts < _MOST_ATTEMPTS:
            self._begin()
            while self._queue:
                self._try(*heappop(self._queue))
            if self._is_stuck:
                return None
            if not self._blocked and not self._timing.wait_out_closures(self.times, self._not_before):
                return Plan({train: tuple(times) for train, times in self.times.items()}, self.plan.tracks)
        return None

    def held_until(self, _run: Run, _index: int, time: int, /) -> int:
        """Until when a train that could now make one of its times is held. The signals hold none."""
        return time

    def is_made(self, moment: Moment) -> bool:
        return moment[1] < self._reached[moment[0]]

    def _begin(self) -> None:
        situation, plan, runs = self.situation, self.plan, self.situation.runs.values()
        self.times = {run.id: list(run.earliest) for run in runs}
        self._reached = {run.id: run.past for run in runs}
        self._limits = {train: list(times) for train, times in self._not_before.items()}
        self._queue: list[tuple[int, int, str]] = []
        self._blocked: dict[str, tuple[Moment, Pair | None]] = {}
        self._sleepers = defaultdict[Moment, list[str]](list)
        self.attempts, self._is_stuck = self.attempts + 1, False
        self._due, self._users = defaultdict[object, list[Event]](list), defaultdict[object, list[Event]](list)
        self._on_leaving = defaultdict[Moment, list[Wait]](list)
        for event in sorted(
            (event for event in situation.events() if event.on_line and not event.begun), key=plan.stay
        ):
            self._due[self._rail[event]].append(event)
        begun = (event for run in runs for event in run.events[: run.past])
        for event in sorted(begun, key=lambda event: (plan.entry(event), event.ended, plan.exit(event))):
            if not event.ended or still_binds(situation, event) or event in situation.layovers:
                self._enter(event)
        self._moves = defaultdict[str, dict[Move, list[Moment]]](dict)
        for station, moves in self._crossings.items():
            for made in (made for made in moves if not made.ahead):
                self._moves[station].setdefault(made.move, []).append(made.moment)
        for run in runs:
            self._call(run)

    def _call(self, run: Run) -> None:
        if (index := self._reached[run.id]) < len(run.planned):
            ready = self._timing.ready(run, index, self.times, self._limits)
            heappush(self._queue, (ready, ready, run.id))

    def _try(self, clock: int, ready: int, train: str) -> None:
        run, index = self.situation.runs[train], self._reached[train]
        steps = run.simultaneous(index)
        entered = run.events[steps.start : steps.stop]
        for event in entered:
            if turn := self._awaited(event):
                return self._block(train, *turn)
        time, waits = max(ready, self._limits[train][index]), {}
        for step in steps:
            waits[step] = self._waits(run, step)
            for wait in waits[step]:
                other, awaited = wait.before
                if awaited >= self._reached[other]:
                    return self._block(train, wait.before, self._rivals(wait))
                time = max(time, self.times[other][awaited] + wait.gap)
        time = self.opening(entered, time)
        if time <= clock:
            time = self._limits[train][index] = self.held_until(run, index, time)
        if time > clock:
            return heappush(self._queue, (time, ready, train))
        for step in steps:
            self.times[train][step], self._timing.owed[train, step] = time, waits[step]
            if move := self._move_at.get((train, step)):
                self._moves[move[0]].setdefault(move[1], []).append((train, step))
        self._reached[train] = steps.stop
        for event in entered:
            self._enter(event)
        for step in steps:
            for sleeper in self._sleepers.pop((train, step), ()):
                del self._blocked[sleeper]
                self._call(self.situation.runs[sleeper])
        return self._call(run)

    def opening(self, entered: Sequence[Event], time: int) -> int:
        """The first time from this one at which a train would get through these events before they close."""
        for event in entered if self.situation.closures else ():
            closures = self.situation.closures_of(event, track := self.plan.track(event))
            if closures and (until := reopening(closures, time, time + event.least_duration(track, time))):
                return self.opening(entered, until)
        return time

    def _awaited(self, event: Event) -> tuple[Moment, Pair] | None:
        """A train whose turn it is first. None is let into a station where it would then bar that one's way."""
        for first in self._before(event):
            return first.entry, (first, event)
        if event.on_line:
            return None
        runs, same_set = self.situation.runs, self.situation.same_set
        leaves = self.situation.layovers.get(event, event)
        for line in runs[leaves.train].events[leaves.index + 1 : leaves.index + 2]:
            for first in self._before(line):
                stay = runs[first.train].events[first.index + (-1 if first.origin == line.origin else 1)]
                stay = self.situation.first_stay(stay)
                is_own = stay.train == event.train or stay is same_set.get(event)
                if self._rail[stay] == self._rail[event] and not is_own and not self.is_made(stay.entry):
                    return stay.entry, (first, line)
        return None

    def _before(self, event: Event) -> Iterator[Event]:
        """The trains that have yet to enter a track before this one may."""
        for first in self._firsts.get(event, ()):
            if not self.is_made(first.entry):
                yield first
        for first in self._due[self._rail[event]] if event.on_line else ():
            if first is event:
                return
            if first.train != event.train and event not in self._firsts.get(first, ()):
                yield first

    def _block(self, train: str, awaited: Moment, turn: Pair | None) -> None:
        """Puts a train to sleep, until another has made a time. `turn` has the two on the track that they both need."""
        self._blocked[train] = awaited, turn
        self._sleepers[awaited].append(train)
        circle = [train]
        while (onward := self._blocked[circle[-1]][0][0]) in self._blocked and onward not in circle:
            circle.append(onward)
        if onward == train:
            self._break(circle)

    def _break(self, circle: list[str]) -> None:
        """Lets one of the trains that wait for each other go first. If it is too late for that, all begins again."""
        turns = {train: self._shared(*turn[::-1]) for train in circle if (turn := self._blocked[train][1])}
        possible = [
            (any(self.is_made(second.entry) for _, second in pairs), train not in self._favoured, train)
            for train, pairs in turns.items()
            if self._may_reorder
            if not any(second.begun or second in self._firsts.get(first, ()) for first, second in pairs)
            if any(first not in self._firsts.get(second, ()) for first, second in pairs)
        ]
        self._is_stuck = not possible
        is_too_late, _, train = min(possible, default=(True, True, ""))
        self._put_first(turns.get(train, []))
        if is_too_late:
            self._queue.clear()
        else:
            self._sleepers[self._blocked.pop(train)[0]].remove(train)
            self._call(self.situation.runs[train])

    def _put_first(self, pairs: list[Pair]) -> None:
        for first, second in pairs:
            if not (second.begun or first in self._firsts[second]):
                self._firsts[second].append(first)
                self._favoured.add(first.train)

    def _shared(self, one: Event, other: Event) -> list[Pair]:
        """The stays of two trains, around these two, for as far as they use one track and so cannot change order."""
        own, its = (self.situation.runs[event.train].events for event in (one, other))
        pairs: list[Pair] = []
        for step, its_step in product((1, -1), repeat=2):
            ways = own[one.index :: step], its[other.index :: its_step]
            pairs += takewhile(lambda pair: self._rail[pair[0]] == self._rail[pair[1]], zip(*ways, strict=False))
        return list(dict.fromkeys(pairs))

    def _rivals(self, wait: Wait) -> Pair | None:
        """The stay that holds a track, and the one that waits for it. None if a train waits for something else."""
        if wait.kind not in (WaitKind.RAIL, WaitKind.HEADWAY):
            return None
        (holder, freed), (train, index), runs = wait.before, wait.after, self.situation.runs
        stay = self.situation.first_stay(runs[holder].events[freed - 1])
        return stay, runs[train].events[index - (wait.kind is WaitKind.HEADWAY)]

    def _waits(self, run: Run, index: int) -> list[Wait]:
        moment = run.id, index
        waits = [*self._binding.get(moment, ()), *self._on_leaving.get(moment, ())]
        if index < len(run.events):
            waits += self._rail_waits(run.events[index], ENTRY)
        if found := self._move_at.get(moment):
            for other, made in self._moves[found[0]].items():
                if gap := self.situation.network.crossing_gap(*found, other):
                    waits += (Wait(last, moment, gap, WaitKind.CROSSING) for last in made[-2:] if last[0] != run.id)
        return waits

    def _rail_waits(self, event: Event, end: int) -> Iterator[Wait]:
        """What one end of a stay owes the trains that have had its rail."""
        for user in self._users[self._rail[event]]:
            if user.train != event.train and self.situation.same_set.get(event) is not user:
                for its_end, own_end, gap in separations(user, event):
                    if own_end == end:
                        kind = WaitKind.HEADWAY if its_end == end else WaitKind.RAIL
                        yield Wait((user.train, user.index + its_end), (event.train, event.index + end), gap, kind)

    def _enter(self, event: Event) -> None:
        rail = self._rail[event]
        if event.on_line:
            self._on_leaving[event.exit] += self._rail_waits(event, EXIT)
            if not event.begun:
                self._due[rail].remove(event)
        # A set that lays over holds its track until it leaves as the next train.
        users = [event, *([self.situation.layovers[event]] if event in self.situation.layovers else [])]
        if not event.begun:  # It has waited for those that came the same way, and so stands for them.
            same_set = self.situation.same_set.get(event)
            self._users[rail] = [
                user
                for user in self._users[rail]
                if user.origin != event.origin or user.train == event.train or user is same_set
            ]
        self._users[rail] += users
