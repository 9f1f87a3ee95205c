"""The network laid out as a railway's line diagram: the main line straight across, and branches above and below."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, pairwise

import networkx as nx
import pandas as pd

from oatcore.model import scenario as kinds
from oatcore.model.clock import exact_duration
from oatcore.model.network import Network, Place, PlaceId, Station
from oatcore.model.scenario import Scenario
from oatcore.model.wording import describe, listing

Point = tuple[float, float]
_DOUBLE_TRACK_WEIGHT = 8  # So that a short double track, and not a long branch, becomes the main line.


def schematic(scenario: Scenario) -> tuple[pd.DataFrame, pd.DataFrame]:
    return network_schematic(scenario.district.network, incidents_by_place(scenario))


def network_schematic(
    network: Network, incidents: Mapping[PlaceId, list[str]], widest: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stations, a row each; and the lines, a row for each of their points. `y` grows downwards.

    `place` numbers the stations and then the lines. Without branches, a row of over `widest` goes on below, and back.
    """
    spots = _layout(network)
    if widest and not any(y for _, y in spots.values()):
        spots = _folded(spots, widest)
    turns = {station: turn for turn, station in enumerate(spots)}
    stations = [
        {
            "place": number,
            "station": station.name,
            "assumed": assumed_in_words(station),
            "x": spots[station.id][0],
            "y": spots[station.id][1],
            "kind": station.kind.replace("_", " ").capitalize(),
            "tracks": len(station.tracks),
            "track_names": ", ".join(station.tracks),
            "restrictions": ". ".join(restrictions(network, station)),
            "incident": ". ".join(incidents.get(station.id, ())),
        }
        for number, station in enumerate(network.stations.values())
    ]
    points = []
    for number, line in enumerate(network.lines):
        incident = ". ".join(incidents.get(line.id, ()))
        facts = line.name, len(line.tracks), line.blocks, line.length_km, incident, assumed_in_words(line)
        course = _course(*(spots[end] for end in sorted(line.id, key=turns.__getitem__)))
        points += [(number, order, *spot, *facts) for order, spot in enumerate(course)]
    columns = ["number", "order", "x", "y", "line", "tracks", "blocks", "length_km", "incident", "assumed"]
    lines = pd.DataFrame(points, columns=columns)
    return pd.DataFrame(stations), lines.assign(place=lines["number"] + len(stations))


def assumed_in_words(place: Place) -> str:
    assumed = ["the number of tracks"] if place.tracks_assumed else []
    if isinstance(place, Station) and place.switches_assumed:
        assumed.append("whether it has switches")
    return listing(assumed)


def incidents_by_place(scenario: Scenario) -> dict[PlaceId, list[str]]:
    """What has gone wrong, in words. What concerns a whole train stands at its first station."""
    network, found = scenario.district.network, defaultdict(list)
    likes = {item.train: item.like for item in scenario.extra_trains}
    for item in scenario.disturbances_by_place:
        match item:
            case kinds.ExtraTrain() | kinds.Cancel() | kinds.LateEntry():
                place: PlaceId = scenario.district.trains[likes.get(item.train, item.train)].calls[0].station
            case kinds.StartsAt() | kinds.EndsAt() | kinds.SlowTrain() | kinds.Turn():
                place = item.station
            case kinds.SkipStop() | kinds.ExtraStop():
                place = item.station
            case kinds.Divert():
                place = item.calls[0].station
            case kinds.Bus():
                place = item.stations[0]
            case kinds.Cut():
                place = item.between[0]
            case kinds.SlowLine():
                place = item.line
            case _:
                place = item.place
        found[network.place(place).id].append(describe(item, network))
    return dict(found)


def restrictions(network: Network, station: Station) -> Iterator[str]:
    if bare := [track.name for track in station.tracks.values() if not track.platform]:
        yield f"No platform at track {listing(bare)}"
    for track in station.tracks.values():
        if track.length_m is not None:
            yield f"Track {track.name} is {track.length_m:g} m long"
        if track.shares:
            yield f"Track {track.name} shares the rails of track {track.shares}"
        if track.detour_s:
            yield f"A change to track {track.name} costs {exact_duration(track.detour_s)}"
    barred = defaultdict(list)
    for route in sorted(route for route in network.forbidden_routes if route.station == station.id):
        barred[route.track, network.stations[route.via].name].append(route.line_track)
    for (name, via), line_tracks in barred.items():
        yield f"No route between track {name} and line track {listing(line_tracks)} towards {via}"
    if conflicts := network.route_conflicts.get(station.id):
        gaps = listing([exact_duration(gap) for gap in sorted({conflict.separation_s for conflict in conflicts})])
        yield f"Trains on crossing routes keep {gaps} apart"


def _layout(network: Network) -> dict[str, Point]:
    """Each station's point in the diagram, with a junction listed before its branch."""
    graph = nx.Graph()
    graph.add_nodes_from(network.stations)
    graph.add_weighted_edges_from((*n.id, _DOUBLE_TRACK_WEIGHT if len(n.tracks) > 1 else 1) for n in network.lines)
    left, spots, order = nx.maximum_spanning_tree(graph), dict[str, Point](), list(network.stations)
    for station in (station for station in order if station not in spots):
        main = _heaviest_path(left, _heaviest_path(left, station)[-1])
        row = max((y + 1 for _, y in spots.values()), default=0)
        main = min(main, main[::-1], key=lambda path: order.index(path[0]))
        spots |= {name: (x, row) for x, name in enumerate(main)}
        left.remove_edges_from(pairwise(main))
        junctions = list(main)
        for junction in junctions:
            while len(branch := _heaviest_path(left, junction)) > 1:
                left.remove_edges_from(pairwise(branch))
                spots |= dict(zip(branch[1:], _free_spots(spots, spots[junction], len(branch) - 1), strict=True))
                junctions += branch[1:]
    return spots


def _folded(spots: dict[str, Point], widest: int) -> dict[str, Point]:
    widest = math.ceil(len(spots) / math.ceil(len(spots) / widest))
    places = {station: divmod(int(x), widest) for station, (x, _) in spots.items()}
    return {station: (widest - 1 - x if row % 2 else x, row) for station, (row, x) in places.items()}


def _heaviest_path(tree: nx.Graph, start: str) -> list[str]:
    lengths, paths = nx.single_source_dijkstra(tree, start)
    return list(paths[max(lengths, key=lengths.get)])


def _free_spots(spots: dict[str, Point], junction: Point, length: int) -> list[Point]:
    """A branch's places, on the nearest row that has room. It runs to the right, unless the left is less wide."""
    (x, y), taken = junction, set(spots.values())
    width = max(x for x, _ in taken)
    ways = (1, -1) if x + length <= width + 1 or x < length else (-1, 1)
    return next(
        [(x + way * step, row) for step in range(1, length + 1)]
        for distance in count(1)
        for way in ways
        for row in (y - distance, y + distance)
        if taken.isdisjoint((x + way * step, row) for step in range(length + 2))
    )


def _course(one: Point, other: Point) -> list[Point]:
    """The points of a line. A branch leaves straight up or down, and one that closes a ring bends round the others."""
    (left, y), (right, other_y) = sorted([one, other])
    if y != other_y and right - left == 1:
        return [one, (one[0], other[1]), other]
    if y == other_y and right - left > 1:
        return [(left, y), (left + 0.4, y + 0.35), (right - 0.4, y + 0.35), (right, y)]
    return [one, other]
