"""Which train a set runs next: as a source states it, or as the termini suggest."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from operator import attrgetter

from oatcore.errors import Caution
from oatcore.model.clock import duration
from oatcore.model.district import Connection, ConnectionKind
from oatcore.model.wording import counted
from oatcore.timetable.sketch import Sketch, SketchTrain
from oatcore.timetable.stated_times import in_order
from oatcore.timetable.wording import some

USUAL_TURN_S = 300
_LONGEST_LAYOVER_S = 3600  # A set that waits longer is taken to be put away.
_LONGEST_PAIRED_WAIT_S = 2 * 3600
_FLEETS = attrgetter("operator", "category"), attrgetter("operator")


def wait_s(first: SketchTrain, second: SketchTrain, station: str) -> int | None:
    """The seconds from one train's arrival to the other's departure, or None if they do not follow each other there."""
    arrivals = [call.arrival for call in first.calls[1:] if call.station == station and call.arrival is not None]
    leaving = [call.departure for call in second.calls[:-1] if call.station == station and call.departure is not None]
    waits = [departure - arrival for arrival in arrivals for departure in leaving if departure >= arrival]
    return min(waits, default=None)


def handover(
    first: SketchTrain, second: SketchTrain, station: str, *, may_stay: bool = True, least_s: int | None = None
) -> Connection | None:
    """A layover if the set can stay on its track, and otherwise a turnaround. The times must be in order."""
    if first.id == second.id or (wait := wait_s(first, second, station)) is None:
        return None
    last, start = first.calls[-1], second.calls[0]
    stays = may_stay and last.station == station == start.station and wait <= _LONGEST_LAYOVER_S
    stays &= (last.arrival or 0) <= (start.arrival or 0) and (last.departure or 0) <= (start.departure or 0)
    stays &= not (last.track and start.track) or last.track == start.track
    kind = ConnectionKind.LAYOVER if stays else ConnectionKind.TURNAROUND
    return Connection(first.id, second.id, station, min(wait, USUAL_TURN_S if least_s is None else least_s), kind)


def with_connections(sketch: Sketch, links: Iterable[Connection]) -> Sketch:
    """The sketch with more connections. Where sets split or join, none holds the track, so those are turnarounds."""
    unique: dict[tuple[str, str, str], Connection] = {}
    for link in links:
        key = link.from_train, link.to_train, link.station
        if key not in unique or (link.hands_over_set and not unique[key].hands_over_set):
            unique[key] = link
    listed = [*sketch.connections, *unique.values()]
    layovers = [link for link in listed if link.kind is ConnectionKind.LAYOVER]
    gives, takes = Counter(link.from_train for link in layovers), Counter(link.to_train for link in layovers)
    added = (put_away(c) if max(gives[c.from_train], takes[c.to_train]) > 1 else c for c in unique.values())
    return replace(sketch, connections=(*sketch.connections, *added))


def put_away(link: Connection) -> Connection:
    """The connection with its set off the track in between, so that a layover becomes a turnaround."""
    return replace(link, kind=ConnectionKind.TURNAROUND) if link.kind is ConnectionKind.LAYOVER else link


def connections_in_words(links: Iterable[Connection]) -> str:
    kinds = Counter(link.kind for link in links)
    return ", ".join(counted(kinds[kind], kind) for kind in reversed(ConnectionKind) if kinds[kind])


def with_paired_sets(
    sketch: Sketch, turns: Mapping[str, int] | None = None, settled: tuple[Iterable[str], Iterable[str]] = ((), ())
) -> Sketch:
    """The sketch with each departure from a terminus on the set that has waited longest, unless one is stated.

    `turns` has the least time to turn, by station. `settled` has the arrivals and the departures not to pair.
    """
    trains = in_order(sketch)[0].trains
    handovers = [link for link in sketch.connections if link.hands_over_set]
    given = {link.from_train for link in handovers if link.station == trains[link.from_train].calls[-1].station}
    taken = {link.to_train for link in handovers if link.station == trains[link.to_train].calls[0].station}
    at_termini = [link for link in handovers if link.from_train in given and link.to_train in taken]
    stated = {train for link in at_termini for train in (link.from_train, link.to_train)}
    given.update(settled[0])
    taken.update(settled[1])
    # Where stops are not marked at all, freight cannot be told from the rest.
    has_stops = any(call.stop for train in trains.values() for call in train.calls)
    free = {
        key: train
        for key, train in trains.items()
        if key not in stated and len(train.calls) > 1 and (any(call.stop for call in train.calls) or not has_stops)
    }
    links: list[Connection] = []
    # A set that has been put away is fetched only for a train that has no other.
    for longest_s, fleet in product((_LONGEST_LAYOVER_S, _LONGEST_PAIRED_WAIT_S), _FLEETS):
        for link in list(_paired(free, given, taken, fleet, longest_s, turns or {})):
            links.append(link)
            given.add(link.from_train)
            taken.add(link.to_train)
    if not links:
        return sketch.assuming("No more arrivals and departures at the termini can be paired into train sets.")
    termini = some(sketch.stations[link.station].name for link in links)
    shortest_s = min(link.min_s for link in links)
    return with_connections(sketch, links).assuming(
        Caution(
            f"Train sets are guessed, since the file does not give them: {connections_in_words(links)} at {termini}. "
            f"A departure takes the operator's set that has waited longest, from {duration(shortest_s)} to "
            f"{duration(_LONGEST_LAYOVER_S)}, or else up to {duration(_LONGEST_PAIRED_WAIT_S)}. "
            "Correct them in the table of connections."
        )
    )


def _paired(
    trains: Mapping[str, SketchTrain],
    given: set[str],
    taken: set[str],
    fleet: Callable[[SketchTrain], object],
    longest_s: int,
    turns: Mapping[str, int],
) -> Iterator[Connection]:
    arrivals: dict[object, deque[SketchTrain]] = defaultdict(deque)
    for train in sorted(trains.values(), key=lambda train: train.calls[-1].arrival or 0):
        if train.id not in given and train.calls[-1].arrival is not None:
            arrivals[train.calls[-1].station, fleet(train)].append(train)
    for train in sorted(trains.values(), key=lambda train: train.calls[0].departure or 0):
        if train.id in taken or (leaves := train.calls[0].departure) is None:
            continue
        waiting = arrivals[train.calls[0].station, fleet(train)]
        while waiting and leaves - (waiting[0].calls[-1].arrival or 0) > longest_s:
            waiting.popleft()
        least_s = turns.get(train.calls[0].station, USUAL_TURN_S)
        if waiting and leaves - (waiting[0].calls[-1].arrival or 0) >= least_s:
            yield from filter(None, [handover(waiting.popleft(), train, train.calls[0].station, least_s=least_s)])
