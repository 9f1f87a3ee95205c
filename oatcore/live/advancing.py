"""Moving "now" forward along a plan: what the plan had happen by then becomes the past."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

from oatcore.errors import InputError, NoPlanError
from oatcore.live.sightings import RESTART, Sighting, with_sightings
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.clock import clock, in_minutes
from oatcore.model.plan import Plan
from oatcore.model.scenario import USUAL_HORIZON_MIN, Scenario
from oatcore.model.situation import FINAL_ARRIVAL, Run, Situation
from oatcore.planning.adopted_plan import as_adopted, retimed
from oatcore.timing.restarts import Restarts


def carried_to(situation: Situation, plan: Plan, to: int) -> tuple[Situation, Plan]:
    """The situation at a later time, and the plan in it, checked.

    The horizon ends where it did, unless that is near and the scenario is to be planned until it has recovered.
    """
    scenario = scenario_at(situation, plan, to)
    is_near_its_end = scenario.until_recovered and scenario.horizon_min < USUAL_HORIZON_MIN / 2
    for horizon_min in (USUAL_HORIZON_MIN, scenario.horizon_min) if is_near_its_end else (scenario.horizon_min,):
        later = build_situation(replace(scenario, horizon_min=horizon_min))
        adopted = as_adopted(situation, plan, later)
        if carried := retimed(later, adopted, never_earlier=True) if check_plan(later, adopted) else adopted:
            return later, carried
    raise NoPlanError(f"The plan cannot be taken up at {clock(to)}. Try a minute earlier or later.")


def scenario_at(situation: Situation, plan: Plan, to: int) -> Scenario:
    """The scenario at a later time, with the same end, if the trains have kept to the plan until then."""
    if not situation.start < to < situation.end:
        raise InputError(
            f"the clock cannot go to {clock(to)}: expected a time after {clock(situation.start)} (now) "
            f"and before {clock(situation.end)} (the horizon's end)"
        )
    return moved_on(
        situation, plan, with_sightings(situation.scenario, foreseen(situation, plan, to).values(), to, RESTART)
    )


def foreseen(situation: Situation, plan: Plan, to: int) -> dict[str, Sighting]:
    """What each run that has not finished will have done by a later time, if it keeps to the plan."""
    restarts = Restarts(situation, plan)
    return {run.id: _sighting(run, plan, to, restarts) for run in situation.runs.values() if not run.finished}


def moved_on(situation: Situation, plan: Plan, later: Scenario) -> Scenario:
    """A later scenario with the situation's end, and without the entries that the plan has put behind it."""
    done = {link.connection for link in situation.links if plan.exit(link.departure) <= later.start}
    return replace(
        later,
        horizon_min=in_minutes(situation.end - later.start),
        disturbances=tuple(_lasting(situation, plan, later)),
        connections=tuple(connection for connection in later.connections if connection not in done),
        source="",
    )


def _sighting(run: Run, plan: Plan, to: int, restarts: Restarts) -> Sighting:
    times, tracks = plan.times[run.id], plan.tracks[run.id]
    past, until = bisect_right(times, to), None
    # No rule binds a line that a train has entered, so a forecast must say what its restart or switch takes.
    if 0 < past <= len(run.events):
        event, since = run.events[past - 1], times[past - 1]
        if (at_speed := restarts.at_speed_from(event, plan.times)) > since:
            until = at_speed + event.least_duration(tracks[past - 1], since)
    return Sighting(run.id, dict(enumerate(times[:past], run.first)), dict(enumerate(tracks, run.first)), until)


def _lasting(situation: Situation, plan: Plan, moved: Scenario) -> Iterator[kinds.Disturbance]:
    """The disturbances that can still act at the later time."""
    to = moved.start
    ends = {situation.number(run): times[FINAL_ARRIVAL] for run, times in plan.times.items()}
    for item in moved.disturbances:
        match item:
            case kinds.Closure() if item.until <= to - situation.longest_restart_s:
                continue  # One that ended since then may still have checked a train.
            case kinds.SlowTrain() if item.train in ends and ends[item.train] <= to:
                continue
            case kinds.SlowLine():
                # Without its beginning written out, it would let go of the trains that are in it.
                since = situation.start if item.from_ is None else item.from_
                on_line = situation.events_by_place.get(situation.network.line(*item.line).id, ())
                until = item.until
                if (
                    until is None
                    or max(since, to) < until
                    or any(since <= plan.entry(event) < until and to < plan.exit(event) for event in on_line)
                ):
                    yield replace(item, from_=since)
            case _:
                yield item
