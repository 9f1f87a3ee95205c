"""A plan's forecast: each train on its own expected times, but behind the trains that the plan has it wait for."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oatcore.forecast.points import Points, Usual, points_of
from oatcore.forecast.rules import DELAY, LEAST_MARGIN_S, MARGIN, Forest
from oatcore.forecast.signs import Anchor, Floats, questions_at
from oatcore.model.announcements import Estimate
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import District
from oatcore.model.learned import Learned
from oatcore.model.plan import Plan
from oatcore.model.situation import Run, Situation, arrival_index
from oatcore.runtime.jobs import keep_latest
from oatcore.timing.earliest import earliest_plan, holds_of
from oatcore.timing.waits import TrainTimes, Wait, WaitKind, waits_of

RANGE_SHARE = 0.8

_FOR_A_SET = WaitKind.TURNAROUND, WaitKind.LAYOVER
_HELD_UP_S = 60
_MADE_UP_S = 30  # If a train is to make up more than this by its second stop, the word on its next one is wrong.


class Forecast(NamedTuple):
    """The `expected` times, and by run the margin on either side of each that holds RANGE_SHARE of the actual ones.

    There are no margins for a district that has learned nothing.
    """

    expected: Plan
    margins_s: Mapping[str, tuple[int, ...]]


def forecast_of(situation: Situation, plan: Plan) -> Forecast:
    """With nothing learned and no word from a feed, it is the plan itself."""
    scenario, learned = situation.scenario, situation.scenario.district.learned
    estimates = {item.train: item for item in scenario.estimates}
    if not (learned and learned.usual_times):
        return Forecast(_with_delays_kept(situation, plan, estimates) if estimates else plan, {})
    # The plan keeps to a feed's forecasts. For the learned rules they are only signs, which may well be wrong.
    binding = tuple(f for f in scenario.forecasts if not (f.source and f.since is None and f.train in estimates))
    if binding != scenario.forecasts:
        situation = build_situation(replace(scenario, forecasts=binding))
    return _from_learned(situation, plan, estimates)


def _usual_runs(situation: Situation) -> list[Run]:
    """An extra train, one with other stops or another route, and a later part of a cut one are like no earlier run."""
    trains = situation.scenario.district.trains
    return [run for run in situation.runs.values() if run.train == trains.get(run.id)]


def _with_delays_kept(situation: Situation, plan: Plan, estimates: Mapping[str, Estimate]) -> Plan:
    """Each train keeps the delay that the feed gives it. Unless something is closed, the feed knows best of its set."""
    runs = (run for run in _usual_runs(situation) if run.id in estimates)
    kept = {run.id: [due + round(estimates[run.id].delay_s) for due in run.planned] for run in runs}
    waits = waits_of(situation, plan)
    if situation.closures:
        kept = {train: list(map(max, times, plan.times[train])) for train, times in kept.items()}
    else:
        waits = [wait for wait in waits if wait.kind not in _FOR_A_SET or wait.after[0] not in kept]
    return earliest_plan(situation, plan, waits, {**plan.times, **kept}) or plan


@keep_latest(4, key=lambda district: (id(district.trains), id(district.learned)))
def _prepared(district: District) -> tuple[District, Points, Forest]:
    """The cache holds the district too, so that no id is reused."""
    assert district.learned
    points = Points(points_of(district.trains.values()), Usual(district.learned.usual_times))
    return district, points, Forest(district.learned.forecast_rules)


def anchor_of(points: Points, estimate: Estimate, number: int) -> Anchor:
    """The anchor for an estimate, which is for the train's call with this number."""
    place = points.at_or_before(estimate.train, arrival_index(number) + 1)
    return Anchor(place, estimate.delay_s, estimate.slip_s, estimate.long_slip_s, estimate.is_still)


