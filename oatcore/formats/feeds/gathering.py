"""From the trips of a published timetable to the trains that run on the track, and the connections between them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.reading import Reading
from oatcore.formats.feeds.same_station import PLATFORM_KM, twin_stations
from oatcore.formats.feeds.same_train import Couplings, merged_duplicate
from oatcore.model.district import Connection, Feed, FeedCall
from oatcore.model.wording import counted
from oatcore.timetable.complete import USUAL_MARGIN_PERCENT
from oatcore.timetable.complete.slips import without_false_positions
from oatcore.timetable.sketch import Sketch, SketchStation, SketchTrain
from oatcore.timetable.stated_times import in_order, one_call_a_visit, stated_times
from oatcore.timetable.train_sets import connections_in_words, handover, wait_s, with_connections
from oatcore.timetable.wording import free_name, some, trains_named

_BUS = re.compile(
    r"\b(bus|buss|busz|autobus|autobuz|autocar|coach|sev|zka)(?![^\W\d])|replacement|ersatz|ersättning|zastępcz",
    re.IGNORECASE,
)
_USUAL_TRANSFER_S = 180


@dataclass(frozen=True)
class Published:
    """A trip, which connections know by its `keys`. `label` is what else the source calls it, such as its headsign."""

    train: SketchTrain
    lines: tuple[str, ...]
    keys: tuple[str, ...] = ()
    label: str = ""
    runs_alone: bool = False  # Equal times do not show it to be coupled, as in a pattern or on parallel tracks.
    feed_calls: tuple[FeedCall, ...] = ()


class TripConnection(NamedTuple):
    """A connection between two trips' keys. Without a station, it is where the second starts or the first ends."""

    first: str
    second: str
    station: str | None = None
    may_stay: bool = True
    least_s: int | None = None
    is_transfer: bool = False
    is_optional: bool = False  # If the times do not allow it, that is not worth a word.


def gather(
    trips: Iterable[Published],
    connections: Iterable[TripConnection],
    stations: Mapping[str, SketchStation],
    about: str,
    notes: Iterable[str],
    feed: Feed | None = None,
) -> Reading:
    """The trips as trains, told apart in order of time where they share a number. The `feed` gets their calls."""
    notes = list(notes)
    usable = _usable(trips, stations, notes)
    checked = without_false_positions(Sketch(stations, {str(n): trip.train for n, trip in enumerate(usable)}))
    stations, twins = checked.stations, twin_stations(checked.stations, checked.trains.values())
    notes += checked.assumptions
    if twins:
        usable = [_at(trip, twins) for trip in usable]
        usable = [trip for trip in usable if len(trip.train.calls) > 1]
        both = (" = ".join(dict.fromkeys(stations[key].name for key in pair[::-1])) for pair in twins.items())
        notes.append(Caution(f"Stations within {PLATFORM_KM * 1000:.0f} m of each other are one: {some(both)}."))
    running = _RunningTrains(_without_duplicates(usable, notes), notes)
    visited = {call.station for train in running.trains.values() for call in train.calls}
    sketch = Sketch({key: station for key, station in stations.items() if key in visited}, running.trains, about=about)
    given = running.connected(
        stated._replace(station=twins.get(stated.station or "", stated.station)) for stated in connections
    )
    sketch = with_connections(sketch, [*given, *running.portion_handovers])
    sketch = replace(sketch, feed=feed and replace(feed, calls=tuple(running.feed_calls())))
    if given:
        notes.append(f"Trains wait for each other as the file says: {connections_in_words(sketch.connections)}.")
    buses = tuple(trip.train.id for trip in running.trips if _BUS.search(f"{trip.train.id} {trip.label}"))
    return Reading(sketch.assuming(*notes), running.lines(), usual_margin_percent=USUAL_MARGIN_PERCENT, buses=buses)


def _usable(trips: Iterable[Published], stations: Mapping[str, SketchStation], notes: list[str]) -> list[Published]:
    """The trips without a fault, in order of time. The planner cannot mend a feed, so a fault bars only its train."""
    usable, faults = [], []
    for trip in trips:
        if found := in_order(Sketch(stations, {trip.train.id: trip.train}))[1]:
            faults.append(found[0])
        else:
            usable.append(trip)
    if not usable:
        raise InputError("no train of that day can be used", *faults)
    if faults:
        notes.append(Caution(f"Left out for a fault: {counted(len(faults), 'train')}. {some(faults)}."))
    return sorted(usable, key=lambda trip: stated_times(trip.train.calls)[0])


def _at(trip: Published, twins: Mapping[str, str]) -> Published:
    calls = (replace(call, station=twins.get(call.station, call.station)) for call in trip.train.calls)
    published = tuple(call._replace(station=twins.get(call.station, call.station)) for call in trip.feed_calls)
    return replace(trip, train=replace(trip.train, calls=one_call_a_visit(calls)), feed_calls=published)


def _ordered(train: SketchTrain) -> SketchTrain:
    stations = {call.station: SketchStation(call.station, "") for call in train.calls}
    return in_order(Sketch(stations, {train.id: train}))[0].trains[train.id]


