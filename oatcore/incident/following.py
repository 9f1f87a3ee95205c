"""Following a railway from message to message: what the trains did is kept, and each plan starts from the last."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from oatcore.live.advancing import carried_to, foreseen, moved_on
from oatcore.live.changed_calls import without_calls_left_out
from oatcore.live.estimates import estimates_of, with_dropped_stops
from oatcore.live.placing import placed
from oatcore.live.reconciling import reconciled
from oatcore.live.reports import Reports
from oatcore.live.standing import Watch, planned_waits, stands_in, watched
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import clock
from oatcore.model.cost import plan_cost
from oatcore.model.district import District
from oatcore.model.plan import Plan
from oatcore.model.scenario import USUAL_HORIZON_MIN, Past, Scenario, trains_in
from oatcore.model.situation import Situation
from oatcore.planning.adopted_plan import as_adopted
from oatcore.planning.case import Case
from oatcore.planning.reschedule import reschedule

MESSAGE_LIMIT_S = 6  # For planning, so that a message is answered before the next is due.

_RECENT_S = 3600
EFFORT = 0.06  # Each message's search goes on from the last one's plan.
NOISE = 0.02  # The share of the cost by which forecasts waver from one message to the next.


@dataclass(frozen=True)
class Followed:
    """All that is known after a message. The `case` lacks the past of the trains that `finished` over an hour ago."""

    case: Case
    watches: Mapping[str, Watch] = field(default_factory=dict)
    finished: Past = field(default_factory=dict)

    def whole(self) -> Case:
        """The case with the whole day's past, and with what that has cost."""
        if not self.finished:
            return self.case
        case, result = self.case, self.case.result
        situation = build_situation(replace(case.scenario, past={**self.finished, **case.scenario.past}))
        plan = as_adopted(case.situation, result.plan, situation)
        sunk = plan_cost(situation, plan) - result.cost
        trace = tuple((seconds, cost + sunk) for seconds, cost in result.trace)
        result = replace(result, plan=plan, cost=result.cost + sunk, bound=result.bound + sunk, trace=trace)
        return replace(case, situation=situation, result=result, other_ways=())


def follow(
    district: District,
    reports: Reports,
    before: Followed | None = None,
    *,
    keeps_decisions: bool = False,
    **options: Any,
) -> Followed:
    """Takes in one message, and plans from it. A train that it does not mention is where the last plan has it.

    If it `keeps_decisions`, no order, track or measure changes unless it must. The options are those of `reschedule`.
    """
    reports = without_calls_left_out(before.case.scenario, reports) if before else reports
    waits = planned_waits(before.case.situation, before.case.result.plan, reports.now) if before else {}
    watches = watched(before.watches if before else {}, district, reports, waits)
    standing = {train for train, watch in watches.items() if watch.since is not None}
    estimates = tuple(estimates_of(district, reports, watches))
    if before:
        situation, plan = _reaching(before.case, reports.now)
        reports = with_dropped_stops(district, reports, before.watches)
        known = situation.scenario.standing
        base = replace(situation.scenario, forecasts=tuple(f for f in situation.scenario.forecasts if f.since is None))
        scenario = moved_on(situation, plan, placed(base, reports, foreseen(situation, plan, reports.now), standing))
        least_min = max(scenario.horizon_min, USUAL_HORIZON_MIN)
        scenario = replace(scenario, horizon_min=least_min if scenario.until_recovered else base.horizon_min)
    else:
        base = Scenario(f"Reported trains, from {clock(reports.now)}", district, reports.now)
        known, scenario = [], placed(base, reports)
    scenario, finished = _without_finished(scenario)
    situation = reconciled(scenario, (before.case.situation, before.case.result.plan) if before else None)
    scenario = replace(
        situation.scenario,
        forecasts=(*situation.scenario.forecasts, *stands_in(situation, watches, known)),
        announcements=(*scenario.announcements, *(each for each in estimates if each.train not in finished)),
    )
    if not before:
        return Followed(replace(reschedule(scenario, **options), unused=reports.unused), watches, finished)
    gain_s = before.case.min_gain_s
    adopted = replace(
        before.case, min_gain_s=math.inf if keeps_decisions else max(gain_s, NOISE * before.case.result.cost)
    )
    asked = replace(scenario, choose_measures=False) if keeps_decisions else scenario
    case = reschedule(asked, adopted=adopted, **{"effort": EFFORT, **options})
    if keeps_decisions:
        chosen = replace(case.scenario, choose_measures=scenario.choose_measures)
        case = replace(case, situation=replace(case.situation, scenario=chosen))
    unused = Counter(before.case.unused) + reports.unused
    return Followed(replace(case, min_gain_s=gain_s, unused=unused), watches, {**before.finished, **finished})


def _reaching(case: Case, now: int) -> tuple[Situation, Plan]:
    """The case's situation and plan, carried on through a silence that is longer than its horizon."""
    situation, plan = case.situation, case.result.plan
    while now >= situation.end > situation.start + 1:
        rolling = replace(situation, scenario=replace(situation.scenario, until_recovered=True))
        situation, plan = carried_to(rolling, plan, situation.end - 1)
    return situation, plan


def _without_finished(scenario: Scenario) -> tuple[Scenario, Past]:
    """Sets apart the past of the trains that are long gone, so that an evening's message is as quick as a morning's."""
    trains, long_ago = scenario.district.trains, scenario.start - _RECENT_S
    named = {train for item in scenario.service_changes for train in trains_in(item)}
    finished = {
        train: calls
        for train, calls in scenario.past.items()
        if train in trains and train not in named and len(calls) == len(trains[train].calls)
        if max(calls[-1].departure or scenario.start, trains[train].calls[-1].departure) < long_ago
    }
    return scenario.without_trains(finished.keys()), finished
