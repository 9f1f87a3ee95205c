"""An adopted plan in a later situation: its orders stay unless changing them is worth it."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from operator import gt

from oatcore.analysis.swaps import swaps
from oatcore.errors import InputError
from oatcore.limits import LONGEST_MIN
from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Run, Situation
from oatcore.result import Result, is_below
from oatcore.timing.earliest import chosen_waits, earliest_plan
from oatcore.timing.settle import settle

_MOST_TRIES = 20


def min_gain_s(minutes: float) -> float:
    if not 0 <= minutes <= LONGEST_MIN:
        raise InputError(f"the least gain is {minutes:g}: expected minutes, from 0 to {LONGEST_MIN:,}")
    return minutes * 60


def as_adopted(then: Situation, plan: Plan, now: Situation) -> Plan:
    """The plan's times and tracks on the events of `now`, but for its past. It need not be valid."""
    known = defaultdict(list)
    for run in then.runs.values():
        known[run.train.id].append(run)
    times, tracks = {}, {}
    for run in now.runs.values():
        own, used = list(run.planned), [event.usual_track for event in run.events]
        for old in known[run.train.id]:
            for event, was in _same_events(run, old):
                own[event.index : event.index + 2] = plan.stay(was)
                if (track := plan.track(was)) in event.least_s:
                    used[event.index] = track
        # Beyond the old horizon a late train goes on from where the plan left it, and makes up what it can.
        for event in run.events[max(run.past - 1, 0) :]:
            if own[event.index + 1] < own[event.index] + event.usual_s and own[event.index] > run.planned[event.index]:
                own[event.index + 1] = own[event.index] + event.usual_s
        times[run.id], tracks[run.id] = (*run.earliest[: run.past], *own[run.past :]), tuple(used)
    return Plan(times, tracks)


def _same_events(run: Run, old: Run) -> Iterator[tuple[Event, Event]]:
    """The events that two runs of a train share. Where only one is diverted, they share those before and after."""
    if [call.station for call in run.train.calls] == [call.station for call in old.train.calls]:
        both = range(max(run.first, old.first), min(each.first + len(each.events) for each in (run, old)))
        return ((run.events[index - run.first], old.events[index - old.first]) for index in both)
    known = {(event.place.id, old.visit(event) or 1): event for event in old.events}
    return ((event, known[key]) for event in run.events if (key := (event.place.id, run.visit(event) or 1)) in known)


def retimed(situation: Situation, plan: Plan, *, never_earlier: bool = False) -> Plan | None:
    """A checked plan with these tracks and orders, if there is one."""
    found = earliest_plan(situation, plan, not_before=plan.times if never_earlier else chosen_waits(situation, plan))
    if not found or check_plan(situation, found):
        return None
    settled = found if never_earlier else settle(situation, found)
    return found if settled == found or check_plan(situation, settled) else settled


def with_orders_kept(situation: Situation, adopted: Plan) -> Plan | None:
    """A valid plan with the adopted orders, if there is one: that plan itself, unless new times gain something."""
    kept = _released(situation, retimed(situation, adopted))
    if check_plan(situation, adopted) or (kept and is_below(plan_cost(situation, kept), plan_cost(situation, adopted))):
        return kept
    return adopted


def _released(situation: Situation, plan: Plan | None) -> Plan | None:
    """The plan without its holds if that costs less, as it does once the line that they waited for is clear."""
    holds = chosen_waits(situation, plan) if plan else {}
    if not plan or not any(any(map(gt, holds[key], situation.runs[key].earliest)) for key in holds):
        return plan
    free = (unheld := earliest_plan(situation, plan)) and retimed(situation, unheld)
    return free if free and is_below(plan_cost(situation, free), plan_cost(situation, plan)) else plan


def changed_trains(situation: Situation, adopted: Plan, plan: Plan) -> list[tuple[str, ...]]:
    """The two trains of each order that differs, and then each train whose tracks do."""
    pairs = [(swap.ahead[0].train, swap.behind[0].train) for swap in swaps(situation, adopted, plan)]
    return [*pairs, *((train,) for train in situation.runs if adopted.tracks[train] != plan.tracks[train])]


def steadied(
    situation: Situation, adopted: Plan, kept: Plan | None, found: Result[Plan], gain_s: float
) -> Result[Plan]:
    """What was found, less the changes that gain no more than `gain_s`. `kept` is from `with_orders_kept`."""

    def is_needless(old: Plan, new: Plan) -> bool:
        return not is_below(plan_cost(situation, new) + gain_s, plan_cost(situation, old))

    plan = kept if kept and is_needless(kept, found.plan) else found.plan
    # A change that gains much must not bring others along that gain little.
    changes = [] if plan is kept else changed_trains(situation, adopted, plan)
    for trains in changes[:_MOST_TRIES]:
        if trains in changes and (undone := retimed(situation, _mixed(plan, kept or adopted, trains))):
            left = changed_trains(situation, adopted, undone) if is_needless(undone, plan) else changes
            if len(left) < len(changes):
                plan, changes = undone, left
    if kept and is_needless(kept, plan):
        plan = kept
    cost = plan_cost(situation, plan)
    trace = (*(step for step in found.trace if is_below(cost, step[1])), (found.seconds, cost))
    return (
        found if plan is found.plan else replace(found, plan=plan, cost=cost, bound=min(found.bound, cost), trace=trace)
    )


def _mixed(plan: Plan, other: Plan, trains: Collection[str]) -> Plan:
    """The other plan's tracks for these trains; and for two, its times as well, which give their order."""
    times = {**plan.times, **{train: other.times[train] for train in trains if len(trains) > 1}}
    return Plan(times, {**plan.tracks, **{train: other.tracks[train] for train in trains}})
