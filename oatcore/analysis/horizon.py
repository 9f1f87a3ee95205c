"""How long a plan holds, given that the traffic beyond its horizon is not planned."""

from dataclasses import replace

from oatcore.limits import LONGEST_MIN
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import Rule, check_plan
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.scenario import Closure, Scenario, Weights
from oatcore.model.situation import Event, Situation

_BETWEEN_TRAINS = (Rule.ONE_AT_A_TIME, Rule.FOLLOWING, Rule.CROSSING)
_LONGER_MIN = 30


def holds_until(situation: Situation, plan: Plan) -> int | None:
    """The time of the plan's first conflict with the traffic beyond the horizon. None if there is none.

    That traffic keeps to the timetable, but a train that the plan leaves late stays that late.
    """
    last = max((times[-1] for times in plan.times.values()), default=0) + situation.network.longest_gap_s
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

    def is_planned(event: Event) -> bool:
        return event.index < len(plan.tracks.get(event.train, ()))

    breaches = check_plan(longer, Plan(times, tracks))
    return next((b.time for b in breaches if b.rule in _BETWEEN_TRAINS and any(map(is_planned, b.events))), None)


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


def _extended(situation: Situation, end: int) -> Situation:
    """The situation with a later horizon. Most of a day's trains play no part, and leaving them out saves time."""
    scenario = situation.scenario
    named = {getattr(item, key, None) for item in scenario.disturbances for key in ("train", "like")}
    trains = {
        train.id: train
        for train in scenario.district.trains.values()
        if train.id in named or (train.calls[0].arrival < end and train.calls[-1].departure > scenario.start)
    }
    return build_situation(
        replace(
            scenario,
            district=replace(scenario.district, trains=trains, connections=()),
            horizon_min=min((end - scenario.start) / 60, LONGEST_MIN),
            weights=Weights(),
            connections=(),
            overrides=(),
        )
    )
