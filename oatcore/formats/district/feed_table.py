"""The tables by which a district from GTFS understands GTFS-Realtime, and knows its other days."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from oatcore.errors import InputError
from oatcore.formats.tables.cells import whole
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.times import dates_of
from oatcore.model.clock import clock, parse_clock
from oatcore.model.district import Feed, FeedCall

FEED_TABLE, SOURCE_TABLE = "feed_calls", "feed_source"
MOST_SEQUENCE = 2**32 - 1
_DETAILS = "route_id", "direction_id", "exact_times", "other_stop_ids"


def time_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError("expected a time zone, such as Europe/Stockholm") from None


def read_feed(rows: list[Row], source: list[Row], mistakes: Mistakes) -> Feed | None:
    """The feed of the table `feed_calls`, in which the date and the time zone stand on one row."""
    if not rows:
        return None
    calls, first = [], next((row for row in rows if row.raw("date")), rows[0])
    others: dict[str, tuple[str, ...]] = {}
    for row in rows:
        with mistakes.of(row):
            start, arrival, departure = (row.get(c, parse_clock, None) for c in ("start_time", "arrival", "departure"))
            trip, stop, train, station = (row.text(c) for c in ("trip_id", "stop_id", "train", "station"))
            sequence = row.need("stop_sequence", whole(0, MOST_SEQUENCE))
            route, direction, exact, platforms = (row.text(c) for c in _DETAILS)
            others.setdefault(stop, tuple(filter(None, platforms.split("|"))))
            details = route, direction, exact == "0", others[stop]
            calls.append(FeedCall(trip, start, sequence, stop, arrival, departure, train, station, *details))
    if not (days := dates_of([first.raw("date")])):
        mistakes.add(first, "date", "expected the service day, as YYYY-MM-DD")
    zone = mistakes.need(first, "timezone", time_zone)
    lines = tuple((row.raw("file"), row.raw("text")) for row in source)
    return Feed(min(days.values()), zone, tuple(calls), lines) if days and zone else None


def feed_rows(feed: Feed) -> Iterator[tuple[object, ...]]:
    seen = set[str]()
    for number, call in enumerate(feed.calls):
        times = ("" if time is None else clock(time, full=True) for time in (call.start, call.arrival, call.departure))
        day = ("", "") if number else (feed.day.isoformat(), feed.timezone)
        others = "" if call.stop in seen else "|".join(call.other_stops)
        seen.add(call.stop)
        details = call.route, call.direction, "0" if call.is_unscheduled else "", others
        yield call.train, call.station, call.trip, call.stop, call.sequence, *times, *day, *details
