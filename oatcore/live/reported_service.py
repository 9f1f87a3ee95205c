"""What reports say of which trains run: cancellations, runs that start or end elsewhere, and extra trains."""

from collections.abc import Iterator
from dataclasses import replace

from oatcore.live.reports import Reports
from oatcore.live.sightings import FEED
from oatcore.model import scenario as kinds
from oatcore.model.build.train_draft import moved
from oatcore.model.district import Train
from oatcore.model.scenario import Scenario
from oatcore.timetable.wording import some

_Shortening = kinds.Cancel | kinds.StartsAt | kinds.EndsAt


def with_reported_service(base: Scenario, reports: Reports) -> Scenario:
    """The scenario with the service as reported, and with notes on that. Its time is still that of the message before.

    Where the planner has cut a run short, that goes before any report. A train that now starts or ends elsewhere loses
    its past, which the reports then give it anew.
    """
    known = {item.train for item in base.extra_trains}
    kept = [
        d
        for d in base.disturbances
        if not (isinstance(d, _Shortening) and d.source == FEED and d.train in reports.trains)
    ]
    told = [*kept, *(item for item in reports.extra_trains if item.train not in known)]
    own = {item.train for item in (*told, *base.measures) if isinstance(item, _Shortening | kinds.Cut)}
    trains, skipped = dict(base.district.trains), list[str]()
    for extra in (item for item in (*told, *base.measures) if isinstance(item, kinds.ExtraTrain)):
        trains[extra.train] = moved(trains[extra.like], extra.train, extra.at)
    for key, report in reports.trains.items():
        train = trains[key]
        if report.cancelled and key not in own and (train.calls[-1].departure > base.start or key in base.past):
            last = len(train.calls) - 1
            served = [
                n for n, call in enumerate(train.calls) if (call.stop or n in (0, last)) and n not in report.cancelled
            ]
            told += _shortenings(train, served)
            skipped += (
                f"train {key} at {base.district.network.stations[train.calls[number].station].name}"
                for number in sorted(report.cancelled)
                if len(served) > 1 and served[0] < number < served[-1] and train.calls[number].stop
            )
    changed = {item.train for item in {*told} ^ {*base.disturbances} if isinstance(item, _Shortening)}
    note = f"These stops are cancelled, but the trains run through, and keep their times there: {some(skipped)}."
    past = {train: calls for train, calls in base.past.items() if train not in changed}
    return replace(base, disturbances=tuple(told), past=past, notes=(note,) if skipped else ())


def _shortenings(train: Train, served: list[int]) -> Iterator[_Shortening]:
    if len(served) < 2:
        yield kinds.Cancel(train.id, FEED)
        return
    stations = [call.station for call in train.calls]
    for kind, number, end in ((kinds.StartsAt, served[0], 0), (kinds.EndsAt, served[-1], len(stations) - 1)):
        if number != end:
            visit = stations[: number + 1].count(stations[number])
            yield kind(train.id, stations[number], visit if stations.count(stations[number]) > 1 else None, FEED)
