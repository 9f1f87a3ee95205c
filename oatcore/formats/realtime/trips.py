"""What reading and writing have in common: a district's trips, and the clock of its feed."""

from collections import defaultdict
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from oatcore.errors import InputError
from oatcore.model.district import District, Feed, FeedCall, Train

TripKey = tuple[str, int | None]
"""A trip_id, and the start of the train if the trip repeats."""


def feed_of(district: District) -> Feed:
    if not district.feed:
        raise InputError(
            "the district does not know its trains' trip and stop ids, which GTFS-Realtime needs. "
            "Import it from a GTFS feed whose agency.txt gives the time zone"
        )
    return district.feed


def trips_of(feed: Feed) -> dict[TripKey, list[FeedCall]]:
    trips = defaultdict(list)
    for call in sorted(feed.calls, key=lambda call: call.sequence):
        trips[call.trip, call.start].append(call)
    return dict(trips)


def call_number_of(train: Train | None, call: FeedCall) -> int | None:
    return train.call_at(call.station, call.arrival or call.departure or 0) if train else None


def day_begins(feed: Feed, day: date) -> int:
    """The POSIX time from which GTFS counts a day: noon less 12 hours, not midnight, when the clocks change."""
    return int(datetime.combine(day, time(12), ZoneInfo(feed.timezone)).timestamp()) - 12 * 3600
