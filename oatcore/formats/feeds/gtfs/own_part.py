"""The part of a GTFS feed that a district keeps, to give itself for the feed's other days, and to write a feed."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import islice

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.gtfs.feed import read_gtfs
from oatcore.formats.feeds.gtfs.source_lines import KEPT_COLUMNS, PUBLISHED_TYPE, Source, as_lines, source_archive
from oatcore.formats.feeds.gtfs.stops import top_of
from oatcore.formats.feeds.gtfs.tables import FeedFiles
from oatcore.formats.feeds.gtfs.trips import read_trips
from oatcore.formats.feeds.reading import Reading
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.limits import MOST_SOURCE_ROWS
from oatcore.model.district import District, Feed
from oatcore.runtime.jobs import keep_latest


def with_feed_source(district: District, reading: Reading, lines: tuple[str, ...]) -> tuple[District, list[str]]:
    """The district with its own part of the feed that it was read from, or else with a caution on why not."""
    if not (district.feed and reading.gtfs):
        return district, []
    try:
        source = _source(reading, district, lines)
    except InputError as error:
        return district, [Caution(f"The district keeps only this day of its feed, since {error}.")]
    return replace(district, feed=replace(district.feed, source=source)), []


def read_day(feed: Feed, day: date) -> Reading:
    """A day of the part of its feed that a district keeps. Raises InputError if no train runs then."""
    return read_gtfs(source_archive(feed.source), day)


@keep_latest(
    1, key=lambda reading, district, lines: (reading, (*district.network.stations,), (*district.trains,), lines)
)
def _source(reading: Reading, district: District, lines: tuple[str, ...]) -> Source:
    """The lines of the feed that a district needs. They are kept, since the page imports after each correction."""
    stations, trains, feed = district.network.stations.keys(), district.trains, district.feed
    assert feed
    assert reading.gtfs
    assert reading.sketch.feed
    files = FeedFiles(reading.gtfs[0])
    every = read_trips(files, reading.gtfs[1], Mistakes())[0]
    stops = {row.text("stop_id"): row for row in files.rows("stops.txt", "stop_id")}
    inside = stations | {top_of(call.stop, stops) for call in feed.calls if call.station}
    calling = {call.trip for call in feed.calls}
    # A train that stops nowhere in the district is known, on other days too, by its stops on either side.
    passing = (call for call in reading.sketch.feed.calls if call.train in trains and call.trip not in calling)
    around = {top_of(call.stop, stops) for call in passing}
    worth = {
        stop: 2 if top in inside else 1 for stop in stops if (top := top_of(stop, stops)) in inside or top in around
    }
    scores = Counter[str]()
    for row in files.rows("stop_times.txt", "stop_id trip_id", worth):
        scores[row.raw("trip_id")] += worth[row.cells["stop_id"]]
    trips = {key for key, trip in every.items() if scores[key] > 1 and (not lines or trip.route.line in lines)}
    services = {every[trip].service for trip in trips}
    source = tuple(islice(_lines_of(files, trips, services, stops), MOST_SOURCE_ROWS + 1))
    if len(source) > MOST_SOURCE_ROWS:
        raise InputError(f"all its days have more than the limit of {MOST_SOURCE_ROWS:,} rows")
    return source


def _lines_of(
    files: FeedFiles, trips: set[str], services: set[str], stops: dict[str, Row]
) -> Iterator[tuple[str, str]]:
    def picked(name: str, wanted: Container[str]) -> list[Row]:
        return list(islice(files.rows(name, KEPT_COLUMNS[name].split()[0], wanted), MOST_SOURCE_ROWS))

    rows = {name: picked(name, trips) for name in ("trips.txt", "frequencies.txt", "stop_times.txt")}
    rows |= {name: picked(name, services) for name in ("calendar.txt", "calendar_dates.txt")}
    rows |= {name: list(files.rows(name)) for name in ("agency.txt", "feed_info.txt")}
    route_ids = _values(rows["trips.txt"], "route_id")
    rows["transfers.txt"] = [
        row
        for row in files.rows("transfers.txt")
        if row.raw("from_trip_id") in trips or row.raw("from_route_id") in route_ids
    ]
    # Whatever types were chosen as trains are trains from now on.
    routes = picked("routes.txt", route_ids)
    rows["routes.txt"] = [
        row._replace(cells={**row.cells, "route_type": "2", PUBLISHED_TYPE: row.raw("route_type")}) for row in routes
    ]
    used = _values(rows["stop_times.txt"], "stop_id")
    for _ in ("platforms", "stations"):
        used |= _values((stops[stop] for stop in used if stop in stops), "parent_station") - {""}
    rows["stops.txt"] = [row for stop, row in stops.items() if stop in used or row.raw("parent_station") in used]
    return as_lines(rows)


def _values(rows: Iterable[Row], column: str) -> set[str]:
    return {row.raw(column) for row in rows}
