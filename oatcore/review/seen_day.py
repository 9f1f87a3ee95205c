"""What is kept of a day that has been, whether it came as a log or as a feed's messages."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from oatcore.forecast.points import Point, points_of
from oatcore.live.estimates import IMMINENT_S, estimates_of
from oatcore.live.reports import LoggedDay, Reports
from oatcore.live.standing import Watch, watched
from oatcore.model.announcements import Estimate
from oatcore.model.district import District
from oatcore.model.log import Log, Record
from oatcore.model.situation import call_number, is_departure
from oatcore.review.incidents import Incident, incidents_of
from oatcore.review.punctuality import ends_of, losses_of

Moment = tuple[int, list[tuple[Estimate, int]]]
"""A time of the day, and what was then said of each train, with the number of the call that it was said of."""

_MOMENTS_APART_S = 570


@dataclass(frozen=True, eq=False)
class SeenDay:
    """A day, by its date or else by its log's `name`. `times` has a row for each Point, with its `delay_s` or NaN.

    `ends` has each train's delay at the end of its run, and `stands_s` how long each train that stopped stood.
    For each set that came too late, `turns` has the station, the seconds until its next train left, and that train's
    delay. `foreign` is the share of the day that the district lacks.
    """

    name: str
    log: Log = field(repr=False)
    times: pd.DataFrame = field(repr=False)
    ends: pd.Series = field(repr=False)
    losses: pd.DataFrame = field(repr=False)
    incidents: list[Incident] = field(repr=False)
    turns: list[tuple[str, int, int]] = field(repr=False)
    moments: list[Moment] = field(repr=False)
    stands_s: Sequence[int] = field(repr=False)
    foreign: float = 0
    own_district: District | None = field(default=None, repr=False)  # If one was made from its log.


def day_of_log(name: str, day: LoggedDay) -> SeenDay:
    actual = [record.actual for record in day.log.records if record.actual is not None]
    times = range(min(actual, default=0), max(actual, default=0), _MOMENTS_APART_S)
    moments = [_moment(day.district, day.reports_at(now), {}) for now in times]
    # A log may well cover more of the railway than the district does.
    inside = sum(record.station in day.district.network.stations for record in day.log.records)
    return _seen(name, day, moments, [], 1 - sum(map(len, day.records.values())) / max(1, inside))


def day_of_reports(name: str, district: District, messages: Iterable[Reports]) -> SeenDay:
    """A call's time is the last one that the feed gave for it, if that was then past or imminent."""
    actual, watches, moments = defaultdict[str, dict[int, int]](dict), dict[str, Watch](), list[Moment]()
    stands, cancelled, known, unknown, day = dict[tuple[str, int], int](), dict[str, set[int]](), 0, 0, None
    for reports in messages:
        known, unknown, day = known + len(reports.trains), unknown + reports.unused["unknown_trip"], reports.day
        for train in reports.trains.keys() & district.trains.keys():
            report = reports.trains[train]
            cancelled[train] = (cancelled.get(train, set()) - (report.listed or set())) | report.cancelled
            for index in report.times.keys() - report.carried_on:
                actual[train].pop(index, None)
                if report.times[index] <= reports.now + IMMINENT_S:
                    actual[train][index] = report.times[index]
        watches = watched(watches, district, reports)
        stands |= {(train, w.since): w.glimpses[-1].time for train, w in watches.items() if w.since is not None}
        if not moments or reports.now >= moments[-1][0] + _MOMENTS_APART_S:
            moments.append(_moment(district, reports, watches))
    records = [
        Record(p.train, p.station, p.is_departure, p.planned, actual[p.train].get(p.moment), is_cancelled)
        for p in points_of(district.trains.values())
        for is_cancelled in [call_number(p.moment) in cancelled.get(p.train, ())]
        if p.moment in actual[p.train] or (is_cancelled and is_departure(p.moment))
    ]
    stands_s = [until - since for (_, since), until in stands.items()]
    logged = LoggedDay(district, Log(tuple(records), day))
    return _seen(name, logged, moments, stands_s, unknown / max(1, known + unknown))


def _moment(district: District, reports: Reports, watches: dict[str, Watch]) -> Moment:
    estimates = estimates_of(district, reports, watches)
    return reports.now, [(each, district.trains[each.train].number_of(each.station, each.visit)) for each in estimates]


def _seen(name: str, day: LoggedDay, moments: list[Moment], stands_s: list[int], foreign: float) -> SeenDay:
    times = pd.DataFrame(points_of(day.district.trains.values()), columns=Point._fields)
    records = (
        day.records.get(train, {}).get(index) for train, index in zip(times["train"], times["moment"], strict=True)
    )
    times["delay_s"] = np.array([record and record.delay_s for record in records], float)
    ends, losses, turns = ends_of(day), losses_of(day), []
    for link in day.district.connections:
        left = day.records.get(link.to_train, {}).get(1)
        if link.hands_over_set and link.from_train in ends and left and left.actual is not None:
            came = day.district.trains[link.from_train].calls[-1].arrival + int(ends[link.from_train])
            if came + link.min_s > left.planned:
                turns.append((link.station, left.actual - came, left.actual - left.planned))
    return SeenDay(name, day.log, times, ends, losses, incidents_of(day, losses), turns, moments, stands_s, foreign)
