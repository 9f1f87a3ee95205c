"""The revised timetable beside the planned one."""

from collections.abc import Iterable, Iterator
from typing import Any

from oatcore.model.district import Call, Train
from oatcore.model.situation import Run, call_number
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
    for train in {run.train.id: run.train for run in situation.runs.values() if run.id in report.trains}.values():
        calls[train.id] += _passed_by(report, train)
    rows = [row for train in sorted(calls, key=by_number) for row in sorted(calls[train], key=_planned_arrival)]
    return Table(_COLUMNS, sorted(rows, key=_planned_arrival) if report.selection.station else rows)


def _planned_arrival(row: list[Any]) -> int:
    return int(row[_PLANNED_ARRIVAL])


def _calls(report: Report, run: Run) -> Iterator[list[Any]]:
    plan, timetabled = report.plan, _timetabled(report, run.train)
    usual = {now: timetabled.calls[was] for was, now in timetabled.numbers_in(run.train).items()}
    for event, line in zip(run.stations, [*run.lines, None], strict=True):
        if report.selection.station not in (None, event.place.id):
            continue
        row: list[Any] = [run.train.id, run.train.operator, event.place.name, "yes" if event.stop else None]
        for index in (event.index, event.index + 1):
            planned, revised = run.planned[index], plan.times[run.id][index]
            row += [planned, revised, revised - planned or None]
        row += [event.planned_track, plan.track(event), line and line.planned_track, line and plan.track(line)]
        ways = [event, line] if line else [event]
        was = usual.get(call_number(run.first + event.index))
        remarks = {
            "Past": event.ended,
            "Diverted": not was,
            "Stop skipped": was and was.stop and not event.stop,
            "Extra stop": event.stop and not (was and was.stop),
            "Other track": any(plan.track(way) != way.planned_track for way in ways),
            "Pinned": any(way.pinned for way in ways),
            "Runs on beyond the horizon": run.runs_on and not line,
        }
        yield [*row, ". ".join(remark for remark, holds in remarks.items() if holds)]


def _timetabled(report: Report, train: Train) -> Train:
    """The train as the timetable has it. An extra train has no calls but its own."""
    return report.scenario.district.trains.get(train.id, train)


def _passed_by(report: Report, train: Train) -> Iterator[list[Any]]:
    timetabled = _timetabled(report, train)
    made = timetabled.numbers_in(train)
    return _not_made(
        report, train, (c for n, c in enumerate(timetabled.calls) if n not in made), "Not passed: diverted"
    )


def _cancelled(report: Report, train: str) -> Iterator[list[Any]]:
    for lost in (lost for lost in report.situation.cancellations if lost.train.id == train):
        yield from _not_made(report, lost.train, lost.calls, "Cancelled")


def _not_made(report: Report, train: Train, calls: Iterable[Call], remark: str) -> Iterator[list[Any]]:
    for call in (call for call in calls if report.selection.station in (None, call.station)):
        yield [
            *(train.id, train.operator, report.situation.network.station(call.station).name),
            *("yes" if call.stop else None, call.arrival, None, None, call.departure, None, None),
            *(call.track, None, call.line_track, None, remark),
        ]
