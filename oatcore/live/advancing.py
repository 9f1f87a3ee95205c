"""Moving "now" forward along a plan: the scenario that says where the trains then are, and what still applies."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from oatcore.errors import InputError, NoPlanError
from oatcore.live.adopted_plan import as_adopted, retimed, stays_of
from oatcore.live.positions import Sighting, position_at, visit_of, with_sightings
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import FINAL_ARRIVAL, Moment, Run, Situation, station_index
from oatcore.timing.restarts import Restarts
from oatcore.timing.waits import owed_by, waits_of


def advance(situation: Situation, plan: Plan, to: int) -> tuple[Situation, Plan]:
    """The situation at a later time, with the same end, and the plan in it, checked."""
    if not situation.start < to < situation.end:
        raise InputError(
            f"the clock cannot go to {clock(to)}: expected a time after {clock(situation.start)} (now) "
            f"and before {clock(situation.end)} (the horizon's end)"
        )
    later = build_situation(scenario_at(situation, plan, to))
    if kept := list(_waits_as_holds(situation, plan, later)):
        holds = [item for item in kept if isinstance(item, kinds.Hold)]
        scenario = with_sightings(later.scenario, {d.train: d for d in kept if isinstance(d, kinds.LateEntry)})
        later = build_situation(replace(scenario, overrides=(*scenario.overrides, *holds)))
    adopted = as_adopted(situation, plan, later)
    # A position on a line puts the train on its planned track at the station behind it, where another may be due.
    carried = retimed(later, adopted, never_earlier=True) if check_plan(later, adopted) else adopted
    if not carried:
        raise NoPlanError(f"The plan cannot be taken up at {clock(to)}. Try a minute earlier or later.")
    return later, carried


def scenario_at(situation: Situation, plan: Plan, to: int) -> kinds.Scenario:
    scenario = situation.scenario
    restarts = Restarts(situation, plan.tracks, owed_by(waits_of(situation, plan)))
    sightings = {run.id: _sighting(situation, run, plan, to, restarts) for run in situation.runs.values()}
    moved = with_sightings(scenario, sightings, now=to)
    done = {
        link.connection
        for link in situation.links
        if plan.exit(link.departure) <= to and link.connection in scenario.connections
    }
    forgotten = to - situation.longest_restart_s  # What ended since then may still have checked a train.
    return replace(
        moved,
        horizon_min=_minutes(situation.end - to),
        disturbances=tuple(_lasting(situation, plan, moved.disturbances, to)),
        connections=tuple(connection for connection in scenario.connections if connection not in done),
        overrides=tuple(
            item for item in moved.overrides if not (isinstance(item, kinds.Hold) and item.until <= forgotten)
        ),
        source="",
    )


def _sighting(situation: Situation, run: Run, plan: Plan, to: int, restarts: Restarts) -> Sighting | None:
    """None where the timetable tells the truth, or has the train finished as the plan does."""
    times, tracks = plan.times[run.id], plan.tracks[run.id]
    past, due = bisect_right(times, to), bisect_right(run.planned, to)
    if not past:
        late = max(to, run.earliest[0]) - run.planned[0]
        return kinds.LateEntry(run.id, _minutes(late)) if due or late else None
    taker = situation.layovers.get(run.events[-1])
    is_set_elsewhere = taker and plan.exit(taker) > to and tracks[-1] != run.events[-1].planned_track
    if past == due == len(times) and not is_set_elsewhere:
        return None
    as_planned = all(track == event.planned_track for track, event in zip(tracks[:past], run.events, strict=False))
    positions = (item for item in situation.scenario.disturbances if isinstance(item, kinds.Position))
    placed = next((position for position in positions if position.train == run.id), None)
    if as_planned and times[:past] == run.planned[:due] and not placed:
        return None
    index = min(past, len(run.events)) - 1
    event, since = run.events[index], times[index]
    position = position_at(run.train, event.place, run.visits[index], since, tracks[index])
    # No rule binds a line that a train has entered, so the position must say what its restart or switch takes.
    if (at_speed := restarts.at_speed_from(event, plan.times)) > since:
        return replace(position, until=at_speed + event.least_duration(tracks[index], since))
    return replace(position, until=placed.until) if placed and index == run.past - 1 else position


def _lasting(
    situation: Situation, plan: Plan, disturbances: Iterable[kinds.Disturbance], to: int
) -> Iterator[kinds.Disturbance]:
    for item in disturbances:
        match item:
            case kinds.Closure() if item.until <= to - situation.longest_restart_s:
                continue
            case kinds.SlowTrain() if item.train in plan.times and plan.times[item.train][FINAL_ARRIVAL] <= to:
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


def _waits_as_holds(situation: Situation, plan: Plan, later: Situation) -> Iterator[kinds.Hold | kinds.LateEntry]:
    """A position says where a train is, and not where it has just been. Other trains may still have to wait for that:
    for a headway, a separation or a turnaround. Each such wait becomes a hold or a late entry.
    """
    owed, known = _owed(situation, plan, later.start), _owed(later, as_adopted(situation, plan, later), later.start)
    for run in (run for run in later.runs.values() if run.id in situation.runs and not run.finished):
        shift = stays_of(situation.runs[run.id])[run.events[0].place.id, run.visits[0]]
        soonest = run.earliest[max(run.past - 1, 0)]
        for index in range(run.past, len(run.planned)):
            soonest += min(run.events[index - 1].least_s.values()) if index else 0
            soonest = max(soonest, run.earliest[index], known[run.id, index])
            until, leaves = owed[run.id, index + shift], station_index(index) + 1
            can_check = index > 0 and leaves < len(run.events) and run.runs_through_before(run.events[leaves])
            is_checking = can_check and until > max(run.planned[index], known[run.id, index], soonest - run.restart_s)
            if until <= soonest and not is_checking:
                continue
            soonest = max(soonest, until)
            if not index:
                yield kinds.LateEntry(run.id, _minutes(until - run.planned[0]))
                continue
            left = index - 1 - run.events[index - 1].at_block_post
            place = run.events[left].place
            yield kinds.Hold(run.id, place.id, until, visit_of(run.train, place, run.visits[left]))


def _owed(situation: Situation, plan: Plan, now: int) -> dict[Moment, int]:
    """How long each time must wait for what has happened by now."""
    owed = defaultdict[Moment, int](int)
    for (train, index), after, gap, _ in waits_of(situation, plan):
        if (time := plan.times[train][index]) <= now:
            owed[after] = max(owed[after], time + gap)
    return owed


def _minutes(seconds: int) -> float:
    return round(seconds / 60, 3)
