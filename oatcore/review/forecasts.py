"""OAT's plans as forecasts of a logged day, against the guess that each delay stays as it is."""

import threading
from collections.abc import Callable, Iterator

import pandas as pd

from oatcore.live.placing import situation_at
from oatcore.live.reports import LoggedDay
from oatcore.model.log import Record
from oatcore.model.plan import Plan
from oatcore.model.situation import Run
from oatcore.planning.reschedule import reschedule

_STEP_S = 900


def forecasts_of(
    day: LoggedDay, on_progress: Callable[[float], None] = lambda _: None, stop: threading.Event | None = None
) -> pd.DataFrame:
    """A row for each quarter of an hour and each train that is between its first actual time and its last arrival."""
    seen = [[r for r in records.values() if r.actual is not None] for records in day.records.values()]
    times = [record.actual or 0 for records in seen for record in records]
    moments, rows = range(min(times, default=0) // _STEP_S * _STEP_S, max(times, default=0), _STEP_S), []
    for number, now in enumerate(moments):
        on_progress(number / len(moments))
        if stop and stop.is_set():
            break
        if targets := list(_targets(seen, now)):
            # Only the arrivals of the trains that are under way are asked for, so the usual horizon will do.
            case = reschedule(situation_at(day.district, day.reports_at(now)).scenario.settled(), stop=stop)
            situation, plan = case.situation, case.result.plan
            for arrival, delay_s in targets:
                run, late_s = situation.runs.get(arrival.train), arrival.delay_s or 0
                planned_s = _delay_in_plan(run, plan, arrival) if run else delay_s
                rows.append((now, arrival.train, (arrival.actual or 0) - now, planned_s - late_s, delay_s - late_s))
    return pd.DataFrame(rows, columns=["now", "train", "ahead_s", "error_s", "persistence_error_s"])


def _targets(seen: list[list[Record]], now: int) -> Iterator[tuple[Record, int]]:
    """For each train that is under way, its last arrival and its delay when it was last seen."""
    for records in seen:
        arrivals = [record for record in records if not record.is_departure]
        past = [record for record in records if (record.actual or 0) <= now]
        if past and arrivals and (arrivals[-1].actual or 0) > now:
            yield arrivals[-1], past[-1].delay_s or 0


def _delay_in_plan(run: Run, plan: Plan, arrival: Record) -> int:
    """How late the plan has a train at an arrival. If the plan ends short of that, the train keeps its last delay."""
    number = run.train.call_at(arrival.station, arrival.planned) or 0
    due = run.train.calls[number].arrival
    for event in run.stations:
        if event.place.id == arrival.station and run.planned[event.index] == due:
            return plan.entry(event) - arrival.planned
    return plan.times[run.id][run.final_arrival] - run.planned[run.final_arrival]
