"""The overrides that make a decision stand, and those that rule it out."""

from oatcore.analysis.swaps import Swap
from oatcore.model.plan import Plan
from oatcore.model.scenario import Hold, NoHold, Order, Override, PinTrack
from oatcore.model.situation import Event, Situation
from oatcore.orders.interventions import Intervention, Pause, facing
from oatcore.timing.waits import WaitKind


def naming(situation: Situation, event: Event) -> tuple[str, int | None]:
    """The train number and the visit by which an override names an event."""
    run = situation.runs[event.train]
    return run.train.id, run.visit(event)


def pin(situation: Situation, event: Event, track: str) -> PinTrack:
    train, visit = naming(situation, event)
    return PinTrack(train, event.place.id, track, visit)


def hold(situation: Situation, event: Event, until: int) -> Hold:
    train, visit = naming(situation, event)
    return Hold(train, event.place.id, until, visit)


def goes_first(situation: Situation, first: Event, second: Event) -> Order:
    (train, visit), (before, before_visit) = naming(situation, first), naming(situation, second)
    return Order(train, before, first.place.id, visit, before_visit)


def _no_hold(situation: Situation, event: Event) -> NoHold:
    train, visit = naming(situation, event)
    return NoHold(train, event.place.id, visit)


def binding(
    situation: Situation, plan: Plan, intervention: Intervention, most_lines: int | None = None
) -> tuple[Override, ...]:
    """`most_lines` is how far a new order of two trains is to bind."""
    found: list[Override] = []
    for swap in intervention.passings:
        found += (goes_first(situation, *pair) for pair in _in_new_order(plan, swap)[:most_lines])
    found += (pin(situation, event, plan.track(event)) for event in intervention.diverted)
    for line in (event for event in intervention.diverted if event.on_line):
        found += (goes_first(situation, *pair) for pair in facing(situation, plan, line) if not pair[0].begun)
    for pause in intervention.pauses:
        first = _enters_first(situation, pause)
        event = pause.event(situation)
        found.append(goes_first(situation, first, event) if first else hold(situation, event, pause.until))
    found += (_no_hold(situation, link.departure) for link in intervention.dropped)
    found += (_no_hold(situation, situation.runs[train].station_at(index)) for train, index in intervention.early[:1])
    return tuple(dict.fromkeys(found))


def refusing(situation: Situation, plan: Plan, intervention: Intervention) -> tuple[Override, ...]:
    found: list[Override] = []
    for swap in intervention.passings:
        lines = [pair for pair in zip(swap.behind, swap.ahead, strict=True) if not pair[1].begun]
        found += (
            goes_first(situation, *pair)
            for pair in (dict.fromkeys([lines[0], lines[-1]]) if swap.is_meet else lines[:1])
        )
    found += (pin(situation, event, event.planned_track) for event in intervention.diverted)
    for pause in intervention.pauses:
        first = _enters_first(situation, pause)
        event = pause.event(situation)
        found.append(goes_first(situation, event, first) if first else _no_hold(situation, event))
    found += (hold(situation, link.departure, plan.entry(link.arrival) + link.min_s) for link in intervention.dropped)
    early = (situation.runs[train].events[index - 1] for train, index in intervention.early if index)
    found += (hold(situation, event, situation.planned(event.exit)) for event in early if not event.at_block_post)
    return tuple(dict.fromkeys(found))


def _in_new_order(plan: Plan, swap: Swap) -> list[tuple[Event, Event]]:
    """The lines that two trains enter in their new order. For a meet, the one next to it settles the rest."""
    pairs = zip(swap.ahead, swap.behind, strict=True)
    lines = [(ahead, behind) for ahead, behind in pairs if not ahead.begun and plan.entry(ahead) < plan.entry(behind)]
    return lines[:1] if swap.is_meet else lines


def _enters_first(situation: Situation, pause: Pause) -> Event | None:
    """The stay that a train waits for outside the district, where no hold can keep it."""
    if pause.moment[1] or not pause.wait or pause.wait.kind is not WaitKind.RAIL:
        return None
    return situation.first_stay(situation.runs[pause.wait.before[0]].events[pause.wait.before[1] - 1])
