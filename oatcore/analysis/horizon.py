"""How long a plan holds, given that the traffic beyond its horizon is not planned."""

import math
from dataclasses import replace
from itertools import compress

from oatcore.limits import LONGEST_MIN
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import Breach, Rule, check_plan
from oatcore.model.clock import clock, exact_duration
from oatcore.model.plan import Plan, once_a_plan
from oatcore.model.scenario import ENTRY_LISTS, Allowed, Closure, Scenario, SlowLine, SlowTrain, Weights, trains_in
from oatcore.model.situation import Situation

_CONFLICTS = (Rule.ONE_AT_A_TIME, Rule.FOLLOWING, Rule.CROSSING, Rule.TURNAROUND, Rule.LAYOVER, Rule.CLOSURE)


@once_a_plan
def holds_until(situation: Situation, plan: Plan) -> int | None:
    """The time of the plan's first conflict with the traffic beyond the horizon, or None if it has none.

    Beyond the horizon each train runs as soon as it can, on its planned tracks. A train that then meets another, or a
    closure, or whose set comes too late for its next run, has a conflict. The timetable's own conflicts do not count.
    """
    longer = _extended(situation, _last_trace(situation, plan))
    times, tracks = {}, {}
    for run in longer.runs.values():
        own, used = list(plan.times.get(run.id, run.earliest[: max(1, run.past)])), plan.tracks.get(run.id, ())
        used = (*used, *(event.usual_track for event in run.events[len(used) :]))
        for event in run.events[len(own) - 1 :]:
            ready = own[-1] + event.least_duration(used[event.index], own[-1])
            own.append(max(ready, run.earliest[event.index + 1], run.planned[event.index + 1]))
        times[run.id], tracks[run.id] = tuple(own), used
    later = Plan(times, tracks)

    def is_news(breach: Breach) -> bool:
        is_beyond = any(event.index >= len(plan.tracks.get(event.train, ())) for event in breach.events)
        is_timetabled = all(
            later.stay(event) == (longer.planned(event.entry), longer.planned(event.exit))
            and later.track(event) == event.planned_track
            and event.train in situation.scenario.district.trains
            for event in breach.events
        )
        return breach.rule in _CONFLICTS and is_beyond and (breach.rule is Rule.CLOSURE or not is_timetabled)

    return next((breach.time for breach in check_plan(longer, later) if is_news(breach)), None)


def _last_trace(situation: Situation, plan: Plan) -> int:
    """A time after which nothing that has gone wrong or been planned can cause a first conflict."""
    scenario, ends = situation.scenario, [situation.end, last_trouble(situation)]
    for run in situation.runs.values():
        late_s = plan.times[run.id][-1] - run.planned[-1]
        is_slow = any(isinstance(item, SlowTrain) and item.train == run.train.id for item in scenario.disturbances)
        is_astray = run.runs_on and (late_s > 0 or is_slow or run.id not in scenario.district.trains)
        ends.append((run.train.calls[-1].departure if is_astray else run.planned[-1]) + late_s)
    turns = (link.min_s for link in scenario.district.connections if link.hands_over_set)
    return max(ends) + max(situation.network.longest_gap_s, *turns, 0) + 1


def last_trouble(situation: Situation) -> int:
    """The time by which every entry of the scenario has begun to act, and every restriction with an end is over."""
    return max(int(last_restriction(situation.scenario, endless=0)), situation.last_onset)


def last_late(situation: Situation, plan: Plan) -> int:
    """The last time at which a train counts as late, or else now. One that is late at the horizon stays so."""
    times = [situation.start]
    for run in (run for run in situation.runs.values() if not run.finished):
        own = plan.times[run.id][: run.final_arrival + 1]
        is_late = [time - due > situation.weights.late_after_s for time, due in zip(own, run.planned, strict=False)]
        times += compress(own, is_late)
        if run.runs_on and is_late[-1]:
            times.append(own[-1] + run.train.calls[-1].arrival - run.planned[run.final_arrival])
    return max(times)


def back_to_normal(situation: Situation, plan: Plan) -> int | None:
    """The time from which nothing is closed or slow and no train is late. None if that is beyond the horizon."""
    if (restricted := last_restriction(situation.scenario)) > situation.end:
        return None
    time = max(restricted, last_late(situation, plan))
    return situation.start if time == situation.start else math.ceil(time / 60) * 60


def recovery_in_words(situation: Situation, plan: Plan) -> tuple[str, str]:
    """When the service is back to normal under a plan that has no conflict beyond its horizon, and what that means."""
    late, time = exact_duration(situation.weights.late_after_s + 1), back_to_normal(situation, plan)
    if math.isinf(last_restriction(situation.scenario)):
        return "Not back to normal", "A speed restriction lasts until further notice."
    if time is None:
        return "Not back to normal within the plan", "A closure or speed restriction lasts beyond the horizon."
    if time == situation.start:
        return "Normal service", f"Nothing is closed or slow, and no train runs {late} late or more."
    return f"Back to normal by {clock(time)}", f"Nothing is then closed or slow, and no train runs {late} late or more."


def check_in_words(until: int | None) -> tuple[str, str]:
    """The verdict on a checked plan, and what it means. `until` is as `holds_until` gives it."""
    if until is None:
        return "Checked: no conflicts", "The plan keeps every rule of the model."
    beyond = "Trains beyond the horizon, which this plan does not cover, then run into each other or into a closure."
    return f"Checked: no conflicts until {clock(until // 60 * 60)}", beyond


def last_opening(scenario: Scenario) -> int:
    """The time at which the last closure ends, or 0 if there is none."""
    return max((item.until for item in scenario.disturbances if isinstance(item, Closure)), default=0)


def last_restriction(scenario: Scenario, *, endless: float = math.inf) -> float:
    """When the last closure or speed restriction ends. One without an end counts as `endless`."""
    periods = (item for item in scenario.disturbances if isinstance(item, Closure | SlowLine))
    return max((endless if item.until is None else item.until for item in periods), default=0)


def _extended(situation: Situation, end: int) -> Situation:
    """The situation with a later horizon. Most of a day's trains play no part, and leaving them out saves time."""
    scenario = situation.scenario
    named = {train for name in ENTRY_LISTS for item in getattr(scenario, name) for train in trains_in(item)}
    named |= {*scenario.past, *map(situation.number, situation.runs)}
    trains = {
        train.id: train
        for train in scenario.district.trains.values()
        if train.id in named or (train.calls[0].arrival < end and train.calls[-1].departure > scenario.start)
    }
    turns = (c for c in scenario.district.connections if c.hands_over_set and trains.keys() >= {*trains_in(c)})
    district = replace(scenario.district, trains=trains, connections=tuple(turns))
    horizon_min = min((end - scenario.start) / 60, LONGEST_MIN)
    return build_situation(
        replace(scenario, district=district, horizon_min=horizon_min, weights=Weights(), allowed=Allowed())
    )
