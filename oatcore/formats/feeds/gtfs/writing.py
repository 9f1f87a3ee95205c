"""A plan's whole day as a GTFS feed."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.gtfs.source_lines import PUBLISHED_TYPE, source_files
from oatcore.formats.feeds.gtfs.tables import feed_number
from oatcore.formats.feeds.gtfs.written_stops import NO_POSITION, Cells, stop_rows
from oatcore.formats.feeds.service_days import spelt
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.saving import write_atomically
from oatcore.formats.tables.rows import Row
from oatcore.model.clock import clock
from oatcore.model.measures import Bus
from oatcore.model.wording import counted
from oatcore.planning.case import Case
from oatcore.publishing.trips import PublishedDay, PublishedTrip
from oatcore.timetable.wording import free_name

_RAIL, _BUS, _NOT_AVAILABLE = "2", "3", "1"
_NO_ADDRESS, _NO_ZONE = "https://example.com/", "Etc/UTC"
_ADDRESS = re.compile(r"https?://[\w.-]+\.[a-z]{2,}(:\d+)?(/[!-~]*)?", re.ASCII | re.IGNORECASE)
_COLOUR = re.compile(r"[0-9A-Fa-f]{6}")
_UNWRITABLE = re.compile("[\0-\x1f\x7f\x85\u2028\u2029\ud800-\udfff\ufffd]")
_NO_ROW = Row("", {})


class WrittenFeed(NamedTuple):
    """A zip, and what must be put right in it before it is published."""

    data: bytes
    cautions: tuple[str, ...]


def write_gtfs(case: Case, path: str | Path) -> tuple[str, ...]:
    """Writes the case's whole day as a GTFS feed in a zip. Returns what must be put right before it is published."""
    written = revised_feed(case)
    write_atomically(Path(path), written.data)
    return written.cautions


def revised_feed(case: Case) -> WrittenFeed:
    """Raises InputError if nothing takes passengers."""
    writer = _Writer(case)
    return WrittenFeed(zip_bytes(writer.files()), tuple(map(Caution, writer.cautions())))


