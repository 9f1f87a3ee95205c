"""Which trip a train set runs next, by block_id and by linked trips, and the timed transfers of transfers.txt."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from oatcore.formats.feeds.gathering import TripConnection
from oatcore.formats.feeds.gtfs.tables import FeedFiles
from oatcore.formats.feeds.gtfs.trips import Trip
from oatcore.formats.tables.cells import whole
from oatcore.formats.tables.rows import Row
from oatcore.timetable.sketch import SketchCall, SketchStation
from oatcore.timetable.stated_times import stated_times
from oatcore.timetable.wording import some

Runs = Mapping[str, Mapping[str, Sequence[SketchCall]]]
"""The calls of each trip's trains, by their keys. Only a trip that repeats has several."""

_TIMED, _IMPOSSIBLE = 1, 3
_SAME_VEHICLE = (4, 5)  # Passengers may stay aboard, or must get off and on again.
_LONGEST_TIMED_WAIT_S = 900  # Where a transfer is given for whole routes, a later train is no connection.


def read_handovers(
    files: FeedFiles, trips: Mapping[str, Trip], calls: Mapping[str, Sequence[SketchCall]], runs: Runs
) -> Iterator[TripConnection]:
    """The sets' handovers among a day's trips, with `calls` still at stops. Linked trips go before blocks."""
    timed = {key: trip for key, trip in trips.items() if stated_times(calls.get(key, ()))}
    linked = [pair for pair in map(_trips_of, _transfers(files, *_SAME_VEHICLE)) if timed.keys() >= set(pair)]
    firsts, seconds = {first for first, _ in linked}, {second for _, second in linked}
    blocks = defaultdict(list)
    for trip in sorted(timed.values(), key=lambda trip: stated_times(calls[trip.id])[0]):
        if trip.block:
            blocks[trip.block].append(trip.id)
    for block in blocks.values():
        linked += [pair for pair in pairwise(block) if pair[0] not in firsts and pair[1] not in seconds]
    for one, other in linked:
        may_stay = calls[one][-1].station == calls[other][0].station
        yield from (TripConnection(*pair, may_stay=may_stay) for pair in _in_turn(runs[one], runs[other]))


def _in_turn(
    arriving: Mapping[str, Sequence[SketchCall]], leaving: Mapping[str, Sequence[SketchCall]]
) -> Iterator[tuple[str, str]]:
    """The trains of two linked trips in pairs. If they repeat, each takes the set that came in last, if it is free."""
    if len(arriving) == len(leaving) == 1:
        yield min(arriving), min(leaving)
        return
    events = [(stated_times(calls)[-1], False, key) for key, calls in arriving.items() if stated_times(calls)]
    events += [(stated_times(calls)[0], True, key) for key, calls in leaving.items() if stated_times(calls)]
    for (_, first_leaves, first), (_, second_leaves, second) in pairwise(sorted(events)):
        if second_leaves and not first_leaves:
            yield first, second


def read_timed_transfers(
    files: FeedFiles, trips: Mapping[str, Trip], runs: Runs, stations: Mapping[str, SketchStation], notes: list[str]
) -> Iterator[TripConnection]:
    """The transfers at which a train is to wait, given each stop's station. Those left out are told in `notes`."""
    stations = {station.id: station for station in stations.values()} | dict(stations)
    impossible = {(*_trips_of(row), row.text("from_stop_id")) for row in _transfers(files, _IMPOSSIBLE)}
    on_route, left_out = defaultdict[str, list[str]](list), defaultdict[str, dict[str, None]](dict)
    for trip in trips.values():
        on_route[trip.route_and_direction[0]].append(trip.id)

    def named(row: Row, side: str) -> list[str]:
        trip = row.text(f"{side}_trip_id")
        return [trip] * (trip in runs) if trip else on_route.get(row.text(f"{side}_route_id"), [])

    for row in _transfers(files, _TIMED):
        here, there = (stations.get(row.text(f"{side}_stop_id")) for side in ("from", "to"))
        if not (here and there):
            continue
        if not all(row.text(f"{side}_trip_id") or row.text(f"{side}_route_id") for side in ("from", "to")):
            left_out["that name no trips or routes"][here.name] = None
        elif here.id != there.id and named(row, "from") and named(row, "to"):
            left_out["between two stations"][f"{here.name} to {there.name}"] = None
        elif here.id == there.id:
            least_s = row.get("min_transfer_time", whole(), None)
            is_one_pair = all(len(runs.get(trip, ())) == 1 for trip in _trips_of(row))
            leaving = sorted(_times_at(here.id, named(row, "to"), runs, leaves=True))
            for arrives, first, feeder in _times_at(here.id, named(row, "from"), runs, leaves=False):
                place = 0 if is_one_pair else bisect_left(leaving, (arrives + (least_s or 0),))
                for leaves, second, onward in leaving[place : place + 1]:
                    is_near = is_one_pair or leaves - arrives <= _LONGEST_TIMED_WAIT_S
                    if is_near and (feeder, onward, row.text("from_stop_id")) not in impossible:
                        yield TripConnection(first, second, here.id, least_s=least_s, is_transfer=True)
    notes += (f"No train waits for timed transfers {why}: {some(at)}." for why, at in left_out.items())


def _times_at(station: str, trips: list[str], runs: Runs, *, leaves: bool) -> Iterator[tuple[int, str, str]]:
    """When the trips' trains leave or reach a station, each with its key and its trip."""
    for trip in trips:
        for key, calls in runs[trip].items():
            for call in calls[:-1] if leaves else calls[1:]:
                if call.station == station and call.stop and (times := stated_times([call])):
                    yield times[-1 if leaves else 0], key, trip


class _AllBut(frozenset[str]):
    def __contains__(self, text: object) -> bool:
        return not super().__contains__(text)


def _transfers(files: FeedFiles, *kinds: int) -> Iterator[Row]:
    """A country has millions of other transfers, which are passed over unread if their type is plainly spelt."""
    may_be_wanted = _AllBut(["", *(str(kind) for kind in range(6) if kind not in kinds)])
    rows = files.rows("transfers.txt", "transfer_type", may_be_wanted)
    return (row for row in rows if row.need("transfer_type", whole()) in kinds)


def _trips_of(transfer: Row) -> tuple[str, str]:
    return transfer.text("from_trip_id"), transfer.text("to_trip_id")
