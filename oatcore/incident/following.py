"""The next step of an incident that follows a live feed: what is new, and whether the given orders still stand."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from oatcore.analysis.differences import differences
from oatcore.formats.solved_files import as_step
from oatcore.incident.steps import changes_in_words
from oatcore.limits import MOST_STEPS
from oatcore.live.advancing import scenario_at
from oatcore.live.placing import placed, situation_at
from oatcore.live.reconciling import reconciled
from oatcore.live.reports import Reports
from oatcore.model.clock import duration
from oatcore.model.district import District
from oatcore.model.scenario import USUAL_HORIZON_MIN, Scenario
from oatcore.model.situation import Situation
from oatcore.model.wording import at_place, describe
from oatcore.planning.adopted_plan import as_adopted
from oatcore.planning.case import Case
from oatcore.planning.reschedule import reschedule

_NOTICEABLE_S = 60


class Proposal(NamedTuple):
    """The next step, for the planner to adopt, with what is new and the orders that it changes."""

    case: Case
    news: list[str]
    changed_orders: list[str]


def can_step(scenario: Scenario, district: District, reports: Reports) -> bool:
    return scenario.district == district and scenario.start <= reports.now < scenario.end


def follow(district: District, reports: Reports, adopted: Case | None = None, **options: Any) -> Proposal:
    """Plans from what is reported. A train that is not mentioned is where the adopted plan has it, or the timetable.

    The options are those of `reschedule`.
    """
    if not adopted:
        return Proposal(reschedule(situation_at(district, reports).scenario, **options), [], [])
    then, plan = adopted.situation, adopted.result.plan
    base = scenario_at(then, plan, reports.now) if reports.now > then.start else then.scenario
    horizon_min = max(base.horizon_min, USUAL_HORIZON_MIN) if base.until_recovered else then.scenario.horizon_min
    reported = reconciled(placed(replace(base, horizon_min=horizon_min), reports, then.start))
    case = reschedule(reported.scenario, adopted=adopted, **options)
    now = case.situation
    return Proposal(
        replace(case, earlier=(*adopted.earlier, as_step(adopted))[-MOST_STEPS:]),
        [*_changed_service(then.scenario, now.scenario), *_off_the_plan(adopted, now)],
        changes_in_words(differences(now, as_adopted(then, plan, now), case.result.plan)),
    )


def _changed_service(then: Scenario, now: Scenario) -> Iterator[str]:
    before, after, network = then.service_changes, now.service_changes, now.district.network
    yield from (describe(item, network) for item in after if item not in before)
    yield from (f"No longer: {describe(item, network)}" for item in before if item not in after)


def _off_the_plan(case: Case, now: Situation) -> list[str]:
    """A sentence on each train that is off the adopted plan, the latest first."""
    found = []
    for run in (run for run in now.runs.values() if run.id in case.situation.runs and run.past < len(run.events)):
        event = run.events[max(run.past - 1, 0)]
        index = event.index + run.first - case.situation.runs[run.id].first
        if not 0 <= index < len(case.situation.runs[run.id].events):
            continue
        entry, exit_ = case.result.plan.times[run.id][index : index + 2]
        late_s = run.earliest[event.index] - entry
        if run.past:
            soonest = max(run.earliest[run.past], run.earliest[event.index] + event.usual_s)
            late_s = soonest - exit_ if soonest > exit_ else min(0, max(late_s, soonest - exit_))
        if late_s >= _NOTICEABLE_S or (run.past and late_s <= -_NOTICEABLE_S):
            side = "behind" if late_s > 0 else "ahead of"
            found.append(
                (-late_s, f"Train {run.id} is {duration(abs(late_s))} {side} the plan {at_place(event.place)}")
            )
    return [text for _, text in sorted(found)]