class _Writer:
    def __init__(self, case: Case) -> None:
        self._case, self._day = case, PublishedDay(case.situation, case.result.plan)
        if not self._day.trips:
            raise InputError("no train of this day has two advertised stops, so there is nothing for a GTFS feed")
        feed = self._feed = case.scenario.district.feed
        self._date: date = case.scenario.day or (feed.day if feed else case.created.date())
        self._source = source_files(feed.source if feed else ())
        self._known = {name: self._by_id(name) for name in ("agency", "route", "trip", "stop")}
        likes = {trip.like[0].trip for trip in self._day.trips if trip.like}
        calls = self._source.rows("stop_times.txt", "trip_id", likes)
        self._calls = {(row.raw("trip_id"), _whole(row.raw("stop_sequence"))): row for row in calls}
        self._agencies: dict[str, Cells] = {}
        self._routes: dict[object, Cells] = {}
        self._stops = stop_rows(self._day, case.situation.network, self._known["stop"])
        self._trips = [self._trip(trip) for trip in self._day.trips]

    def files(self) -> dict[str, str]:
        day = f"{self._date:%Y%m%d}"
        tables: dict[str, list[Cells]] = {
            "agency": list(self._agencies.values()),
            "routes": list(self._routes.values()),
            "calendar_dates": [{"service_id": day, "date": day, "exception_type": 1}],
            "stops": self._stops,
            "trips": self._trips,
            "stop_times": [row for trip in self._day.trips for row in self._stop_times(trip)],
        }
        return {f"{name}.txt": _csv(rows) for name, rows in tables.items()}

    def cautions(self) -> Iterator[str]:
        if (until := self._case.holds_until) is not None:
            yield f"The plan holds only until {clock(until)}. Later trains may not keep the times in the feed."
        if not self._feed:
            yield (
                f"The district has no date and no time zone. calendar_dates.txt has {spelt(self._date)}, "
                f"and agency.txt {_NO_ZONE}. Put them right before the feed is published."
            )
        if count := sum(row["stop_desc"] == NO_POSITION and not row["location_type"] for row in self._stops):
            yield (
                f"GTFS demands positions, and {counted(count, 'stop')} had none. Such a stop is put in the Pacific, "
                "and marked in stop_desc. Give the district's stations their latitude and longitude."
            )
        if any(row["agency_url"] == _NO_ADDRESS for row in self._agencies.values()):
            yield f"The operator's web address is not known, so agency.txt has {_NO_ADDRESS}."
        has_bridge = any(isinstance(item, Bus) for item in self._case.scenario.service_changes)
        if has_bridge and all(trip.train for trip in self._day.trips):
            yield "The feed has no buses. Their trips are timed to the passengers, and none are known to need them."

    def _by_id(self, kind: str) -> Mapping[str, Row]:
        name = "agency.txt" if kind == "agency" else f"{kind}s.txt"
        return {row.raw(f"{kind}_id"): row for row in self._source.rows(name)}

    def _trip(self, trip: PublishedTrip) -> Cells:
        like, last = trip.like[0] if trip.like else None, trip.calls[-1]
        known = self._known["trip"].get(like.trip, _NO_ROW) if like and trip.train else _NO_ROW
        goes_all_the_way = last.source and last.source.sequence == trip.like[-1].sequence
        station = self._case.situation.network.stations.get(last.station)
        is_named_by_feed = known is not _NO_ROW and not trip.is_extra
        return {
            "route_id": self._route(trip),
            "service_id": f"{self._date:%Y%m%d}",
            "trip_id": trip.id,
            "trip_short_name": known.raw("trip_short_name") if is_named_by_feed else trip.train and trip.train.id,
            "trip_headsign": known.raw("trip_headsign")
            if goes_all_the_way and known.cells
            else station and station.name,
            "direction_id": direction if like and (direction := _whole(like.direction)) in ("0", "1") else "",
        }

    def _route(self, trip: PublishedTrip) -> object:
        """The id of the feed's route, or else of one for the operator and the category, or for the buses."""
        route, train = trip.like[0].route if trip.like else "", trip.train
        known = self._known["route"].get(route, _NO_ROW)
        agency = self._agency(known, (train or next(each.train for each in self._day.trips if each.train)).operator)
        if not train:
            route, known = "", _NO_ROW
        name = train.category or "Train" if train else "Bus"
        if (key := route or (agency, name, bool(train))) not in self._routes:
            taken = {*self._known["route"], *(str(row["route_id"]) for row in self._routes.values())}
            taken |= {each.like[0].route for each in self._day.trips if each.like}
            short, long = known.raw("route_short_name"), known.raw("route_long_name")
            self._routes[key] = {
                "route_id": route or free_name(name, taken, ()),
                "agency_id": agency,
                "route_short_name": short if short or long else name,
                "route_long_name": long if train else "Rail replacement",
                "route_type": _whole(known.raw(PUBLISHED_TYPE)) or (_RAIL if train else _BUS),
                **{c: known.raw(c) for c in ("route_color", "route_text_color") if _COLOUR.fullmatch(known.raw(c))},
            }
        return self._routes[key]["route_id"]

    def _agency(self, route: Row, operator: str) -> str:
        agencies = self._known["agency"]
        named = (row for row in agencies.values() if row.raw("agency_name") == operator or not operator)
        known = agencies.get(route.raw("agency_id")) or next(named, _NO_ROW)
        name, address = known.raw("agency_name") or operator or "Railway", known.raw("agency_url")
        key = known.raw("agency_id") or name
        self._agencies.setdefault(
            key,
            {
                "agency_id": key,
                "agency_name": name,
                "agency_url": address if _ADDRESS.fullmatch(address) else _NO_ADDRESS,
                "agency_timezone": self._feed.timezone if self._feed else _NO_ZONE,
            },
        )
        return key

    def _stop_times(self, trip: PublishedTrip) -> Iterator[Cells]:
        for number, call in enumerate(trip.calls):
            was = call.source
            known = self._calls.get((was.trip, str(was.sequence)), _NO_ROW) if was else _NO_ROW
            types = {name: _whole(known.raw(name)) for name in ("pickup_type", "drop_off_type")}
            if call.station and set(types.values()) == {_NOT_AVAILABLE}:  # It was to run through, and now stops.
                types = {}
            if call.station and number in (0, len(trip.calls) - 1):  # It may have been cut short here.
                types.pop("drop_off_type" if number else "pickup_type", None)
            yield {
                "trip_id": trip.id,
                "arrival_time": call.arrival is not None and clock(call.arrival, full=True),
                "departure_time": call.departure is not None and clock(call.departure, full=True),
                "stop_id": call.stop,
                "stop_sequence": call.sequence,
                **{name: kind for name, kind in types.items() if kind in ("1", "2", "3")},
            }


def _whole(text: str) -> str:
    """A source's number as GTFS spells it, also where a spreadsheet has made it 2.0. Anything else is left out."""
    with suppress(InputError):
        return f"{feed_number(text):.0f}"
    return ""


def _csv(rows: list[Cells]) -> str:
    """The columns that any row fills. GTFS allows no tab or line break, and has no escape for a formula."""
    texts = [{column: _text(value) for column, value in row.items()} for row in rows]
    columns = dict.fromkeys(column for row in texts for column, text in row.items() if text)
    table = io.StringIO()
    writer = csv.DictWriter(table, columns, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(texts)
    return table.getvalue()


def _text(value: object) -> str:
    return "" if value is None or value is False else _UNWRITABLE.sub(" ", str(value)).strip()
