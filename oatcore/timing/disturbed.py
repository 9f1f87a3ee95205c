"""The part of a situation in which a plan departs from the timetable. In a whole country's day it is small."""

from collections import defaultdict
from operator import sub

from oatcore.model.network import PlaceId
from oatcore.model.plan import Plan
from oatcore.model.situation import Run, Situation
from oatcore.timing.earliest import earliest_plan


def disturbed_part(situation: Situation, plan: Plan) -> Situation:
    """The trains that are off their planned times or tracks, and those that they are near or tied to.

    A train may be moved by as much as its largest delay, and still meet none of the others.
    """
    moved = [run for run in situation.runs.values() if not run.finished and _is_moved(run, plan)]
    if 2 * len(moved) > len(situation.runs):
        return situation
    reach = situation.network.longest_gap_s + situation.longest_restart_s
    periods = defaultdict[PlaceId, list[tuple[int, int]]](list)
    for run in moved:
        delay = max(0, *map(sub, plan.times[run.id], run.planned))
        for event in run.events:
            until = max(run.planned[event.index + 1] + delay, plan.time(situation.rail_freed(event)))
            periods[event.place.id].append((plan.entry(event) - reach, until + reach))
    near = set[str]()
    for place, own in periods.items():
        merged = _merged(own)
        for event in situation.events_by_place[place]:
            if event.train not in near:
                entry, freed = plan.entry(event), plan.time(situation.rail_freed(event))
                if any(entry <= until and freed >= since for since, until in merged):
                    near.add(event.train)
    ties = [*situation.orders, *((link.arrival, link.departure) for link in situation.links)]
    return situation.only(near | {event.train for tie in ties if any(e.train in near for e in tie) for event in tie})


def with_waits_kept(situation: Situation, plan: Plan) -> Plan | None:
    """The plan, with any train that is too early for its waits put later. None if trains wait in a circle."""
    while True:
        part = disturbed_part(situation, plan)
        own = plan.only(part.runs)
        if not (later := earliest_plan(part, own, not_before=own.times)):
            return None
        plan = plan.updated(later)
        if part is situation or later.times == own.times:
            return plan


def _is_moved(run: Run, plan: Plan) -> bool:
    return plan.times[run.id] != run.planned or list(plan.tracks[run.id]) != [e.planned_track for e in run.events]


def _merged(periods: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for since, until in sorted(periods):
        if merged and since <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(until, merged[-1][1])
        else:
            merged.append((since, until))
    return merged
