"""What each of a plan's decisions is worth: the trains are run with all of them, and then without that one."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from oatcore.blockage.retiming import is_planned_works
from oatcore.limits import MOST_APPRAISED_EVENTS
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan, once_a_plan
from oatcore.model.situation import FINAL_ARRIVAL, Event, Moment, Run, Situation
from oatcore.orders.interventions import Intervention, Pause, as_one, interventions_in
from oatcore.orders.signals import Pair, Signals
from oatcore.timing.disturbed import disturbed_part
from oatcore.timing.earliest import holds_of
from oatcore.timing.waits import WaitKind, owed_by, waits_of

_NEGLIGIBLE_S = 60
_SMALL_EVENTS = 3000  # Of a larger situation, only the disturbed part is run, which may miss some knock-on.


class Worth(NamedTuple):
    """The run without a decision, and how much more it costs. Without a `plan`, trains would block each other."""

    plan: Plan | None
    saves_s: float


class _Runs:
    """The runs of the trains that have been made for one plan. Handing it in and listing its orders need the same."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.found = interventions_in(situation, plan)
        self.watched: tuple[Plan | None, list[Pause]] | None = None
        self.without: dict[object, tuple[Plan | None, int]] = {}  # With the attempts that each took.


_runs_of = once_a_plan(_Runs)


class Appraisal:
    """A plan's interventions. Its `situation` has only the trains that they may concern."""

    def __init__(self, situation: Situation, plan: Plan, most_events: int = MOST_APPRAISED_EVENTS) -> None:
        self._runs = _runs_of(situation, plan)
        found = self._runs.found
        is_small = sum(len(run.events) for run in situation.runs.values()) <= _SMALL_EVENTS
        near = {
            *(situation if is_small else disturbed_part(situation, plan)).runs,
            *(train for each in found for train in each.trains),
        }
        tied = [(link.arrival.train, link.departure.train) for link in situation.links]
        near |= {train for pair in tied if not near.isdisjoint(pair) for train in pair}
        self.situation, self.plan = situation.only(near), plan.only(near)
        self._found = found
        self._events = sum(len(run.events) for run in self.situation.runs.values())
        self.events_left = most_events - self._events
        self._worths: dict[Intervention, Worth] = {}

    @cached_property
    def interventions(self) -> list[Intervention]:
        """All of them, with the pauses that the plan needs."""
        pauses = self._watched[1]
        if is_planned_works(self.situation.scenario):  # They get a timetable of their own, and no orders to wait.
            held = [Intervention(pauses=tuple(pauses), works=tuple(pauses))] if pauses else []
        else:
            held = [Intervention(pauses=(pause,)) for pause in pauses]
        return sorted([*self._found, *held], key=self.begins)

    def begins(self, intervention: Intervention) -> int:
        events = [*intervention.diverted, *(first for first, _ in intervention.pairs)]
        events += (link.departure for link in intervention.dropped)
        moments = [*(event.entry for event in events), *(pause.moment for pause in intervention.pauses)]
        return min(map(self.plan.time, [*moments, *intervention.early]))

    @property
    def obeyed(self) -> Plan | None:
        """The run with all the interventions. It is the plan, but that each train goes as soon as it may."""
        return self._watched[0]

    @property
    def _watched(self) -> tuple[Plan | None, list[Pause]]:
        if not self._runs.watched:
            watched = _Watched(self.situation, self.plan, self._times(self._found, ()))
            self._runs.watched = watched.run(), list(watched.pauses.values())
        return self._runs.watched

    @cached_property
    def _cost(self) -> float:
        return plan_cost(self.situation, self.obeyed or self.plan)

    def worth(self, intervention: Intervention) -> Worth | None:
        """None if it is not worked out: for what the plan has no choice in, or when the runs are used up."""
        if intervention not in self._worths:
            is_free = intervention.passings or len(self._chosen(intervention)) == len(intervention.diverted)
            is_free = is_free and not intervention.works
            if self.events_left <= 0 or not is_free or self.is_overruled(intervention) or not self.obeyed:
                return None
            plan = self.without([intervention])
            self._worths[intervention] = Worth(plan, plan_cost(self.situation, plan) - self._cost if plan else math.inf)
        return self._worths[intervention]

    def is_overruled(self, intervention: Intervention) -> bool:
        is_pinned = any(event.pinned for event in intervention.diverted)
        return is_pinned or not set(self.situation.orders).isdisjoint(intervention.pairs)

    def _chosen(self, intervention: Intervention) -> list[Event]:
        """Its stays on other tracks, but for those of a set whose two trains cannot both have their own."""
        same_set = self.situation.same_set
        stays = [event for event in intervention.diverted if event in same_set]
        forced = {e for e in stays if e.rail(e.planned_track) != same_set[e].rail(self._own_track(same_set[e]))}
        return [event for events in intervention.diversions if forced.isdisjoint(events) for event in events]

    def _own_track(self, event: Event) -> str:
        return self.plan.track(event) if event.begun else event.planned_track

    def that_matter(self) -> list[Intervention]:
        """The interventions, less those without which the trains do just as well."""
        pauses = [each for each in self.interventions if each.pauses and not each.works]
        for_trains = [each for each in pauses if (wait := each.pauses[0].wait) and wait.kind is not WaitKind.TRANSFER]
        idle = for_trains if for_trains and self._does_as_well(self.without(for_trains)) else []
        for each in (each for each in pauses if each not in idle):
            worth = self.worth(each)
            if (
                worth
                and self._does_as_well(worth.plan)
                and (not idle or self._does_as_well(self.without([*idle, each])))
            ):
                idle = [*idle, each]
        alike = defaultdict[object, list[Intervention]](list)
        for each in (each for each in self.interventions if each not in idle):
            without = worth.plan if (worth := self.worth(each)) else None
            if without != self.obeyed or not each.passings or not without:
                # Where leaving out either of two passings undoes both, they are one decision.
                alike[repr(without) if without and each.passings else each].append(each)
        found = [group[0] if len(group) == 1 else as_one(group) for group in alike.values()]
        for each, (first, *more) in zip(found, alike.values(), strict=True):
            if more:
                self._worths[each] = self._worths[first]
        return found

    def _does_as_well(self, plan: Plan | None) -> bool:
        if not plan or plan_cost(self.situation, plan) - self._cost >= _NEGLIGIBLE_S:
            return False
        ends = ((times[FINAL_ARRIVAL], self.plan.times[train][FINAL_ARRIVAL]) for train, times in plan.times.items())
        return all(abs(own - planned) <= _NEGLIGIBLE_S for own, planned in ends)

    def without(self, undone: Collection[Intervention]) -> Plan | None:
        """The run without some interventions. None if trains block each other, or no route leads to their tracks."""
        if (key := tuple(each.pauses or each for each in undone)) not in self._runs.without:
            self._runs.without[key] = self._run_without(undone)
        plan, attempts = self._runs.without[key]
        self.events_left -= attempts * self._events
        return plan

    def _run_without(self, undone: Collection[Intervention]) -> tuple[Plan | None, int]:
        tracks = dict(self.plan.tracks)
        for event in (event for each in undone for event in self._chosen(each)):
            own = tracks[event.train]
            tracks[event.train] = (*own[: event.index], event.planned_track, *own[event.index + 1 :])
        for run in (self.situation.runs[train] for each in undone for train in each.trains):
            own = tracks[run.id]
            if not all(
                self.situation.can_move(run, index, *own[index - 1 : index + 1]) for index in range(1, len(own))
            ):
                return None, 0
        passings = sorted(
            (swap for each in undone for swap in each.passings), key=lambda s: self.plan.entry(s.ahead[0])
        )
        reordered: list[Pair] = []
        for swap in passings:
            # Without a first passing, there is nothing to pass back.
            trains = swap.ahead[0].train, swap.behind[0].train
            if swap.is_meet or not any((first.train, second.train) == trains for first, second in reordered):
                reordered += (pair for pair in zip(swap.behind, swap.ahead, strict=True) if not pair[1].begun)
        times = self._times([each for each in self.interventions if each not in undone], undone)
        signals = Signals(self.situation, Plan(self.plan.times, tracks), times, reordered)
        return signals.run(may_reorder=not all(each.pauses for each in undone)), signals.attempts

    def _times(self, given: Collection[Intervention], undone: Collection[Intervention]) -> dict[Moment, int]:
        times = {moment: self.plan.time(moment) for each in given for moment in each.early}
        times |= {pause.moment: pause.until for each in given for pause in each.pauses}
        for link in (link for each in undone for link in each.dropped):
            times[link.departure.exit] = self.plan.entry(link.arrival) + link.min_s
        return times


