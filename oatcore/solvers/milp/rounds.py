"""The proof, round by round: the MILP over more and more of the trains, in windows that close as the bound rises."""

import math
import time
from collections.abc import Callable, Collection

import pulp

from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.rules import check_plan
from oatcore.model.situation import Situation
from oatcore.solvers.bounds import CheapBounds, floor_cost
from oatcore.solvers.milp.highs import Outcome, Search, minimise
from oatcore.solvers.milp.model import Model
from oatcore.solvers.milp.queue_cuts import add_queue_cuts
from oatcore.solvers.milp.rounding import Rounding
from oatcore.solvers.milp.subsets import costly_trains, grown, own_cost
from oatcore.solvers.milp.windows import Windows
from oatcore.solvers.precedence import earliest_plan, waits_of
from oatcore.watch import is_below

_QUEUE_SHARE = 0.1  # A queue gets cuts if it explains this much of the cost above the floors.
_FIRST_TRIAL_S = 600  # Of delay above the bound, within which a first plan is looked for.
_TIDYING_S = 3.0
_TRACK_CHANGE_S = 10_000  # Summed over all times. In tidying, track changes come first.


def run_rounds(
    tell: Callable[[Plan | float], None], situation: Situation, cheap: CheapBounds, plan: Plan | None, deadline: float
) -> None:
    """Tells of each valid plan that is better, and of each higher bound, which is infinite if there is no plan."""
    rounds = _Rounds(tell, situation, cheap, plan, deadline)
    if not plan:
        rounds.find_first_plan()
    rounds.close_gap()
    if rounds.plan is not plan:
        rounds.tidy()


class _Rounds:
    def __init__(
        self,
        tell: Callable[[Plan | float], None],
        situation: Situation,
        cheap: CheapBounds,
        plan: Plan | None,
        deadline: float,
    ) -> None:
        self.tell, self.situation, self.plan, self.deadline = tell, situation, plan, deadline
        self.cost = plan_cost(situation, plan) if plan else math.inf
        self.floors, self.queue, self.queue_cost = cheap
        self.floor, self.bound = floor_cost(self.floors), cheap.bound
        self.rounding = Rounding(situation, self.floors)
        self.tidying_s = min(_TIDYING_S, (deadline - time.time()) / 5)
        self.kept_s = 0.0  # For tidying, once there is a new plan.
        self.without = dict.fromkeys(situation.runs, self.floor)
        if self.queue:
            self._relied_on({event.train for event in self.queue.events}, self.bound)

    def seconds_left(self) -> float:
        return self.deadline - time.time() - self.kept_s

    def find_first_plan(self) -> None:
        """Narrow windows first, since HiGHS finds little in wide ones."""
        dearest = max((price.per_second for floor in self.floors.values() for _, price in floor.prices), default=0)
        for allowance in (*(_FIRST_TRIAL_S * dearest * 4**step for step in range(3) if dearest), math.inf):
            if self.plan or self.seconds_left() <= 0:
                return
            self.kept_s = self.seconds_left() * 2 / 3 if allowance < math.inf else 0
            self._solve(self.situation.runs, self.bound + allowance, lambda: 0 if self.plan else self.seconds_left())
            self.kept_s = self.tidying_s if self.plan else 0

    def close_gap(self) -> None:
        if not self.plan:
            return
        trains = costly_trains(self.situation, self.floors, self.plan)
        while is_below(self.bound, self.cost) and self.seconds_left() > 0:
            outcome = self._solve(trains, self.cost, self.seconds_left)
            if not (outcome.finished and outcome.plan) or len(trains) == len(self.situation.runs):
                return
            trains = grown(self.situation, trains, self._completed(outcome.plan)[0])

    def tidy(self) -> None:
        """The fewest track changes, and then the soonest times, with which no train costs more than it does."""
        assert self.plan
        runs, self.kept_s = self.situation.runs.values(), 0
        extra = {
            run.id: own_cost(self.situation, self.floors, self.plan, run) - self.floors[run.id].cost for run in runs
        }
        without = {train: self.cost - own for train, own in extra.items()}
        model = Model(
            Windows(self.situation, self.floors, self.cost, self.plan, without), self.situation.runs, self.plan
        )
        model.require(
            model.cost * (1 / self.rounding.unit) <= (self.cost + self.rounding.gap(self.cost)) / self.rounding.unit
        )
        times = pulp.lpSum(time for time in model.times.values() if not isinstance(time, int))
        changes = pulp.lpSum(map(model.track_changes, runs))
        self.deadline = min(self.deadline, time.time() + _TIDYING_S)
        outcome = minimise(model, changes + times * (1 / _TRACK_CHANGE_S), Search(0.02, self.seconds_left))
        if outcome.plan:
            self._offer(outcome.plan, or_as_good=True)

    def _solve(self, trains: Collection[str], ceiling: float, seconds_left: Callable[[], float]) -> Outcome:
        model = Model(Windows(self.situation, self.floors, ceiling, self.plan, self.without), trains, self.plan)
        if self.queue and self.queue_cost >= _QUEUE_SHARE * (ceiling - self.floor):
            add_queue_cuts(model, self.queue)
        unit, scale = self.rounding.unit, ceiling if ceiling < math.inf else self.bound

        def raise_bound(reported: float) -> float:
            if reported == math.inf and self.plan:
                return -math.inf  # HiGHS has gone wrong, since there is a plan.
            # A plan outside the windows costs more than the ceiling.
            bound = min(self.rounding.bound(reported * unit, scale, self.cost), ceiling)
            if bound > self.bound:
                self.bound = bound
                self.tell(bound)
            return bound

        def on_bound(reported: float) -> None:
            if math.isfinite(reported):
                raise_bound(reported)

        # A relaxation is there for its bound. Its plans seldom suit the other trains.
        heuristics = len(trains) == len(self.situation.runs)
        search = Search(self.rounding.gap(scale) / unit, seconds_left, heuristics, self._offer, on_bound)
        outcome = minimise(model, model.cost * (1 / unit), search)
        if outcome.plan:
            self._offer(outcome.plan)
        self._relied_on(trains, raise_bound(outcome.bound))
        return outcome

    def _relied_on(self, trains: Collection[str], bound: float) -> None:
        """The bound counts all other trains at their floors, which leaves each of them that much less room."""
        self.without = {train: known if train in trains else max(known, bound) for train, known in self.without.items()}

    def _offer(self, part: Plan, or_as_good: bool = False) -> None:
        for plan in self._completed(part):
            cost = plan_cost(self.situation, plan)
            wanted = not is_below(self.cost, cost) if or_as_good else is_below(cost, self.cost)
            if wanted and not check_plan(self.situation, plan):
                self.plan, self.cost, self.kept_s, or_as_good = plan, cost, self.tidying_s, False
                self.tell(plan)

    def _completed(self, part: Plan) -> list[Plan]:
        """With the other trains as in the best plan: first without idle waits, and then as HiGHS left it.

        The second can be the better, as a wait may keep a train out of a speed restriction.
        """
        situation, rest = self.situation.only(part.times), self.plan or part
        parts = filter(None, (earliest_plan(situation, part, waits_of(situation, part)), part))
        return [Plan({**rest.times, **own.times}, {**rest.tracks, **own.tracks}) for own in parts]
