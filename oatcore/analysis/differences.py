"""What differs between two plans for one incident: orders, tracks and minutes."""

from collections.abc import Iterator
from enum import StrEnum

import pandas as pd

from oatcore.analysis.swaps import stretch_ends, swaps
from oatcore.model.clock import clock, duration
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation, is_departure

_TimedDifference = tuple[int, str, str, str, str, str]


class Difference(StrEnum):
    ORDER = "Order"
    TRACK = "Track"
    MINUTES = "Minutes"


def differences(situation: Situation, one: Plan, other: Plan) -> pd.DataFrame:
    """How two plans differ, in words: first the orders, then the tracks, then the minutes."""
    orders = [
        (
            other.entry(swap.ahead[0]),
            Difference.ORDER,
            f"{swap.behind[0].train} and {swap.ahead[0].train}",
            situation.network.stretch_name(*stretch_ends(situation, swap.behind)),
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
    rows: list[_TimedDifference] = [*sorted(orders), *sorted(tracks), *sorted(_minutes(situation, one, other))]
    columns = ["time", "what", "train", "place", "one", "other"]
    return pd.DataFrame([(clock(row[0] // 60 * 60), *row[1:]) for row in rows], columns=columns)


def decisions_in(changes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `differences` that a dispatcher must act on: orders and tracks."""
    return changes[changes["what"] != Difference.MINUTES]


def _minutes(situation: Situation, one: Plan, other: Plan) -> Iterator[_TimedDifference]:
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
