"""Which trip a train set runs next: by block_id, and by the linked trips of transfers.txt."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from oatcore.formats.feeds.gathering import TripConnection
from oatcore.formats.feeds.gtfs.tables import FeedFiles
from oatcore.formats.feeds.gtfs.trips import Trip
from oatcore.timetable.sketch import SketchCall
from oatcore.timetable.stated_times import stated_times

_SAME_VEHICLE = ("4", "5")  # Passengers may stay aboard, or must get off and on again.


def read_handovers(
    files: FeedFiles, trips: Mapping[str, Trip], calls: Mapping[str, Sequence[SketchCall]]
) -> list[TripConnection]:
    """The sets' handovers among a day's trips, with calls still at stops. As in GTFS, linked trips go before blocks."""
    timed = {key: trip for key, trip in trips.items() if stated_times(calls.get(key, ()))}
    linked = [pair for pair in _linked_trips(files) if pair[0] in timed and pair[1] in timed]
    firsts, seconds = {first for first, _ in linked}, {second for _, second in linked}
    blocks = defaultdict(list)
    for trip in sorted(timed.values(), key=lambda trip: stated_times(calls[trip.id])[0]):
        if trip.block:
            blocks[trip.block].append(trip.id)
    for block in blocks.values():
        linked += [pair for pair in pairwise(block) if pair[0] not in firsts and pair[1] not in seconds]
    return [
        TripConnection(one, other, may_stay=calls[one][-1].station == calls[other][0].station) for one, other in linked
    ]


def _linked_trips(files: FeedFiles) -> Iterator[tuple[str, str]]:
    for row in files.rows("transfers.txt", "transfer_type"):
        if row.text("transfer_type").removesuffix(".0") in _SAME_VEHICLE:
            yield row.text("from_trip_id"), row.text("to_trip_id")
