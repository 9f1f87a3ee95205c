"""A logged day's passengers, routed over the trains as they ran."""

from collections.abc import Iterator

from oatcore.live.reports import LoggedDay, planned_times
from oatcore.model.district import Train
from oatcore.model.situation import arrival_index
from oatcore.passengers.figures import PassengerFigures
from oatcore.passengers.rides import routed
from oatcore.passengers.travellers import travellers_of
from oatcore.passengers.trips import Stop, Trip
from oatcore.review.incidents import Incident


def passengers_of(day: LoggedDay, incident: Incident | None = None) -> PassengerFigures | None:
    """The figures of the day as it was, or had the incident been all that went wrong. None without passengers."""
    if not (travellers := travellers_of(day.district)):
        return None
    trips = (Trip(key, key, tuple(_stops(day, train, incident))) for key, train in day.district.trains.items())
    return PassengerFigures(day.district, routed(travellers, [trip for trip in trips if len(trip.stops) > 1]))


def _stops(day: LoggedDay, train: Train, incident: Incident | None) -> Iterator[Stop]:
    """A train that is not in the log is on time. None is early, or a clock's few seconds would make people miss it."""
    times, records = planned_times(train), day.records.get(train.id, {})
    losses = [loss for loss in incident.losses if loss.train == train.id] if incident else []
    if records and (losses or not incident):
        for index, actual in enumerate(day.whole_report(train.id).course(train)):
            most_s = sum(loss.lost_s for loss in losses if loss.first < index) if incident else actual
            times[index] = max(times[index], min(actual, times[index] + most_s))
    for number, call in enumerate(train.calls):
        both = range(arrival_index(number), arrival_index(number + 1))
        own = [records[index] for index in both if index in records and not incident]
        if call.stop and not (own and all(record.is_cancelled and record.actual is None for record in own)):
            yield Stop(call.station, *(times[index] for index in both))
