"""The ways to run the service in the open blockage: searched for in the background, and adopted."""

from dataclasses import replace
from typing import NamedTuple

from oatcore.analysis.horizon import last_opening
from oatcore.blockage.choosing import Way, find_ways, with_price_of_cancelling
from oatcore.blockage.options import Allowed
from oatcore.blockage.service import Service
from oatcore.blockage.withdrawing import Measure, measures_in, without_measures
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.result import Settings, is_below
from oatcore.runtime.jobs import Job, keep_latest
from oatcore.whatif.recovery import longest_horizon
from pages.session import questions, solving, state

TIME_LIMIT_S = 60
_RECOVERY_MIN = 60  # A way must be judged by what it leaves to clear up, too.


class Blockage(NamedTuple):
    """`situation` has no adopted measures, but for those that it is too late to withdraw."""

    situation: Situation
    allowed: Allowed
    key: tuple[str, Allowed]


def adopted_measures() -> frozenset[Measure]:
    return frozenset((kind, train, other) for kind, train, other in state.work().fields.get("measures", ()))


def blockage() -> Blockage | None:
    """None if nothing is closed and no measure is adopted. Raises OatError."""
    work = state.work()
    opens, measures = last_opening(work.scenario) or 0, adopted_measures() & set(measures_in(work.scenario))
    if opens <= work.scenario.start and not measures:
        return None
    reach = min(-((work.scenario.start - opens) // 60) + _RECOVERY_MIN, longest_horizon(work.own_horizon_min))
    asked = replace(work.as_written, horizon_min=max(work.as_written.horizon_min, reach))
    asked = _without(with_price_of_cancelling(asked), measures)
    fields, district = work.fields, asked.district
    # What was chosen for another district is passed over.
    names = {*district.trains, *(train.category for train in district.trains.values())}
    allowed = Allowed(
        tuple(station for station in fields.get("turn_at", ()) if station in district.network.stations),
        tuple(name for name in fields.get("kept_whole", ()) if name in names),
        tuple((at, kind) for at, kind in fields.get("spares", ()) if at in district.network.stations and kind in names),
        fields.get("cancels_freight", False),
        None if fields.get("turn_min") is None else round(fields["turn_min"] * 60),
    )
    return Blockage(questions.situation_of(asked), allowed, (questions.fingerprint(asked), allowed))


def search_for(blocked: Blockage) -> Job[list[Way]]:
    """Its `interim` has the best ways so far. It goes on while the horizon of the open question is lengthened."""

    def work(job: Job[list[Way]]) -> list[Way]:
        solving.load_search()
        return find_ways(blocked.situation, blocked.allowed, Settings(TIME_LIMIT_S), job.offer, job.stop)

    return questions.long_jobs().ask("ways", blocked.key, work)


def adopt(blocked: Blockage, way: Way) -> None:
    scenario = way.situation.scenario
    facts = set(measures_in(blocked.situation.scenario)) - adopted_measures()
    measures = sorted(set(measures_in(scenario)) - facts)
    state.adopt(f"“{way.title}”", scenario, way.result, {"measures": measures})


def is_in_use(way: Way) -> bool:
    """One that has the open question's measures and a cheaper plan for it is not."""
    work = state.work()
    if way.situation.scenario != work.scenario:
        return not (way.service.changed or withdrawn_by(way))  # It differs in no more than its horizon.
    return not ((shown := work.plan_for(work.scenario)) and is_below(way.result.cost, shown.case.result.cost))


def with_the_one_in_use(found: list[Way]) -> list[Way]:
    """The best first. The adopted measures stand among them with the plan that the planner has, to be judged beside."""
    work = state.work()
    if not (shown := work.plan_for(work.scenario)):
        return found
    situation, result = shown.case.situation, shown.case.result
    same = next((way for way in found if way.situation.scenario == work.scenario), None)
    if same and is_below(result.cost, same.result.cost):
        found = [replace(way, result=result) if way is same else way for way in found]
    elif not same and adopted_measures() & set(measures_in(work.scenario)) and not any(map(is_in_use, found)):
        found = [*found, Way(Service(), "The adopted measures", situation, result, is_cut_short=False)]
    return sorted(found, key=lambda way: way.result.cost)


def withdrawn_by(way: Way) -> list[str]:
    """The trains whose adopted measures this way does without."""
    gone = (adopted_measures() & set(measures_in(state.scenario()))) - set(measures_in(way.situation.scenario))
    return sorted({train for kind, train, _ in gone if kind != "layover"} & state.scenario().district.trains.keys())


@keep_latest(8, key=lambda scenario, measures: (questions.fingerprint(scenario), measures))
def _without(scenario: Scenario, measures: frozenset[Measure]) -> Scenario:
    return without_measures(scenario, measures)
