"""The least cost of a tiny situation, by trying every route of every train and every way out of every breach.

It knows the rules through the checker, and shares nothing with the bounds or the MILP.
"""

import math
from itertools import product

from oatcore import check_plan, plan_cost
from oatcore.model.checker import Rule
from oatcore.model.cost import broken_links
from oatcore.model.plan import Plan


def least_cost(situation, most_steps=math.inf):
    """Infinite if there is no plan. None if it would take more steps to find out."""
    best, trains, steps = math.inf, list(situation.runs), 0
    parts = [situation.only(trains[:count]) for count in range(len(trains) + 1)]

    def explore(tracks, gaps, given_up):
        nonlocal best, steps
        part, steps = parts[len(tracks)], steps + 1
        if steps > most_steps or not (plan := _earliest(part, tracks, gaps)):
            return
        undecided = [link for link in broken_links(part, plan) if link not in given_up]
        # Times only grow from here on, and so does all cost but that of transfers that may still be kept.
        if plan_cost(part, plan) - situation.weights.missed_connection * len(undecided) >= best:
            return
        if breaches := check_plan(part, plan):
            for more in _ways_out(part, plan, breaches[0]):
                explore(tracks, gaps + more, given_up)
        elif undecided:
            explore(tracks, [*gaps, _kept(undecided[0])], given_up)
            explore(tracks, gaps, {*given_up, undecided[0]})
        elif len(tracks) < len(trains):
            run = situation.runs[trains[len(tracks)]]
            for route in product(*(event.least_s for event in run.events)):
                explore({**tracks, run.id: route}, gaps + _stays(run, route), given_up)
        else:
            best = plan_cost(part, plan)

    explore({}, [], set())
    return best if steps <= most_steps else None


def _entry(event):
    return event.train, event.index


def _exit(event):
    return event.train, event.index + 1


def _kept(link):
    return _entry(link.arrival), _exit(link.departure), link.min_s


def _stays(run, route):
    ahead = [event for event in run.events if not event.ended]
    gaps = [(_entry(event), _exit(event), event.least_s[route[event.index]]) for event in ahead]
    return gaps + [(_exit(event), _entry(event), 0) for event in ahead if event.at_block_post and not event.begun]


def _earliest(situation, tracks, gaps):
    """A gap is (before, after, seconds), and None is midnight. No plan if gaps run in a circle or move the past."""
    times = {run.id: list(run.earliest) for run in situation.runs.values()}
    for _ in range(len(gaps) + 1):
        moved = False
        for before, (train, index), seconds in gaps:
            if (time := seconds + (times[before[0]][before[1]] if before else 0)) > times[train][index]:
                if index < situation.runs[train].past:
                    return None
                times[train][index], moved = time, True
        if not moved:
            return Plan({train: tuple(own) for train, own in times.items()}, tracks)
    return None


def _ways_out(situation, plan, breach):
    event, other = breach.events[0], breach.events[-1]
    entry, track = plan.entry(event), plan.track(event)
    match breach.rule:
        case Rule.LEAST_DURATION:
            _, until, _, least_s = max(
                (r for r in event.restrictions if track in r.tracks and r.since <= entry < (r.until or math.inf)),
                key=lambda restriction: restriction.least_s,
            )
            return [[(_entry(event), _exit(event), least_s)], *([[(None, _entry(event), until)]] if until else [])]
        case Rule.CLOSURE:
            closures = situation.closures_of(event, track)
            until = next(until for since, until in closures if entry < until and plan.exit(event) > since)
            return [[(None, _entry(event), until)]]
        case Rule.ONE_AT_A_TIME | Rule.FOLLOWING:
            orders = [(event, other), (other, event)]
            if event.begun and other.begun:
                orders = [(first, second) for first, second in orders if plan.entry(first) <= plan.entry(second)]
            return [_in_order(*order) for order in orders]
        case Rule.CROSSING:
            return _uncrossed(situation, plan, event, other)
        case Rule.TURNAROUND:
            return [[_kept(link) for link in situation.links if link.is_turnaround]]
        case Rule.OVERRIDE:
            return [[(_entry(event), _entry(other), 1)]]
    assert breach.rule is Rule.TRACKS
    return []


def _in_order(first, second):
    if (headway := first.headway_to(second)) is None:
        return [(_exit(first), _entry(second), first.place.clearance_s)]
    at_entry = [] if first.begun and second.begun else [(_entry(first), _entry(second), headway)]
    return [*at_entry, (_exit(first), _exit(second), headway)]


def _uncrossed(situation, plan, *events):
    def moves(event):
        run, tracks = situation.runs[event.train], plan.tracks[event.train]
        for index in {event.index, event.index + 1} - {0, len(run.events)}:
            move = run.move_at(index, tracks[index - 1], tracks[index])[1]
            yield (run.id, index), move, plan.times[run.id][index], index < run.past

    for (one, move, time, past), (other, other_move, other_time, other_past) in product(*map(moves, events)):
        gap = situation.network.crossing_gap(events[0].place.id, move, other_move)
        if abs(time - other_time) < gap and not (past and other_past):
            return [[(one, other, gap)], [(other, one, gap)]]
    raise AssertionError("the checker named two moves that do not cross")
