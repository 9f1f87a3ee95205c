"""What differs between two plans for one incident: orders, tracks and minutes."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import pandas as pd

from oatcore.model.clock import clock, duration
from oatcore.model.network import Line
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Situation, is_departure

_Row = tuple[int, str, str, str, str, str]


class Difference(StrEnum):
    ORDER = "Order"
    TRACK = "Track"
    MINUTES = "Minutes"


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
        if isinstance(events[0].place, Line):
            for ahead, behind in _inversions(events, before, after):
                pairs[ahead.train, behind.train].append((ahead, behind))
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
    """The names of the stations at which a train enters and leaves these lines. A block post is no such station."""
    events = situation.runs[lines[0].train].events
    before, after = events[lines[0].index - 1 :: -1], events[lines[-1].index + 1 :]
    first, last = (next((e for e in way if not (e.on_line or e.at_block_post)), way[0]) for way in (before, after))
    return first.place.name, last.place.name


def differences(situation: Situation, one: Plan, other: Plan) -> pd.DataFrame:
    """Columns: time, what, train, place, one and other, all in words. Orders come first, then tracks, then minutes."""
    orders = [
        (
            other.entry(swap.ahead[0]),
            Difference.ORDER,
            f"{swap.behind[0].train} and {swap.ahead[0].train}",
            " – ".join(stretch(situation, swap.behind)),
            f"{swap.behind[0].train} first",
            f"{swap.ahead[0].train} first",
        )
        for swap in swaps(situation, one, other)
    ]
    tracks = [
        (other.entry(event), Difference.TRACK, event.train, event.place.name, f"track {before}", f"track {after}")
        for event in situation.events()
        if (before := one.track(event)) != (after := other.track(event))
    ]
    rows: list[_Row] = [*sorted(orders), *sorted(tracks), *sorted(_minutes(situation, one, other))]
    columns = ["time", "what", "train", "place", "one", "other"]
    return pd.DataFrame([(clock(row[0] // 60 * 60), *row[1:]) for row in rows], columns=columns)


def decisions_in(changes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `differences` that a dispatcher must act on: orders and tracks."""
    return changes[changes["what"] != Difference.MINUTES]


def _minutes(situation: Situation, one: Plan, other: Plan) -> Iterator[_Row]:
    """For each train, its last arrival if that differs, and otherwise the time that differs most."""
    for run in situation.runs.values():
        first, second = one.times[run.id], other.times[run.id]
        last = run.final_arrival
        gaps = [abs(first[index] - second[index]) for index in range(last + 1)]
        if gaps[index := last if gaps[last] else gaps.index(max(gaps))]:
            verb = "leaves" if is_departure(index) else "arrives"
            told = [f"{verb} {_lateness(times[index] - run.planned[index])}" for times in (first, second)]
            yield second[index], Difference.MINUTES, run.id, run.station_at(index).place.name, told[0], told[1]


def _lateness(seconds: int) -> str:
    return f"{duration(abs(seconds))} {'late' if seconds > 0 else 'early'}" if seconds else "on time"
