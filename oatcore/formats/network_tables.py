"""The tables of a district that describe its network."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.table import Mistakes, Row, number, one_of, read_table, whole, yes_or_no
from oatcore.model.network import (
    ForbiddenRoute,
    Line,
    MovePattern,
    Network,
    Place,
    RouteConflict,
    Station,
    StationKind,
    Track,
    numbered_tracks,
    require_track,
)

MOST_TRACKS = 100
_MOVE_COLUMNS = ("move", "via", "line_track", "track")


def read_optional(path: Path, required: str, optional: str = "") -> list[Row]:
    return read_table(path, required, optional) if path.exists() else []


def read_network(folder: Path) -> Network:
    """Each table is judged only when those that it refers to are sound, so that one mistake gives one message."""
    network = Network(_stations(folder), ())
    network = Network(network.stations, _lines(folder, network))
    mistakes, forbidden, conflicts = Mistakes(), set(), defaultdict(list)
    for row in read_optional(folder / "forbidden_routes.csv", "station track via line_track"):
        with mistakes.of(row):
            forbidden.add(_forbidden_route(row, network))
    patterns = " ".join(f"{column}_{side}" for side in "ab" for column in _MOVE_COLUMNS)
    for row in read_optional(folder / "route_conflicts.csv", "station", f"{patterns} separation_s"):
        with mistakes.of(row):
            station = row.need("station", network.station)
            one, other = (_pattern(row, side, station, network) for side in "ab")
            conflicts[station.id].append(RouteConflict(one, other, row.get("separation_s", whole(), 90)))
    mistakes.raise_any()
    by_station = {station: tuple(rows) for station, rows in conflicts.items()}
    return replace(network, forbidden_routes=frozenset(forbidden), route_conflicts=by_station)


def track_of(place: Place) -> Callable[[str], str]:
    return lambda text: require_track(place, text).name


def _stations(folder: Path) -> dict[str, Station]:
    mistakes, stations = Mistakes(), dict[str, Station]()
    listed = read_optional(folder / "tracks.csv", "station track", "platform length_m shares detour_s")
    has_list = {row.cells.get("station") for row in listed}
    for row in read_table(folder / "stations.csv", "id tracks", "name kind separation_s"):
        with mistakes.of(row):
            station = row.need("id", str)
            if station in stations:
                raise InputError(f'station "{station}" is listed twice')
            stations[station] = Station(
                station,
                row.get("name", str, station),
                {} if station in has_list else numbered_tracks(row.need("tracks", whole(1, MOST_TRACKS))),
                row.get("kind", one_of(StationKind), StationKind.STATION),
                row.get("separation_s", whole(1), 30),
            )
    mistakes.raise_any()
    named = _named_tracks(listed, Network(stations, ()))
    return {key: replace(station, tracks=named.get(key, station.tracks)) for key, station in stations.items()}


def _named_tracks(rows: list[Row], network: Network) -> Mapping[str, dict[str, Track]]:
    mistakes, tracks = Mistakes(), defaultdict[str, dict[str, Track]](dict)
    for row in rows:
        with mistakes.of(row):
            station, name = row.need("station", network.station), row.need("track", str)
            if name in tracks[station.id]:
                raise InputError(f'track "{name}" at {station.name} is listed twice')
            if len(tracks[station.id]) == MOST_TRACKS:
                raise InputError(f"{station.name} has more than the limit of {MOST_TRACKS} tracks")
            tracks[station.id][name] = Track(
                name,
                row.get("platform", yes_or_no, True),
                row.get("length_m", number, None),
                row.get("shares", str, None),
                row.get("detour_s", whole(), 0),
            )
    mistakes.raise_any()
    for row in (row for row in rows if row.cells.get("shares")):
        with mistakes.of(row):
            shared = tracks[row.cells["station"]].get(row.cells["shares"])
            if shared is None or shared.shares:
                raise InputError(f'shares is "{row.cells["shares"]}": expected a track there that has no shares itself')
    mistakes.raise_any()
    return tracks


def _lines(folder: Path, network: Network) -> tuple[Line, ...]:
    mistakes, lines = Mistakes(), dict[frozenset[str], Line]()
    for row in read_table(folder / "lines.csv", "from to tracks", "blocks length_km headway_s separation_s"):
        with mistakes.of(row):
            one, other = row.need("from", network.station), row.need("to", network.station)
            if one is other:
                raise InputError(f"a line cannot join {one.name} to itself")
            if (ends := frozenset((one.id, other.id))) in lines:
                raise InputError(f"{one.name} and {other.name} are joined twice: one row serves both directions")
            lines[ends] = Line(
                (one.id, other.id),
                f"{one.name} – {other.name}",
                numbered_tracks(row.need("tracks", whole(1, MOST_TRACKS))),
                row.get("length_km", number, None),
                row.get("blocks", whole(1), 1),
                row.get("headway_s", whole(), 180),
                row.get("separation_s", whole(), 0),
            )
    mistakes.raise_any()
    return tuple(lines.values())


def _forbidden_route(row: Row, network: Network) -> ForbiddenRoute:
    station = row.need("station", network.station)
    line = row.need("via", lambda via: network.line(station.id, via))
    track, line_track = row.need("track", track_of(station)), row.need("line_track", track_of(line))
    return ForbiddenRoute(station.id, track, line.beyond(station.id), line_track)


def _pattern(row: Row, side: str, station: Station, network: Network) -> MovePattern:
    def way(text: str) -> str:
        if text.lower() not in ("in", "out"):
            raise InputError("expected in or out")
        return text.lower()

    def via(text: str) -> str:
        return network.line(station.id, text).beyond(station.id)

    def line_track(text: str) -> str:
        if not any(text in line.tracks for line in network.lines if station.id in line.id):
            raise InputError(f'no line at {station.name} has a track "{text}"')
        return text

    def any_of(parse: Callable[[str], str]) -> Callable[[str], frozenset[str]]:
        return lambda text: frozenset(parse(part.strip()) for part in text.split("|"))

    parsers = (way, via, line_track, track_of(station))
    return tuple(
        row.get(f"{column}_{side}", any_of(parse), frozenset[str]())
        for column, parse in zip(_MOVE_COLUMNS, parsers, strict=True)
    )
