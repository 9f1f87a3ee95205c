"""The next step of an incident that follows a live feed: what is new, and whether the given orders still stand."""

import threading
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from oatcore.analysis.differences import differences
from oatcore.limits import MOST_STEPS
from oatcore.live.adopted_plan import as_adopted, stays_of
from oatcore.live.advancing import scenario_at
from oatcore.live.case import Case
from oatcore.live.incident import changes_in_words, solve_from
from oatcore.live.placing import placed, situation_at
from oatcore.live.reconciling import reconciled
from oatcore.live.reports import Reports
from oatcore.model import scenario as kinds
from oatcore.model.clock import duration
from oatcore.model.district import District
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.model.wording import at_place, describe
from oatcore.solvers.solve import solve

_NOTICEABLE_S = 60
_TIME_LIMIT_S = 10

_Told = kinds.Cancel | kinds.StartsAt | kinds.EndsAt | kinds.Hold


class Proposal(NamedTuple):
    """`from_feed` names the entries that the feed has put in, and that its next message replaces."""

    case: Case
    news: list[str]
    changed_orders: list[str]
    from_feed: list[str]


def first_step(district: District, reports: Reports, stop: threading.Event) -> Proposal:
    situation = situation_at(district, reports)
    case = Case(situation, solve(situation, time_limit=_TIME_LIMIT_S, stop=stop))
    return Proposal(case, [], [], [repr(item) for item in _told(situation.scenario)])


def can_step(scenario: Scenario, district: District, reports: Reports) -> bool:
    return scenario.district == district and 0 <= reports.now - scenario.start < 60 * scenario.horizon_min


def next_step(case: Case, reports: Reports, from_feed: Collection[str], stop: threading.Event) -> Proposal:
    """A train that the feed does not mention is where the adopted plan has it."""
    then, adopted = case.situation, case.result.plan
    base = scenario_at(then, adopted, reports.now) if reports.now > then.start else then.scenario
    base = replace(
        base,
        horizon_min=then.scenario.horizon_min,
        disturbances=tuple(item for item in base.disturbances if repr(item) not in from_feed),
        overrides=tuple(item for item in base.overrides if repr(item) not in from_feed),
    )
    now = reconciled(placed(base, reports))
    result = solve_from(case, now, time_limit=_TIME_LIMIT_S, stop=stop)
    earlier = (*case.earlier, Case(then, case.result))[-MOST_STEPS:]
    changes = differences(now, as_adopted(then, adopted, now), result.plan)
    return Proposal(
        Case(now, result, case.title, case.note, earlier=earlier, min_gain_s=case.min_gain_s),
        [*_changed_service(then.scenario, now.scenario), *_off_the_plan(case, now)],
        changes_in_words(changes),
        [repr(item) for item in _told(now.scenario) if item not in _told(base)],
    )


def _told(scenario: Scenario) -> list[_Told]:
    return [item for item in (*scenario.disturbances, *scenario.overrides) if isinstance(item, _Told)]


def _changed_service(then: Scenario, now: Scenario) -> Iterator[str]:
    before, after = ([item for item in _told(each) if not isinstance(item, kinds.Hold)] for each in (then, now))
    yield from (describe(item, now.district.network) for item in after if item not in before)
    for item in (item for item in before if item not in after):
        if item.train in now.district.trains and now.district.trains[item.train].calls[-1].arrival > now.start:
            yield f"No longer: {describe(item, now.district.network)}"


def _off_the_plan(case: Case, now: Situation) -> list[str]:
    """The latest first."""
    found = []
    for run in (run for run in now.runs.values() if run.id in case.situation.runs and run.past < len(run.events)):
        event = run.events[max(run.past - 1, 0)]
        index = stays_of(case.situation.runs[run.id]).get((event.place.id, run.visits[event.index]))
        if index is None:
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
