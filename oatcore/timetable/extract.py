"""A district cut out of a larger timetable: between two stations, or for some of its trains."""

import re
import unicodedata
from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import replace
from itertools import groupby, pairwise

import networkx as nx

from oatcore.errors import Caution, InputError, cautions_and_rest, did_you_mean
from oatcore.model.district import Connection, ConnectionKind
from oatcore.model.network import MovePattern, StationKind
from oatcore.model.wording import counted, without_accents
from oatcore.timetable.complete import routed, timed
from oatcore.timetable.complete.distances import Distances, Pair, pair
from oatcore.timetable.complete.routes import line_graph, passed_stations_note
from oatcore.timetable.demand_cut import with_demand_within
from oatcore.timetable.sketch import Sketch, SketchCall, SketchTrain
from oatcore.timetable.wording import free_name, some, trains_named

_LONGEST_OTHER_WAY = 1.5  # As a multiple of the shortest. A train that goes further round is on another railway.


def find_station(sketch: Sketch, typed: str) -> str:
    """The id of the station that an id or a name means. Case, accents and a name's end may be left out if clear."""
    if typed in sketch.stations:
        return typed
    plain = plain_name(typed)
    names = {key: plain_name(station.name) for key, station in sketch.stations.items()}
    for found in (
        [key for key, station in sketch.stations.items() if station.name == unicodedata.normalize("NFC", typed)],
        [key for key, name in names.items() if plain in (name, plain_name(key))],
        [key for key, name in names.items() if name.startswith(f"{plain} ")],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            choices = some(f'{sketch.stations[key].name} ("{key}")' for key in found)
            raise InputError(f'"{typed}" fits more than one station: {choices}. Give its id')
    known = [*(station.name for station in sketch.stations.values()), *sketch.stations]
    raise InputError(f'no train of the timetable comes to a station "{typed}"{did_you_mean(typed, known)}')


def plain_name(name: str) -> str:
    return " ".join(re.findall(r"\w+", without_accents(name.casefold()))) or name


def with_only(sketch: Sketch, trains: Container[str]) -> Sketch:
    """The sketch with only these trains, on the lines that they use. The others still show which stations they pass."""
    whole = routed(sketch)
    lines = {line for train in whole.trains.values() if train.id in trains for line in _lines_of(train)}
    part = _part_of(whole, sketch, trains)
    part = _restricted(part, part.trains, lines)
    sharing = [train.id for train in whole.trains.values() if train.id not in trains and lines & _lines_of(train)]
    told = Caution(
        f"The tracks may be fuller than they seem: {counted(len(sharing), 'train')} of other lines, which run "
        f"between the same stations, are left out ({some(sharing)})."
    )
    return part.assuming(told) if sharing else part


def without_trains(sketch: Sketch, unwanted: Collection[str]) -> Sketch:
    """The sketch as if the source lacked these trains. A train may be given by the number in its name."""
    found = dict.fromkeys(_find_train(sketch, typed) for typed in unwanted)
    rest = sketch.without(found)
    if not sketch.lines:
        visited = {call.station for train in rest.trains.values() for call in train.calls}
        rest = replace(rest, stations={key: station for key, station in sketch.stations.items() if key in visited})
    return rest.assuming(f"Left out, as asked: {trains_named(found)}.")


def _find_train(sketch: Sketch, typed: str) -> str:
    fitting = [typed] if typed in sketch.trains else [key for key in sketch.trains if typed in key.split()]
    if len(fitting) == 1:
        return fitting[0]
    hint = f", but {some(fitting)}" if fitting else did_you_mean(typed, sketch.trains)
    raise InputError(f'the timetable has no train "{typed}"{hint}')


def between(sketch: Sketch, one: str, other: str) -> Sketch:
    """The railway between two stations, and every train that uses some of it, whether it stops there or not."""
    if one == other:
        raise InputError(f"a district needs two different stations, and both are {sketch.stations[one].name}")
    whole, ends = routed(sketch), f"{sketch.stations[one].name} and {sketch.stations[other].name}"
    stations, lines = _corridor(whole, one, other)
    users = {train.id: train for train in sketch.trains.values() if lines & _lines_of(whole.trains[train.id])}
    if not users:
        raise InputError(f"no train runs between {ends}")
    # Times come before the cut, since a train that passes an end has them only from its stops beyond.
    full = timed(_part_of(whole, sketch, users))
    trains: dict[str, SketchTrain] = {}
    for train in full.trains.values():
        for calls in _stretches(full, train, lines):
            name = free_name(train.id, trains, full.trains)
            trains[name] = replace(train, id=name, calls=calls)
    others = (train for train in whole.trains.values() if train.id not in users)
    at_one_station = [train.id for train in others if any(call.station in stations for call in train.calls)]
    notes = [
        f"The district is the {counted(len(stations), 'station')} between {ends}, with {len(users):,} of the "
        f"{counted(len(sketch.trains), 'train')}. Each is followed only while it is there, "
        "but the counts above are for its whole run."
    ]
    if at_one_station:
        notes.append(f"Left out, since they use a station but none of the lines: {trains_named(at_one_station)}.")
    if returning := [name for name in trains if name not in users]:
        notes.append(f"A train that leaves the district and comes back is a new train: {some(returning)}.")
    in_order = replace(full, stations={station: full.stations[station] for station in stations})
    part = _restricted(in_order, trains, lines).assuming(*notes)
    return with_demand_within(part, timed(whole)) if sketch.demand or sketch.counts else part


def _part_of(whole: Sketch, stated: Sketch, trains: Container[str]) -> Sketch:
    """The sketch with only these trains, on the ways that the whole timetable gives them."""
    kept = {key: train for key, train in whole.trains.items() if key in trains}
    part = replace(whole, trains=kept, assumptions=stated.assumptions)
    part = part.assuming(*cautions_and_rest(whole.assumptions)[0], *passed_stations_note(stated, part))
    if stated.lines:
        return part
    return part.assuming(
        "The network follows from the stopping patterns of the whole timetable. "
        "The length of a line is taken from the kilometres given, or else as the crow flies."
    )


def _lines_of(train: SketchTrain) -> set[Pair]:
    return {pair(call.station, onward.station) for call, onward in pairwise(train.calls)}


def _corridor(whole: Sketch, one: str, other: str) -> tuple[dict[str, None], set[Pair]]:
    """The shortest way, and any other way that through trains take and that is not much longer."""
    graph = line_graph(whole, Distances(whole))
    try:
        shortest_km, shortest = nx.bidirectional_dijkstra(graph, one, other, "km")
    except nx.NetworkXNoPath:
        raise InputError(f"no railway joins {whole.stations[one].name} and {whole.stations[other].name}") from None
    ways = [shortest]
    for train in whole.trains.values():
        passed = [call.station for call in train.calls]
        for first, last in pairwise(index for index, station in enumerate(passed) if station in (one, other)):
            way = passed[first : last + 1]
            if way[0] != way[-1] and nx.path_weight(graph, way, "km") <= shortest_km * _LONGEST_OTHER_WAY:
                ways.append(way)
    stations = dict.fromkeys(station for way in ways for station in way)
    return stations, {pair(*line.id) for line in whole.lines if all(end in stations for end in line.id)}


def _stretches(sketch: Sketch, train: SketchTrain, lines: Container[Pair]) -> Iterator[tuple[SketchCall, ...]]:
    """Each unbroken part of a train's run on these lines. None begins or ends at a block post."""
    legs = pairwise(train.calls)
    for is_inside, group in groupby(legs, lambda leg: pair(leg[0].station, leg[1].station) in lines):
        (first, second), *rest = group
        calls = [first, second, *(onward for _, onward in rest)]
        ends = [n for n, call in enumerate(calls) if sketch.stations[call.station].kind is not StationKind.BLOCK_POST]
        if is_inside and len(ends) > 1:
            yield *calls[ends[0] : ends[-1]], replace(calls[ends[-1]], line_track=None, min_run_s=None)


def _restricted(sketch: Sketch, trains: Mapping[str, SketchTrain], lines: Collection[Pair]) -> Sketch:
    stations = {end for line in lines for end in line}
    calls = {(train.id, call.station) for train in trains.values() for call in train.calls}

    def is_kept(link: Connection) -> bool:
        """Whether both trains still call there. One that is cut in two has its end under another name."""
        if not {(link.from_train, link.station), (link.to_train, link.station)} <= calls:
            return False
        ends = trains[link.from_train].calls[-1].station, trains[link.to_train].calls[0].station
        return link.kind is not ConnectionKind.LAYOVER or ends == (link.station, link.station)

    def remaining(station: str, pattern: MovePattern) -> MovePattern | None:
        way, vias, *tracks = pattern
        inside = frozenset(via for via in vias if pair(station, via) in lines)
        return None if vias and not inside else (way, inside, *tracks)

    route_conflicts = {
        station: tuple(
            replace(conflict, one=first, other=second)
            for conflict in conflicts
            if (first := remaining(station, conflict.one)) and (second := remaining(station, conflict.other))
        )
        for station, conflicts in sketch.route_conflicts.items()
        if station in stations
    }
    return replace(
        sketch,
        stations={key: station for key, station in sketch.stations.items() if key in stations},
        trains=trains,
        lines=tuple(line for line in sketch.lines if pair(*line.id) in lines),
        forbidden_routes=frozenset(r for r in sketch.forbidden_routes if pair(r.station, r.via) in lines),
        route_conflicts={station: conflicts for station, conflicts in route_conflicts.items() if conflicts},
        connections=tuple(filter(is_kept, sketch.connections)),
    )
