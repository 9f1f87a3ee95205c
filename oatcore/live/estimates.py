"""A feed's latest word on each train: what forecasts go on from, and what the train did once the feed drops it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from oatcore.live.reports import Reports
from oatcore.live.standing import Watch, glimpse_of, is_still
from oatcore.model.announcements import Estimate
from oatcore.model.district import District
from oatcore.model.situation import arrival_index, call_number

IMMINENT_S = 150  # A forecast for this soon is as good as an actual time, if no later one comes.

_SLIP_S = 90  # A slip is taken over at least so long, however often the feed comes.


def estimates_of(district: District, reports: Reports, watches: Mapping[str, Watch]) -> Iterator[Estimate]:
    for key in sorted(reports.trains.keys() & district.trains.keys()):
        train, glimpses = district.trains[key], watches.get(key, Watch()).glimpses
        last = glimpse_of(train, reports.trains[key], reports.now)
        if not last or last.call is None or last.delay_s is None:
            continue
        estimate = Estimate(key, train.calls[last.call].station, last.delay_s, train.visit_of(last.call))
        if earlier := [each for each in glimpses if each.time <= last.time - _SLIP_S and each.delay_s is not None]:
            slip_s, long_slip_s = (last.delay_s - (each.delay_s or 0) for each in (earlier[-1], earlier[0]))
            estimate = replace(estimate, slip_s=slip_s, long_slip_s=long_slip_s, is_still=is_still((earlier[-1], last)))
        yield estimate


def with_dropped_stops(district: District, reports: Reports, watches: Mapping[str, Watch]) -> Reports:
    """The reports, with each stop that the feed has just dropped at the time that it last gave for it."""
    trains = dict(reports.trains)
    for key in watches.keys() & trains.keys():
        last, report = watches[key].glimpses[-1], trains[key]
        if last.call is not None and last.delay_s is not None and call_number(min(report.times, default=0)) > last.call:
            left = district.trains[key].calls[last.call].departure + last.delay_s
            if last.time < left <= last.time + IMMINENT_S and last.call not in report.cancelled:
                times = {arrival_index(last.call) + 1: min(left, reports.now), **report.times}
                trains[key] = replace(report, times=times)
    return replace(reports, trains=trains)
