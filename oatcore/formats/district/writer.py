"""A district as the tables that `read_district` reads."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from oatcore.formats.district.feed_table import FEED_TABLE, SOURCE_TABLE, feed_rows
from oatcore.formats.tables.csv_text import csv_text
from oatcore.formats.tables.schema import TABLES
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.network import Network, numbered_tracks

# Left out if no train has any, so that such a district has the text by which a workspace knows it.
_LATER_FACTS = ("restart_s", "switch_s", "passengers")


def district_files(district: District) -> dict[str, str]:
    """The text of each file, by its name. The same district always gives the same text."""
    trains = district.trains.values()
    facts = ["category", "operator", "weight", "tolerance_s", "length_m"]
    facts += _LATER_FACTS if any(getattr(t, fact) is not None for t in trains for fact in _LATER_FACTS) else ()
    calls = [
        (
            *(train.id, call.station, clock(call.arrival, full=True), clock(call.departure, full=True)),
            *(call.stop, call.track, call.line_track, call.min_dwell_s, call.min_run_s),
        )
        for train in trains
        for call in train.calls
    ]
    feed = district.feed
    optional: dict[str, Sequence[Iterable[object]]] = {
        FEED_TABLE: list(feed_rows(feed)) if feed else (),
        SOURCE_TABLE: feed.source if feed else (),
        "demand": [(*row[:2], clock(row.start), clock(row.end), row.passengers) for row in district.demand],
    }
    return {
        **_network_files(district.network),
        "timetable.csv": _csv("train station arrival departure stop track line_track min_dwell_s min_run_s", calls),
        "trains.csv": _csv(" ".join(["train", *facts]), [(t.id, *(getattr(t, f) for f in facts)) for t in trains]),
        "connections.csv": _csv(
            "from_train to_train station min_s kind",
            [(c.from_train, c.to_train, c.station, c.min_s, c.kind) for c in district.connections],
        ),
        "about.txt": district.about + "\n",
        **{f"{name}.csv": _csv(" ".join(TABLES[name].columns), rows) for name, rows in optional.items() if rows},
    }


def _network_files(network: Network) -> dict[str, str]:
    stations = network.stations.values()
    tracks = [
        (station.id, track.name, track.platform, track.length_m, track.shares, track.detour_s)
        for station in stations
        if list(station.tracks.values()) != list(numbered_tracks(len(station.tracks)).values())
        for track in station.tracks.values()
    ]
    conflicts = [
        (station, *("|".join(sorted(allowed)) for allowed in (*conflict.one, *conflict.other)), conflict.separation_s)
        for station, listed in network.route_conflicts.items()
        for conflict in listed
    ]
    return {
        "stations.csv": _places_csv(
            "id name tracks kind separation_s",
            [(s.id, s.name, len(s.tracks), s.kind, s.separation_s) for s in stations],
            [" ".join(fact for fact in ("tracks", "switches") if getattr(s, f"{fact}_assumed")) for s in stations],
        ),
        "lines.csv": _places_csv(
            "from to tracks blocks length_km headway_s separation_s",
            [(*n.id, len(n.tracks), n.blocks, n.length_km, n.headway_s, n.separation_s) for n in network.lines],
            ["tracks" if line.tracks_assumed else "" for line in network.lines],
        ),
        "tracks.csv": _csv("station track platform length_m shares detour_s", tracks),
        "forbidden_routes.csv": _csv("station track via line_track", sorted(network.forbidden_routes)),
        "route_conflicts.csv": _csv(
            "station move_a via_a line_track_a track_a move_b via_b line_track_b track_b separation_s", conflicts
        ),
    }


def _places_csv(columns: str, rows: Sequence[tuple[object, ...]], assumed: list[str]) -> str:
    """A table of stations or lines, without the column `assumed` if that would be empty."""
    if not any(assumed):
        return _csv(columns, rows)
    return _csv(f"{columns} assumed", [(*row, facts) for row, facts in zip(rows, assumed, strict=True)])


def _csv(columns: str, rows: Iterable[Iterable[object]]) -> str:
    return csv_text([columns.split(), *(map(_cell, row) for row in rows)], "\r\n")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{Decimal(repr(value)).normalize():f}" if isinstance(value, float) else value
