"""How long a plan holds, given that the traffic beyond its horizon is not planned."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from oatcore.limits import LONGEST_MIN
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import Rule, check_plan
from oatcore.model.clock import clock, duration
from oatcore.model.district import Connection
from oatcore.model.plan import Plan
from oatcore.model.scenario import Closure, Scenario, SlowLine, Weights
from oatcore.model.situation import Event, Situation

_BETWEEN_TRAINS = (Rule.ONE_AT_A_TIME, Rule.FOLLOWING, Rule.CROSSING, Rule.TURNAROUND, Rule.LAYOVER)
_LONGER_MIN = 30


def holds_until(situation: Situation, plan: Plan) -> int | None:
    """The time of the plan's first conflict with the traffic beyond the horizon. None if there is none.

    That traffic keeps to the timetable, but a train that the plan leaves late stays that late. A train set that comes
    too late for its next run is a conflict too.
    """
    turns = (link.min_s for link in situation.scenario.district.connections if link.hands_over_set)
    last = max((times[-1] for times in plan.times.values()), default=0)
    last += max(situation.network.longest_gap_s, *turns, 0)
    if last < situation.end:
        return None
    longer = _extended(situation, last + 1)
    times, tracks = {}, {}
    for train, run in longer.runs.items():
        known = plan.times.get(train, ())
        late = max(0, known[-1] - run.planned[len(known) - 1]) if known else 0
        times[train] = (*known, *(time + late for time in run.planned[len(known) :]))
        used = plan.tracks.get(train, ())
        tracks[train] = (*used, *(event.usual_track for event in run.events[len(used) :]))

    def joins_both(events: Sequence[Event]) -> bool:
        return len({event.index < len(plan.tracks.get(event.train, ())) for event in events}) > 1

    breaches = check_plan(longer, Plan(times, tracks))
    return next((b.time for b in breaches if b.rule in _BETWEEN_TRAINS and joins_both(b.events)), None)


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


def recovery_in_words(situation: Situation, plan: Plan) -> tuple[str, str]:
    """For a plan that holds: when the service is back to normal, and what that means."""
    late, restricted = duration(situation.weights.late_after_s + 1), last_restriction(situation.scenario)
    if math.isinf(restricted):
        return "Not back to normal", "A speed restriction lasts until further notice."
    if restricted > situation.end:
        return "Not back to normal within the plan", "A closure or speed restriction lasts beyond the horizon."
    if (time := max(restricted, last_late(situation, plan))) == situation.start:
        return "Normal service", f"Nothing is closed or slow, and no train runs {late} late or more."
    time = math.ceil(time / 60) * 60
    return f"Back to normal by {clock(time)}", f"Nothing is then closed or slow, and no train runs {late} late or more."


def check_in_words(until: int | None) -> tuple[str, str]:
    """The verdict on a checked plan that holds until then, and what it means."""
    if until is None:
        return "Checked: no conflicts", "The plan keeps every rule of the model."
    beyond = "A late train then runs into traffic beyond the horizon, which this plan does not cover."
    return f"Checked: no conflicts until {clock(until // 60 * 60)}", beyond


def horizon_past(scenario: Scenario, conflict: int) -> float:
    """In minutes: one that reaches well past the time of a conflict."""
    return min(max(scenario.horizon_min, (conflict - scenario.start) // 60) + _LONGER_MIN, LONGEST_MIN)


def horizon_to(scenario: Scenario, time: int) -> int:
    """In whole minutes: the shortest that reaches a time."""
    return min(-((scenario.start - time) // 60), LONGEST_MIN)


def last_opening(scenario: Scenario) -> int | None:
    """None if nothing is closed."""
    return max((item.until for item in scenario.disturbances if isinstance(item, Closure)), default=None)


def last_restriction(scenario: Scenario, *, endless: float = math.inf) -> float:
    """When the last closure or speed restriction ends. One without an end counts as `endless`."""
    periods = (item for item in scenario.disturbances if isinstance(item, Closure | SlowLine))
    return max((endless if item.until is None else item.until for item in periods), default=0)


def _extended(situation: Situation, end: int) -> Situation:
    """The situation with a later horizon. Most of a day's trains play no part, and leaving them out saves time."""
    scenario = situation.scenario
    named = {getattr(item, key, None) for item in scenario.disturbances for key in ("train", "like")}
    named |= set(situation.runs)
    trains = {
        train.id: train
        for train in scenario.district.trains.values()
        if train.id in named or (train.calls[0].arrival < end and train.calls[-1].departure > scenario.start)
    }
    known = {*trains, *named}

    def turns(connections: Sequence[Connection]) -> tuple[Connection, ...]:
        return tuple(c for c in connections if c.hands_over_set and {c.from_train, c.to_train} <= known)

    return build_situation(
        replace(
            scenario,
            district=replace(scenario.district, trains=trains, connections=turns(scenario.district.connections)),
            horizon_min=min((end - scenario.start) / 60, LONGEST_MIN),
            weights=Weights(),
            connections=turns(scenario.connections),
            overrides=(),
        )
    )
