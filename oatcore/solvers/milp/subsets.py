"""Which trains a relaxation needs: those that make a plan cost what it does, and then those that get in the way."""

from collections import Counter
from collections.abc import Collection

from oatcore.model.checker import check_plan
from oatcore.model.cost import broken_links, plan_cost, stranded_cost, track_price
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import is_below
from oatcore.solvers.bounds import TrainBounds
from oatcore.timing.earliest import earliest_plan, holds_of
from oatcore.timing.restarts import Restarts
from oatcore.timing.waits import waits_of


def extra_costs(situation: Situation, bounds: TrainBounds, plan: Plan) -> dict[str, float]:
    """What each train costs above its own bound."""
    return {
        train: sum(each.at(plan.times[train][index]) for index, each in alone.prices)
        + sum(track_price(situation, event, plan.track(event)) for event in situation.runs[train].events)
        + stranded_cost(situation, situation.runs[train], plan.times[train])
        - alone.cost
        for train, alone in bounds.items()
    }


def completed(situation: Situation, part: Plan, rest: Plan) -> Plan:
    """Some trains' plan, without the idle waits that HiGHS leaves in it, and the other trains as in `rest`."""
    some = situation.only(part.times)
    brisk = earliest_plan(some, part, not_before=holds_of(some, part))
    # Not every wait is idle: one may keep a train out of a speed restriction.
    if brisk and not check_plan(some, brisk) and not is_below(plan_cost(some, part), plan_cost(some, brisk)):
        part = brisk
    return rest.updated(part)


def costly_trains(situation: Situation, bounds: TrainBounds, plan: Plan) -> set[str]:
    """The trains that are late now or cost more than their own bounds, and all that these wait for."""
    trains = {event.train for link in broken_links(situation, plan) for event in (link.arrival, link.departure)}
    trains |= {train for train, extra in extra_costs(situation, bounds, plan).items() if is_below(0, extra)}
    trains |= {run.id for run in situation.runs.values() if run.past and bounds[run.id].cost}
    return trains | _awaited_trains(situation, bounds, plan)


def _awaited_trains(situation: Situation, bounds: TrainBounds, plan: Plan) -> set[str]:
    waits = waits_of(situation, plan)
    restarts, times = Restarts(situation, plan, waits), (earliest_plan(situation, plan, waits) or plan).times
    pending = [
        (train, index)
        for train, alone in bounds.items()
        for index, price in alone.prices
        if price.at(times[train][index]) > price.at(alone.times[index])
    ]
    reached = set()
    while pending:
        if (moment := pending.pop()) in reached:
            continue
        reached.add(moment)
        run, index = situation.runs[moment[0]], moment[1]
        own = times[run.id]
        pending += [wait.before for wait in restarts.owed[moment] if wait.over_at(times) == own[index]]
        if index > run.past:
            event = run.events[index - 1]
            at_speed = restarts.at_speed_from(event, times)
            if own[index] == at_speed + event.least_duration(plan.track(event), own[index - 1]):
                pending.append((run.id, index - 1))
                if at_speed > own[index - 1] and (wait := restarts.checked_by(event, times)):
                    pending.append(wait.before)
        if index < len(run.events) and run.events[index].at_block_post:
            pending.append((run.id, index + 1))
    return {train for train, _ in reached}


def grown(situation: Situation, trains: Collection[str], plan: Plan) -> set[str]:
    """The trains and half as many again, of those that their plan runs into most. All, if it runs into none."""
    struck = [event for breach in check_plan(situation, plan) for event in breach.events]
    struck += [event for link in broken_links(situation, plan) for event in (link.arrival, link.departure)]
    counts = Counter(event.train for event in struck if event.train not in trains)
    added = [train for train, _ in counts.most_common(max(3, len(trains) // 2))]
    return {*trains, *added} if added else set(situation.runs)
