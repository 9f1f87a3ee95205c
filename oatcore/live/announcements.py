"""What a feed has announced of vehicles, platforms and skipped stops. It is kept, so that it can be handed back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from oatcore.live.reports import Reports, TrainReport
from oatcore.model.announcements import Announcement, AssignedStop, Estimate, SkippedStop, TripStart, Vehicle
from oatcore.model.district import Train
from oatcore.model.scenario import Scenario
from oatcore.timetable.wording import some


def announced(
    train: Train, known: Sequence[Announcement], report: TrainReport, served: Sequence[int], now: int
) -> Iterator[Announcement]:
    """What stands announced of a train after a report. `served` has the numbers of the calls that it makes."""
    vehicle, start, assigned = report.vehicle, report.start, dict(report.assigned)
    skipped = {number for number in report.cancelled if train.calls[number].stop}
    for item in known:
        if isinstance(item, Vehicle):
            vehicle = vehicle or item.vehicle
        elif isinstance(item, TripStart):
            start = item.at if start is None else start
        elif isinstance(item, Estimate):
            continue
        elif (number := train.number_of(item.station, item.visit)) not in (-1, *(report.listed or ())):
            if isinstance(item, AssignedStop):
                assigned[number] = item.stop_id
            elif report.listed is None or train.calls[number].arrival <= now:
                skipped.add(number)
    if vehicle:
        yield Vehicle(train.id, vehicle)
    if start is not None:
        yield TripStart(train.id, start)
    for number in sorted(number for number in skipped if served and served[0] < number < served[-1]):
        yield SkippedStop(train.id, train.calls[number].station, train.visit_of(number))
    for number, stop in sorted(assigned.items()):
        yield AssignedStop(train.id, train.calls[number].station, stop, train.visit_of(number))


def with_announcements(scenario: Scenario, announcements: Sequence[Announcement], reports: Reports) -> Scenario:
    """The scenario with these, and notes on them. A train with another vehicle does not wait for its planned set."""
    district, notes = scenario.district, []
    if skipped := [
        f"train {item.train} at {district.network.stations[item.station].name}"
        for item in announcements
        if isinstance(item, SkippedStop) and item.train in reports.trains
    ]:
        notes.append(
            f"These stops are cancelled, but the trains run through, and keep their times there: {some(skipped)}."
        )
    # Some feeds name a vehicle after its trip or its train, which says nothing of the set.
    names = {name for call in (district.feed.calls if district.feed else ()) for name in (call.trip, call.train)}
    sets = {v.train: v.vehicle for v in announcements if isinstance(v, Vehicle) and v.vehicle not in names}
    told = [link for link in reports.handovers if link.from_train in sets and link.to_train in sets]
    swapped = [link for link in told if sets[link.from_train] != sets[link.to_train]]
    links = tuple(link for link in dict.fromkeys((*district.connections, *told)) if link not in swapped)
    if told and links != district.connections:
        district = replace(district, connections=links)
    if swapped:
        pairs = some([f"train {link.to_train} for train {link.from_train}" for link in swapped])
        notes.append(f"The feed gives these another vehicle, so they do not wait for their planned set: {pairs}.")
    return replace(scenario, district=district, announcements=tuple(announcements), notes=tuple(notes))
