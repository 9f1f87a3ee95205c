"""The tables of a district that describe its network."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial

from oatcore.errors import InputError
from oatcore.formats.tables.cells import folded, keyword, kilometres, metres, one_of, seconds, signed, whole, yes_or_no
from oatcore.formats.tables.names import Names, track_among
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.limits import MOST_STATIONS, MOST_TRACKS
from oatcore.model.network import ForbiddenRoute, MovePattern, RouteConflict, StationKind, Track, numbered_tracks
from oatcore.timetable.sketch import SketchLine, SketchStation

_COUNT = whole(1, MOST_TRACKS)


def _is_assumed(row: Row, fact: str) -> bool:
    word = keyword(row.raw("assumed"))
    return fact in word or word in ("yes", "both")


class NetworkTables:
    """The stations, lines and routes in the tables. A row with a bad cell still counts, so it gives one message.

    `tables` has no entry for a table that the source lacks.
    """

    def __init__(self, tables: Mapping[str, list[Row]], mistakes: Mistakes) -> None:
        self._mistakes = mistakes
        self.stations: dict[str, SketchStation] = {}
        self.lines: dict[frozenset[str], SketchLine] = {}
        self._line_tracks: dict[frozenset[str], Collection[str]] = {}
        for row in tables.get("stations", [])[: MOST_STATIONS + 1]:
            self._add_station(row)
        if "stations" not in tables:
            self._add_named_stations(tables)
        if len(self.stations) > MOST_STATIONS:
            raise InputError(f"there are more than the limit of {MOST_STATIONS:,} stations")
        self.names = Names("station", {key: station.name for key, station in self.stations.items()})
        self.station = self.names.id_of
        self._add_tracks(tables.get("tracks", []))
        for row in tables.get("lines", ()):
            self._add_line(row)
        self.forbidden_routes = frozenset(filter(None, map(self._forbidden_route, tables.get("forbidden_routes", ()))))
        conflicts = defaultdict(list)
        for row in tables.get("route_conflicts", ()):
            if station := mistakes.need(row, "station", self.station):
                one, other = (self._pattern(row, side, station) for side in "ab")
                conflicts[station].append(RouteConflict(one, other, mistakes.get(row, "separation_s", seconds(), 90)))
        self.route_conflicts = {station: tuple(rows) for station, rows in conflicts.items()}

    def track(self, station: str, text: str) -> str:
        return track_among(self.stations[station].tracks, self.stations[station].name, text)

    def line_track(self, one: str, other: str, text: str) -> str:
        name = f"{self.stations[one].name} – {self.stations[other].name}"
        return track_among(self._line_tracks.get(frozenset((one, other))), name, text)

    def _add_station(self, row: Row) -> None:
        get, column = partial(self._mistakes.get, row), "id" if "id" in row.titles else "name"
        key, count = self._mistakes.need(row, column, str), get("tracks", _COUNT, None)
        station = SketchStation(
            key or "",
            get("name", str, key or ""),
            numbered_tracks(count) if count else None,
            get("kind", one_of(StationKind), StationKind.STATION if count else None),
            get("separation_s", seconds(1), None),
            get("latitude", signed(90), None),
            get("longitude", signed(180), None),
            get("km", signed(100_000), None),
            tracks_assumed=_is_assumed(row, "track"),
            switches_assumed=_is_assumed(row, "switch"),
        )
        if key in self.stations:
            self._mistakes.add(row, column, "is listed twice: expected one row for each station")
        elif key:
            self.stations[key] = station

    def _add_named_stations(self, tables: Mapping[str, list[Row]]) -> None:
        """Adds the stations that the lines name, or else those of the timetable."""
        named = [row.raw(end) for row in tables.get("lines", ()) for end in ("from", "to")]
        spellings: dict[str, str] = {}
        for name in dict.fromkeys(filter(None, named or [r.raw("station") for r in tables.get("timetable", ())])):
            spellings.setdefault(folded(name), name)
        self.stations = {name: SketchStation(name, name) for name in spellings.values()}

    def _add_tracks(self, rows: list[Row]) -> None:
        mistakes, listed, sharing = self._mistakes, defaultdict[str, dict[str, Track]](dict), []
        for row in rows:
            station, name = mistakes.need(row, "station", self.station), mistakes.need(row, "track", str)
            track = Track(
                track_among(None, "", name or ""),
                mistakes.get(row, "platform", yes_or_no, True),
                mistakes.get(row, "length_m", metres, None),
                detour_s=mistakes.get(row, "detour_s", seconds(), 0),
            )
            if not (station and name):
                continue
            if track.name in listed[station]:
                mistakes.add(row, "track", f"is listed twice at {self.stations[station].name}")
            elif len(listed[station]) == MOST_TRACKS:
                mistakes.add(row, "station", f"has more than the limit of {MOST_TRACKS} tracks")
            else:
                listed[station][track.name] = track
                if row.raw("shares"):
                    sharing.append((row, station, track))
        for key, tracks in listed.items():
            kind = self.stations[key].kind or StationKind.STATION
            self.stations[key] = replace(self.stations[key], tracks=tracks, kind=kind)
        sharers = {(station, track.name) for _, station, track in sharing}
        for row, station, track in sharing:
            shared = mistakes.need(row, "shares", partial(self.track, station))
            if (station, shared) in sharers:
                mistakes.add(row, "shares", "expected a track there that has no shares itself")
            listed[station][track.name] = replace(track, shares=shared)

    def _add_line(self, row: Row) -> None:
        mistakes = self._mistakes
        one, other = mistakes.need(row, "from", self.station), mistakes.need(row, "to", self.station)
        count = mistakes.get(row, "tracks", _COUNT, None)
        line = SketchLine(
            (one or "", other or ""),
            count,
            mistakes.get(row, "length_km", kilometres, None),
            mistakes.get(row, "blocks", whole(1), 1 if count else None),
            mistakes.get(row, "headway_s", seconds(), None),
            mistakes.get(row, "separation_s", seconds(), None),
            _is_assumed(row, "track"),
        )
        if not (one and other):
            return
        if one == other:
            mistakes.add(row, "to", f"a line cannot join {self.stations[one].name} to itself")
        elif (ends := frozenset(line.id)) in self.lines:
            names = f"{self.stations[one].name} and {self.stations[other].name}"
            mistakes.add(row, "to", f"{names} are joined twice: one row serves both directions")
        else:
            self.lines[ends] = line
            if count:
                self._line_tracks[ends] = numbered_tracks(count)

    def _neighbour(self, station: str, text: str) -> str:
        if frozenset((station, other := self.station(text))) not in self.lines:
            raise InputError(f"no line joins {self.stations[station].name} and {self.stations[other].name}")
        return other

    def _forbidden_route(self, row: Row) -> ForbiddenRoute | None:
        need = self._mistakes.need
        if not (station := need(row, "station", self.station)):
            return None
        track = need(row, "track", partial(self.track, station))
        via = need(row, "via", partial(self._neighbour, station))
        line_track = via and need(row, "line_track", partial(self.line_track, station, via))
        return ForbiddenRoute(station, track, via, line_track) if track and via and line_track else None

    def _pattern(self, row: Row, side: str, station: str) -> MovePattern:
        def way(text: str) -> str:
            if not (found := {"in": "in", "out": "out", "ut": "out"}.get(keyword(text))):
                raise InputError("expected in or out")
            return found

        def line_track(text: str) -> str:
            counts = [line.tracks or MOST_TRACKS for ends, line in self.lines.items() if station in ends]
            tracks = numbered_tracks(max(counts, default=1))
            return track_among(tracks, f"A line at {self.stations[station].name}", text)

        def any_of(parse: Callable[[str], str]) -> Callable[[str], frozenset[str]]:
            return lambda text: frozenset(parse(part.strip()) for part in text.split("|"))

        parsers: dict[str, Callable[[str], str]] = {
            "move": way,
            "via": partial(self._neighbour, station),
            "line_track": line_track,
            "track": partial(self.track, station),
        }
        return tuple(
            self._mistakes.get(row, f"{column}_{side}", any_of(parse), frozenset[str]())
            for column, parse in parsers.items()
        )
