"""What the planner allows, and the ways in which each train can then be cut short."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from oatcore.analysis.conflicts import if_nobody_acts
from oatcore.blockage.service import Part, Parts, whole
from oatcore.errors import InputError, did_you_mean
from oatcore.limits import LONGEST_S
from oatcore.model.network import Station
from oatcore.model.scenario import Scenario
from oatcore.model.situation import FINAL_ARRIVAL, Event, Run, Situation

USUAL_TURN_S = 360
_AFTERMATH_S = 3600  # Trains that come so long after the opening may be thinned out too, while the queue clears.
_WORTH_CANCELLING_S = 1200  # A train that meets no closure is left alone unless it is this late.
_NEAREST = 2  # Stations on each side of a closure at which a train may turn.


@dataclass(frozen=True)
class Allowed:
    """`turn_at` is empty for every station with switches. `kept` are the categories and trains that must run whole.

    Each of `spares` is a station and a category. `turn_s` is None for the district's shortest turnaround.
    """

    turn_at: tuple[str, ...] = ()
    kept: tuple[str, ...] = ()
    spares: tuple[tuple[str, str], ...] = ()
    cancels_freight: bool = False
    turn_s: int | None = None

    def require_fit(self, scenario: Scenario) -> None:
        district = scenario.district
        categories = {train.category for train in district.trains.values()}
        for station in (*self.turn_at, *(station for station, _ in self.spares)):
            district.network.station(station)
        for name in (name for name in self.kept if name not in categories and name not in district.trains):
            raise InputError(
                f'"{name}" is no category and no train{did_you_mean(name, {*categories, *district.trains})}'
            )
        for name in (name for _, name in self.spares if name not in categories):
            raise InputError(f'no train has the category "{name}"{did_you_mean(name, categories)}')
        if self.turn_s is not None and not 0 <= self.turn_s <= LONGEST_S:
            raise InputError(f"the time to turn a set is {self.turn_s} s: expected from 0 to {LONGEST_S:,}")

    def turn_time_s(self, scenario: Scenario) -> int:
        usual = min((c.min_s for c in scenario.district.connections if c.hands_over_set), default=USUAL_TURN_S)
        return usual if self.turn_s is None else self.turn_s

    def may_change(self, situation: Situation, run: Run) -> bool:
        """An extra train has no legs to pay for, so cancelling it would cost nothing."""
        is_kept = run.id in self.kept or run.train.category in self.kept
        is_timetabled = run.id in situation.scenario.district.trains
        return (
            is_timetabled and not (is_kept or run.finished) and (run.train.carries_passengers or self.cancels_freight)
        )


def cancelled_legs(situation: Situation, run: Run, parts: Parts) -> int | None:
    """How many the model counts. None if one that was due in the past is dropped, whose delay would vanish unpaid."""
    ends = [call.index for call in run.stations if call.stop or call.index in (0, run.final_arrival)]
    dropped = [leg for leg in pairwise(ends) if not any(part.has(leg[0]) and part.has(leg[1]) for part in parts)]
    if any(run.planned[last] <= situation.start for _, last in dropped):
        return None
    return sum(run.planned[first + 1] < situation.end for first, _ in dropped)


def is_possible(situation: Situation, run: Run, parts: Parts) -> bool:
    """Nothing that has happened is undone: a train that has left its first station keeps the part that it is on."""
    has_left = run.past > 1 or (run.past == 1 and run.planned[0] != run.train.calls[0].arrival)
    if has_left and not (parts and parts[0].first == 0):
        return False
    return parts == whole(run) or bool(cancelled_legs(situation, run, parts))


def options_of(situation: Situation, allowed: Allowed) -> dict[str, list[Parts]]:
    """For each train that a measure could help with: first to run whole, and next the cut nearest the closure."""
    alone, _ = if_nobody_acts(situation)
    found = {}
    for run in (run for run in situation.runs.values() if allowed.may_change(situation, run)):
        times = alone.times[run.id]
        closed = [event for event in run.events if _meets_closure(situation, event, times, _AFTERMATH_S)]
        if closed or times[FINAL_ARRIVAL] - run.planned[FINAL_ARRIVAL] >= _WORTH_CANCELLING_S:
            options = [whole(run), *_shortened(situation, allowed, run, closed, times), ()]
            if len(possible := [parts for parts in dict.fromkeys(options) if is_possible(situation, run, parts)]) > 1:
                found[run.id] = possible
    return found


def _shortened(
    situation: Situation, allowed: Allowed, run: Run, closed: list[Event], times: Sequence[int]
) -> Iterator[Parts]:
    stops = [call.index for call in run.stations[1:-1] if _can_turn(call, allowed)]
    for since, until in [*zip(closed, closed, strict=True), *zip(closed[:1], closed[-1:], strict=True)]:
        heads = [(Part(run.id, 0, stop),) for stop in reversed(stops) if stop < since.index][:_NEAREST]
        onward = (stop for stop in stops if stop > until.index and run.planned[stop] < situation.end)
        tails = [(Part(run.id, stop, run.final_arrival),) for stop in onward][:_NEAREST]
        if _meets_closure(situation, since, times, 0):
            yield from (head + tail for head, tail in product(heads, tails))
        yield from (*heads, *tails)


def _meets_closure(situation: Situation, event: Event, times: Sequence[int], after_s: int) -> bool:
    periods = (period for track in event.place.tracks for period in situation.closures_of(event, track))
    return any(period.overlaps(times[event.index] - after_s, times[event.index + 1]) for period in periods)


def _can_turn(call: Event, allowed: Allowed) -> bool:
    station = call.place
    is_allowed = (
        isinstance(station, Station) and station.has_switches and station.id in (allowed.turn_at or [station.id])
    )
    return is_allowed and call.stop and not call.ended
