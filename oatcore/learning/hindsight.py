"""OAT's forecasts of a past day, from what earlier days teach, against the guess that each delay stays as it is."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from oatcore.forecast.plan_forecast import forecast_of
from oatcore.learning.lessons import with_days_learned
from oatcore.live.estimates import estimates_of
from oatcore.live.placing import situation_at
from oatcore.live.reports import LoggedDay
from oatcore.model.district import District, Train
from oatcore.model.log import Record
from oatcore.model.plan import Plan
from oatcore.model.situation import Run
from oatcore.planning.reschedule import reschedule
from oatcore.review.seen_day import SeenDay
from oatcore.timetable.achieved_running import has_running_times_from

_STEP_S = 900
_EFFORT = 0.06


class ForecastTest(NamedTuple):
    """`errors` has a row for each quarter of an hour and each train that is then under way."""

    errors: pd.DataFrame
    earlier_days: int


def forecast_test(
    name: str,
    day: LoggedDay,
    days: Sequence[SeenDay],
    on_progress: Callable[[float], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> ForecastTest:
    """Tests the day of that name. Of the `days`, and of what its district has learned, only earlier ones are used."""
    district = _knowing_only_earlier(name, day)
    if earlier := [each for each in days if each.name < name]:
        district = with_days_learned(district, earlier)
    day = LoggedDay(district, day.log)
    seen = [[r for r in records.values() if r.actual is not None] for records in day.records.values()]
    times = [record.actual or 0 for records in seen for record in records]
    moments, rows = range(min(times, default=0) // _STEP_S * _STEP_S, max(times, default=0), _STEP_S), []
    for number, now in enumerate(moments):
        on_progress(number / len(moments))
        if stop and stop.is_set():
            break
        if targets := list(_targets(seen, now)):
            scenario = situation_at(district, reports := day.reports_at(now)).scenario
            told = (*scenario.announcements, *estimates_of(district, reports, {}))
            # Only the arrivals of the trains that are under way are asked for, so the usual horizon will do.
            case = reschedule(replace(scenario.settled(), announcements=told), effort=_EFFORT, stop=stop)
            expected = forecast_of(case.situation, case.result.plan).expected
            for arrival, delay_s in targets:
                run, late_s = case.situation.runs.get(arrival.train), arrival.delay_s or 0
                planned_s = _delay_in_plan(run, expected, arrival) if run else delay_s
                rows.append((now, arrival.train, (arrival.actual or 0) - now, planned_s - late_s, delay_s - late_s))
    errors = pd.DataFrame(rows, columns=["now", "train", "ahead_s", "error_s", "persistence_error_s"])
    return ForecastTest(errors, len(district.learned.learned_days) if district.learned else 0)


def _knowing_only_earlier(name: str, day: LoggedDay) -> District:
    """A district that has learned from that day or later forgets it all, and takes its planned times as the least."""
    district = day.district
    knows_later = district.learned and any(row.day >= name for row in district.learned.learned_days)
    if not (knows_later or has_running_times_from(district, day.log)):
        return district
    return replace(district, trains={key: _as_planned(train) for key, train in district.trains.items()}, learned=None)


def _as_planned(train: Train) -> Train:
    calls = (replace(call, min_run_s=onward.arrival - call.departure) for call, onward in pairwise(train.calls))
    return replace(train, calls=(*calls, train.calls[-1]))


def _targets(seen: list[list[Record]], now: int) -> Iterator[tuple[Record, int]]:
    """For each train that is under way, its last arrival and its delay when it was last seen.

    A source that has no arrivals, as many feeds, gives its departures in their place.
    """
    for records in seen:
        arrivals = [record for record in records if not record.is_departure] or records
        past = [record for record in records if (record.actual or 0) <= now]
        if past and arrivals and (arrivals[-1].actual or 0) > now:
            yield arrivals[-1], past[-1].delay_s or 0


def _delay_in_plan(run: Run, plan: Plan, arrival: Record) -> int:
    """How late the plan has a train at an arrival. If the plan ends short of that, the train keeps its last delay."""
    number = run.train.call_at(arrival.station, arrival.planned) or 0
    due = run.train.calls[number].arrival
    for event in run.stations:
        if event.place.id == arrival.station and run.planned[event.index] == due:
            return plan.stay(event)[arrival.is_departure] - arrival.planned
    return plan.times[run.id][run.final_arrival] - run.planned[run.final_arrival]
