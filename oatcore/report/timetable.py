"""The revised timetable beside the planned one."""

from collections.abc import Iterator
from typing import Any

from oatcore.model.situation import Run
from oatcore.model.wording import by_number
from oatcore.report.content import Report
from oatcore.report.tables import TIME, Column, Table, minutes_column

_COLUMNS = [
    *(Column("Train"), Column("Operator"), Column("Station"), Column("Stop")),
    *(Column("Planned arrival", TIME), Column("Arrival", TIME), minutes_column("Late in")),
    *(Column("Planned departure", TIME), Column("Departure", TIME), minutes_column("Late out")),
    *(Column("Planned track"), Column("Track"), Column("Planned line track"), Column("Line track"), Column("Remark")),
]
_PLANNED_ARRIVAL = 4


def revised_timetable(report: Report) -> Table:
    """The calls, cancelled ones included: train by train, or for one station in order of time."""
    situation = report.situation
    calls = {train: list(_cancelled(report, train)) for train in map(situation.number, report.trains)}
    for run in situation.runs.values():
        if run.id in report.trains:
            calls[run.train.id] += _calls(report, run)
    rows = [row for train in sorted(calls, key=by_number) for row in sorted(calls[train], key=_planned_arrival)]
    return Table(_COLUMNS, sorted(rows, key=_planned_arrival) if report.selection.station else rows)


def _planned_arrival(row: list[Any]) -> int:
    return int(row[_PLANNED_ARRIVAL])


def _calls(report: Report, run: Run) -> Iterator[list[Any]]:
    plan = report.plan
    for event, line in zip(run.stations, [*run.lines, None], strict=True):
        if report.selection.station not in (None, event.place.id):
            continue
        row: list[Any] = [run.train.id, run.train.operator, event.place.name, "yes" if event.stop else None]
        for index in (event.index, event.index + 1):
            planned, revised = run.planned[index], plan.times[run.id][index]
            row += [planned, revised, revised - planned or None]
        row += [event.planned_track, plan.track(event), line and line.planned_track, line and plan.track(line)]
        ways = [event, line] if line else [event]
        remarks = {
            "Past": event.ended,
            "Other track": any(plan.track(way) != way.planned_track for way in ways),
            "Pinned": any(way.pinned for way in ways),
            "Runs on beyond the horizon": run.runs_on and not line,
        }
        yield [*row, ". ".join(remark for remark, holds in remarks.items() if holds)]


def _cancelled(report: Report, train: str) -> Iterator[list[Any]]:
    situation, known = report.situation, report.scenario.district.trains.get(train)
    for call in (call for lost in situation.cancellations if lost.train.id == train for call in lost.calls):
        if report.selection.station in (None, call.station):
            yield [
                *(train, known and known.operator, situation.network.station(call.station).name),
                *("yes" if call.stop else None, call.arrival, None, None, call.departure, None, None),
                *(call.track, None, call.line_track, None, "Cancelled"),
            ]
