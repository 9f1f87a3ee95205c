"""Looks for changes of track or order in a plan that, alone or in pairs, only cost."""

from itertools import chain, combinations, groupby

from oatcore import Plan, check_plan, plan_cost
from oatcore.analysis.swaps import swaps
from oatcore.model.plan import timetable_plan
from oatcore.planning.adopted_plan import retimed
from oatcore.result import is_below

_NEAR_S = 1200


def needless_changes(situation, plan):
    """Each change, or pair of changes that meet, without which a valid plan costs less, and what that saves."""
    changes, cost = [*_diversions(situation, plan), *_passings(situation, plan)], plan_cost(situation, plan)
    pairs = (pair for pair in combinations(changes, 2) if _meet(plan, *pair))
    for undone in chain(((change,) for change in changes), pairs):
        draft = _without(plan, undone)
        simpler = retimed(situation, draft) if check_plan(situation, draft) else draft
        if simpler and is_below(plan_cost(situation, simpler), cost):
            yield undone, cost - plan_cost(situation, simpler)


def _diversions(situation, plan):
    for run in situation.runs.values():
        for is_diverted, group in groupby(run.events[run.past :], plan.is_diverted):
            if (events := list(group)) and is_diverted and all(e.planned_track in e.least_s for e in events):
                yield events, None


def _passings(situation, plan):
    for swap in swaps(situation, timetable_plan(situation), plan):
        if not any(event.begun for event in (*swap.ahead, *swap.behind)):
            yield swap.ahead, swap.behind


def _meet(plan, one, other):
    return any(
        (mine.train == theirs.train or mine.place is theirs.place)
        and abs(plan.entry(mine) - plan.entry(theirs)) < _NEAR_S
        for mine in chain(one[0], one[1] or ())
        for theirs in chain(other[0], other[1] or ())
    )


def _without(plan, undone):
    """The planned tracks for a diversion. A train that went first instead leaves just behind the other."""
    times, tracks = dict(plan.times), dict(plan.tracks)
    for events, passed in undone:
        train = events[0].train
        if passed:
            first = min(event.index for event in events)
            later = 1 + max(
                plan.entry(behind) - plan.entry(ahead) for ahead, behind in zip(events, passed, strict=True)
            )
            times[train] = (*times[train][:first], *(time + later for time in times[train][first:]))
        else:
            own = {event.index: event.planned_track for event in events}
            tracks[train] = tuple(own.get(index, track) for index, track in enumerate(tracks[train]))
    return Plan(times, tracks)
