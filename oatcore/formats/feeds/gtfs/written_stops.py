"""stops.txt for the trips that are written."""

from collections.abc import Mapping
from contextlib import suppress
from math import cos, radians

import networkx as nx

from oatcore.errors import InputError
from oatcore.formats.feeds.gtfs.stops import top_of
from oatcore.formats.feeds.gtfs.tables import feed_number
from oatcore.formats.tables.rows import Row
from oatcore.model.network import Network
from oatcore.publishing.trips import PublishedDay

NO_POSITION = "Position not known: this one is a stand-in"

# GTFS demands a position. One in the ocean, as far from land as can be, is not taken for a real one.
_AT_SEA = -48.9, -123.4
_DEGREE_KM, _USUAL_KM = 111.2, 5

Cells = dict[str, object]


def stop_rows(day: PublishedDay, network: Network, source: Mapping[str, Row]) -> list[Cells]:
    """The stops that the trips use, each after its station. What the source does not say, the district does."""
    stations = {call.stop: call.station for trip in day.trips for call in trip.calls if call.station}
    used = dict.fromkeys(call.stop for trip in day.trips for call in trip.calls)
    stand_ins, rows = _stand_ins(network), dict[str, Cells]()

    def cells(stop: str, other: str, station: str) -> Cells:
        """For a stop or its parent, which takes after the `other` of the two."""
        told, known = [source[key] for key in (stop, other) if key in source], network.stations.get(station)
        names = [*(row.raw("stop_name") for row in told), known and known.name, stop]
        positions = [*map(_position, told), known and known.latitude is not None and (known.latitude, known.longitude)]
        position = next((each for each in positions if each and None not in each), None)
        latitude, longitude = position or stand_ins.get(station, _AT_SEA)
        return {
            "stop_id": stop,
            "stop_name": next(filter(None, names)),
            "stop_desc": "" if position else NO_POSITION,
            "stop_lat": f"{latitude:.6f}",
            "stop_lon": f"{longitude:.6f}",
        }

    for stop in used:
        station = stations.get(stop, "")
        parent = top_of(stop, source) if stop in source else station
        if parent := "" if parent in used else parent:
            rows.setdefault(parent, cells(parent, stop, station) | {"location_type": 1})
        code = source[stop].raw("platform_code") if stop in source else day.platforms.own.get(stop, ("", ""))[1]
        rows[stop] = cells(stop, parent, station) | {
            "location_type": 0,
            "parent_station": parent,
            "platform_code": code,
        }
    return list(rows.values())


def _position(row: Row) -> tuple[float, float] | None:
    with suppress(InputError):
        latitude, longitude = (feed_number(row.raw(column)) for column in ("stop_lat", "stop_lon"))
        if (latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 180:
            return latitude, longitude
    return None


def _stand_ins(network: Network) -> dict[str, tuple[float, float]]:
    """Positions at sea, from west to east as the stations lie along the track, and a row further north for a branch."""
    graph = nx.Graph()
    graph.add_nodes_from(network.stations)
    graph.add_edges_from((*line.id, {"km": line.length_km or _USUAL_KM}) for line in network.lines)
    places: dict[str, tuple[int, float]] = {}
    rows = 0
    for end in sorted(graph, key=graph.degree):
        if end not in places:
            places[end], last, rows = (rows, 0), end, rows + 1
            for station, onward in nx.dfs_edges(graph, end):
                row, km = places[station]
                if station != last:
                    row, rows = rows, rows + 1
                places[last := onward] = row, km + graph.edges[station, onward]["km"]
    east_km = _DEGREE_KM * cos(radians(_AT_SEA[0]))
    return {
        station: (_AT_SEA[0] + row % 1000 / _DEGREE_KM, _AT_SEA[1] + km / east_km % 40)
        for station, (row, km) in places.items()
    }
