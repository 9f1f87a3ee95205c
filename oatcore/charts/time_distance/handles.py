"""What can be taken hold of in the graph, and where each may go."""

from collections import defaultdict
from typing import Any

from oatcore.analysis.corridors import Corridor
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.whatif.overrides import OverrideChoice, hold_from, holdable, possible_meets, possible_overtakings

_TOGETHER_S = 300  # Trains that are at a station further apart than this are not seen to meet there.
_BEYOND_VIEW_S = 1800

Handle = dict[str, Any]


def departures(situation: Situation, plan: Plan, corridor: Corridor) -> list[Handle]:
    """A handle for each stop, which lasts from `since` to `time` and may be dragged to end at `least` or later."""
    return [
        {
            **{"train": train, "event": event.index, "station": event.place.id, "km": corridor.km[str(event.place.id)]},
            **{"since": plan.entry(event), "time": plan.exit(event), "least": hold_from(situation, plan, event)},
        }
        for train in situation.runs
        for event in holdable(situation, train)
        if event.place.id in corridor.km
    ]


def encounters(situation: Situation, plan: Plan, corridor: Corridor, window: tuple[int, int]) -> list[Handle]:
    """The meets and overtakings in and near the window, each with the stations that it may be dragged `to`."""
    since, until = window[0] - _BEYOND_VIEW_S, window[1] + _BEYOND_VIEW_S
    found: dict[tuple[str, str, int], list[OverrideChoice]] = defaultdict(list)
    for train, times in plan.times.items():
        for choice in possible_moves(situation, plan, train) if times[0] < until and times[-1] > since else ():
            if train < choice.other and {choice.to, choice.event.place.id} <= corridor.km.keys():
                found[train, choice.other, choice.event.index].append(choice)
    handles = []
    for (train, other, index), choices in found.items():
        event = choices[0].event
        stays = (plan.stay(own) for own in situation.runs[other].stations if own.place is event.place)
        entry, exit_ = min(stays, key=lambda stay: abs(stay[0] - plan.entry(event)))
        time, parted = max(entry, plan.entry(event)), min(exit_, plan.exit(event))
        if time - parted <= _TOGETHER_S:
            where = {"station": event.place.id, "km": corridor.km[str(event.place.id)], "time": time}
            handles.append({"train": train, "other": other, "event": index, **where, "to": [c.to for c in choices]})
    return handles


def possible_moves(situation: Situation, plan: Plan, train: str) -> list[OverrideChoice]:
    return [*possible_meets(situation, plan, train), *possible_overtakings(situation, plan, train)]
