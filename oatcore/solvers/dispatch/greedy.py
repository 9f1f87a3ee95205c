"""The greedy algorithm of the OAT+ report (J. Törnquist Krasemann, 2009), section 5.4."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from oatcore.errors import NoPlanError
from oatcore.model.cost import cancellation_cost, plan_cost, track_price
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Link, Situation
from oatcore.result import Monitor, is_below
from oatcore.solvers.dispatch.berths import Berth, Layout
from oatcore.solvers.dispatch.deadlock import DeadlockAnalysis
from oatcore.solvers.dispatch.dispatcher import Groundwork, dispatch
from oatcore.solvers.dispatch.priority import PriorityPolicy, TrackOption
from oatcore.solvers.dispatch.rivals import Rival
from oatcore.solvers.dispatch.traffic import BerthStep, Traffic

TRACKS_TRIED = 3  # At a fork: the best of a large station's many.
TIE_BREAK = 1e-6  # Per second, so that of two tracks that cost the same the quicker is taken.


class Admission(NamedTuple):
    """The track that an event gets, straight away or else behind one other train."""

    berth: Berth
    behind: str | None


Child = Admission | bool
"""One way to settle a conflict: an event's admission, or whether a transfer is kept."""

Conflict = Event | Link


class Fork(NamedTuple):
    """A node, `depth` steps from the root, with the children that it could have. It has had the first."""

    depth: int
    children: list[Child]


class Branch(NamedTuple):
    """A way from the root to a plan, with the bound at each node."""

    plan: Plan
    cost: float
    steps: list[BerthStep]
    bounds: list[float]
    forks: dict[Conflict, Fork]
    rulings: dict[Conflict, Child]  # The conflicts that were not settled greedily.
    barred: dict[Berth, int]

    @property
    def upper_bound(self) -> float:
        """The cost, as the nodes' bounds count it: they allow for no early running, which the plan may gain by."""
        return max(self.cost, self.bounds[-1])


def greedy(situation: Situation, monitor: Monitor, _initial: Plan | None) -> Plan:
    groundwork = Groundwork(situation, monitor)
    return groundwork.with_analysis(partial(_search, groundwork.layout, monitor))


def _search(layout: Layout, monitor: Monitor, analysis: DeadlockAnalysis) -> Plan:
    # Phase 1: what is under way keeps its time and track, and each train's next event becomes a candidate.
    policy, situation = LeastCost(Traffic(layout), analysis), layout.situation
    alone = (each.cost(each.times_alone(each.run.earliest)) for each in layout.itineraries.values())
    monitor.proved(sum(alone) + cancellation_cost(situation))
    monitor.counts["nodes"] = 0

    # Phase 2: depth first, to the first plan.
    best = _descend(policy, monitor, None)
    assert best is not None
    monitor.found(best.cost)

    # Phase 3: back up to each fork of the best branch in turn, and give it the children that it has not had.
    spent: set[Conflict] = set()
    while conflict := next((conflict for conflict in best.forks if conflict not in spent), None):
        spent.add(conflict)
        parent, (depth, children) = best, best.forks[conflict]
        for child in children[1:]:
            if monitor.is_over or monitor.is_proven:
                return best.plan
            if is_below(parent.bounds[depth], best.upper_bound):
                _back_up(policy, parent, depth, monitor)
                policy.rulings[conflict] = child
                best = _descend(policy, monitor, best) or best
                monitor.found(best.cost)
    return best.plan


def _back_up(policy: "LeastCost", branch: Branch, depth: int, monitor: Monitor) -> None:
    policy.traffic.replay(takewhile(lambda _: not monitor.is_over, branch.steps[:depth]))
    policy.analysis.replay(step.berth for step in policy.traffic.steps)
    policy.traffic.barred, policy.rulings = branch.barred.copy(), branch.rulings.copy()
    policy.forks = {conflict: fork for conflict, fork in branch.forks.items() if fork.depth < depth}


