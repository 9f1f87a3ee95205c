"""The dispatching rules: planned-order, first-come and on-time-first."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile

from oatcore.errors import NoPlanError
from oatcore.model.cost import plan_cost, stranded_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Link, Situation
from oatcore.result import Monitor, is_below
from oatcore.runtime.garbage_collection import collector_paused
from oatcore.solvers.dispatch.berths import Berth
from oatcore.solvers.dispatch.deadlock import DeadlockAnalysis
from oatcore.solvers.dispatch.dispatcher import Deferral, DispatchPolicy, Groundwork, dispatch
from oatcore.solvers.dispatch.greedy import LeastCost
from oatcore.solvers.dispatch.priority import PriorityPolicy
from oatcore.solvers.dispatch.rivals import Bookings, Rival
from oatcore.solvers.dispatch.traffic import BerthStep, Traffic
from oatcore.timing.disturbed import disturbed_part
from oatcore.timing.settle import settle

_SURE_STEPS = 2000  # Ninety minutes of a district. They are made even after a Stop, since they take no time.
_MANY_TRAINS = 500  # More than a district's whole day. Of so many, only the disturbed part is dispatched.

Rule = Callable[[Traffic, DeadlockAnalysis], DispatchPolicy]


def planned_order(situation: Situation, monitor: Monitor, _initial: Plan | None) -> Plan:
    return _plan_by(PlannedOrder, Groundwork(situation, monitor))


def first_come(situation: Situation, monitor: Monitor, _initial: Plan | None) -> Plan:
    return _plan_by(FirstCome, Groundwork(situation, monitor))


def on_time_first(situation: Situation, monitor: Monitor, _initial: Plan | None) -> Plan:
    return _plan_by(OnTimeFirst, Groundwork(situation, monitor))


def cheapest_by_rule(situation: Situation, monitor: Monitor, ceiling: float = math.inf) -> Plan | None:
    """The cheapest of the three rules' plans and the greedy's first, if it costs less than `ceiling`.

    Each gives up as soon as it cannot be the cheapest. The monitor is only asked whether the time is up.
    """
    groundwork, cheapest = Groundwork(situation, monitor), None
    for rule in (PlannedOrder, LeastCost, FirstCome, OnTimeFirst):
        with suppress(NoPlanError):
            plan = _plan_by(rule, groundwork, ceiling)
            stranded = sum(stranded_cost(situation, run, plan.times[run.id]) for run in situation.runs.values())
            if is_below(plan_cost(situation, plan) - stranded, ceiling):  # Settling can save no more than that.
                plan = settle(situation, plan)
                if is_below(cost := plan_cost(situation, plan), ceiling):
                    cheapest, ceiling = plan, cost
    return cheapest


@collector_paused()
def _plan_by(rule: Rule, whole: Groundwork, ceiling: float = math.inf) -> Plan:
    """Raises NoPlanError if the rule finds none, or sees that its plan will cost `ceiling` or more."""
    situation = whole.situation
    if rule is PlannedOrder and whole.in_order:
        return whole.in_order
    if len(situation.runs) <= _MANY_TRAINS or not whole.in_order:
        return _follow(rule, whole, ceiling)
    plan, trains = whole.in_order, set[str]()
    while not trains.issuperset(disturbed := disturbed_part(situation, plan).runs):
        trains.update(disturbed)
        plan = whole.in_order.updated(_follow(rule, Groundwork(situation.only(trains), whole.monitor), math.inf))
    return plan


def _follow(rule: Rule, groundwork: Groundwork, ceiling: float) -> Plan:
    def find_plan(analysis: DeadlockAnalysis) -> Plan:
        traffic = Traffic(groundwork.layout)
        for _ in dispatch(traffic, analysis, rule(traffic, analysis)):
            if groundwork.monitor.is_stopped and len(traffic.steps) > _SURE_STEPS:
                raise NoPlanError("The rule had not come to the end of the plan.")
            if traffic.must_cost(ceiling):
                raise NoPlanError("The rule has no cheaper plan.")
        return traffic.plan()

    return groundwork.with_analysis(find_plan)


class PlannedOrder:
    """Holds a train for as long as its turn takes. An order or a track is given up only to break a stalemate."""

    def __init__(self, traffic: Traffic, analysis: DeadlockAnalysis) -> None:
        self.traffic, self.analysis, self.bookings = traffic, analysis, Bookings(traffic, diversions=False)

    def decide(self, train: str, clock: int) -> BerthStep | Deferral:
        traffic, occupancy = self.traffic, self.traffic.occupancy
        here = occupancy.at[train]
        berth = occupancy.choices(here)[0]
        planned, links = traffic.situation.planned, traffic.transfers_from(here)
        transfers = [link for link in links if planned(link.arrival.entry) + link.min_s <= planned(link.departure.exit)]
        before = [*self._booked_before(berth), *(link.arrival for link in transfers)]
        awaited = occupancy.blockers(berth) + [event.train for event in before if not traffic.has_entered(event)]
        if awaited:
            return Deferral(math.inf, awaited)
        arrivals = (traffic.times[link.arrival.train][link.arrival.index] + link.min_s for link in transfers)
        if (time := traffic.earliest(berth, max(arrivals, default=0))) > clock:
            return Deferral(time)
        objectors = self.analysis.objectors(occupancy, berth)
        return Deferral(math.inf, objectors) if objectors else BerthStep(berth, time, clock)

    def _booked_before(self, berth: Berth) -> list[Event]:
        if berth.event is None or (berth.same_set and not berth.index):
            return []
        turn = self.traffic.situation.planned(berth.event.entry)
        earlier = takewhile(lambda booking: booking[0] < turn, self.bookings.to_come(berth.rail))
        return [event for _, event in earlier if event.train != berth.same_set]


class FirstCome(PriorityPolicy):
    def gives_way(self, berth: Berth, time: int, _rival: Rival, /) -> bool:
        """Whether the train is a guest, on another track than its own while that is open. No other gives way."""
        usual = self.traffic.occupancy.at[berth.train].onward[0]
        return berth is not usual and self.traffic.stay(usual, time)[0] == time


class OnTimeFirst(FirstCome):
    def gives_way(self, berth: Berth, time: int, rival: Rival, /) -> bool:
        is_late = self._is_late(berth.train, berth.index, time)
        if is_late and not self._is_late(rival.event.train, rival.event.index, rival.due):
            return True
        return super().gives_way(berth, time, rival)

    def keeps_transfer(self, link: Link, time: int) -> bool:
        train, feeder = link.departure.train, link.arrival
        on_time = not self._is_late(train, link.departure.index + 1, self.traffic.ready(train))
        if on_time and self._is_late(feeder.train, feeder.index, time - link.min_s):
            return False
        return super().keeps_transfer(link, time)

    def _is_late(self, train: str, index: int, time: int) -> bool:
        situation = self.traffic.situation
        return time - situation.runs[train].planned[index] > situation.weights.late_after_s
