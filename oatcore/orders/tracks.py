"""Orders to take another track than planned."""

from collections.abc import Iterator
from itertools import groupby

from oatcore.analysis.swaps import stretch
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Run, Situation
from oatcore.model.wording import at_place, listing
from oatcore.orders.instruction import Instruction, InstructionKind, instruction_for
from oatcore.orders.reasons import Reasons


def track_orders(situation: Situation, plan: Plan, run: Run, reasons: Reasons) -> Iterator[Instruction]:
    """A train's orders for other tracks: one for each platform, and one for other changes that follow each other."""
    moved = [e for e in run.events if not e.begun and (e.pinned or plan.is_diverted(e))]
    diversions: list[list[Event]] = []
    for event in moved:
        if event.stop and plan.is_diverted(event):
            text = f"Call at platform {plan.track(event)} instead of {event.planned_track} {at_place(event.place)}"
            yield instruction_for(plan, InstructionKind.PLATFORM, text, reasons.for_track([event]), event)
        elif diversions and diversions[-1][-1].index >= event.index - 2 and diversions[-1][-1].pinned == event.pinned:
            diversions[-1].append(event)
        else:
            diversions.append([event])
    for events in diversions:
        ways = [_way(situation, plan, list(same)) for _, same in groupby(events, plan.track)]
        if told := [way for way in ways if way]:
            why = reasons.for_track(events)
            yield instruction_for(plan, InstructionKind.TRACK, f"Take {listing(told)}", why, *events)


def _way(situation: Situation, plan: Plan, events: list[Event]) -> str:
    """The stretch of events on one track, in words. It is empty for a halt or a block post, which give no choice."""
    first, track, lines = events[0], plan.track(events[0]), [event for event in events if event.on_line]
    instead = f" instead of {first.planned_track}" if track != first.planned_track else ""
    ends = dict.fromkeys(end for end in (first, events[-1]) if end.place.has_switches)
    where = ["from {} to {}".format(*stretch(situation, lines))] if lines else []
    where += [at_place(station.place) for station in ends]
    return f"track {track}{instead} {' and '.join(where)}" if where else ""
