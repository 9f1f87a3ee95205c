"""Which of a timetable's stations the track has, and where the others lie."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, pairwise

import networkx as nx

from oatcore.errors import Caution
from oatcore.model.district import District
from oatcore.model.network import Station, StationKind, numbered_tracks
from oatcore.model.wording import listing
from oatcore.timetable.alterations import with_line_divided
from oatcore.timetable.complete.distances import Distances, pair
from oatcore.timetable.extract import plain_name
from oatcore.timetable.sketch import Sketch, SketchLine, SketchStation, SketchTrain
from oatcore.timetable.stated_times import one_call_a_visit
from oatcore.timetable.wording import free_name, way_name

_LONGEST_DETOUR = 1.5  # A way by new stations that is longer than this, against the track's, is another railway.


def with_stations_of(track: District, sketch: Sketch) -> Sketch:
    """The sketch with the track's ids for the stations that both have: by name, or else by stop or by id."""
    ids = _ids_on(track, sketch)
    if all(old == new for old, new in ids.items()):
        return sketch
    feed = sketch.feed
    return replace(
        sketch,
        stations={ids[key]: replace(station, id=ids[key]) for key, station in sketch.stations.items()},
        trains={
            key: replace(train, calls=one_call_a_visit(replace(c, station=ids[c.station]) for c in train.calls))
            for key, train in sketch.trains.items()
        },
        lines=tuple(replace(line, id=(ids[line.id[0]], ids[line.id[1]])) for line in sketch.lines),
        connections=tuple(replace(link, station=ids[link.station]) for link in sketch.connections),
        demand=tuple(
            row._replace(origin=ids.get(row.origin, ""), destination=ids.get(row.destination, ""))
            for row in sketch.demand
        ),
        counts=tuple(count._replace(station=ids.get(count.station, "")) for count in sketch.counts),
        feed=feed and replace(feed, calls=tuple(c._replace(station=ids.get(c.station, "")) for c in feed.calls)),
    )


def _ids_on(track: District, sketch: Sketch) -> dict[str, str]:
    own = track.network.stations
    by_stop = {call.stop: call.station for call in track.feed.calls if call.station in own} if track.feed else {}
    calls = sketch.feed.calls if sketch.feed else ()
    by_id = {key: key for key in sketch.stations if key in own}
    by_id |= {call.station: by_stop[call.stop] for call in calls if call.stop in by_stop}
    # Names go first, since a feed may number its stations afresh.
    named = _by_name(own)
    ids = {key: named[name] for name, key in _by_name(sketch.stations).items() if name in named}
    taken = set(ids.values())
    for key in (key for key in sketch.stations if key not in ids):
        ids[key] = by_id[key] if key in by_id and by_id[key] not in taken else free_name(key, own, sketch.stations)
    return ids


def _by_name(stations: Mapping[str, Station | SketchStation]) -> dict[str, str]:
    """The id for each name that only one station has."""
    names = {key: plain_name(station.name).removesuffix(" station") for key, station in stations.items()}
    uses = Counter(names.values())
    return {name: key for key, name in names.items() if uses[name] == 1}


def with_new_stations(track: Sketch, day: Sketch, *, grows: bool) -> Sketch:
    """The track with the stations of a timed day that lie on its lines, and if it `grows`, with those beyond them."""
    distances = Distances(day)
    trains = sorted(day.trains.values(), key=lambda train: -len(train.calls))
    users = [train for train in trains if sum(call.station in track.stations for call in train.calls) > 1]
    for train in users:
        for way in list(_ways_by_new_stations(train, track)):
            track = _with_halts(track, way, day, distances)
    if not grows:
        return track
    ways = (ends for train in users for ends in pairwise(call.station for call in train.calls))
    beyond = {pair(*ends) for ends in ways if not track.stations.keys() >= set(ends)}
    new = {end: day.stations[end] for ends in sorted(beyond) for end in ends if end not in track.stations}
    if not new:
        return track
    lines = (*track.lines, *(line for line in day.lines if pair(*line.id) in beyond))
    return replace(track, stations={**track.stations, **new}, lines=lines).assuming(
        Caution(f"New stations beyond the track, whose tracks are guessed: {listing([s.name for s in new.values()])}.")
    )


def _ways_by_new_stations(train: SketchTrain, track: Sketch) -> Iterator[list[str]]:
    passed = [call.station for call in train.calls]
    for first, last in pairwise(number for number, station in enumerate(passed) if station in track.stations):
        if last > first + 1 and len(set(way := passed[first : last + 1])) == len(way):
            yield way


def _with_halts(track: Sketch, way: list[str], day: Sketch, distances: Distances) -> Sketch:
    """The track with the stations between the ends of a way as halts, each at its share of the distance."""
    marks = list(accumulate(distances.km(*ends) for ends in pairwise(way)))
    for station, km in zip(way[1:-1], marks, strict=False):
        lines = {pair(*line.id): line for line in track.lines}
        graph = nx.Graph([(*ends, {"km": line.length_km or 1}) for ends, line in lines.items()])
        if not (way[0] in graph and way[-1] in graph and nx.has_path(graph, way[0], way[-1])):
            break
        whole_km, path = nx.bidirectional_dijkstra(graph, way[0], way[-1], "km")
        is_measured = all(lines[pair(*ends)].length_km for ends in pairwise(path))
        if is_measured and distances.known_km(*way[:2]) and marks[-1] > _LONGEST_DETOUR * whole_km:
            break
        left_km = whole_km * km / marks[-1]
        for ends in pairwise(path) if station not in track.stations else ():
            line, length_km = lines[pair(*ends)], graph.edges[ends]["km"]
            if left_km <= length_km:
                share = left_km / length_km
                track = _with_halt(track, line, day.stations[station], share if line.id == ends else 1 - share)
                break
            left_km -= length_km
    return track


def _with_halt(track: Sketch, line: SketchLine, station: SketchStation, share: float) -> Sketch:
    """The track with a halt on a line, at a share of the way from its first end."""
    tracks = numbered_tracks(line.tracks or 1)
    separation_s = min(track.stations[end].separation_s or 0 for end in line.id) or None
    halt = SketchStation(station.id, station.name, tracks, StationKind.HALT, separation_s, switches_assumed=True)
    told = Caution(f"{station.name} is a new station. It is put on {way_name(track, line.id)}, as a halt.")
    return with_line_divided(track, line.id, halt, min(max(share, 0.02), 0.98)).assuming(told)