class _Watched(Signals):
    """A run in which a train is held wherever going would depart from the plan."""

    def __init__(self, situation: Situation, plan: Plan, not_before: dict[Moment, int]) -> None:
        super().__init__(situation, plan, not_before)
        self._planned_waits, self._holds = owed_by(waits_of(situation, plan)), holds_of(situation, plan)
        for run in situation.runs.values() if is_planned_works(situation.scenario) else ():
            for call in run.leg_ends[:-1]:
                self._holds[run.id][call.index + call.stop] = plan.times[run.id][call.index + call.stop]
        self.pauses: dict[Moment, Pause] = {}

    def opening(self, entered: Sequence[Event], time: int) -> int:
        # By waiting for a speed restriction to end, the plan may get through before a closure.
        opens = super().opening(entered, time)
        return time if entered and opens > self.plan.entry(entered[0]) > time else opens

    def held_until(self, run: Run, index: int, time: int, /) -> int:
        plan, moment = self.plan, (run.id, index)
        pauses = [
            Pause(moment, wait.over_at(plan.times), time, wait)
            for step in run.simultaneous(index)
            for wait in self._planned_waits.get((run.id, step), ())
            if not self.is_made(wait.before) or wait.over_at(self.times) > time
        ]
        is_slowed = any(
            event.least_duration(plan.track(event), time) + time > plan.exit(event)
            for event in run.events[index : run.simultaneous(index).stop]
        )
        if (is_stranded := self._holds[run.id][index] > time) or is_slowed:
            pauses.append(Pause(moment, plan.time(moment), time, spares_passengers=is_stranded))
        pause = max(pauses, key=lambda pause: pause.until, default=None)
        if not pause or pause.until <= time or pause.event(self.situation).is_released:
            return time
        self.pauses[moment] = pause
        return pause.until
