"""Why one train waits for another, in words: as the reason for an instruction, and as the cause of a delay."""

from collections.abc import Iterator
from typing import NamedTuple

from oatcore.analysis.swaps import stretch
from oatcore.model.clock import clock
from oatcore.model.cost import priced_legs_ahead
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Situation, station_index
from oatcore.timing.waits import Wait, WaitKind, owed_by, waits_of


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
    run = situation.runs[waiting.train]
    # The two may only come together far ahead, which a bare "follows" would hide.
    shared = {event.place.id for event in events}
    joins = next((e for e in run.events[waiting.index : wait.after[1] + 1] if e.on_line and e.place.id in shared), None)
    where = f" from {stretch(situation, [joins])[0]}" if joins and joins.index > waiting.index + 1 else ""
    return WaitInWords(f"Follows train {train}{where}", f"follows train {train}{where}")


class Why(NamedTuple):
    """A reason as a sentence, the other `train` if there is one, and the `cause` as it follows the train's name."""

    text: str
    train: str | None = None
    cause: str = ""


class WaitReasons:
    """Why a plan has a train wait. It may wait at a stop for all that lies before the next one."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._plan, self._owed = situation, plan, owed_by(waits_of(situation, plan))

    def ahead_of(self, event: Event, ready: int) -> Why | None:
        """What the train would run up against if it left when `ready`: the first thing that explains half its wait."""
        hindrances = list(self._hindrances(event, ready))
        most = max((lost for _, lost, _ in hindrances), default=0)
        telling = ((index, -lost, why) for index, lost, why in hindrances if 2 * lost >= most and lost > 0)
        return min(telling, key=lambda found: found[:2], default=(0, 0, None))[2]

    def _hindrances(self, event: Event, time: int) -> Iterator[tuple[int, int, Why]]:
        """For each wait and closure on its way: the index of the time that it binds, and by how much it would."""
        situation, plan, run = self._situation, self._plan, self._situation.runs[event.train]
        leaves = event.index + 1
        reach = next((e.index for e in run.events[leaves:] if not (e.on_line or e.at_block_post)), leaves - 1)
        for leg in priced_legs_ahead(situation, run):
            reach = leg.ends if leg.begins <= leaves < leg.ends and not event.on_line else reach
        for index in [*([] if event.index else [0]), *range(leaves, reach + 1)]:
            onward, track = run.events[index], plan.tracks[run.id][index]
            restart_s = run.restart_s if index >= leaves and run.station_at(index).through else 0
            for wait in self._owed.get((run.id, index), ()):
                words = wait_in_words(situation, plan, wait, event)
                yield index, wait.over_at(plan.times) + restart_s - time, Why(words.reason, wait.before[0], words.cause)
            ends = [(until, "closed") for _, until in situation.closures_of(onward, track)]
            ends += [(slow.until, "slow") for slow in onward.restrictions if slow.until and track in slow.tracks]
            for until, state in (end for end in ends if end[0] <= plan.entry(onward)):
                cause = f"waits while {onward.place.name} is {state}"
                yield index, until - time, Why(f"{onward.place.name} is {state} until {clock(until)}", None, cause)
            if index:
                time = max(time + onward.least_duration(track, plan.entry(onward)), run.earliest[index + 1])
