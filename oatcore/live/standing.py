"""Noticing a train that has stopped where it should not, from how its reports change over a few minutes.

A feed may go on forecasting that such a train moves at once, and a position may freeze on a train that runs on. So a
train stands only if it loses about as much time as goes by, and its position, where it has one, stays the same.
Time for which the plan has it wait does not count. Otherwise a train that is held would be held again for standing.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from oatcore.live.reports import Reports, TrainReport, planned_times
from oatcore.model.clock import from_minutes
from oatcore.model.district import District, Train
from oatcore.model.network import Line, Station
from oatcore.model.plan import Plan
from oatcore.model.scenario import Closure, Expected, Scenario
from oatcore.model.situation import Run, Situation, call_number

STANDING = "standing"  # The source of a time that OAT only assumes.

_STAND_S, _STAND_BY_POSITION_S = 330, 600
_BEGINS, _GOES_ON = 0.6, 0.25  # The share of the time going by that a train must lose.
_SAME_PLACE_M = 120
_LONGEST_SILENCE_S = 900
_ASSUMED_S = 600, 1800  # Unless it is learned, a train is taken to stand as long again as it has, within these bounds.
_LEAST_NOTICE_S = 330  # An assumed time stays until it is this near, so that the plan does not waver.
_SLIGHT_WAIT_S = 60
_QUEUE_S = 1800  # How far ahead, in running time, a train that stands holds others up.


class Glimpse(NamedTuple):
    """A train in one message: the number of its next call, its delay there, and its latitude and longitude."""

    time: int
    call: int | None
    delay_s: int | None
    position: tuple[float, float] | None


class Watch(NamedTuple):
    """A train's glimpses of the last few minutes, and since when it has stood, if it does."""

    glimpses: tuple[Glimpse, ...] = ()
    since: int | None = None


def watched(
    watches: Mapping[str, Watch], district: District, reports: Reports, waits: Mapping[str, int] = MappingProxyType({})
) -> dict[str, Watch]:
    """The watches after one more message. A train that it lacks keeps its watch for a while.

    Of a train that `waits` as it is meant to, what was seen before that time is forgotten.
    """
    found = {
        train: watch for train, watch in watches.items() if reports.now - watch.glimpses[-1].time < _LONGEST_SILENCE_S
    }
    for train in reports.trains.keys() & district.trains.keys():
        glimpse = glimpse_of(district.trains[train], reports.trains[train], reports.now)
        if glimpse and reports.now >= district.trains[train].calls[0].departure:
            watch = found.get(train, Watch())
            since = tuple(each for each in watch.glimpses if each.time >= waits.get(train, 0))
            found[train] = _with_glimpse(watch if since == watch.glimpses else Watch(since), glimpse)
        else:
            found.pop(train, None)
    return found


def planned_waits(situation: Situation, plan: Plan, now: int) -> dict[str, int]:
    """For each train that the plan has kept waiting by now, when the last such wait ends.

    Those that stand are left out, and so is a wait that lasts until a standing train ahead has moved.
    """
    stands = {stand.train: stand.until for stand in situation.scenario.standing}
    runs = [run for run in situation.runs.values() if not run.finished and plan.times[run.id][0] <= now]
    stood = [(run, stands[run.train.id]) for run in runs if run.train.id in stands and run.past]
    waits = {}
    for run in (run for run in runs if run.train.id not in stands):
        moves = min((until for other, until in stood if run.past and _is_in_the_way(other, run)), default=math.inf)
        for event in run.events[max(run.past - 1, 0) :]:
            entry, leaves = plan.stay(event)
            soonest = run.planned[event.index + 1] if event.held_until else situation.earliest(event.exit)
            ready = max(entry + event.least_duration(plan.track(event), entry), soonest)
            if ready <= now and ready + _SLIGHT_WAIT_S < leaves < moves:
                waits[run.train.id] = leaves
    return waits


def glimpse_of(train: Train, report: TrainReport, now: int) -> Glimpse | None:
    """What a report says of where a train is. None if it says nothing, or the train is at the end of its run."""
    planned = planned_times(train)
    if not (report.times or report.position):
        return None
    if not report.times:
        return Glimpse(now, None, None, report.position) if now < planned[-2] else None
    index = min((index for index, time in report.times.items() if time > now), default=max(report.times))
    if call_number(index) == len(train.calls) - 1 and report.times[index] <= now:
        return None
    return Glimpse(now, call_number(index), report.times[index] - planned[index], report.position)


def _with_glimpse(watch: Watch, last: Glimpse) -> Watch:
    needed_s = _STAND_BY_POSITION_S if last.delay_s is None else _STAND_S
    earlier = [
        each for each in watch.glimpses if each.time < last.time and (each.delay_s is None) == (last.delay_s is None)
    ]
    first = max((n for n, each in enumerate(earlier) if last.time - each.time >= needed_s), default=None)
    glimpses = (*earlier[first:], last)
    if (
        first is None
        or not is_still(glimpses)
        or not _loses_time(glimpses, _BEGINS if watch.since is None else _GOES_ON)
    ):
        return Watch(glimpses)
    return Watch(glimpses, glimpses[0].time if watch.since is None else watch.since)


