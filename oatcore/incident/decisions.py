"""The decisions in a live plan: how two plans differ in them, which would be better, and keeping them over time."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from oatcore.analysis.swaps import stretch, swaps
from oatcore.errors import OatError
from oatcore.incident.following import EFFORT, MESSAGE_LIMIT_S, NOISE
from oatcore.live.standing import closing
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.clock import DAY_S
from oatcore.model.scenario import ENTRY_LISTS, Closure, Expected, Scenario, SlowLine
from oatcore.model.wording import at_place, describe
from oatcore.planning.adopted_plan import as_adopted
from oatcore.planning.case import Case
from oatcore.planning.recovery import reaching
from oatcore.planning.reschedule import has_ways, reschedule

_SETTINGS = ("weights", "allowed", "restarts", "regain_speed", "max_early_min", "route_conflicts", "tolerances")


class Decision(NamedTuple):
    """A changed sequence, track or measure, and when it takes effect. A later one on the same `subject` replaces it."""

    due: int
    text: str
    subject: str


class Proposal(NamedTuple):
    """A `case` that is clearly better than the adopted one, `instead_of`."""

    case: Case
    instead_of: Case
    decisions: list[Decision]

    @property
    def saves_s(self) -> float:
        if self.case.scenario.measures != self.instead_of.scenario.measures:
            return self.instead_of.harm - self.case.harm
        return self.instead_of.result.cost - self.case.result.cost


def decisions_between(before: Case, after: Case) -> list[Decision]:
    """What is still to come and is decided otherwise in the later case: the measures, and then the rest by time."""
    old, new, now = before.scenario.measures, after.scenario.measures, after.situation.start
    told = [(item, describe(item, after.situation.network)) for item in dict.fromkeys((*new, *old))]
    measures = [Decision(now, text, text) for item, text in told if item not in old]
    measures += [Decision(now, f"Withdrawn: {text}", text) for item, text in told if item not in new]
    return [*measures, *sorted(_sequences_and_tracks(before, after))]


def _sequences_and_tracks(before: Case, after: Case) -> Iterator[Decision]:
    situation, plan = after.situation, after.result.plan
    was = as_adopted(before.situation, before.result.plan, situation)
    for swap in swaps(situation, was, plan):
        if not any(event.begun for event in (*swap.ahead, *swap.behind)):
            first, second = swap.ahead[0].train, swap.behind[0].train
            where = " and ".join(stretch(situation, swap.behind))
            text = f"Train {first} goes before train {second} between {where}"
            yield Decision(min(map(plan.entry, swap.ahead)), text, " and ".join(sorted([first, second])))
    for run in situation.runs.values():
        for track, same in groupby(run.events[run.past :], plan.track):
            if changed := [event for event in same if was.track(event) != track]:
                lines = [event for event in run.events[changed[0].index : changed[-1].index + 1] if event.on_line]
                where = "from {} to {}".format(*stretch(situation, lines)) if lines else at_place(changed[0].place)
                text = f"Train {run.id} uses track {track} {where}"
                yield Decision(plan.entry(changed[0]), text, f"{run.id} {changed[-1].place.name}")


def replanned(scenario: Scenario, adopted: Case, gain_s: float = math.inf) -> Case:
    """A plan with the scenario's own measures. An adopted order or track changes only if it must, or gains `gain_s`."""
    asked, start = replace(scenario, choose_measures=False), replace(adopted, min_gain_s=gain_s)
    case = reschedule(asked, adopted=start, effort=EFFORT, time_limit=MESSAGE_LIMIT_S)
    chosen = replace(case.scenario, choose_measures=scenario.choose_measures)
    return replace(case, situation=replace(case.situation, scenario=chosen), min_gain_s=adopted.min_gain_s)


def clear_gain_s(case: Case) -> float:
    return max(case.min_gain_s, NOISE * case.result.cost)


def proposal_for(case: Case, last: Proposal | None) -> Proposal | None:
    """A clearly better plan, if one is found. It starts from the last proposal, so that it stays while it is read."""
    gain_s = clear_gain_s(case)
    if case.result.cost - case.result.bound <= gain_s and not has_ways(case.scenario):
        return None

    def improved(scenario: Scenario, start: Case) -> Proposal | None:
        found = reschedule(
            scenario, adopted=replace(start, min_gain_s=gain_s), effort=EFFORT, time_limit=MESSAGE_LIMIT_S
        )
        proposal = Proposal(found, case, decisions_between(case, found))
        return proposal if proposal.decisions and proposal.saves_s > gain_s else None

    if last:
        with suppress(OatError):  # The trains may have gone past its measures.
            if again := improved(with_changes(case.scenario, last.instead_of.scenario, last.case.scenario), last.case):
                return again
    return improved(case.scenario, case)


def with_changes(live: Scenario, was: Scenario, changed: Scenario) -> Scenario:
    """The live scenario, with what was changed in an earlier one. What the trains have since gone past is left out."""
    fields: dict[str, Any] = {
        key: getattr(changed, key) for key in _SETTINGS if getattr(changed, key) != getattr(was, key)
    }
    for name in ENTRY_LISTS:
        had, has = getattr(was, name), getattr(changed, name)
        kept = (item for item in getattr(live, name) if item in has or item not in had)
        fields[name] = tuple(dict.fromkeys([*kept, *(item for item in has if item not in had)]))
    past = {**live.past, **{train: calls for train, calls in changed.past.items() if calls != was.past.get(train)}}
    merged = reaching(replace(live, past=past, **fields), changed.end)
    return merged.with_only(DraftTraffic(merged).is_ahead)


def closed_for(case: Case, stand: Expected) -> list[Closure]:
    """The closures round a standing train that last until it moves."""
    places = {closure.place for closure in closing(case.situation, stand, minutes=1)}
    closures = (item for item in case.scenario.disturbances if isinstance(item, Closure))
    return [closure for closure in closures if closure.place in places and closure.until == stand.until]


def carried_over(before: Case, later: Scenario) -> Scenario:
    """A later scenario, with what the planner has said that a message does not carry on by itself.

    A line stays closed for as long as its train stands. The settings and lasting restrictions go on to the next day.
    """
    old = before.scenario
    if old.day and later.day and (shift := (later.day - old.day).days * DAY_S):
        limits: list[Any] = [item for item in old.disturbances if isinstance(item, Closure | SlowLine)]
        lasting = [
            replace(item, from_=max(0, (item.from_ or 0) - shift), until=item.until and item.until - shift)
            for item in limits
            if (item.until or math.inf) > later.start + shift
        ]
        settings: dict[str, Any] = {key: getattr(old, key) for key in _SETTINGS}
        settings["weights"] = replace(old.weights, train={})
        settings["allowed"] = replace(old.allowed, keep=())
        return replace(later, disturbances=(*later.disturbances, *lasting), **settings)
    moves = {stand.train: stand.until for stand in later.standing}
    longer = {
        closure: replace(closure, until=moves[stand.train])
        for stand in old.standing
        if moves.get(stand.train, stand.until) != stand.until
        for closure in closed_for(before, stand)
    }
    return replace(later, disturbances=(*(item for item in later.disturbances if item not in longer), *longer.values()))
