"""A district's tracks as a SUMO network. A district says nothing of a station's layout, so all have the same."""

import subprocess
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement

from oatcore.model.district import District
from oatcore.model.network import Line, Station
from oatcore.model.situation import Run, Situation
from sumo import SUMO_HOME

TRACK_M = 750  # Between a station's exit signals.
THROAT_M = 150  # From each of those, over the switches, to the home signal.
LEAD_IN_M = 3000  # The track that brings in a train that enters the district at speed.


class Route(NamedTuple):
    """A run's way. For each of its events: the signal that admits to it, the edge up to that, and its first edge.

    A train that starts from a stand has no first signal, and a block post has no edge.
    """

    nodes: list[str]
    signals: list[str]
    approaches: list[str]
    stays: list[str]

    @property
    def edges(self) -> list[str]:
        return ["_".join(pair) for pair in pairwise(self.nodes)]


class Rails:
    """Line, home signal, switches, exit signal, track, and so on. The network is written to `file`.

    Given the runs and tracks that are `used`, it has no other rails. With all of them, close trains lose a little more.
    """

    def __init__(self, district: District, folder: Path, used: Sequence[tuple[Run, Sequence[str], bool]] = ()) -> None:
        self._network, self.file = district.network, folder / "net.xml"
        self._numbers = {station: number for number, station in enumerate(self._network.stations)}
        self._at = _laid_out(district)
        self._nodes: dict[str, tuple[float, float, str]] = {}
        routes = [self.route(run, tracks, at_speed=at_speed).nodes for run, tracks, at_speed in used]
        self._write(
            {way for nodes in routes or self._paths() for way in zip(nodes, nodes[1:], nodes[2:], strict=False)}
        )

    def route(self, run: Run, tracks: Sequence[str], *, at_speed: bool) -> Route:
        stations = [self._network.stations[str(event.place.id)] for event in run.stations]
        heading = self._heading(*stations[:2])
        nodes = self._lead_in(stations[0], tracks[0], heading) if at_speed else []
        signals, approaches, stays = [], [], []
        for event, track in zip(run.events, tracks, strict=True):
            number = event.index // 2
            if isinstance(event.place, Line):
                own = self._line(stations[number], stations[number + 1], track)
            else:
                own = self._station(event.place, track, heading)
            at = len(nodes) - (1 if stations[number].is_block_post else 2)
            signals.append(nodes[at] if nodes else "")
            approaches.append("_".join(nodes[at - 1 : at + 1]))
            stays.append("" if event.at_block_post else "_".join(own[:2] if event.on_line else own[1:3]))
            nodes += own[1:]
        return Route(nodes, signals, approaches, stays)

    def _heading(self, one: Station, other: Station) -> int:
        return 1 if self._at[other.id] > self._at[one.id] else -1

    def _node(self, name: str, x: float, y: float, kind: str = "rail_signal") -> str:
        self._nodes[name] = x, y, kind
        return name

    def _throat(self, station: Station, side: int, y: float, *, outer: bool) -> list[str]:
        """The switches at one end of a station, and the signal before them on the line's side or the track's.

        The rails fan out from one point, because netconvert tells from their angles which routes cross.
        """
        (x, middle), name = self._at[station.id], f"s{self._numbers[station.id]}"
        if station.is_block_post:
            return [self._node(f"{name}y{y}", x, y)]
        switches = self._node(name + "WE"[side > 0], x + side * (TRACK_M + THROAT_M) / 2, middle, "priority")
        signal = f"{switches}{'home' if outer else 'exit'}{y}"
        return [switches, self._node(signal, x + side * (TRACK_M / 2 + THROAT_M * outer), y)]

    def _y(self, station: Station, place: Station | Line, track: str) -> float:
        return self._at[station.id][1] + 5 * list(place.tracks).index(place.tracks[track].rail)

    def _station(self, station: Station, track: str, heading: int) -> list[str]:
        y = self._y(station, station, track)
        way_in, way_out = (self._throat(station, side, y, outer=False) for side in (-heading, heading))
        return way_in if station.is_block_post else [*way_in, *way_out[::-1]]

    def _line(self, one: Station, other: Station, track: str) -> list[str]:
        line, heading = self._network.line(one.id, other.id), self._heading(one, other)
        y = self._y(max(one, other, key=lambda station: self._numbers[station.id]), line, track)
        way_out, way_in = self._throat(one, heading, y, outer=True), self._throat(other, -heading, y, outer=True)
        begins, ends = self._nodes[way_out[-1]][0], self._nodes[way_in[-1]][0]
        posts = (round(begins + (ends - begins) * block / line.blocks) for block in range(1, line.blocks))
        name = min(way_out[0], way_in[0])
        return [*way_out, *(self._node(f"{name}x{x}y{y}", x, y) for x in posts), *way_in[::-1]]

    def _lead_in(self, station: Station, track: str, heading: int) -> list[str]:
        y = self._y(station, station, track) + 2
        switches, home = self._throat(station, -heading, y, outer=True)
        return [self._node(f"{home}in", self._nodes[home][0] - heading * LEAD_IN_M, y, "priority"), home, switches]

    def _paths(self) -> Iterator[list[str]]:
        """The nodes of every way from a line, or from outside, into a station."""
        stations = self._network.stations
        for station in (station for station in stations.values() if not station.is_block_post):
            for track, heading in product(station.tracks, (1, -1)):
                yield [*self._lead_in(station, track, heading), *self._station(station, track, heading)[1:]]
        for line in self._network.lines:
            for (one, other), line_track in product((line.id, line.id[::-1]), line.tracks):
                way, station = self._line(stations[one], stations[other], line_track), stations[other]
                if station.is_block_post:
                    beyond = (each.beyond(other) for each in self._network.lines if other in each.id)
                    onward = [self._line(station, stations[end], line_track) for end in beyond if end != one]
                else:
                    heading = self._heading(stations[one], station)
                    onward = [self._station(station, track, heading) for track in station.tracks]
                yield from ([*way, *nodes[1:]] for nodes in onward)

    def _write(self, ways: set[tuple[str, str, str]]) -> None:
        """Two edges on one geometry are a track for both directions. No signal stops a train off the switches."""
        ways |= {way[::-1] for way in ways}
        pairs = {pair for way in ways for pair in pairwise(way)}
        switches = {name for name in self._nodes if name[-1] in "WE"}
        files = nodes, edges, connections = [Element(name) for name in ("nodes", "edges", "connections")]
        for name, (x, y, kind) in self._nodes.items():
            SubElement(nodes, "node", id=name, x=str(x), y=str(y), type=kind)
        for a, b in sorted(pairs):
            keys = {"from": a, "to": b, **({"length": str(THROAT_M / 6)} if {a, b} & switches else {})}
            SubElement(edges, "edge", keys, id=f"{a}_{b}", spreadType="center", speed="100", allow="rail")
        for a, b, c in sorted(ways):
            keys = {
                "from": f"{a}_{b}",
                "to": f"{b}_{c}",
                **({"length": str(THROAT_M * 4 / 6)} if b in switches else {}),
            }
            SubElement(connections, "connection", keys, fromLane="0", toLane="0", uncontrolled=str(int(a in switches)))
        for a, b in sorted(pairs - {way[:2] for way in ways}):
            SubElement(connections, "connection", {"from": f"{a}_{b}"})
        for root in files:
            ElementTree(root).write(self.file.with_name(f"{root.tag}.xml"), encoding="utf-8")
        options = "-n nodes.xml -e edges.xml -x connections.xml --no-turnarounds -X never -W"
        command = [Path(SUMO_HOME, "bin", "netconvert"), *options.split(), "--junctions.limit-turn-speed", "-1"]
        subprocess.run([*command, "-o", self.file.name], cwd=self.file.parent, check=True, stdout=subprocess.DEVNULL)