def _from_learned(situation: Situation, plan: Plan, estimates: Mapping[str, Estimate]) -> Forecast:
    district, points, forest = _prepared(situation.scenario.district)
    assert district.learned
    if not (runs := [run for run in _usual_runs(situation) if run.id in points.spans]):
        return Forecast(plan, {})
    delays, margins, anchors = np.full(len(points.planned), np.nan), np.zeros(len(points.planned)), []
    for run in runs:
        past_s = np.subtract(run.earliest, run.planned)[: run.past]
        if run.past and run.id in situation.scenario.past:
            delays[points.spans[run.id]] = _at_points(points, run, past_s, beyond=np.nan)
        if told := estimates.get(run.id):
            anchors.append(anchor_of(points, told, run.train.number_of(told.station, told.visit)))
        elif not run.finished:
            anchors.append(Anchor(points.at_or_before(run.id, run.first + run.past - 1), past_s[-1] if run.past else 0))
    asked = questions_at(points, situation.start, delays, anchors)
    delays[[anchor.place for anchor in anchors]] = [anchor.delay_s for anchor in anchors]
    delays[asked.places] = asked.plain_s + forest.seconds(DELAY, asked.signs)
    for place in (anchor.place for anchor in anchors if anchor.place + 1 in asked.places):
        delays[place] = min(delays[place], delays[place + 1] + _MADE_UP_S)
    margins[asked.places] = forest.seconds(MARGIN, asked.signs)

    # A plan's holds are orders that may never be given, unless a closure leaves no choice.
    runs, holds = [run for run in runs if not run.finished], holds_of(situation, plan) if situation.closures else {}
    own = {run.id: np.add(run.planned, _at_times(points, run, delays)) for run in runs}
    alone = {**plan.times, **{train: times.tolist() for train, times in own.items()}}
    waits = list(_with_usual_turns(situation, waits_of(situation, plan), district.learned, alone))

    def behind_the_others() -> Plan:
        times = {train: np.maximum(own[train], holds.get(train, 0)).astype(int).tolist() for train in own}
        return earliest_plan(situation, plan, waits, {**plan.times, **times}) or plan

    # A train that is held up goes on as late trains usually do, and not as fast as it may.
    held, lifted = behind_the_others(), False
    for run in runs:
        drifted = np.add(run.planned, _at_times(points, run, points.drift_s))
        is_held = (held.times[run.id] > own[run.id] + _HELD_UP_S) & (np.arange(len(drifted)) >= run.past)
        carried = drifted + np.maximum.accumulate(np.where(is_held, held.times[run.id] - drifted, -np.inf))
        lifted |= bool((carried > np.add(held.times[run.id], 1)).any())
        own[run.id] = np.maximum(own[run.id], carried)
    spreads = {run.id: _at_times(points, run, margins).clip(LEAST_MARGIN_S).astype(int).tolist() for run in runs}
    return Forecast(
        behind_the_others() if lifted else held,
        {run.id: (*[0] * run.past, *spreads[run.id][run.past :]) for run in runs},
    )


def _at_points(points: Points, run: Run, values: Floats, beyond: float) -> Floats:
    """Values that are by a run's first times, at its train's points."""
    moments = points.moment[points.spans[run.id]] - run.first
    found: Floats = np.interp(moments, np.arange(len(values)), values, beyond, beyond)
    return found


def _at_times(points: Points, run: Run, values: Floats) -> Floats:
    """Values that are by point, at each time of a run. Between two points they change evenly."""
    known = [place for place in points.spans[run.id] if not np.isnan(values[place])]
    along = np.add(run.planned, (run.first + np.arange(len(run.planned))) / 1000)
    found: Floats = np.interp(along, points.planned[known] + points.moment[known] / 1000, values[known])
    return found


def _with_usual_turns(situation: Situation, waits: list[Wait], learned: Learned, own: TrainTimes) -> Iterator[Wait]:
    """A train waits for its set as trains there usually do, which may be not at all if that is very late."""
    turns = {row.station: row for row in learned.usual_turns}
    for wait in waits:
        train, index = wait.after
        usual = turns.get(str(situation.runs[train].station_at(index).place.id))
        if wait.kind not in _FOR_A_SET or not usual:
            yield wait
            continue
        turning = wait._replace(gap=max(0, usual.usual_s)) if wait.kind is WaitKind.TURNAROUND else wait
        if turning.over_at(own) - own[train][index] <= usual.waits_up_to_s:
            yield turning
