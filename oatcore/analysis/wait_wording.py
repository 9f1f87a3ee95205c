"""Why one train waits for another, in words: as the reason for an instruction, and as the cause of a delay."""

from typing import NamedTuple

from oatcore.analysis.swaps import stretch
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Situation, station_index
from oatcore.timing.waits import Wait, WaitKind


class WaitInWords(NamedTuple):
    """Why a train waits: as a `reason` that stands alone, and as a `cause` that follows the train's name."""

    reason: str
    cause: str


def wait_in_words(situation: Situation, plan: Plan, wait: Wait, waiting: Event) -> WaitInWords:
    """Why a train waits during the event `waiting`."""
    train, index = wait.before
    events = situation.runs[train].events
    match wait.kind:
        case WaitKind.TURNAROUND | WaitKind.LAYOVER:
            reason = f"Its train set comes with train {train}"
            return WaitInWords(reason, f"waits for its train set, from train {train}")
        case WaitKind.TRANSFER:
            return WaitInWords(f"Connection from train {train}", f"waits for passengers from train {train}")
        case WaitKind.OVERRIDE:
            reason = f"Train {train} goes first, by your override"
            return WaitInWords(reason, f"lets train {train} go first, by an override")
        case WaitKind.CROSSING:
            reason = f"Train {train} crosses its route at {events[station_index(index)].place.name}"
            return WaitInWords(reason, f"waits for train {train} to cross its route")
        case WaitKind.RAIL:
            ahead, behind = events[index - 1], situation.runs[wait.after[0]].events[wait.after[1]]
            if not ahead.on_line and not ahead.at_block_post:
                track, station = f"track {plan.track(ahead)}", f" at {ahead.place.name}"
                cause = f"waits for train {train} to clear {track}" + ("" if ahead.place is waiting.place else station)
                return WaitInWords(f"Train {train} has {track}{station}", cause)
            if ahead.origin != behind.origin:
                origin = stretch(situation, [ahead])[0]
                reason = f"Train {train} is coming from {origin}"
                return WaitInWords(reason, f"waits for train {train}, coming from {origin}")
    return WaitInWords(f"Follows train {train}", f"follows train {train}")
