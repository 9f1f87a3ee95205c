"""stop_times.txt: the calls of each trip."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from oatcore.errors import InputError
from oatcore.formats.feeds.gtfs.tables import FeedFiles, feed_number
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import MOST_CALLS
from oatcore.model.clock import parse_clock
from oatcore.timetable.complete.distances import straight_km
from oatcore.timetable.sketch import SketchCall, SketchStation
from oatcore.timetable.stated_times import one_call_a_visit

_NOT_AVAILABLE = "1"
_UNITS_KM = (0.001, 1.0, 1.609344, 0.0003048)  # Metres, kilometres, miles and feet.
_LEAST_WINDING, _MOST_WINDING = 0.9, 1.4


def read_calls(
    files: FeedFiles, trips: Container[str], stops: Container[str], mistakes: Mistakes
) -> dict[str, dict[float, SketchCall]]:
    """The trips' calls by stop_sequence. A call's station is still a stop, and its `km` is in the feed's own unit."""

    def known_stop(text: str) -> str:
        if text not in stops:
            raise InputError("is not in stops.txt")
        return text

    calls: dict[str, dict[float, SketchCall]] = defaultdict(dict)
    for count, row in enumerate(files.rows("stop_times.txt", "trip_id stop_id stop_sequence", trips)):
        if count == 2 * MOST_CALLS:
            raise InputError(f"{files.where('stop_times.txt')}: has more than the limit of {MOST_CALLS:,} calls a day")
        if row.raw("start_pickup_drop_off_window"):
            continue  # Service on demand, which has no times, and often a zone instead of a stop.
        with mistakes.of(row):
            call = SketchCall(
                row.need("stop_id", known_stop),
                row.get("arrival_time", parse_clock, None),
                row.get("departure_time", parse_clock, None),
                stop=not row.text("pickup_type") == row.text("drop_off_type") == _NOT_AVAILABLE,
                km=row.get("shape_dist_traveled", feed_number, None),
                source=row.where,
            )
            trip, sequence = row.need("trip_id", str), row.need("stop_sequence", feed_number)
            if calls[trip].setdefault(sequence, call) != call:
                raise InputError(f"trip {trip} has two different calls with the stop_sequence {sequence:.0f}")
    return {trip: dict(sorted(by_sequence.items())) for trip, by_sequence in calls.items()}


def at_stations(
    calls: Mapping[str, Sequence[SketchCall]], stations: Mapping[str, SketchStation]
) -> dict[str, tuple[SketchCall, ...]]:
    """Each trip's calls with stations for stops, and with kilometres wherever the feed's distances make sense."""
    unit = _unit_km(calls, stations)

    def converted(run: Sequence[SketchCall]) -> Iterator[SketchCall]:
        rising = all(one < other for one, other in pairwise(call.km for call in run if call.km is not None))
        for call in run:
            km = call.km * unit if call.km is not None and unit and rising else None
            yield replace(call, station=stations[call.station].id, km=km)

    return {trip: one_call_a_visit(converted(run)) for trip, run in calls.items()}


def _unit_km(calls: Mapping[str, Sequence[SketchCall]], stations: Mapping[str, SketchStation]) -> float | None:
    """The unit of shape_dist_traveled, which GTFS leaves open: the one that makes the track a little winding."""
    ratios = [
        (other.km - one.km) / straight
        for run in calls.values()
        for one, other in pairwise(run)
        if one.km is not None and other.km is not None
        if (straight := straight_km(stations[one.station], stations[other.station]))
    ]
    ratio = median(ratios or [0])
    return next((unit for unit in _UNITS_KM if _LEAST_WINDING <= ratio * unit <= _MOST_WINDING), None)
