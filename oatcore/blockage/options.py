"""What the planner allows, and the ways in which each train can then be cut short."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from oatcore.analysis.conflicts import if_nobody_acts
from oatcore.blockage.service import Part, Parts, whole
from oatcore.errors import InputError
from oatcore.model.measures import Remedy
from oatcore.model.scenario import Allowed, Scenario
from oatcore.model.situation import FINAL_ARRIVAL, Event, Run, Situation

_SHORT_TURN_S = 360  # Where neither the planner nor any turnaround of the district says how long it takes.
_AFTERMATH_S = 3600  # Trains that come so long after the opening may be thinned out too, while the queue clears.
_WORTH_CANCELLING_S = 1200  # A train that meets no closure is left alone unless it is this late.
_NEAREST = 2  # Stations on each side of a closure at which a train may turn.


def turn_time_s(scenario: Scenario) -> int:
    usual = min((c.min_s for c in scenario.district.connections if c.hands_over_set), default=_SHORT_TURN_S)
    return usual if scenario.allowed.turn_s is None else scenario.allowed.turn_s


def is_kept(scenario: Scenario, run: Run) -> bool:
    return run.train.id in scenario.allowed.keep or run.train.category in scenario.allowed.keep


def require_turning_stations(scenario: Scenario) -> None:
    """Raises InputError for each station that the planner has named for turning, and at which no train can turn."""
    trains, mistakes = scenario.district.trains.values(), []
    stops = {call.station for train in trains for call in train.calls[1:-1] if call.stop}
    for station in map(scenario.district.network.station, scenario.allowed.turn_at):
        if station.id not in stops:
            mistakes.append(f"No train can turn at {station.name}, since none stops there on its way.")
    if mistakes:
        raise InputError(*mistakes)


def may_change(situation: Situation, run: Run) -> bool:
    """Whether a measure may shorten the run. That of an extra train may not, since its legs have no price."""
    is_free = not (is_kept(situation.scenario, run) or run.finished)
    is_timetabled = run.id in situation.scenario.district.trains and run.id not in situation.in_parts
    return is_timetabled and is_free and (run.train.carries_passengers or situation.scenario.allowed.cancel_freight)


def legs_left_out(situation: Situation, run: Run, parts: Parts) -> int | None:
    """How many legs the parts leave out. None if one of them is overdue, since its delay would then vanish unpaid."""
    ends = [call.index for call in run.leg_ends]
    dropped = [leg for leg in pairwise(ends) if not any(part.has(leg[0]) and part.has(leg[1]) for part in parts)]
    if any(run.planned[last] <= situation.start for _, last in dropped):
        return None
    return sum(run.planned[first + 1] < situation.end for first, _ in dropped)


def is_possible(situation: Situation, run: Run, parts: Parts) -> bool:
    """Whether the parts undo nothing that has happened, and can be written as measures."""
    if not parts and Remedy.CANCEL in situation.scenario.allowed.forbid:
        return False
    has_left = run.past > 1 or (run.past == 1 and run.planned[0] != run.train.calls[0].arrival)
    if has_left and not (parts and parts[0].first == 0):
        return False
    was_seen = run.past and (run.id in situation.scenario.past or run.earliest[0] != run.planned[0])
    if was_seen and parts and parts[0].first:
        return False
    if len(parts) > 1 and run.train.calls_twice:
        return False  # A cut names its stations, and cannot tell two calls at one apart.
    return parts == whole(run) or bool(legs_left_out(situation, run, parts))


def options_of(situation: Situation) -> dict[str, list[Parts]]:
    """What each train that a measure could help may run: first all of it, and next the cut nearest the closure."""
    alone, _ = if_nobody_acts(situation)
    found = {}
    for run in (run for run in situation.runs.values() if may_change(situation, run)):
        times = alone.times[run.id]
        closed = [event for event in run.events if meets_closure(situation, event, times, _AFTERMATH_S)]
        if closed or times[FINAL_ARRIVAL] - run.planned[FINAL_ARRIVAL] >= _WORTH_CANCELLING_S:
            options = [whole(run), *_shortened(situation, run, closed, times), ()]
            if len(possible := [parts for parts in dict.fromkeys(options) if is_possible(situation, run, parts)]) > 1:
                found[run.id] = possible
    return found


def _shortened(situation: Situation, run: Run, closed: list[Event], times: Sequence[int]) -> Iterator[Parts]:
    stops = [call for call in run.stations[1:-1] if _can_turn(call, situation.scenario.allowed)]
    for since, until in [*zip(closed, closed, strict=True), *zip(closed[:1], closed[-1:], strict=True)]:
        before = [stop for stop in reversed(stops) if stop.index < since.index]
        after = [stop for stop in stops if stop.index > until.index and run.planned[stop.index] < situation.end]
        heads = [(Part(run.id, 0, stop.index),) for stop in _nearest(before)]
        tails = [(Part(run.id, stop.index, run.final_arrival),) for stop in _nearest(after)]
        if meets_closure(situation, since, times, 0):
            yield from (head + tail for head, tail in product(heads, tails))
        yield from (*heads, *tails)


def _nearest(stops: list[Event]) -> list[Event]:
    """The first stops, and the first that have switches, where a turn needs no running against the traffic."""
    return list(dict.fromkeys([*stops[:_NEAREST], *[stop for stop in stops if stop.place.has_switches][:_NEAREST]]))


def meets_closure(situation: Situation, event: Event, times: Sequence[int], after_s: int) -> bool:
    periods = (period for track in event.place.tracks for period in situation.closures_of(event, track))
    return any(period.overlaps(times[event.index] - after_s, times[event.index + 1]) for period in periods)


def _can_turn(call: Event, allowed: Allowed) -> bool:
    is_allowed = not allowed.turn_at or call.place.id in allowed.turn_at
    return Remedy.TURN not in allowed.forbid and is_allowed and call.stop and not call.ended
