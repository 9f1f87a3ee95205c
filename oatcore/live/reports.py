"""What a log or a live feed says of the trains at one moment."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from oatcore.errors import Caution, InputError
from oatcore.live.unused import Unused, counts_of, notes_on
from oatcore.model.district import Connection, District, Train
from oatcore.model.log import Log, Record
from oatcore.model.scenario import ExtraTrain
from oatcore.model.situation import arrival_index, call_number, is_departure, station_index

_COMPLETE_SHARE, _SURELY_REPORTED_S = 0.8, 1800
_LONGEST_QUEUE = 3  # So many trains may truly be waiting just short of one place.
_ANOTHER_RUN_S = 6 * 3600  # A planned time that is further off than this is not of the same run.


@dataclass
class TrainReport:
    """What is reported of one train. A time after now is a forecast, and one that is `awaited` has yet to be reported.

    `times` and `awaited` are by the index of a time, `tracks` by that of a stay, and `cancelled` by call.
    """

    times: dict[int, int] = field(default_factory=dict)
    awaited: set[int] = field(default_factory=set)
    tracks: dict[int, str] = field(default_factory=dict)
    cancelled: set[int] = field(default_factory=set)
    carried_on: set[int] = field(default_factory=set)  # The times that only repeat an earlier delay.
    position: tuple[float, float] | None = None  # Latitude and longitude.
    listed: set[int] | None = None  # The calls that it says are made. None if it does not say that the train runs.
    assigned: dict[int, str] = field(default_factory=dict)  # The stop_id of another platform, by call.
    vehicle: str = ""
    start: int | None = None  # The start_time by which a feed knows a run that keeps no exact times.

    def within(self, first: int, last: int) -> "TrainReport":
        """What it says of the times from one index to another, as for one part of a train that is cut."""
        times = {index: time for index, time in self.times.items() if first <= index <= last}
        return replace(self, times=times, awaited={index for index in self.awaited if first <= index <= last})

    def course(self, train: Train, known: Sequence[int] = (), now: float = math.inf) -> list[int]:
        """All of the train's times. Between reports its delay changes evenly, and after the last it makes up time.

        A report says nothing of the times before it. Those that are `known` stay, and the others are as late as it is,
        unless that would keep the train from a stop that it should have left by `now`, and that is no longer reported.
        """
        planned, told = planned_times(train), sorted(self.times)
        first = told[0] if told else len(known)
        times = [*known[:first], *planned[len(known[:first]) :]]
        if told:
            along = np.array(planned) + np.arange(len(planned)) / 1000
            delays = np.interp(along, along[told], [self.times[index] - planned[index] for index in told])
            stops = (
                arrival_index(number) + 1 for number, call in enumerate(train.calls[: call_number(first)]) if call.stop
            )
            left = max((index for index in stops if planned[index] <= now), default=-1)
            for index in range(len(known[:first]), told[-1] + 1):
                times[index] = max(0, planned[index] + round(delays[index]))
            if left >= len(known) and times[left] > now:
                late_s = known[-1] - planned[len(known) - 1] if known else 0
                times[len(known) : left + 1] = (int(min(time + late_s, now)) for time in planned[len(known) : left + 1])
            for index in range(told[-1] - 1, -1, -1):
                times[index] = min(times[index], times[index + 1])
        least = [seconds or 0 for call in train.calls for seconds in (call.min_dwell_s, call.min_run_s)]
        for index in range(max(1, told[-1] + 1 if told else first), len(times)):
            times[index] = max(times[index], times[index - 1] + least[index - 1])
        return times


@dataclass(frozen=True)
class Reports:
    """What is reported of each train at the time `now`. A train that is not among them keeps to what was known.

    `unused` counts what was not used, by reason. If the source `has_all_trips`, an extra train that it lacks is
    withdrawn. `handovers` are the timetable's, which the trains' vehicles may confirm or refute.
    """

    now: int
    trains: Mapping[str, TrainReport]
    notes: tuple[str, ...] = ()
    extra_trains: tuple[ExtraTrain, ...] = ()
    unused: Counter[str] = field(default_factory=Counter)
    day: date | None = None
    has_all_trips: bool = False
    handovers: tuple[Connection, ...] = ()

    def warning_of(self, *troubles: str) -> "Reports":
        return replace(self, notes=(*map(Caution, filter(None, troubles)), *self.notes))


def planned_times(train: Train) -> list[int]:
    return [time for call in train.calls for time in (call.arrival, call.departure)]


class LoggedDay:
    """A log laid over a district. `records` has, for each train, those that fit, by the index of their time."""

    def __init__(self, district: District, log: Log) -> None:
        self.district, self.log = district, log
        self.records: dict[str, dict[int, Record]] = defaultdict(dict)
        self._strays: list[Record] = []
        for record in log.records:
            train = district.trains.get(record.train)
            number = train.call_at(record.station, record.planned) if train else None
            if train and number is not None and abs(train.calls[number].arrival - record.planned) < _ANOTHER_RUN_S:
                self.records[train.id][arrival_index(number) + record.is_departure] = record
            else:
                self._strays.append(record)
        self.records = dict(self.records)
        self._watched = {(record.station, record.is_departure) for record in log.records}

    def require_fit(self) -> None:
        if not self.records:
            first = self.log.records[0]
            raise InputError(
                f"no row of the log fits a call of the district's timetable. Its first is for train {first.train} "
                f"at {first.station}"
            )

    def reports_at(self, now: int) -> Reports:
        """What the log knew at a time: no later actual time, and no cancellation of a call that was not yet due."""
        reports = {train: self._report(train, now) for train in self.records}
        if self._is_complete(reports, now):
            for train in self.district.trains.values():
                reports.setdefault(train.id, TrainReport()).awaited |= self._watched_times(train)
        for key, report in reports.items():
            self._cancel(self.district.trains[key], report, now)
        unwatched = self._seldom_reported(reports, now)
        for key, report in reports.items():
            report.awaited = {index for index in report.awaited if self._point(key, index) not in unwatched}
        strays = list(self._recent_strays(now))
        notes = (*self.log.notes, *notes_on(strays))
        return Reports(now, reports, notes, unused=counts_of((*self.log.unused, *strays)))

    def whole_report(self, train: str) -> TrainReport:
        return self._report(train, math.inf)

    def _report(self, train: str, now: float) -> TrainReport:
        records = self.records[train]
        seen = {
            index: record for index, record in records.items() if record.actual is not None and record.actual <= now
        }
        return TrainReport(
            {index: record.actual or 0 for index, record in seen.items()},
            set(records),
            {station_index(index): record.track for index, record in seen.items() if record.track},
        )

    def _watched_times(self, train: Train) -> set[int]:
        return {
            arrival_index(number) + leaving
            for number, call in enumerate(train.calls)
            for leaving in (False, True)
            if call.stop and (call.station, leaving) in self._watched
        }

    def _point(self, train: str, index: int) -> tuple[str, bool]:
        return self.district.trains[train].calls[call_number(index)].station, is_departure(index)

    def _seldom_reported(self, reports: Mapping[str, TrainReport], now: int) -> set[tuple[str, bool]]:
        """The arrivals and departures, by station, that most trains have gone by without a report."""
        told, missed = Counter[tuple[str, bool]](), Counter[tuple[str, bool]]()
        for train, report in reports.items():
            last = max(report.times, default=-1)
            gone_by = [index for index in report.awaited if index < last]
            if report.times and report.times[last] < now - _SURELY_REPORTED_S:
                gone_by += sorted(index for index in report.awaited if index > last)[:2]
            told.update(self._point(train, index) for index in report.times)
            missed.update(self._point(train, index) for index in gone_by if index not in report.times)
        return {point for point, count in missed.items() if count > max(_LONGEST_QUEUE, told[point])}

    def _is_complete(self, reports: Mapping[str, TrainReport], now: int) -> bool:
        """A log may list only what has happened. If it has had nearly every train, one that it lacks has not come."""
        trains = self.district.trains.values()
        due = [t.id for t in trains if t.calls[-1].arrival < now - _SURELY_REPORTED_S and self._watched_times(t)]
        return sum(train in reports and bool(reports[train].times) for train in due) > _COMPLETE_SHARE * len(due)

    def _cancel(self, train: Train, report: TrainReport, now: int) -> None:
        """While the latest call that is due is cancelled, the rest of the run is taken to be so too."""
        records, planned = self.records.get(train.id, {}), planned_times(train)
        due = {index for index in report.awaited if planned[index] <= now} | set(report.times)
        dropped = {index for index in due - set(report.times) if index in records and records[index].is_cancelled}
        served = {call_number(index) for index in due - dropped}
        if due and max(due) in dropped:
            dropped |= set(range(max(due), len(planned)))
        report.cancelled = {call_number(index) for index in dropped} - served
        report.awaited -= dropped
        report.listed = set(range(len(train.calls))) - report.cancelled

    def _recent_strays(self, now: int) -> Iterator[Unused]:
        stations, trains = self.district.network.stations, self.district.trains
        for r in self._strays:
            if r.actual is not None and now - _SURELY_REPORTED_S < r.actual <= now and r.station in stations:
                if r.train in trains:
                    yield "unknown_call", f"train {r.train} at {stations[r.station].name}"
                else:
                    yield "unknown_train", f"train {r.train}"
