"""Reports on trains that skip stops, make extra ones or are diverted. A feed or a log knows only the timetable."""

from collections.abc import Mapping
from dataclasses import replace

from oatcore.live.reports import Reports, TrainReport
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.district import Train
from oatcore.model.measures import CallChange
from oatcore.model.scenario import Scenario
from oatcore.model.situation import arrival_index, call_number, is_departure


def changed_trains(scenario: Scenario) -> dict[str, Train]:
    """The timetable's trains that make other calls, as they now run."""
    keys = dict.fromkeys(item.train for item in scenario.service_changes if isinstance(item, CallChange))
    parts = DraftTraffic(scenario).parts if keys else {}
    return {key: parts[key][0].train for key in keys if key in scenario.district.trains}


def without_calls_left_out(scenario: Scenario, reports: Reports) -> Reports:
    """The reports without what they expect of the stops that are skipped, and of the stations off a diversion."""
    trains = dict(reports.trains)
    for key, (timetabled, train) in _reported(scenario, reports).items():
        numbers = timetabled.numbers_in(train)
        made = {was: was for was, now in numbers.items() if train.calls[now].stop or not timetabled.calls[was].stop}
        passed = {i: time for i, time in trains[key].times.items() if call_number(i) in numbers and time <= reports.now}
        report = _renumbered(trains[key], made)
        trains[key] = replace(report, times=passed | report.times)
    return replace(reports, trains=trains)


def on_changed_calls(scenario: Scenario, reports: Reports) -> Reports:
    """The reports by the calls that the trains now make. A new call is cancelled with the stretch that it lies on."""
    trains = dict(reports.trains)
    for key, (timetabled, train) in _reported(scenario, reports).items():
        report = trains[key] = _renumbered(trains[key], numbers := timetabled.numbers_in(train))
        if report.cancelled:
            ends = 0, len(timetabled.calls) - 1
            told = {now for was, now in numbers.items() if was in ends or timetabled.calls[was].stop}
            served = sorted(n for n in told - report.cancelled if n in (0, len(train.calls) - 1) or train.calls[n].stop)
            report.cancelled |= {n for n in range(len(train.calls)) if not (served and served[0] <= n <= served[-1])}
    return replace(reports, trains=trains)


def _reported(scenario: Scenario, reports: Reports) -> dict[str, tuple[Train, Train]]:
    """For each reported train with other calls: as it is timetabled, and as it runs."""
    changed, likes = changed_trains(scenario), {key: key for key in reports.trains}
    likes |= {extra.train: extra.like for extra in (*scenario.extra_trains, *reports.extra_trains)}
    trains = scenario.district.trains
    return {key: (trains[likes[key]], changed[likes[key]]) for key in reports.trains if likes[key] in changed}


def _renumbered(report: TrainReport, numbers: Mapping[int, int]) -> TrainReport:
    """What a report says of some calls, under their new numbers."""
    indexes = {arrival_index(was) + step: arrival_index(now) + step for was, now in numbers.items() for step in (0, 1)}
    return replace(
        report,
        times={indexes[index]: time for index, time in report.times.items() if index in indexes},
        awaited={indexes[index] for index in report.awaited if index in indexes},
        carried_on={indexes[index] for index in report.carried_on if index in indexes},
        tracks={indexes[i]: track for i, track in report.tracks.items() if i in indexes and not is_departure(i)},
        cancelled={numbers[number] for number in report.cancelled if number in numbers},
        listed=report.listed and {numbers[number] for number in report.listed if number in numbers},
        assigned={numbers[number]: stop for number, stop in report.assigned.items() if number in numbers},
    )
