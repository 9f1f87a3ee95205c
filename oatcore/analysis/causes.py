"""Each train's delay, split into the disturbance's own and knock-on, and the knock-on into the losses that made it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise, takewhile

from oatcore.analysis.wait_wording import WaitReasons, wait_in_words
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import duration
from oatcore.model.cost import final_delays
from oatcore.model.plan import Plan
from oatcore.model.situation import FINAL_ARRIVAL, Event, Run, Situation
from oatcore.model.wording import at_place
from oatcore.solvers.bounds import train_bounds
from oatcore.timing.earliest import earliest_plan, holds_of
from oatcore.timing.restarts import Restarts, changes_track
from oatcore.timing.waits import WaitKind, waits_of


@dataclass(frozen=True)
class Loss:
    """Knock-on delay that a train picks up during one event. `kept_s` of it is left at the train's last station."""

    event: Event
    seconds: int
    reason: str
    by: str | None = None  # The train that it waits for.
    passed_by: str | None = None  # The late train that is to blame.
    kept_s: int = 0

    def __str__(self) -> str:
        return f"{at_place(self.event.place)}, {self.reason} ({duration(self.seconds)})"


@dataclass(frozen=True)
class Split:
    """One train's delay at each of its times, and the part that it would have had alone on the network."""

    delay_s: tuple[int, ...]
    own_s: tuple[int, ...]
    losses: tuple[Loss, ...]

    @property
    def final_s(self) -> int:
        return self.delay_s[FINAL_ARRIVAL]

    @property
    def final_own_s(self) -> int:
        return self.own_s[FINAL_ARRIVAL]

    @property
    def final_knock_on_s(self) -> int:
        return self.final_s - self.final_own_s


Splits = Mapping[str, Split]


def split_delays(situation: Situation, plan: Plan) -> Splits:
    """The split of each run that has not finished, or has finished late. Delay that it has already had is its own.

    The `kept_s` of a run's losses sum to its final knock-on.
    """
    tracer = _Tracer(situation, plan)
    return {run: tracer.split(situation.runs[run]) for run in final_delays(situation, plan)}


