"""A log of planned and actual times, as a file."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.district.days import OneDay, SeveralDaysError, rows_of_each_day, rows_of_one_day
from oatcore.formats.district.finding import FoundTables, Tables, find_tables
from oatcore.formats.district.log_table import is_log, read_log, records_of
from oatcore.formats.files.archive import Archive, archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.logs.columns import COLUMNS_FILE
from oatcore.formats.logs.picking import WHOLE, Part, picked_log
from oatcore.formats.other_days import district_on
from oatcore.formats.source import read_source
from oatcore.formats.tables.csv_text import csv_text
from oatcore.formats.tables.names import Names, station_names
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.live.reports import LoggedDay
from oatcore.live.unused import Unused, notes_on
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.log import Log
from oatcore.timetable.complete import complete
from oatcore.timetable.dynamics import with_proposed_dynamics


def load_day(source: Path | Archive | FoundTables, district: District | None, wanted: date | None) -> LoggedDay:
    """A log with its district, which is made from the log itself if there is no other."""
    if not isinstance(source, FoundTables):
        given = district
        source = picked_log(source, Part(day=wanted), (lambda _: given) if given else None) or source
    district = district or with_proposed_dynamics(complete(read_source(source, wanted).sketch).district)[0]
    day = LoggedDay(district, load_log(source, district, wanted))
    day.require_fit()
    return day


def load_days(files: Path | Archive, district: District | None, part: Part = WHOLE) -> list[LoggedDay]:
    """Each day that a log holds, or the `part`'s day if all are too many.

    Without a district, each gets one that is made from its own rows.
    """
    each_days = partial(_district_of_day, district) if district else None
    try:
        picked = picked_log(files, replace(part, day=None), each_days)
    except SeveralDaysError:
        if not part.day:
            raise
        picked = picked_log(files, part, each_days)
    if part.lines and not picked:
        raise InputError("it names no lines to pick from")
    source = picked or files
    if district:
        return [logged_day(district, log) for log in load_logs(source, district)]
    try:
        return [load_day(source, None, None)]
    except SeveralDaysError as error:
        if not error.days:
            raise
        first = load_day(source, None, min(error.days)).district
    # Making a district reads the whole table, so each day's is made from a table of that day alone.
    names = [("id", "name"), *((key, station.name) for key, station in first.network.stations.items())]
    stations = Upload("stations.csv", csv_text(names).encode())
    logs = load_logs(source, first)
    return [LoggedDay(load_day(archive_of(_as_table(log), stations), None, None).district, log) for log in logs]


def logged_day(district: District, log: Log) -> LoggedDay:
    """A log on the timetable of its own day, where the district knows that."""
    return LoggedDay(_district_of_day(district, log.day), log)


def _district_of_day(district: District, day: date | None) -> District:
    with suppress(InputError):
        if day and district.feed and district.feed.has_other_days:
            return district_on(district, day)
    return district


def _as_table(log: Log) -> Upload:
    rows: list[tuple[str, ...]] = [("date", "train", "station", "event", "planned", "actual", "track")]
    for r in log.records:
        times = ("" if time is None else clock(time, full=True) for time in (r.planned, r.actual))
        rows.append((str(log.day), r.train, r.station, "departure" if r.is_departure else "arrival", *times, r.track))
    return Upload(f"{log.day}.csv", csv_text(rows).encode())


def load_log(source: Tables, district: District, wanted: date | None = None) -> Log:
    """Stations and trains get the district's ids. Those that it lacks stay as they are written."""
    return _logs(source, district, lambda rows, mistakes, notes: [rows_of_one_day(rows, wanted, mistakes, notes)])[0]


def load_logs(source: Tables, district: District) -> list[Log]:
    """A log for each day that the source holds."""
    return _logs(source, district, rows_of_each_day)


def _logs(
    source: Tables, district: District, split: Callable[[list[Row], Mistakes, list[str]], list[OneDay]]
) -> list[Log]:
    mistakes, notes, unused_rows = Mistakes(), list[str](), list[Unused]()
    found = find_tables(source, mistakes)
    mistakes.raise_any()
    notes += found.notes if isinstance(source, FoundTables) else []
    sheets = filter(is_log, found.tables["timetable"])
    rows = [row for sheet in sheets for row in read_log(sheet, mistakes, notes, unused_rows)]
    stations = station_names(district)
    trains, logs = Names("train", {train: train for train in district.trains}), []
    for day in split(rows, mistakes, notes):
        unused = list(unused_rows)
        records = records_of(day.rows, stations.id_or_text, mistakes, unused)
        if known := tuple(record._replace(train=trains.id_or_text(record.train)) for record in records):
            logs.append(Log(known, day.day, (*dict.fromkeys(notes), *notes_on(unused)), tuple(unused)))
    mistakes.raise_any()
    if not logs:
        raise InputError(
            f"{found.label}: is no log. Expected the columns train and station, and a planned and an actual time: "
            "arrival and actual_arrival, departure and actual_departure, or event, planned and actual. "
            f"If its columns have other names, say which is which in a file {COLUMNS_FILE} beside it"
        )
    return logs
