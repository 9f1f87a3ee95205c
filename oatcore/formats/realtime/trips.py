"""What reading and writing have in common: a district's feed, and its clock."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from oatcore.errors import InputError
from oatcore.model.district import District, Feed


def feed_of(district: District) -> Feed:
    if not district.feed:
        raise InputError(
            "the district does not know its trains' trip and stop ids, which GTFS-Realtime needs. "
            "Import it from a GTFS feed whose agency.txt gives the time zone"
        )
    return district.feed


def day_begins(feed: Feed, day: date) -> int:
    """The POSIX time from which GTFS counts a day: noon less 12 hours, not midnight, when the clocks change."""
    return int(datetime.combine(day, time(12), ZoneInfo(feed.timezone)).timestamp()) - 12 * 3600