class _Tracer:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation, self.plan = situation, plan
        scenario = situation.scenario
        self.free = build_situation(replace(scenario, overrides=())) if scenario.overrides else situation
        waits = waits_of(situation, plan)
        # A plan moves waits back to stations. What forces each one shows only when trains run as early as they can.
        earliest = earliest_plan(situation, plan, waits) or plan
        self.times = {train: tuple(map(min, times, earliest.times[train])) for train, times in plan.times.items()}
        self.restarts, self.reasons = Restarts(situation, plan, waits), WaitReasons(situation, plan)
        holds = holds_of(situation, plan) if situation.weights.stranded else None
        self.with_holds = (holds and earliest_plan(situation, plan, waits, not_before=holds)) or earliest

    def split(self, run: Run) -> Split:
        delay = _lateness(run, self.plan.times[run.id])
        if run.finished or not any(delay):
            return Split(delay, delay, ())
        alone = replace(self.free, runs={run.id: self.free.runs[run.id]}, links=(), orders=())
        own = tuple(map(min, delay, _lateness(run, train_bounds(alone)[run.id].times)))
        last = run.final_arrival
        forced = _growth(_lateness(run, self.times[run.id]), own)[: last + 1]
        causes = [[loss for loss in self._losses(run, i, s) if loss.seconds] if s else [] for i, s in enumerate(forced)]
        losses = list[Loss]()
        for index, seconds in enumerate(_growth(delay, own)[: last + 1]):
            if seconds:
                ahead = [loss for found in causes[index:] for loss in found]
                losses += self._as_planned(run, index, seconds, min(seconds, forced[index]), ahead)
        return Split(delay, own, _with_kept(_joined(losses), delay[last] - own[last]))

    def _as_planned(self, run: Run, index: int, seconds: int, forced_s: int, ahead: list[Loss]) -> Iterator[Loss]:
        """What a train loses at one of its times in the plan. Beyond `forced_s`, it waits for something further on.

        `ahead` is what it would lose from there on, if it went as soon as it could.
        """
        left, times = run.events[max(0, index - 1)], self.plan.times[run.id]
        is_steady = left.on_line and times[index] - times[index - 1] <= run.planned[index] - run.planned[index - 1]
        if is_steady and ahead and ahead[0].by:
            reason = f"makes up no time because of train {ahead[0].by}"
            yield replace(ahead[0], event=left, seconds=seconds, reason=reason)
            return
        if forced_s:
            yield from self._losses(run, index, forced_s)
        if seconds == forced_s:
            return
        rest = seconds - forced_s
        why = self.reasons.ahead_of(left, self.plan.exit(left) - rest) if ahead else None
        same = [loss for loss in ahead if why and loss.by == why.train]
        if blamed := max(same or ahead, key=lambda loss: loss.seconds, default=None):
            reason = (
                why.cause
                if why and why.train and same
                else f"waits for train {blamed.by}"
                if blamed.by
                else blamed.reason
            )
            yield replace(blamed, event=left, seconds=rest, reason=reason)
        elif slow := self._restriction_let_pass(run, index):
            yield Loss(left, rest, f"waits until {slow.place.name} is no longer slow")
        elif self.with_holds.times[run.id][index] > self.times[run.id][index]:
            yield Loss(left, rest, "is kept back, so that no passengers stand long between stops")
        else:
            yield Loss(left, rest, "runs later than it has to")

    def _restriction_let_pass(self, run: Run, index: int) -> Event | None:
        """The next place that the train enters after a speed restriction there, though it could have come in it."""
        for event in run.events[index:]:
            could, does = self.times[run.id][event.index], self.plan.entry(event)
            if any(row.until and could < row.until <= does for row in event.restrictions):
                return event
        return None

    def _losses(self, run: Run, index: int, seconds: int) -> Iterator[Loss]:
        """Why a train's knock-on grows at one of its times."""
        times, left = self.times[run.id], run.events[max(0, index - 1)]
        track = self.plan.track(left)
        ready = self.free.runs[run.id].earliest[index]
        slowed = self.restarts.at_speed_from(left, self.times) - times[left.index] if index else 0
        if index:
            ready = max(ready, times[index - 1] + slowed + left.least_duration(track, times[index - 1]))
        waited = max(0, min(seconds, times[index] - ready))
        if slowed := min(slowed, seconds - waited):
            yield self._restart(run, left, slowed)
        rest = seconds - waited - slowed
        if left.least_duration(track, times[left.index]) > left.least_s[track]:
            yield Loss(left, rest, "is caught by the speed restriction")
        elif left.least_s[track] > min(self.free.runs[run.id].events[left.index].least_s.values()):
            yield Loss(left, rest, f"takes the slower track {track}")
        else:
            yield Loss(left, rest, "cannot take the quickest way")
        yield self._wait(run, index, waited)

    def _restart(self, run: Run, line: Event, seconds: int) -> Loss:
        """What a train loses on a line, by a check or a change of track at the station behind."""
        station, entry = run.events[line.index - 1], self.times[run.id][line.index]
        is_switching = changes_track(run, line, self.plan.tracks[run.id])
        if is_switching and self.restarts.at_speed_from(line, self.times) == entry + run.switch_s:
            blocker = self._blocker(line) or self._blocker(station)
            return Loss(station, seconds, "slows down to change track", passed_by=blocker)
        if not (wait := self.restarts.checked_by(line, self.times)):
            return Loss(station, seconds, "has to gather speed again")
        other, awaited = self.situation.runs[wait.before[0]], wait.before[1]
        is_late = 2 * (self.times[other.id][awaited] - other.planned[awaited]) >= seconds
        reason = f"has to gather speed again, after braking for train {other.id}"
        return Loss(station, seconds, reason, other.id, other.id if is_late else None)

    def _wait(self, run: Run, index: int, seconds: int) -> Loss:
        time, event = self.times[run.id][index], run.events[max(0, index - 1)]
        # Passing a block post is one moment, which both its sides may hold up.
        indexes = run.simultaneous(index)
        for wait in (wait for step in indexes for wait in self.restarts.owed.get((run.id, step), ())):
            other, awaited = self.situation.runs[wait.before[0]], wait.before[1]
            if (released := self.times[other.id][awaited]) + wait.gap == time:
                reason = wait_in_words(self.situation, self.plan, wait, event).cause
                # A train that is hardly late has no delay to pass on: the other one simply gives way to it.
                if 2 * (released - other.planned[awaited]) >= seconds:
                    return Loss(event, seconds, reason, other.id, other.id)
                if wait.kind is not WaitKind.RAIL:
                    return Loss(event, seconds, reason, other.id)
                if blocker := self._sent_round(run, run.events[wait.after[1]]):
                    return Loss(event, seconds, f"{reason}, to get past train {blocker}", other.id, blocker)
                if blocker := self._sent_round(other, other.events[awaited - 1]):
                    return Loss(event, seconds, f"{reason}, which is sent round train {blocker}", other.id, blocker)
                is_moved = any(map(self.plan.is_diverted, other.events[max(0, awaited - 2) : awaited]))
                is_late = any(_lateness(other, self.times[other.id]))
                return Loss(event, seconds, reason, other.id, other.id if is_moved and is_late else None)
        if time == run.earliest[index]:
            return Loss(event, seconds, "is held by an override")
        for entered in (run.events[step] for step in indexes):
            track = self.plan.track(entered)
            if any(until == time for _, until in self.situation.closures_of(entered, track)):
                return Loss(event, seconds, f"waits for track {track} {at_place(entered.place)} to open")
            if any(restriction.until == time for restriction in entered.restrictions):
                return Loss(event, seconds, "waits for the speed restriction to end")
        return Loss(event, seconds, "runs later than it has to")

    def _sent_round(self, run: Run, event: Event) -> str | None:
        """The late train for whose sake a train is off its planned track, on the stretch that has this event."""
        ways = run.events[event.index :], run.events[event.index :: -1]
        diverted = (stay for way in ways for stay in takewhile(self.plan.is_diverted, way))
        return next(filter(None, map(self._blocker, diverted)), None)

    def _blocker(self, event: Event) -> str | None:
        """The late train, if any, that is on the planned track of a train that is off it, when that one is due."""
        if (rail := event.rail(event.planned_track)) == event.rail(self.plan.track(event)):
            return None
        due = self.situation.planned(event.entry)
        for other in self.situation.events_by_place[event.place.id]:
            entry, exit_ = self.times[other.train][other.index : other.index + 2]
            is_late = exit_ > self.situation.planned(other.exit)
            is_there = other.rail(self.plan.track(other)) == rail and entry <= self.plan.entry(event) and exit_ > due
            if is_late and is_there and other.train != event.train:
                return other.train
        return None


def _lateness(run: Run, times: Sequence[int]) -> tuple[int, ...]:
    return tuple(max(0, time - planned) for time, planned in zip(times, run.planned, strict=True))


def _growth(delay: Sequence[int], own: Sequence[int]) -> list[int]:
    """By how much the knock-on grows at each time."""
    knock_on = [max(0, late - its_own) for late, its_own in zip(delay, own, strict=True)]
    return [max(0, now - before) for before, now in pairwise([0, *knock_on])]


def _joined(losses: list[Loss]) -> list[Loss]:
    """The losses, with those at one place and for one reason as one."""
    alike = groupby((loss for loss in losses if loss.seconds), lambda loss: replace(loss, seconds=0))
    return [replace(loss, seconds=sum(each.seconds for each in same)) for loss, same in alike]


def _with_kept(losses: list[Loss], left_s: int) -> tuple[Loss, ...]:
    """The losses, each with what is left of it at the end. A train makes up its oldest loss first."""
    kept = []
    for loss in reversed(losses):
        kept.append(replace(loss, kept_s=min(loss.seconds, left_s)))
        left_s -= kept[-1].kept_s
    return tuple(reversed(kept))
