"""Where a plan leans on a track or on switches that are only assumed, beyond what the timetable itself needs."""

from collections.abc import Iterator

from oatcore.model.network import Place, PlaceId
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Event, Situation
from oatcore.model.wording import at_place
from oatcore.timetable.wording import some


def leans_on(situation: Situation, plan: Plan) -> list[str]:
    """What a plan needs that is only assumed, such as "the switches at Berga", in the order in which it needs it."""
    found: list[tuple[int, str]] = []
    timetable = timetable_plan(situation)
    widest_first = sorted(situation.network.lines, key=lambda line: -len(line.tracks))
    narrowest: dict[PlaceId, int] = {end: len(line.tracks) for line in widest_first for end in line.id}
    for events in situation.events_by_place.values():
        place, ahead = events[0].place, [event for event in events if not event.ended]
        if place.switches_assumed:
            switching = (event for event in ahead if _switches_anew(event, plan, timetable))
            found += ((plan.entry(event), f"the switches at {place.name}") for event in switching)
        if place.tracks_assumed:
            found += _extra_tracks(place, narrowest.get(place.id, 1), ahead, plan, timetable)
    return list(dict.fromkeys(what for _, what in sorted(found)))


def leaning_note(situation: Situation, plan: Plan) -> list[str]:
    if not (assumed := leans_on(situation, plan)):
        return []
    return [f"The plan needs what is only assumed: {some(assumed)}. Confirm it on the Districts page."]


def _switches_anew(event: Event, plan: Plan, timetable: Plan) -> bool:
    """Whether a train changes track at a station, and not as the timetable has it."""
    way, usual = (each.tracks[event.train][max(0, event.index - 1) : event.index + 2] for each in (plan, timetable))
    return len(set(way)) > 1 and way != usual


def _extra_tracks(
    place: Place, through: int, events: list[Event], plan: Plan, timetable: Plan
) -> Iterator[tuple[int, str]]:
    """The assumed tracks that are needed because a train is off its own, or beside a train that it was not to be."""
    lines_own = list(place.tracks)[:through]  # The line's own tracks run through every station.
    present: list[Event] = []
    for event in sorted(events, key=plan.entry):
        present = [other for other in present if plan.exit(other) > plan.entry(event)]
        beside = [o for o in present if plan.track(o) != plan.track(event) and not _overlap(event, o, timetable)]
        moved = [event] if plan.is_diverted(event) and not event.begun else []
        for track in {plan.track(each) for each in (*moved, *beside, *([event] if beside else []))} - {*lines_own}:
            yield plan.entry(event), f"track {track} {at_place(place)}"
        present.append(event)


def _overlap(one: Event, other: Event, plan: Plan) -> bool:
    return plan.entry(one) <= plan.exit(other) and plan.entry(other) <= plan.exit(one)