def is_still(glimpses: tuple[Glimpse, ...]) -> bool:
    positions = [each.position for each in glimpses if each.position]
    if len(positions) > 1 and glimpses[-1].position:
        return all(_metres(position, positions[-1]) < _SAME_PLACE_M for position in positions)
    return glimpses[-1].call is not None and glimpses[0].call == glimpses[-1].call


def _loses_time(glimpses: tuple[Glimpse, ...], share: float) -> bool:
    """Whether the delay has grown with the clock, and not in one step, as it does when a forecast is put right."""
    if glimpses[-1].delay_s is None:
        return True
    lost = [((two.delay_s or 0) - (one.delay_s or 0), two.time - one.time) for one, two in pairwise(glimpses)]
    rises = sum(lost_s > _GOES_ON * seconds for lost_s, seconds in lost)
    return sum(lost_s for lost_s, _ in lost) >= share * sum(seconds for _, seconds in lost) and rises >= min(
        2, len(lost)
    )


def _metres(one: tuple[float, float], other: tuple[float, float]) -> float:
    return 111_200 * math.hypot(one[0] - other[0], (one[1] - other[1]) * math.cos(math.radians(one[0])))


def stands_in(situation: Situation, watches: Mapping[str, Watch], known: list[Expected]) -> list[Expected]:
    """A forecast for each train that stands. A time that is `known` stays, unless OAT assumed it and it is near."""
    now, times = situation.start, {item.train: item for item in known}
    since = {train: watch.since for train, watch in watches.items() if watch.since is not None}
    runs = [run for run in situation.runs.values() if run.train.id in since and 0 < run.past <= run.final_arrival]
    found, clearing = dict[Run, Expected](), set[str]()
    for run in sorted(runs, key=lambda run: (since[run.train.id], run.id)):
        train, event = run.train.id, run.events[run.past - 1]
        told = times.get(train)
        # A train that still waits behind one that has moved off is about to follow it, and holds nobody up.
        ahead = next((found[other] for other in found if other.id not in clearing and _is_in_the_way(other, run)), None)
        behind = (ahead.behind or ahead.train) if ahead else told.behind if told else None
        if behind and not ahead:
            clearing.add(run.id)
        guess_s = _LEAST_NOTICE_S if behind else _goes_on_s(situation.scenario.district, now - since[train])
        until, source = math.ceil((now + guess_s) / 300) * 300, STANDING
        if told and not told.source and told.until > now:
            until, source = told.until, ""
        elif ahead:
            until = ahead.until
        elif told and not behind and told.until >= now + _LEAST_NOTICE_S:
            until = told.until
        found[run] = Expected(train, event.place.id, until, run.visit(event), source, since[train], behind)
    return list(found.values())


def _goes_on_s(district: District, stood_s: int) -> int:
    learned_s = district.learned.goes_on_standing_s(stood_s) if district.learned else None
    return max(min(stood_s, _ASSUMED_S[1]) if learned_s is None else learned_s, _ASSUMED_S[0])


def _is_in_the_way(stood: Run, run: Run) -> bool:
    """Whether a train that stands is a short way ahead of another, on whichever track and whichever way it faces."""
    place, here = stood.events[stood.past - 1].place, run.past - 1
    return any(e.place is place and run.planned[e.index] - run.planned[here] < _QUEUE_S for e in run.events[here:])


def closing(situation: Situation, stand: Expected, minutes: float | None = None) -> list[Closure]:
    """Closures of the track that a train stands on, from the switches behind it to those ahead, until it moves."""
    run = next(run for run in situation.runs.values() if run.train.id == stand.train and run.past and not run.finished)
    here = run.events[run.past - 1]
    until = stand.until if minutes is None else situation.start + from_minutes(minutes)
    events = [here]
    for way in (run.events[here.index + 1 :], run.events[: here.index][::-1]):
        for event in way if isinstance(here.place, Line) or not here.place.has_switches else ():
            if isinstance(event.place, Station) and event.place.has_switches:
                break
            events.append(event)
    track = here.usual_track
    return [Closure(e.place.id, situation.start, until, (track,)) for e in events if track in e.place.tracks]


def with_time_set(scenario: Scenario, stand: Expected, until: int) -> Scenario:
    """The scenario with the planner's own time for a train that stands, in place of the assumed one."""
    times = {item: replace(item, until=until) for item in scenario.standing if item.behind == stand.train}
    times[stand] = replace(stand, until=until, source="")
    return replace(scenario, forecasts=tuple(times.get(item, item) for item in scenario.forecasts))
