"""What a planner should know about a scenario, although it can be solved."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from oatcore.errors import did_you_mean
from oatcore.model import scenario as kinds
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import DraftEvent
from oatcore.model.situation import Event, Situation
from oatcore.model.wording import at_place, describe


def without_effect(
    situation: Situation, concerned: Mapping[kinds.Change, list[DraftEvent]], events: Mapping[DraftEvent, Event]
) -> Iterator[str]:
    """A warning for each disturbance, override, connection and weight that changes nothing."""
    scenario, reason = situation.scenario, "it concerns only what is cancelled, past or beyond the horizon"
    shortened = {cancellation.train.id for cancellation in situation.cancellations}
    shortened |= {run.train.id for run in situation.runs.values() if run.serves in shortened}
    for item in (*scenario.disturbances, *scenario.overrides):
        stays = concerned[item]
        ahead = [stay in events and not events[stay].ended for stay in stays]
        match item:
            case kinds.Cancel() | kinds.StartsAt():
                counts = item.train in shortened
            case kinds.EndsAt() | kinds.Cut():
                counts = item.train in shortened and (stays[0] in events or item.train in situation.bygone)
            case kinds.Turn() | kinds.Bus() | kinds.Divert() | kinds.SkipStop() | kinds.ExtraStop():
                counts = True
            case kinds.Order():
                counts = all(ahead)
            case kinds.Closure():
                counts = any([*ahead, *scenario.measures]) and item.until > situation.start  # Measures avoid it.
            case _:
                counts = any(ahead)
        if not counts:
            yield f"“{describe(item, situation.network)}” has no effect: {reason}."
        elif isinstance(item, kinds.Closure | kinds.SlowLine) and (item.from_ or 0) >= situation.end:
            yield f"“{describe(item, situation.network)}” begins beyond the horizon: it has no effect on most trains."
    closed = situation.closed_places
    passing = [run for run in situation.runs.values() if any(event.place.id in closed for event in run.events)]
    stops = {call.station for run in passing for call in run.train.calls[1:-1] if call.stop}
    for station in (station for station in scenario.allowed.turn_at if passing and station not in stops):
        name = situation.network.station(station).name
        yield f"No train can be turned at {name}, since none that passes the closure stops there on its way."
    if scenario.allowed.buses and not scenario.district.has_passengers:
        yield "OAT runs no buses here, since the district has no demand, counts or loads to tell where they would help."
    counted = {link.connection for link in situation.links}
    for lost in (connection for connection in scenario.connections if connection not in counted):
        yield f"The {lost.kind} from train {lost.from_train} to train {lost.to_train} has no effect: {reason}."
    categories = {train.category for train in scenario.district.trains.values()}
    for category in (category for category in scenario.weights.category if category not in categories):
        yield f'The weight of category "{category}" has no effect: no train has it{did_you_mean(category, categories)}.'


def cancelled_under_way(traffic: DraftTraffic) -> Iterator[str]:
    """A warning for each train that the planner has cancelled although it has set out."""
    given = (item for item in traffic.scenario.disturbances if isinstance(item, kinds.Cancel) and not item.source)
    for train, draft in ((item.train, traffic.draft(item.train)) for item in given):
        if draft.first + 1 < len(draft.happened) <= draft.last:
            yield (
                f"Train {train} is under way by the timetable, and cancelling it means that it never ran. "
                "To stop it at a station instead, use ends_at."
            )


def in_one_place(situation: Situation) -> Iterator[str]:
    for events in situation.events_by_place.values():
        firsts = defaultdict[object, dict[str | None, Event]](dict)  # On each rail, the first train from each end.
        for other in (event for event in events if event.begun and not event.ended):
            there = firsts[other.rail(other.usual_track)]
            one = next((one for one in there.values() if one.headway_to(other) is None), None)
            there.setdefault(other.origin, other)
            if one and situation.same_set.get(one) is not other:
                how = "face to face" if one.origin != other.origin else "in one place"
                yield (
                    f"Trains {one.train} and {other.train} seem to be {how} {at_place(one.place)}, "
                    f"track {one.usual_track}. Check their positions."
                )
