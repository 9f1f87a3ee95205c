"""Takes the trains in order of time, and moves each when a policy lets it."""

import math
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from heapq import heappop, heappush
from itertools import product
from typing import NamedTuple, Protocol

from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Monitor
from oatcore.solvers.dispatch.berths import Berth, Layout
from oatcore.solvers.dispatch.deadlock import DeadlockAnalysis, GaveUpError
from oatcore.solvers.dispatch.traffic import BerthStep, Traffic
from oatcore.solvers.dispatch.way_out import moves_of
from oatcore.timing.closures import reopening
from oatcore.timing.earliest import keep_timetable_order


class Deferral(NamedTuple):
    """A train's wait. It is looked at again at `until`, or as soon as one of the `awaited` trains moves.

    Being held costs no time by itself: if the train that it awaits never comes, it leaves when it first could.
    """

    until: float
    awaited: Collection[str] = ()


class DispatchPolicy(Protocol):
    def decide(self, train: str, clock: int) -> BerthStep | Deferral:
        """A step that passes the deadlock analysis, or a hold that ends after `clock`."""


def dispatch(traffic: Traffic, analysis: DeadlockAnalysis, policy: DispatchPolicy) -> Iterator[BerthStep]:
    """Makes steps until every train has left, and yields each. Steps that lead into a closure are taken back."""
    candidates = _Candidates(traffic)
    while candidates.holds:
        if (train := candidates.pop()) is None:
            decision: BerthStep | Deferral = _break_stalemate(traffic, analysis, candidates)
        else:
            decision = policy.decide(train, candidates.clock)
        if isinstance(decision, Deferral):
            assert train is not None
            candidates.hold(train, decision)
        elif _take_back_overstay(traffic, decision):
            analysis.replay(step.berth for step in traffic.steps)
            candidates = _Candidates(traffic)
        else:
            traffic.make(decision)
            analysis.made(decision.berth)
            candidates.moved(decision.berth.train)
            yield decision


class Groundwork:
    """What all policies share in one situation. Each part is made when it is first needed."""

    def __init__(self, situation: Situation, monitor: Monitor) -> None:
        self.situation, self.monitor = situation, monitor
        self._guide: list[Berth] | None = None

    @cached_property
    def in_order(self) -> Plan | None:
        return keep_timetable_order(self.situation)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.situation)

    @cached_property
    def _way_out(self) -> list[Berth]:
        return (moves_of(self.layout, self.in_order) if self.in_order else None) or []

    def with_analysis(self, find_plan: Callable[[DeadlockAnalysis], Plan]) -> Plan:
        """The plan of `find_plan`. Where the analysis gives up, any valid plan shows it one way out to keep open.

        Later policies are given that from the start, since they would spend their tries on the same jam.
        """
        layout, monitor = self.layout, self.monitor
        if not self._guide:
            try:
                return find_plan(DeadlockAnalysis(layout, monitor, self._way_out))
            except GaveUpError:
                from oatcore.solvers.search.obstacles import any_plan

                plan = None if monitor.is_stopped else any_plan(self.situation)
                self._guide = moves_of(layout, plan) if plan else None
                if not self._guide:
                    raise
        return find_plan(DeadlockAnalysis(layout, monitor, self._guide, is_guided=True))


class _Candidates:
    """Each train's next event, sorted by the later of its earliest and its planned start."""

    def __init__(self, traffic: Traffic) -> None:
        self.traffic = traffic
        self.clock = traffic.steps[-1].clock if traffic.steps else traffic.situation.start
        self.holds: dict[str, Deferral] = {}
        self._queue: list[tuple[float, int, str]] = []
        self._awaiting: dict[str, list[str]] = {}
        for train in traffic.times:
            self.moved(train)

    def pop(self) -> str | None:
        while self._queue:
            until, ready, train = heappop(self._queue)
            if train in self.holds and (self.holds[train].until, self.traffic.ready(train)) == (until, ready):
                self.clock = max(self.clock, int(until))
                return train
        return None

    def hold(self, train: str, hold: Deferral) -> None:
        self.holds[train] = hold
        if hold.until < math.inf:
            heappush(self._queue, (hold.until, self.traffic.ready(train), train))
        for awaited in hold.awaited:
            self._awaiting.setdefault(awaited, []).append(train)

    def moved(self, train: str) -> None:
        self.holds.pop(train, None)
        for waiting in self._awaiting.pop(train, ()):
            if waiting in self.holds and train in self.holds[waiting].awaited:
                self.hold(waiting, Deferral(self.clock))
        if not self.traffic.occupancy.has_left(train):
            self.hold(train, Deferral(self.traffic.ready(train)))


def _break_stalemate(traffic: Traffic, analysis: DeadlockAnalysis, candidates: _Candidates) -> BerthStep:
    """A safe step when every train is held for another, best by one in the circle. With no deadlock, there is one."""
    holds, occupancy = candidates.holds, traffic.occupancy
    circle = set(holds)
    while (awaited := circle & {other for train in circle for other in holds[train].awaited}) != circle:
        circle = awaited

    def preference(berth: Berth) -> tuple[bool, bool, int]:
        return berth.train not in circle, not berth.is_planned, traffic.ready(berth.train)

    berths = (berth for train in sorted(holds) for berth in occupancy.at[train].onward)
    free = sorted((berth for berth in berths if not occupancy.blockers(berth)), key=preference)
    tries = product((False, True), free)
    safe = next(berth for patient, berth in tries if not analysis.objectors(occupancy, berth, patient=patient))
    return BerthStep(safe, traffic.earliest(safe), candidates.clock)


def _take_back_overstay(traffic: Traffic, step: BerthStep) -> bool:
    """Whether the train leaves its track too late for a closure. If so, its entry there is taken back and barred."""
    here = traffic.occupancy.at[step.berth.train]
    if (until := reopening(here.closures, traffic.times[here.train][here.index], step.time)) is None:
        return False
    traffic.barred[here] = until
    traffic.replay(traffic.steps[: [made.berth for made in traffic.steps].index(here)])
    return True