def _descend(policy: "LeastCost", monitor: Monitor, best: Branch | None) -> Branch | None:
    """Extends the active branch to a better plan. With a plan in hand, it gives up at its cost or at the time limit."""
    traffic = policy.traffic
    if best and monitor.is_over:
        return None
    try:
        for _ in dispatch(traffic, policy.analysis, policy):
            monitor.counts["nodes"] += 1
            if best and (monitor.is_over or not is_below(traffic.bounds[-1], best.upper_bound)):
                return None
    except NoPlanError:  # The time ran out in the deadlock analysis.
        if best:
            return None
        raise
    plan = traffic.plan()
    cost = plan_cost(traffic.situation, plan)
    if best and not is_below(cost, best.cost):
        return None
    return Branch(plan, cost, traffic.steps, traffic.bounds, policy.forks, policy.rulings, traffic.barred)


class LeastCost(PriorityPolicy):
    """Settles each conflict for the least rise in the two trains' costs, and notes the other ways in `forks`."""

    def __init__(self, traffic: Traffic, analysis: DeadlockAnalysis) -> None:
        super().__init__(traffic, analysis)
        self.rulings: dict[Conflict, Child] = {}
        self.forks: dict[Conflict, Fork] = {}

    def gives_way(self, berth: Berth, time: int, rival: Rival, /) -> bool:
        if (ruling := self._ruling(berth)) and ruling.berth is berth:
            return ruling.behind == rival.event.train
        return self._loss(rival) > self._extra_cost(berth.train, berth.index, time, rival.our_wait)

    def drawback(self, option: TrackOption) -> float:
        berth, time, passed, _ = option
        if (ruling := self._ruling(berth)) and ruling.berth is berth:
            return -math.inf
        exit_ = self.traffic.likely_exit(berth, time)
        times = (berth.index, time), (berth.index + 1, exit_), self.traffic.next_arrival(berth, exit_)
        cost = self.traffic.cost_if_delayed(berth.train, *times) + sum(map(self._loss, passed))
        if berth.event:
            cost += track_price(self.traffic.situation, berth.event, berth.track)
        return cost + TIE_BREAK * super().drawback(option)

    def keeps_transfer(self, link: Link, time: int) -> bool:
        keeps = bool(self.rulings.get(link, super().keeps_transfer(link, time)))
        self._note(link, keeps, [not keeps])
        return keeps

    def is_plain(self, berth: Berth, ready: int) -> bool:
        return not self._ruling(berth) and super().is_plain(berth, ready)

    def compared(self, berths: list[Berth], ready: int, clock: int) -> list[TrackOption]:
        options = super().compared(berths, ready, clock)
        if options and (event := options[0].berth.event):
            admissions = [each for option in options[:TRACKS_TRIED] for each in _admissions(option)]
            self._note(event, admissions[0], admissions[1:])
        return options

    def _ruling(self, berth: Berth) -> Admission | None:
        ruling = self.rulings.get(berth.event) if berth.event else None
        return ruling if isinstance(ruling, Admission) else None

    def _note(self, conflict: Conflict, taken: Child, others: Iterable[Child]) -> None:
        children = self.forks.setdefault(conflict, Fork(len(self.traffic.steps), [taken])).children
        children += [child for child in dict.fromkeys(others) if child not in children]

    def _loss(self, rival: Rival) -> float:
        return self._extra_cost(rival.event.train, rival.event.index, rival.due, rival.its_wait)

    def _extra_cost(self, train: str, index: int, time: int, wait: int) -> float:
        """What a wait adds to a train's least cost, once its buffers have taken what they can."""
        cost = self.traffic.cost_if_delayed
        return cost(train, (index, time + wait)) - cost(train, (index, time))


def _admissions(option: TrackOption) -> list[Admission]:
    """The admission that an option stands for, and then the others on its track."""
    awaited = list(option.hold.awaited) if option.hold else []
    behind = [*awaited[:1], None, *(rival.event.train for rival in option.passed)]
    return [Admission(option.berth, train) for train in behind]
