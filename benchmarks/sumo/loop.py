"""One incident in the closed loop: OAT follows the simulated trains, and its orders are carried out."""

import time
from dataclasses import dataclass, replace

from benchmarks.sumo.feed import has_moved_off, is_off_plan, reports_of
from benchmarks.sumo.incidents import LINE, Incident
from benchmarks.sumo.rails import Rails
from benchmarks.sumo.railway import Railway
from benchmarks.sumo.signallers import ByOrders, ByPlan, Signaller
from oatcore import build_situation, plan_cost
from oatcore.control.follower import USUAL_INTERVAL_S
from oatcore.errors import OatError
from oatcore.incident.following import MESSAGE_LIMIT_S, Followed, follow
from oatcore.model.plan import timetable_plan
from oatcore.model.scenario import USUAL_HORIZON_MIN, Closure, Disturbance, LateEntry, Scenario, SlowLine, Turn
from oatcore.orders.listing import instructions_of

OAT, FIRST_COME, NO_ORDERS = "OAT", "First-come", "No orders"
SOLVERS = {OAT: "search", FIRST_COME: "first-come", "On-time first": "on-time-first", "Planned order": "planned-order"}
POLICIES = *SOLVERS, NO_ORDERS

_INTERVAL_S = 180
_LONG_INTERVAL_S = 540  # Beyond the horizon, and with a closed line, whose queues take seconds to plan.
_LONGEST_SILENCE_S = 3600
_PATIENCE_MIN = 120  # So long after the horizon, a train that has not come to its last station is stuck.


@dataclass
class Outcome:
    cost: float = 0
    is_stuck: bool = False
    turns: int = 0
    messages: int = 0
    cut_short: int = 0  # Messages whose planning the time limit ended, so that another machine may differ.
    unanswered: int = 0  # Messages that gave no plan. The orders before them stay.
    too_late: int = 0  # Orders that a train could no longer obey.
    seconds: float = 0


class Loop:
    def __init__(self, rails: Rails, incident: Incident, policy: str) -> None:
        self.incident, self.solver, self.outcome = incident, SOLVERS.get(policy), Outcome()
        self.world = replace(incident.scenario, horizon_min=incident.scenario.horizon_min + _PATIENCE_MIN)
        self.railway = Railway(rails, self.world, incident.lost_s)
        self.scored = build_situation(incident.scenario)
        self.followed: Followed | None = None
        self.told: tuple[Disturbance, ...] = ()

    def run(self) -> Outcome:
        railway, start, began = self.railway, self.world.start, time.process_time()
        railway.signaller = ByPlan(railway.truth, timetable_plan(railway.truth), railway.passed)
        with railway.running():
            for now in sorted({*range(start - _INTERVAL_S, self.world.end, USUAL_INTERVAL_S), *self.incident.news}):
                railway.run_until(now)
                if railway.has_run(self.scored):
                    break
                if not self.solver:
                    if now == start:
                        railway.hand_over(Signaller())
                elif self._needs_message():
                    self._send_message()
        cost = plan_cost(self.scored, railway.as_run(self.scored))
        turns = sum(isinstance(item, Turn) for item in self.scored.scenario.measures)
        is_stuck, seconds = not railway.has_run(self.scored), round(time.process_time() - began, 1)
        return replace(self.outcome, cost=cost, is_stuck=is_stuck, turns=turns, seconds=seconds)

    def _needs_message(self) -> bool:
        """To save time, the feed is passed on only when it has something to tell, and then not as often as it comes."""
        now = self.railway.now
        if not self.followed or now in self.incident.news or has_moved_off(self.railway, self.followed):
            return True
        silent_s = now - (case := self.followed.case).situation.start
        if silent_s < (_LONG_INTERVAL_S if self.incident.kind == LINE or now > self.scored.end else _INTERVAL_S):
            return False
        return silent_s >= _LONGEST_SILENCE_S or is_off_plan(self.railway, case)

    def _send_message(self) -> None:
        railway, outcome, before = self.railway, self.outcome, self.followed
        if before:
            before = self.followed = _asking(before, self._with_news(before.case.scenario))
        reports = reports_of(railway, before.case.situation.start - _INTERVAL_S if before else 0)
        outcome.messages += 1
        try:
            self.followed = follow(self.world.district, reports, before, solver=self.solver, time_limit=MESSAGE_LIMIT_S)
        except OatError:
            outcome.unanswered += 1
            return
        case = self.followed.case
        orders = instructions_of(case.situation, case.result.plan)
        fixed = {key: driver.fixed for key, driver in railway.drivers.items()}
        if (measures := case.scenario.measures) != self.scored.scenario.measures:
            self.scored = build_situation(replace(self.incident.scenario, measures=measures))
            railway.change_service(replace(self.world, measures=measures))
        fixed = {key: tracks for key, tracks in fixed.items() if railway.passed.get(key)}
        railway.hand_over(signaller := ByOrders(case.situation, orders, railway.passed, fixed))
        outcome.cut_short += case.result.is_cut_short
        outcome.too_late += len(signaller.too_late)

    def _with_news(self, scenario: Scenario) -> Scenario:
        """The planner enters what is new, and corrects what has changed. Only then are the measures weighed again."""
        if self.solver != SOLVERS[OAT]:  # A rule does not look ahead, and a queue's whole recovery takes it long.
            scenario = replace(scenario, until_recovered=False, horizon_min=USUAL_HORIZON_MIN)
        if not (known := self.incident.news.get(self.railway.now)):
            return replace(scenario, choose_measures=False)
        new, self.told = [item for item in known if item not in self.told], known
        late = {item.train for item in new if isinstance(item, LateEntry)}
        kept = [
            item
            for item in scenario.disturbances
            if not isinstance(item, Closure | SlowLine) and not (isinstance(item, LateEntry) and item.train in late)
        ]
        return replace(scenario, disturbances=(*kept, *new), choose_measures=True)


def _asking(followed: Followed, scenario: Scenario) -> Followed:
    case = followed.case
    return replace(followed, case=replace(case, situation=replace(case.situation, scenario=scenario)))
