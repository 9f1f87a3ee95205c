"""The trains that pass a stretch in another order in one plan than in another."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Situation


class Swap(NamedTuple):
    """Two trains that pass a stretch in the other order. Both lists follow the way of the one that is now behind."""

    ahead: list[Event]
    behind: list[Event]

    @property
    def is_meet(self) -> bool:
        return self.ahead[0].origin != self.behind[0].origin


def swaps(situation: Situation, before: Plan, after: Plan) -> list[Swap]:
    pairs = defaultdict(list)
    for events in situation.events_by_place.values():
        if events[0].on_line:
            for ahead, behind in _inversions(events, before, after):
                # Along one stretch the two indexes change in step, even if a train comes back over the same lines.
                way = 1 if ahead.origin == behind.origin else -1
                pairs[ahead.train, behind.train, way, behind.index - way * ahead.index].append((ahead, behind))
    found: list[Swap] = []
    for events_of_pair in pairs.values():
        previous = None
        for ahead, behind in sorted(events_of_pair, key=lambda pair: pair[1].index):
            if previous is None or behind.index != previous + 2:
                found.append(Swap([], []))
            found[-1].ahead.append(ahead)
            found[-1].behind.append(behind)
            previous = behind.index
    return found


def _inversions(events: list[Event], before: Plan, after: Plan) -> Iterator[tuple[Event, Event]]:
    seen: list[Event] = []
    for event in sorted(events, key=before.exit):
        position = bisect_right(seen, after.exit(event), key=after.exit)
        for other in seen[position:]:
            shared = [plan.track(event) == plan.track(other) for plan in (before, after)]
            # Trains that meet on a double track have no order.
            if other.train != event.train and (any(shared) if other.origin == event.origin else all(shared)):
                yield event, other
        seen.insert(position, event)


def stretch(situation: Situation, lines: list[Event]) -> tuple[str, str]:
    first, last = stretch_ends(situation, lines)
    return situation.network.stations[first].name, situation.network.stations[last].name


def stretch_ends(situation: Situation, lines: list[Event]) -> tuple[str, str]:
    """The stations at which a train enters and leaves these lines. A block post is no such station."""
    events = situation.runs[lines[0].train].events
    before, after = events[lines[0].index - 1 :: -1], events[lines[-1].index + 1 :]
    first, last = (next((e for e in way if not (e.on_line or e.at_block_post)), way[0]) for way in (before, after))
    return str(first.place.id), str(last.place.id)
