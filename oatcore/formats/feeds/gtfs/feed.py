"""The trains of one day of a GTFS feed."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from oatcore.errors import Caution, InputError
from oatcore.formats.district.feed_table import MOST_SEQUENCE, time_zone
from oatcore.formats.feeds.gathering import Published, gather
from oatcore.formats.feeds.gtfs.calendar import read_services
from oatcore.formats.feeds.gtfs.connections import read_handovers, read_timed_transfers
from oatcore.formats.feeds.gtfs.stop_times import at_stations, read_calls
from oatcore.formats.feeds.gtfs.stops import merge_platforms, other_platforms
from oatcore.formats.feeds.gtfs.tables import FeedFiles
from oatcore.formats.feeds.gtfs.trips import RAIL_TYPES, Trip, read_frequencies, read_trips, train_numbers
from oatcore.formats.feeds.reading import Reading, ends_after_midnight, shifted
from oatcore.formats.feeds.service_days import Days, choose_day, includes, overnight_note, spelt, trains_by_day
from oatcore.formats.files.archive import Archive
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import MOST_CALLS
from oatcore.model.clock import clock
from oatcore.model.district import Feed, FeedCall
from oatcore.model.wording import counted, listing
from oatcore.timetable.sketch import SketchCall, SketchTrain
from oatcore.timetable.stated_times import stated_times
from oatcore.timetable.wording import some

_NEEDED = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")


def read_gtfs(archive: Archive, wanted: date | None = None, types: Container[int] = RAIL_TYPES) -> Reading:
    files, mistakes = FeedFiles(archive), Mistakes()
    if missing := [name for name in _NEEDED if not files.has(name)]:
        raise InputError(*(f"{files.where(name)}: there is no such file, and a GTFS feed needs it" for name in missing))
    trips, notes = read_trips(files, types, mistakes)
    services = read_services(files, {trip.service for trip in trips.values()}, mistakes)
    starts = read_frequencies(files, trips, mistakes)
    mistakes.raise_any()

    def trains_in(trip: str) -> int:
        return sum(map(len, starts[trip])) if trip in starts else 1

    traffic: Counter[Days] = Counter()
    for trip in trips.values():
        traffic[services.get(trip.service, 0)] += trains_in(trip.id)
    undated = some(sorted({trip.service for trip in trips.values()} - services.keys()))
    if trips and not services:
        raise InputError(
            f"{files.where('trips.txt')}: no train runs on any day, since no calendar has service {undated}"
        )
    days = trains_by_day(traffic)
    day, chosen = choose_day(days, wanted)
    today = {trip.id: trip for trip in trips.values() if includes(services.get(trip.service, 0), day)}
    yesterday = {trip.id for trip in trips.values() if includes(services.get(trip.service, 0), day, -1)}

    stops = {row.text("stop_id"): row for row in files.rows("stops.txt", "stop_id")}
    numbered = read_calls(files, today.keys() | yesterday, stops, mistakes)
    calls = {trip: list(by_sequence.values()) for trip, by_sequence in numbered.items()}
    if sum(max(1, len(calls.get(trip, ()))) * trains_in(trip) for trip in today.keys() | yesterday) > 2 * MOST_CALLS:
        raise InputError(f"{files.where('frequencies.txt')}: gives more than the limit of {MOST_CALLS:,} calls a day")
    used = {call.station for trip in today for call in calls.get(trip, ())}
    stations, merged = merge_platforms(stops, used, mistakes)
    mistakes.raise_any()

    runs = at_stations({trip: calls.get(trip, ()) for trip in today}, stations)
    expanded = {trip: dict(_expanded(runs[trip], starts.get(trip))) for trip in today}
    numbers = train_numbers(today.values())
    repeats, platforms = files.rows("frequencies.txt", "trip_id", today), other_platforms(stops)
    unscheduled = {row.text("trip_id") for row in repeats if row.text("exact_times") != "1"}

    def feed_calls(trip: Trip, start: int | None) -> Iterator[FeedCall]:
        run, sequences = calls.get(trip.id, []), numbered.get(trip.id, {})
        for sequence, call in zip(sequences, run if start is None else shifted(run, start - _leaves(run)), strict=True):
            if 0 <= sequence <= MOST_SEQUENCE:
                where = int(sequence), call.station, call.arrival, call.departure, "", stations[call.station].id
                details = *trip.route_and_direction, trip.id in unscheduled, platforms.get(call.station, ())
                yield FeedCall(trip.id, start, *where, *details)

    trains = [
        Published(
            SketchTrain(numbers[trip.id] + suffix, run, _category(trip, numbers), trip.route.operator),
            (trip.route.line,),
            (trip.id + suffix,),
            f"{trip.short_name} {trip.route.line} {trip.route.long_name} {_remarks(trip.headsign)}",
            runs_alone=trip.id in starts,
            feed_calls=tuple(feed_calls(trip, _leaves(run) if suffix else None)),
        )
        for trip in today.values()
        for suffix, run in expanded[trip.id].items()
    ]
    overnight = (run for trip in yesterday for _, run in _expanded(calls.get(trip, ()), starts.get(trip)))
    notes = [*chosen, *notes, *merged, *overnight_note(sum(map(ends_after_midnight, overnight)))]
    if templates := today.keys() & starts.keys():
        notes.append(
            f"frequencies.txt repeats {counted(len(templates), 'trip')}. "
            "Their trains are taken to keep the interval exactly, and are named by their first departure."
        )
    if undated:
        notes.append(Caution(f"Trips whose service is in no calendar are left out: service {undated}."))
    keyed = {trip: {trip + suffix: run for suffix, run in own.items()} for trip, own in expanded.items()}
    connections = list(read_handovers(files, today, calls, keyed))
    connections += read_timed_transfers(files, today, keyed, stations, notes)
    about = f"From a GTFS feed, for {spelt(day)}. {_credit(files)}".strip()
    notes += files.notes
    feed = next((Feed(day, zone, ()) for zone in _time_zones(files)), None)
    reading = gather(trains, connections, {station.id: station for station in stations.values()}, about, notes, feed)
    return replace(reading, day=day, days=days, gtfs=(archive, types))


def _category(trip: Trip, numbers: Mapping[str, str]) -> str:
    return trip.route.category or (trip.short_name if trip.short_name != numbers[trip.id] else "")


def _remarks(headsign: str) -> str:
    """A headsign without a destination such as "Alby Bus Station", which says nothing of the vehicle."""
    return re.sub(r"(?i)\b(bus|coach) ?(station|terminal|interchange)", "", headsign)


def _expanded(run: Sequence[SketchCall], starts: set[range] | None) -> Iterator[tuple[str, tuple[SketchCall, ...]]]:
    """Each train of a trip, with what its name adds to the trip's."""
    if starts is None or not stated_times(run):
        yield "", tuple(run)
        return
    for start in sorted({start for window in starts for start in window}):
        yield f" {clock(start)}", shifted(run, start - _leaves(run))


def _leaves(run: Sequence[SketchCall]) -> int:
    return stated_times(run)[0] if run[0].departure is None else run[0].departure


def _time_zones(files: FeedFiles) -> Iterator[str]:
    for row in files.rows("agency.txt"):
        with suppress(InputError):
            yield row.need("agency_timezone", time_zone)


def _credit(files: FeedFiles) -> str:
    names = {row.text("feed_publisher_name") for row in files.rows("feed_info.txt")} - {""}
    return f"Published by {listing(sorted(names))}." if names else ""
