"""The queue for the tracks of a place that has a closure, as the forecast of a way sees it."""

from bisect import insort
from collections import defaultdict
from itertools import takewhile
from typing import NamedTuple

from oatcore.model.situation import ClosedPeriod, Event, Run, Situation
from oatcore.timing.closures import reopening


class Gate(NamedTuple):
    """A train's stay at such a place. It holds a line's track from the switches `before_s` to those `after_s` it."""

    event: Event
    stay_s: int
    before_s: int
    after_s: int
    headway_s: int | None
    tracks: tuple[tuple[object, tuple[ClosedPeriod, ...]], ...]  # Each as a rail and its closures, its own first.


def gate_at(situation: Situation, run: Run, event: Event) -> Gate:
    ways = (run.events[event.index - 1 :: -1], run.events[event.index + 1 :]) if event.on_line else ((), ())
    before_s, after_s = (sum(e.usual_s for e in takewhile(lambda e: not e.place.has_switches, way)) for way in ways)
    tracks = sorted(event.least_s, key=lambda track: track != event.usual_track)
    rails = tuple((event.rail(track), situation.closures_of(event, track)) for track in tracks)
    return Gate(event, min(event.least_s.values()), before_s, after_s, event.headway_to(event), rails)


class Bottlenecks:
    """The trains that have been let through so far. Each holds its track `queueing` times as long as it needs to.

    With a `queueing` of 0, trains wait only for a track to open.
    """

    def __init__(self, queueing: float) -> None:
        self._queueing = queueing
        self._taken: dict[object, list[tuple[int, int, int, str | None]]] = defaultdict(list)

    def enter(self, gate: Gate, ready: int) -> int:
        """The first time at which a track is open and free, which the train then takes."""
        rail, closures = gate.tracks[0]
        entry = self._first_gap(gate, rail, closures, ready)
        # On a line, a train runs against the traffic only to get round a closure.
        if entry > ready and (not gate.event.on_line or reopening(closures, ready, entry + gate.stay_s)):
            for other, closures in gate.tracks[1:]:
                if (sooner := self._first_gap(gate, other, closures, ready)) < entry:
                    entry, rail = sooner, other
        if self._queueing:
            insort(self._taken[rail], (entry, entry - gate.before_s, entry + self._after_s(gate), gate.event.origin))
        return entry

    def _after_s(self, gate: Gate) -> int:
        return round(self._queueing * (gate.stay_s + gate.event.place.clearance_s)) + gate.after_s

    def _first_gap(self, gate: Gate, rail: object, closures: tuple[ClosedPeriod, ...], entry: int) -> int:
        after_s, headway_s = self._after_s(gate), round(self._queueing * (gate.headway_s or 0))
        while True:
            tried = entry
            for entered, since, until, origin in self._taken[rail]:
                if gate.headway_s is not None and origin == gate.event.origin:
                    if abs(entry - entered) < headway_s:
                        entry = entered + headway_s
                elif entry - gate.before_s < until and since < entry + after_s:
                    entry = until + gate.before_s
            if (entry := reopening(closures, entry, entry + gate.stay_s) or entry) == tried:
                return entry
