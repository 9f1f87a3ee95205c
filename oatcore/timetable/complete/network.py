"""The network of a timed sketch, from what it states, what the planner has set and what the traffic suggests."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count

from oatcore.errors import Caution, InputError
from oatcore.limits import MOST_TRACKS
from oatcore.model.network import Line, Network, Place, Station, StationKind, Track, numbered_tracks
from oatcore.timetable.complete.distances import pair
from oatcore.timetable.complete.odd_runs import odd_run_cautions, odd_runs
from oatcore.timetable.complete.options import Options
from oatcore.timetable.complete.track_counts import USUAL_HEADWAY_S, PlaceUsage
from oatcore.timetable.complete.track_names import divided_tracks
from oatcore.timetable.confirming import with_double_track_beside
from oatcore.timetable.sketch import Sketch, SketchLine, SketchStation
from oatcore.timetable.wording import some, there_are, way_name


def build_network(sketch: Sketch, options: Options) -> tuple[Network, list[str]]:
    """The network of a timed sketch, and what was assumed."""
    has_counts = all(line.tracks for line in sketch.lines) and all(s.tracks for s in sketch.stations.values())
    odd = [] if has_counts else odd_runs(sketch)
    builder = _Builder(sketch, options, PlaceUsage(sketch, odd))
    lines = tuple(map(builder.line, sketch.lines))
    stations = {key: builder.station(station) for key, station in sketch.stations.items()}
    network = Network(stations, lines, sketch.forbidden_routes, sketch.route_conflicts)
    network = with_double_track_beside(network, [key for key, has_any in options.switches.items() if has_any])
    _require_named_tracks(network)
    assumed = [type(text)(text.format(some(places))) for text, places in builder.assumed.items()]
    return network, [*odd_run_cautions(sketch, odd), *assumed]


class _Builder:
    """Builds lines, and then stations. `widths` has their lines' track counts, `uncorrected` the largest unedited."""

    def __init__(self, sketch: Sketch, options: Options, traffic: PlaceUsage) -> None:
        self.sketch, self.options, self.traffic = sketch, options, traffic
        self.widths: dict[str, list[int]] = defaultdict(list)
        self.uncorrected: dict[str, int] = defaultdict(lambda: 1)
        self.corrected = {end for place in options.tracks for end in ([place] if isinstance(place, str) else place)}
        self.assumed: dict[str, list[str]] = defaultdict(list)

    def line(self, line: SketchLine) -> Line:
        name = way_name(self.sketch, line.id)
        tracks, blocks, headway_s = line.tracks or 0, 1, USUAL_HEADWAY_S
        if not tracks:
            tracks, blocks, headway_s = self.traffic.line(line.id)
            tracks = max(self.options.line_tracks or tracks, _highest(self.traffic.named[pair(*line.id)]))
            if line.blocks is None and blocks > 1:
                self.assumed["Trains may follow each other, 1 to 3 min apart as in the timetable, on {}."].append(name)
        own, is_assumed = self.options.tracks_of(line.id), line.tracks_assumed
        if not (own or line.tracks):
            is_assumed = self._assume("on", tracks, self.options.line_tracks, name)
        for end in line.id:
            self.widths[end].append(own or tracks)
            self.uncorrected[end] = max(self.uncorrected[end], tracks)
        return Line(
            *(line.id, name, numbered_tracks(own or tracks), line.length_km, line.blocks or blocks),
            headway_s if line.headway_s is None else line.headway_s,
            line.separation_s or 0,
            is_assumed,
        )

    def station(self, station: SketchStation) -> Station:
        separation_s = station.separation_s or Station.separation_s
        tracks, tracks_assumed = self._tracks(station, separation_s)
        kind, switches_assumed = station.kind or StationKind.STATION, station.switches_assumed or not station.kind
        widths = self.widths[station.id]
        if (has_switches := self.options.switches.get(station.id)) is not None:
            kind, switches_assumed = StationKind.STATION if has_switches else StationKind.HALT, False
        elif switches_assumed and any(width != len(tracks) for width in widths):
            kind = StationKind.STATION
        narrows = len(tracks) < (min(widths, default=0) if kind is StationKind.STATION else max(widths, default=0))
        if narrows and len(widths) > 1 and (kind is not StationKind.STATION or station.id in self.corrected):
            told = Caution("There are fewer tracks than on the line at {}, so trains must take turns to get through.")
            self.assumed[told].append(station.name)
        elif kind is not StationKind.STATION and len(set(widths)) > 1:
            told = Caution("The number of line tracks changes at {}, where no switch leads to the extra one.")
            self.assumed[told].append(station.name)
        facts = separation_s, tracks_assumed, switches_assumed, station.latitude, station.longitude
        return Station(station.id, station.name, tracks, kind, *facts)

    def _tracks(self, station: SketchStation, separation_s: int) -> tuple[Mapping[str, Track], bool]:
        """A station's tracks, and whether their number is assumed."""
        own, widest = self.options.tracks_of(station.id), max(self.widths[station.id], default=1)
        if tracks := station.tracks:
            if station.tracks_assumed and (own or len(tracks)) == len(tracks) < widest:
                self._tell_changed(station, own := widest)
            return _resized(tracks, own) if own else tracks, station.tracks_assumed
        named = self.traffic.named[station.id]
        divided = divided_tracks(named)
        tracks = {name: Track(name) for name in (*numbered_tracks(_highest(named)), *named)}
        tracks = {name: track for name, track in tracks.items() if name in named or name not in divided}
        if len(tracks) > MOST_TRACKS:
            raise InputError(f"the timetable names more than the limit of {MOST_TRACKS} tracks at {station.name}")
        if own:
            return _resized(tracks, own), False
        may_have_loop = station.kind in (None, StationKind.STATION) and not station.has_no_loop
        may_have_loop &= self.options.switches.get(station.id, True)
        asked = self.options.station_tracks if may_have_loop else None
        at_once = min(self.traffic.most_at_once(station.id, separation_s), MOST_TRACKS) if may_have_loop else 1
        wanted, before = (max(asked or max(n, at_once), len(tracks)) for n in (widest, self.uncorrected[station.id]))
        if wanted != before:
            self._tell_changed(station, wanted)
        return _resized(tracks, wanted), self._assume("at", wanted, asked, station.name)

    def _tell_changed(self, station: SketchStation, tracks: int) -> None:
        told = Caution(f"Since the track count of a line is corrected, {there_are(tracks)} now at {{}}.")
        self.assumed[told].append(station.name)

    def _assume(self, preposition: str, tracks: int, asked: int | None, place: str) -> bool:
        """Notes a track count among the assumptions, and returns whether it is OAT's own."""
        why = "As set" if tracks == asked else "Going by the traffic"
        self.assumed[f"{why}, {there_are(tracks)} {preposition} {{}}."].append(place)
        return tracks != asked


def _highest(names: Iterable[str]) -> int:
    """The highest track number among the names: a timetable that names track 3 tells of tracks 1 and 2 as well."""
    numbers = {str(number): number for number in range(1, 21)}
    return max((numbers.get(name, 0) for name in names), default=0)


def _resized(tracks: Mapping[str, Track], wanted: int) -> dict[str, Track]:
    resized, divided = dict(list(tracks.items())[:wanted]), divided_tracks(tracks)
    names = (name for name in map(str, count(1)) if name not in divided)
    while len(resized) < wanted:
        name = next(names)
        resized.setdefault(name, Track(name))
    return resized


def _require_named_tracks(network: Network) -> None:
    """Raises InputError if a route or a shared rail names a track that is gone."""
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
        named.append((network.station(route.station), route.track))
        named.append((network.line(route.station, route.via), route.line_track))
    gone = [
        f'{place.name} needs its track "{track}", which the routes or tracks there name'
        for place, track in named
        if track not in place.tracks
    ]
    if gone:
        raise InputError(*dict.fromkeys(gone))
