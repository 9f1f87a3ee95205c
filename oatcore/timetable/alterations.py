"""Changes to a railway that take one action: a track count, switches, a new station, or confirming what was assumed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from oatcore.errors import InputError
from oatcore.model.district import District
from oatcore.model.network import Line, MovePattern, PlaceId, StationKind, numbered_tracks
from oatcore.model.wording import at_place, counted
from oatcore.timetable.complete import Completed, Options, complete
from oatcore.timetable.complete.distances import pair
from oatcore.timetable.confirming import confirmed, places_between
from oatcore.timetable.sketch import Sketch, SketchCall, SketchLine, SketchStation, SketchTrain, sketch_of
from oatcore.timetable.wording import there_are


def with_place(district: District, place: PlaceId, tracks: int, has_switches: bool | None = None) -> Completed:
    """The district with a place's tracks, and a station's switches, as the planner says, and no longer assumed."""
    found, sketch = district.network.place(place), sketch_of(district)
    told = f"{there_are(tracks).capitalize()} {at_place(found)}"
    switches = {}
    if isinstance(found, Line):
        lines = tuple(replace(line, tracks_assumed=False) if line.id == found.id else line for line in sketch.lines)
        sketch = replace(sketch, lines=lines)
    else:
        station = replace(sketch.stations[found.id], tracks_assumed=False, switches_assumed=False)
        sketch = replace(sketch, stations={**sketch.stations, found.id: station})
        if has_switches is not None:
            told += f", {'with' if has_switches else 'and no'} switches"
            switches = {found.id: has_switches} if has_switches or found.has_switches else {}
    return complete(sketch.assuming(f"{told}."), Options(tracks={found.id: tracks}, switches=switches))


def with_stretch_confirmed(district: District, one: str, other: str) -> Completed:
    """The district with nothing assumed any longer from one station to another."""
    network = confirmed(district.network, places_between(district.network, one, other))
    return Completed(replace(district, network=network), (f"{network.stretch_name(one, other)} is confirmed.",))


def with_station_on(district: District, ends: tuple[str, str], name: str, share: float, tracks: int) -> Completed:
    """The district with a new station with switches, that share of the way from the first end. Trains pass it."""
    line, sketch, name = district.network.line(*ends), sketch_of(district), " ".join(name.split())
    taken = {text.casefold() for station in sketch.stations.values() for text in (station.id, station.name)}
    if not name or name.casefold() in taken:
        raise InputError(f'there is a station "{name}" already' if name else "the new station needs a name")
    if not 0 < share < 1:
        raise InputError(f"the new station must lie between the ends of {line.name}")
    shares = {ends[0]: share, ends[1]: 1 - share}
    trains = {key: replace(t, calls=tuple(_passing(t, name, shares))) for key, t in sketch.trains.items()}
    station = SketchStation(name, name, numbered_tracks(tracks), StationKind.STATION)
    sketch = with_line_divided(replace(sketch, trains=trains), line.id, station, shares[line.id[0]])
    told = f"{name} is added on {line.name}, with {counted(tracks, 'track')} and switches."
    return complete(sketch.assuming(told), Options(tracks={name: tracks}))


def _passing(train: SketchTrain, station: str, shares: dict[str, float]) -> Iterator[SketchCall]:
    for call, onward in pairwise(train.calls):
        if {call.station, onward.station} != shares.keys():
            yield call
            continue
        left, least = call.departure or 0, call.min_run_s or 0
        running, share = call.running_s(onward), shares[call.station]
        first = round(running * share)
        first_least = min(first, max(round(least * share), least - (running - first)))
        yield replace(call, min_run_s=first_least)
        yield SketchCall(station, left + first, left + first, line_track=call.line_track, min_run_s=least - first_least)
    yield train.calls[-1]


def with_line_divided(sketch: Sketch, ends: tuple[str, str], station: SketchStation, share: float) -> Sketch:
    """The sketch with a new station on the line with this id, that share of the way along. Its trains are unchanged."""
    at = [line.id for line in sketch.lines].index(ends)
    line = sketch.lines[at]
    blocks = line.blocks or 1

    def half(its_ends: tuple[str, str], its_share: float, its_blocks: int) -> SketchLine:
        length_km = line.length_km and round(line.length_km * its_share, 3)
        # With one block, trains that follow each other on the line could no longer do so.
        return replace(line, id=its_ends, length_km=length_km, blocks=max(its_blocks, min(blocks, 2)))

    def via(here: str, neighbour: str) -> str:
        return station.id if pair(here, neighbour) == pair(*ends) else neighbour

    def pattern(here: str, old: MovePattern) -> MovePattern:
        return old[0], frozenset(via(here, neighbour) for neighbour in old[1]), *old[2:]

    first = half((ends[0], station.id), share, round(blocks * share))
    second = half((station.id, ends[1]), 1 - share, blocks - round(blocks * share))
    return replace(
        sketch,
        stations={**sketch.stations, station.id: station},
        lines=(*sketch.lines[:at], first, second, *sketch.lines[at + 1 :]),
        forbidden_routes=frozenset(r._replace(via=via(r.station, r.via)) for r in sketch.forbidden_routes),
        route_conflicts={
            here: tuple(replace(row, one=pattern(here, row.one), other=pattern(here, row.other)) for row in rows)
            for here, rows in sketch.route_conflicts.items()
        },
    )