def rolls_in(situation: Situation, run: Run) -> bool:
    """Whether a train enters the district at speed."""
    return run.events[0].through and run.events[0] not in situation.same_set


def metres(line: Line) -> float:
    return 1000 * line.length_km


def _laid_out(district: District) -> dict[str, tuple[float, int]]:
    """Each station's x and y. Lines run along x, and a branch leaves on the side of the high track numbers."""
    network, routes = district.network, ([call.station for call in t.calls] for t in district.trains.values())
    through = {(b, frozenset((a, c))) for way in routes for a, b, c in zip(way, way[1:], way[2:], strict=False)}
    first = next(iter(network.stations))
    at, to_do = {first: (0.0, 0)}, [(first, "", 1)]
    for station, parent, heading in to_do:
        near = [line.beyond(station) for line in network.lines if station in line.id]
        taken = {-heading: 1, heading: 0}
        for onward in (each for each in near if each != parent):
            if onward in at:
                raise SystemExit("A network with a ring cannot be laid out.")
            reached_from = {each for each in near if (station, frozenset((each, onward))) in through}
            side = -heading if reached_from and parent not in reached_from else heading
            x, y = at[station]
            at[onward] = x + side * metres(network.line(station, onward)), y + 80 * taken[side]
            taken[side] += 1
            to_do.append((onward, station, side))
    return at
