"""The network of a timed sketch, from what it states, what the planner has set and what the traffic suggests."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count

from oatcore.errors import InputError
from oatcore.limits import MOST_TRACKS
from oatcore.model.network import Line, Network, Place, Station, StationKind, Track, numbered_tracks
from oatcore.model.wording import counted
from oatcore.timetable.complete.distances import pair
from oatcore.timetable.complete.options import Options
from oatcore.timetable.complete.track_counts import USUAL_HEADWAY_S, PlaceUsage
from oatcore.timetable.complete.wording import line_name, some
from oatcore.timetable.sketch import Sketch, SketchLine, SketchStation

_USUAL_SEPARATION_S = 30


def build_network(sketch: Sketch, options: Options) -> tuple[Network, list[str]]:
    """Also returns the assumptions."""
    builder = _Builder(sketch, options)
    lines = tuple(map(builder.line, sketch.lines))
    stations = {key: builder.station(station) for key, station in sketch.stations.items()}
    network = Network(stations, lines, sketch.forbidden_routes, sketch.route_conflicts)
    _require_named_tracks(network)
    return network, [text.format(some(places)) for text, places in builder.assumed.items()]


class _Builder:
    def __init__(self, sketch: Sketch, options: Options) -> None:
        self.sketch, self.options, self.traffic = sketch, options, PlaceUsage(sketch)
        self.widest: dict[str, int] = defaultdict(lambda: 1)
        self.assumed: dict[str, list[str]] = defaultdict(list)

    def line(self, line: SketchLine) -> Line:
        name = line_name(self.sketch, line.id)
        tracks, blocks, headway_s = line.tracks or 0, 1, USUAL_HEADWAY_S
        if not tracks:
            tracks, blocks, headway_s = self.traffic.line(line.id)
            tracks = max(self.options.line_tracks or tracks, _highest(self.traffic.named[pair(*line.id)]))
            if line.blocks is None and blocks > 1:
                self.assumed["Trains may follow each other, 1 to 3 min apart as in the timetable, on {}."].append(name)
        if own := self.options.tracks_of(line.id):
            tracks = own
        elif not line.tracks:
            self._assume("on", tracks, self.options.line_tracks, name)
        for end in line.id:
            self.widest[end] = max(self.widest[end], tracks)
        return Line(
            *(line.id, name, numbered_tracks(tracks), line.length_km, line.blocks or blocks),
            headway_s if line.headway_s is None else line.headway_s,
            line.separation_s or 0,
        )

    def station(self, station: SketchStation) -> Station:
        kind, separation_s = station.kind or StationKind.STATION, station.separation_s or _USUAL_SEPARATION_S
        tracks, own = station.tracks, self.options.tracks_of(station.id)
        if not tracks:
            wanted, asked = self.widest[station.id], None
            if kind is StationKind.STATION:
                asked = self.options.station_tracks
                wanted = asked or min(max(wanted, self.traffic.most_at_once(station.id, separation_s)), MOST_TRACKS)
            named = self.traffic.named[station.id]
            tracks = numbered_tracks(_highest(named)) | {name: Track(name) for name in named}
            if len(tracks) > MOST_TRACKS:
                raise InputError(f"the timetable names more than the limit of {MOST_TRACKS} tracks at {station.name}")
            tracks = _resized(tracks, max(wanted, len(tracks)))
            if not own:
                self._assume("at", len(tracks), asked, station.name)
            if station.kind is None and len(tracks) > 1:
                self.assumed["Switches join every track to every other, and each has a platform, at {}."].append(
                    station.name
                )
        return Station(station.id, station.name, _resized(tracks, own) if own else tracks, kind, separation_s)

    def _assume(self, preposition: str, tracks: int, asked: int | None, place: str) -> None:
        why = "As set" if tracks == asked else "Going by the traffic"
        self.assumed[
            f"{why}, there {'is' if tracks == 1 else 'are'} {counted(tracks, 'track')} {preposition} {{}}."
        ].append(place)


def _highest(names: Iterable[str]) -> int:
    """A timetable that names track 3 tells of tracks 1 and 2 as well."""
    numbers = {str(number): number for number in range(1, 21)}
    return max((numbers.get(name, 0) for name in names), default=0)


def _resized(tracks: Mapping[str, Track], wanted: int) -> dict[str, Track]:
    resized = dict(list(tracks.items())[:wanted])
    numbers = map(str, count(1))
    while len(resized) < wanted:
        name = next(numbers)
        resized.setdefault(name, Track(name))
    return resized


def _require_named_tracks(network: Network) -> None:
    """Fewer tracks must not leave the other tables naming one that is gone."""
    named: list[tuple[Place, str]] = []
    for station in network.stations.values():
        named += [(station, track.shares) for track in station.tracks.values() if track.shares]
    for key, conflicts in network.route_conflicts.items():
        station = network.station(key)
        lines: list[Place] = [line for line in network.lines if key in line.id]
        widest = max(lines, key=lambda line: len(line.tracks), default=station)
        for *_, line_tracks, tracks in (pattern for row in conflicts for pattern in (row.one, row.other)):
            named += [(station, track) for track in sorted(tracks)] + [(widest, t) for t in sorted(line_tracks)]
    for route in sorted(network.forbidden_routes):
        named += [
            (network.station(route.station), route.track),
            (network.line(route.station, route.via), route.line_track),
        ]
    gone = [
        f'{place.name} needs its track "{track}", which the routes or tracks there name'
        for place, track in named
        if track not in place.tracks
    ]
    if gone:
        raise InputError(*dict.fromkeys(gone))