def _without_duplicates(trips: Sequence[Published], notes: list[str]) -> list[Published]:
    """The trips, given in order of time, with each merged into the last of its number if they are one train."""
    kept: list[Published] = []
    latest: dict[str, int] = {}
    doubled = []
    for trip in trips:
        if (place := latest.get(trip.train.id)) is not None:
            main, other = sorted((kept[place], trip), key=lambda each: -len(each.train.calls))
            if calls := merged_duplicate(_ordered(main.train).calls, _ordered(other.train).calls):
                both = {name: getattr(main, name) + getattr(other, name) for name in ("lines", "keys", "feed_calls")}
                kept[place] = replace(main, train=replace(main.train, calls=calls), **both)
                doubled.append(trip.train.id)
                continue
        latest[trip.train.id] = len(kept)
        kept.append(trip)
    if doubled:
        notes.append(Caution(f"Listed twice, with the same number and times, and taken once: {trains_named(doubled)}."))
    return kept


class _RunningTrains:
    """The trains that carry the trips. `_carriers` has those of each trip in order: itself, or one it is coupled to."""

    def __init__(self, trips: Sequence[Published], notes: list[str]) -> None:
        self._notes, self._numbers = notes, Counter(trip.train.id for trip in trips)
        self._names: set[str] = set()
        self.trips = [replace(trip, train=replace(trip.train, id=self._name(trip.train.id))) for trip in trips]
        self._whole = {trip.train.id: _ordered(trip.train) for trip in self.trips}
        self._running: dict[str, SketchTrain] = {}
        self._carriers: dict[str, list[str]] = {}
        self.portion_handovers: list[Connection] = []
        self._couple()
        stated = {trip.train.id: trip.train for trip in self.trips if self._carriers[trip.train.id] == [trip.train.id]}
        place = {name: number for number, name in enumerate(self._whole)}
        in_time = sorted(self._running.values(), key=lambda t: (stated_times(t.calls)[0], place.get(t.id, 0)))
        self.trains = {train.id: stated.get(train.id, train) for train in in_time}
        if shared := [number for number, count in self._numbers.items() if count > 1]:
            notes.append(f"Where trains share a number ({some(shared)}), the later ones get (2), (3), ….")

    def lines(self) -> dict[str, tuple[str, ...]]:
        lines: dict[str, dict[str, None]] = defaultdict(dict)
        for trip in self.trips:
            for line in trip.lines:
                lines[line] |= dict.fromkeys(self._carriers[trip.train.id])
        return {line: tuple(lines[line]) for line in sorted(lines)}

    def feed_calls(self) -> Iterator[FeedCall]:
        """The trips' calls under their carriers' names. Where a portion changes its carrier, both have the call."""
        for trip in self.trips:
            carriers = {name: {c.station for c in self._running[name].calls} for name in self._carriers[trip.train.id]}
            for call in trip.feed_calls:
                yield from (call._replace(train=name) for name, passed in carriers.items() if call.station in passed)

    def connected(self, connections: Iterable[TripConnection]) -> list[Connection]:
        by_key: dict[str, list[SketchTrain]] = defaultdict(list)
        for trip in self.trips:
            for key in trip.keys:
                by_key[key].append(self._whole[trip.train.id])
        found, apart = list[Connection](), []
        for stated in connections:
            for first in by_key.get(stated.first, ()):
                for second in (train for train in by_key.get(stated.second, ()) if train is not first):
                    places = [stated.station] if stated.station else [second.calls[0].station, first.calls[-1].station]
                    if station := next((at for at in places if wait_s(first, second, at) is not None), None):
                        found += self._between_carriers(stated, first.id, second.id, station)
                    elif not stated.is_optional:
                        apart.append(f"{first.id} to {second.id}")
        if apart:
            self._notes.append(
                f"No link is made where a train does not leave from where, and after, the other arrives: {some(apart)}."
            )
        return found

    def _name(self, number: str) -> str:
        self._names.add(name := free_name(number, self._names, self._numbers))
        return name

    def _couple(self) -> None:
        couplings, coupled = Couplings(), []
        for trip in sorted(self.trips, key=lambda trip: -len(trip.train.calls)):
            whole = self._whole[trip.train.id]
            if trip.runs_alone:
                self._running[whole.id], self._carriers[whole.id] = whole, [whole.id]
                continue
            carriers = self._carriers[whole.id] = []
            for calls, carrier in (stretches := couplings.stretches(whole.calls)):
                if carrier:
                    coupled.append(f"{whole.id} with {carrier}")
                else:
                    carrier = self._name(whole.id) if whole.id in self._running else whole.id
                    self._running[carrier] = replace(whole, id=carrier, calls=calls)
                    couplings.enter(carrier, calls)
                carriers.append(carrier)
            for (first, second), stretch in zip(pairwise(carriers), stretches[1:], strict=True):
                if connection := handover(self._running[first], self._running[second], stretch.calls[0].station):
                    self.portion_handovers.append(connection)
        if coupled:
            self._notes.append(
                Caution(
                    "Trips with the same times from stop to stop are taken as coupled, and run there as one train: "
                    f"{some(coupled)}. A portion waits for the train that brings it."
                )
            )

    def _between_carriers(self, stated: TripConnection, first: str, second: str, station: str) -> Iterator[Connection]:
        for bringing in (self._running[name] for name in self._carriers[first]):
            for taking in (self._running[name] for name in self._carriers[second]):
                if not stated.is_transfer:
                    made = handover(bringing, taking, station, may_stay=stated.may_stay, least_s=stated.least_s)
                    if made:
                        yield made
                elif bringing is not taking and (wait := wait_s(bringing, taking, station)) is not None:
                    least_s = _USUAL_TRANSFER_S if stated.least_s is None else stated.least_s
                    yield Connection(bringing.id, taking.id, station, min(wait, least_s))
