"""Rows of a GTFS feed as the lines that a district keeps, and those lines as a feed's files again."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from oatcore.formats.feeds.gtfs.tables import FeedFiles
from oatcore.formats.files.archive import Archive, archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.rows import Row
from oatcore.model.district import Feed

Source = tuple[tuple[str, str], ...]

PUBLISHED_TYPE = "published_route_type"

# The columns that an import reads, or that a written feed repeats. The first is the one by which rows are picked.
KEPT_COLUMNS = {
    "agency.txt": "agency_id agency_name agency_timezone agency_url",
    "feed_info.txt": "feed_publisher_name",
    "routes.txt": "route_id route_type agency_id route_short_name route_long_name route_color route_text_color "
    + PUBLISHED_TYPE,
    "trips.txt": "trip_id route_id service_id trip_short_name trip_headsign block_id direction_id",
    "calendar.txt": "service_id start_date end_date monday tuesday wednesday thursday friday saturday sunday",
    "calendar_dates.txt": "service_id date exception_type",
    "frequencies.txt": "trip_id start_time end_time headway_secs exact_times",
    "transfers.txt": "from_trip_id to_trip_id transfer_type from_stop_id to_stop_id from_route_id to_route_id "
    "min_transfer_time",
    "stops.txt": "stop_id stop_name parent_station stop_lat stop_lon location_type platform_code",
    "stop_times.txt": "trip_id stop_id stop_sequence arrival_time departure_time pickup_type drop_off_type "
    "shape_dist_traveled start_pickup_drop_off_window",
}


def source_files(source: Source) -> FeedFiles:
    return FeedFiles(source_archive(source))


def without_other_days(feed: Feed) -> Feed:
    """The feed with only as much of its source as is needed to write its own day."""
    files, trips = source_files(feed.source), {call.trip for call in feed.calls}
    rows = {name: list(files.rows(name)) for name in ("agency.txt", "routes.txt", "stops.txt")}
    rows["trips.txt"] = list(files.rows("trips.txt", "trip_id", trips))
    calls = files.rows("stop_times.txt", "trip_id", trips)
    rows["stop_times.txt"] = [row for row in calls if (row.raw("pickup_type") + row.raw("drop_off_type")).strip("0")]
    return replace(feed, source=tuple(as_lines(rows)))


def source_archive(source: Source) -> Archive:
    files = defaultdict(list)
    for name, line in source:
        files[name].append(line)
    return archive_of(*(Upload(name, "\n".join(files[name]).encode()) for name in KEPT_COLUMNS))


def as_lines(rows: dict[str, list[Row]]) -> Iterator[tuple[str, str]]:
    for name, wanted in KEPT_COLUMNS.items():
        if columns := [column for column in wanted.split() if any(column in row.cells for row in rows.get(name, ()))]:
            yield name, _line(columns)
            yield from ((name, _line(row.raw(column) for column in columns)) for row in rows[name])


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(" ".join(cell.splitlines()) for cell in cells)
    return text.getvalue().rstrip()
