"""Stations, the lines between them, and the routes through them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from oatcore.errors import InputError, did_you_mean

PlaceId = str | tuple[str, str]


class StationKind(StrEnum):
    STATION = "station"
    HALT = "halt"
    BLOCK_POST = "block_post"


@dataclass(frozen=True)
class Track:
    name: str
    platform: bool = True
    length_m: float | None = None
    shares: str | None = None
    detour_s: int = 0

    @property
    def rail(self) -> str:
        return self.shares or self.name


def numbered_tracks(count: int) -> dict[str, Track]:
    return {str(number): Track(str(number)) for number in range(1, count + 1)}


@dataclass(frozen=True)
class Station:
    """A station, halt or block post. What is `assumed` is OAT's guess, which no file or planner has confirmed."""

    id: str
    name: str
    tracks: Mapping[str, Track]
    kind: StationKind = StationKind.STATION
    separation_s: int = 30
    tracks_assumed: bool = False
    switches_assumed: bool = False
    latitude: float | None = None
    longitude: float | None = None

    @property
    def is_block_post(self) -> bool:
        return self.kind is StationKind.BLOCK_POST

    @property
    def has_switches(self) -> bool:
        return self.kind is StationKind.STATION

    @property
    def allows_passing(self) -> bool:
        return self.has_switches and len(self.tracks) > 1

    @property
    def clearance_s(self) -> int:
        """The time from one train leaving a rail to the next one entering it."""
        return 1 if self.is_block_post else self.separation_s


@dataclass(frozen=True)
class Line:
    """The tracks between two neighbouring stations. A train can change track, or be passed, only at a station."""

    id: tuple[str, str]
    name: str
    tracks: Mapping[str, Track]
    length_km: float | None = None
    blocks: int = 1
    headway_s: int = 180
    separation_s: int = 0
    tracks_assumed: bool = False

    is_block_post = has_switches = allows_passing = switches_assumed = False

    @property
    def clearance_s(self) -> int:
        return self.separation_s

    def beyond(self, station: str) -> str:
        return self.id[station == self.id[0]]


Place = Station | Line


def line_name(one: Station, other: Station) -> str:
    """The name of a line. Where a block post is named for the line that it divides, each half is for its side."""
    for post, side in ((one, other), (other, one)):
        if post.is_block_post and side.name in re.split(r"\s*[–—-]\s*", post.name) and side.name != post.name:
            return f"{post.name} ({side.name} side)"
    return f"{one.name} – {other.name}"


class Move(NamedTuple):
    """A train's way between a station track and a line track. `way` is "in" or "out"."""

    way: str
    via: str
    line_track: str
    track: str


MovePattern = tuple[frozenset[str], ...]
"""For each field of a Move, the values that match. An empty set matches anything."""


@dataclass(frozen=True)
class RouteConflict:
    one: MovePattern
    other: MovePattern
    separation_s: int = 90


class ForbiddenRoute(NamedTuple):
    station: str
    track: str
    via: str
    line_track: str


@dataclass(frozen=True)
class Network:
    stations: Mapping[str, Station]
    lines: tuple[Line, ...]
    forbidden_routes: frozenset[ForbiddenRoute] = frozenset()
    route_conflicts: Mapping[str, tuple[RouteConflict, ...]] = field(default_factory=dict)

    @cached_property
    def _lines_by_ends(self) -> dict[tuple[str, str], Line]:
        return {ends: line for line in self.lines for ends in (line.id, line.id[::-1])}

    @cached_property
    def _rows_by_move(self) -> dict[tuple[str, Move], tuple[frozenset[int], frozenset[int]]]:
        return {}

    @cached_property
    def longest_gap_s(self) -> int:
        """No train owes anything to one that left longer ago than this, but for connections."""
        gaps = [place.clearance_s for place in self.stations.values()]
        gaps += [max(line.separation_s, line.headway_s) for line in self.lines]
        return max([*gaps, *self.longest_crossing_gap.values()], default=0)

    @cached_property
    def longest_crossing_gap(self) -> dict[str, int]:
        """For each station with crossing routes, the time beyond which two moves never hinder each other."""
        conflicts = self.route_conflicts.items()
        return {station: max((row.separation_s for row in rows), default=0) for station, rows in conflicts}

    @cached_property
    def open_stations(self) -> frozenset[str]:
        """The stations at which every track has a route to every line, and no routes cross."""
        limited = {*self.route_conflicts, *(station for station, *_ in self.forbidden_routes)}
        return frozenset(name for name, station in self.stations.items() if station.has_switches) - limited

    def station(self, station: str) -> Station:
        if station not in self.stations:
            raise InputError(f'there is no station "{station}"{did_you_mean(station, self.stations)}')
        return self.stations[station]

    def line(self, one: str, other: str) -> Line:
        if line := self._lines_by_ends.get((one, other)):
            return line
        raise InputError(f"no line joins {self.station(one).name} and {self.station(other).name}")

    @cached_property
    def neighbours(self) -> Mapping[str, list[str]]:
        found: dict[str, list[str]] = {station: [] for station in self.stations}
        for one, other in self._lines_by_ends:
            found[one].append(other)
        return found

    def lines_between(self, one: str, other: str) -> list[Line]:
        """The lines of the way from one station to another that has the fewest."""
        names, reached, before = (self.station(one).name, self.station(other).name), [one], {one: one}
        for station in reached:
            for onward in (onward for onward in self.neighbours[station] if onward not in before):
                before[onward] = station
                reached.append(onward)
        if one == other or other not in before:
            raise InputError("no way leads from {} to {}: expected two stations that lines join".format(*names))
        lines = []
        while other != one:
            lines.append(self.line(other, other := before[other]))
        return lines[::-1]

    def stretch_name(self, one: str, other: str) -> str:
        """The name of the stretch between two stations, which is the same whichever end comes first."""
        if line := self._lines_by_ends.get((one, other)):
            return line.name
        return " – ".join(station.name for station in self.stations.values() if station.id in (one, other))

    def place(self, place: PlaceId) -> Place:
        return self.station(place) if isinstance(place, str) else self.line(*place)

    def has_route(self, station: Station, track: str, via: str, line_track: str) -> bool:
        if not station.has_switches and track != line_track:
            return False
        return (station.id, track, via, line_track) not in self.forbidden_routes

    def crossing_gap(self, station: str, one: Move, other: Move) -> int:
        """The seconds that two trains' moves must be apart. Zero if their routes do not cross."""
        one_first, one_second = self.conflict_rows(station, one)
        other_first, other_second = self.conflict_rows(station, other)
        rows = (one_first & other_second) | (one_second & other_first)
        return max(self.route_conflicts[station][row].separation_s for row in rows) if rows else 0

    def conflict_rows(self, station: str, move: Move) -> tuple[frozenset[int], frozenset[int]]:
        """The station's conflicts whose first pattern the move matches, and those whose second it does."""
        if (station, move) not in self._rows_by_move:
            conflicts = list(enumerate(self.route_conflicts.get(station, ())))
            self._rows_by_move[station, move] = (
                frozenset(row for row, conflict in conflicts if _matches(conflict.one, move)),
                frozenset(row for row, conflict in conflicts if _matches(conflict.other, move)),
            )
        return self._rows_by_move[station, move]


def _matches(pattern: MovePattern, move: Move) -> bool:
    return all(not allowed or value in allowed for allowed, value in zip(pattern, move, strict=True))


def require_track(place: Place, track: str) -> Track:
    if track not in place.tracks:
        raise InputError(f'{place.name} has no track "{track}", only {", ".join(place.tracks)}')
    return place.tracks[track]
