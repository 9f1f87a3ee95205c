"""The proof, round by round: the MILP over more and more of the trains, in windows that close as the bound rises."""

import math
import time
from collections.abc import Callable, Collection

import pulp

from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import is_below
from oatcore.solvers.bounds import CheapBounds, Queue
from oatcore.solvers.milp.first_plan import first_plan
from oatcore.solvers.milp.highs import HighsOutcome, HighsSettings, minimise
from oatcore.solvers.milp.model import Model
from oatcore.solvers.milp.queue_cuts import add_queue_cuts
from oatcore.solvers.milp.rounding import Rounding
from oatcore.solvers.milp.subsets import completed, costly_trains, extra_costs, grown
from oatcore.solvers.windows import Windows, allowances_under

_QUEUE_SHARE = 0.1  # A queue gets cuts if it explains this much of the cost above the own bounds.
_TIDYING_S = 3.0
_TRACK_CHANGE_S = 10_000  # Summed over all times. In tidying, track changes come first.

Tell = Callable[[Plan | float], None]


def run_rounds(
    tell: Tell, situation: Situation, cheap: CheapBounds, plan: Plan | None, afresh: bool, deadline: float
) -> None:
    """Tells of each valid plan that is better, and of each higher bound, which is infinite if there is no plan."""
    rounds = _Rounds(tell, situation, cheap, plan, deadline)
    if afresh:
        kept_s = rounds.seconds_left() * (0.5 if plan else 0.1)
        rounds.offer(first_plan(situation, cheap, lambda: rounds.seconds_left() - kept_s))
    if not rounds.plan:
        rounds.solve(situation.runs, lambda: 0 if rounds.plan else rounds.seconds_left())
    rounds.close_gap()
    if rounds.plan is not plan:
        rounds.tidy()


class _Rounds:
    def __init__(
        self, tell: Tell, situation: Situation, cheap: CheapBounds, plan: Plan | None, deadline: float
    ) -> None:
        self.tell, self.situation, self.plan, self.deadline = tell, situation, plan, deadline
        self.cost = plan_cost(situation, plan) if plan else math.inf
        self.bounds, self.queue, self.queue_cost, self.summed = cheap
        self.bound = cheap.bound
        self.rounding = Rounding(situation, self.bounds)
        self.tidying_s = min(_TIDYING_S, (deadline - time.time()) / 5)
        self.is_untidy = False
        self.without = dict.fromkeys(situation.runs, self.summed)
        self.proven: list[tuple[Collection[str], float]] = []  # The trains of each round so far, and its bound.
        if self.queue:
            self._relied_on({event.train for event in self.queue.events}, self.bound)

    def seconds_left(self) -> float:
        return self.deadline - time.time() - self.is_untidy * self.tidying_s

    def close_gap(self) -> None:
        trains = costly_trains(self.situation, self.bounds, self.plan) if self.plan else set()
        while self.plan and self._seconds_to_prove() > 0:
            outcome = self.solve(trains, self._seconds_to_prove)
            if not (outcome.finished and outcome.plan) or len(trains) == len(self.situation.runs):
                return
            trains = grown(self.situation, trains, completed(self.situation, outcome.plan, self.plan))

    def solve(self, trains: Collection[str], seconds_left: Callable[[], float]) -> HighsOutcome:
        windows = Windows(self.situation, self.bounds, allowances_under(self.cost, self.without), self.plan)
        model = Model(windows, trains, self.plan)
        if queue := self._telling_queue():
            add_queue_cuts(model, queue)
        unit, gap = self.rounding.unit, self.rounding.gap(self.cost if self.plan else self.bound)
        for fewer, least in self.proven:
            if all(train in trains for train in fewer):
                model.require(model.cost_of(fewer) * (1 / unit) >= (least - gap) / unit)

        def raise_bound(reported: float) -> float:
            bound = self.rounding.bound(reported * unit, gap, self.cost)
            if is_below(self.cost, bound):
                return -math.inf  # HiGHS has gone wrong, since the best plan is a solution.
            if bound > self.bound:
                self.bound = bound
                self.tell(bound)
            return bound

        # A relaxation is there for its bound. Its plans seldom suit the other trains.
        is_relaxed = len(trains) < len(self.situation.runs)
        settings = HighsSettings(gap / unit, seconds_left, is_relaxed, None if is_relaxed else self.offer, raise_bound)
        outcome = minimise(model, model.cost * (1 / unit), settings)
        self.offer(outcome.plan)
        self._relied_on(trains, least := raise_bound(outcome.bound))
        if is_relaxed and math.isfinite(least):
            self.proven.append((trains, least))
        return outcome

    def tidy(self) -> None:
        """The fewest track changes, and then the soonest times, with which no train costs more than it does."""
        assert self.plan
        self.deadline, self.is_untidy = min(self.deadline, time.time() + _TIDYING_S), False
        windows = Windows(self.situation, self.bounds, extra_costs(self.situation, self.bounds, self.plan), self.plan)
        model, unit = Model(windows, self.situation.runs, self.plan), self.rounding.unit
        model.require(model.cost * (1 / unit) <= (self.cost + self.rounding.gap(self.cost)) / unit)
        times = pulp.lpSum(time for time in model.times.values() if not isinstance(time, int))
        changes = pulp.lpSum(map(model.track_changes, model.runs))
        outcome = minimise(model, changes + times * (1 / _TRACK_CHANGE_S), HighsSettings(0.02, self.seconds_left))
        self.offer(outcome.plan, or_as_good=True)

    def offer(self, part: Plan | None, or_as_good: bool = False) -> None:
        if part:
            plan = completed(self.situation, part, self.plan or part)
            cost = plan_cost(self.situation, plan)
            is_wanted = not is_below(self.cost, cost) if or_as_good else is_below(cost, self.cost)
            if is_wanted and not check_plan(self.situation, plan):
                self.plan, self.cost, self.is_untidy = plan, cost, True
                self.tell(plan)

    def _telling_queue(self) -> Queue | None:
        is_costly = self.queue_cost >= _QUEUE_SHARE * (self.cost - self.summed)
        return self.queue if self.queue and (self.queue.has_closure or is_costly) else None

    def _seconds_to_prove(self) -> float:
        return self.seconds_left() if is_below(self.bound, self.cost) else 0

    def _relied_on(self, trains: Collection[str], bound: float) -> None:
        """Notes a bound that counts all other trains at their own, which leaves each of them that much less room."""
        self.without = {train: known if train in trains else max(known, bound) for train, known in self.without.items()}
