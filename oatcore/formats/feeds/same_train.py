"""Trips that are one train on the track: listed twice, or coupled for a part of their way. Their times are in order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from oatcore.timetable.sketch import SketchCall

Calls = tuple[SketchCall, ...]

_SAME_CALL_S = 180  # Two operators' entries for one train can differ by this.
_SHORTEST_COUPLED_S = 300  # On one shorter leg, two trains may well run side by side.


def merged_duplicate(one: Calls, other: Calls) -> Calls | None:
    """The one run that two trips with the same number describe, if they do. The first has the last word."""
    places = [next((n for n, own in enumerate(one) if _is_same_call(own, call)), None) for call in other]
    shared = [number for number, place in enumerate(places) if place is not None]
    if len(shared) < 2 or len(shared) != shared[-1] - shared[0] + 1:
        return None
    before, after = other[: shared[0]], other[shared[-1] + 1 :]
    if (before and places[shared[0]] != 0) or (after and places[shared[-1]] != len(one) - 1):
        return None  # They part ways, as portions do.
    calls = list(one)
    if before:
        calls[0] = replace(calls[0], arrival=min(other[shared[0]].arrival or 0, calls[0].arrival or 0))
    if after:
        onward = other[shared[-1]]
        calls[-1] = replace(onward, arrival=calls[-1].arrival, departure=max(_time(onward), _time(calls[-1])))
    whole = (*before, *calls, *after)
    return tuple(replace(call, km=None) for call in whole) if before or after else whole


def _is_same_call(one: SketchCall, other: SketchCall) -> bool:
    if one.station != other.station or one.arrival is None or other.arrival is None:
        return one.station == other.station and one.arrival == other.arrival
    return max(one.arrival, other.arrival) - min(_time(one), _time(other)) <= _SAME_CALL_S


def _time(call: SketchCall) -> int:
    return call.departure or 0


class Stretch(NamedTuple):
    """A part of a trip. `carrier` is the train that it is coupled to there, if any."""

    calls: Calls
    carrier: str | None


class Couplings:
    """The legs that trains run. A trip with the same times on a leg is coupled to the train that was entered first."""

    def __init__(self) -> None:
        self._carriers: dict[tuple[object, ...], str] = {}

    def enter(self, train: str, calls: Calls) -> None:
        for leg in filter(None, _legs(calls)):
            self._carriers.setdefault(leg, train)

    def stretches(self, calls: Calls) -> list[Stretch]:
        carriers: list[str | None] = []
        for carrier, legs in groupby(_legs(calls), self._carriers.get):
            count, first = len(list(legs)), len(carriers)
            is_long = count > 1 or (calls[first + 1].arrival or 0) - _time(calls[first]) >= _SHORTEST_COUPLED_S
            carriers += [carrier if is_long or len(calls) == 2 else None] * count
        for number in range(1, len(carriers) - 1):  # Portions do not part for a stop whose time is slightly off.
            if not carriers[number] and carriers[number - 1] in carriers[number + 1 : number + 3]:
                carriers[number] = carriers[number - 1]
        found, first = [], 0
        for carrier, same in groupby(carriers):
            last = first + len(list(same))
            found.append(Stretch(_cut(calls, first, last), carrier))
            first = last
        return found


def _legs(calls: Sequence[SketchCall]) -> Iterator[tuple[object, ...]]:
    """The stations and times of each leg, or an empty tuple for one that lacks a time."""
    for call, onward in pairwise(calls):
        leg = call.station, call.departure, onward.station, onward.arrival
        yield () if None in leg else leg


def _cut(calls: Calls, first: int, last: int) -> Calls:
    """The calls from `first` to `last`, with no stay at a cut: there the carrier alone holds a track."""
    part = list(calls[first : last + 1])
    if first:
        part[0] = replace(part[0], arrival=part[0].departure, min_dwell_s=None)
    if last < len(calls) - 1:
        part[-1] = replace(part[-1], departure=part[-1].arrival, min_dwell_s=None, min_run_s=None)
    return tuple(part)
