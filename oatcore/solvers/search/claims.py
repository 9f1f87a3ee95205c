"""The rules between trains, as claims on the annealer's resources. What has happened becomes earliest times."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from oatcore.annealer.problem import GIVE, NEED, POINT, SPAN, Claim
from oatcore.model.network import Line, Move, PlaceId
from oatcore.model.situation import Event, Link, Moment, Run, Situation
from oatcore.timing.waits import still_binds

Rail = tuple[PlaceId, str]


class ResourceDemand(NamedTuple):
    """What a stay or a move needs: its claims, and the times before which it cannot begin and end."""

    claims: tuple[Claim, ...] = ()
    earliest: int = 0
    leave_from: int = 0


NOTHING = ResourceDemand()


class Demands:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.network = situation, situation.network
        self.left: dict[Rail, list[Event]] = defaultdict(list)
        self.standing: dict[Rail, list[Event]] = defaultdict(list)
        self.past_moves: dict[str, list[tuple[str, Move, int]]] = defaultdict(list)
        self.tie_claims: dict[Moment, list[Claim]] = defaultdict(list)
        self.not_before: dict[Moment, int] = defaultdict(int)
        self.transfers: dict[Moment, list[Link]] = defaultdict(list)
        self.turns_s: dict[Event, list[int]] = defaultdict(list)  # For a `chained` arrival.
        self._like_moves: dict[object, tuple[Claim, ...]] = {}
        self._known: dict[object, ResourceDemand] = {}
        # A set that has yet to reach its layover is one train in the search, over both its runs.
        self.chained = {one: other for one, other in situation.layovers.items() if not (one.begun or other.begun)}
        for run in situation.runs.values():
            self._read_past(run)
        been_at: set[tuple[str, PlaceId]] = {(e.train, e.place.id) for left in self.left.values() for e in left}
        been_at |= {(train, station) for station, moves in self.past_moves.items() for train, _, _ in moves}
        # Any other event asks for the same as all those that come the same way.
        self.unusual = {event for run in situation.runs.values() for event in run.events if event.held_until}
        self.unusual.update(situation.same_set, *(run.events[: run.past][-1:] for run in situation.runs.values()))
        self.unusual.update(e for train, place in been_at for e in situation.runs[train].events if e.place.id == place)
        for events in self.standing.values():
            for first, second in combinations(sorted(events, key=self._entered), 2):
                self._keep_exits_apart(first, second)
        for first, second in situation.orders:
            if not second.begun:
                self._tie((first, second), first.entry, second.entry, 1)
        for link in situation.links:
            if link.is_turnaround and self.chained.get(link.arrival) is link.departure:
                self.turns_s[link.arrival].append(link.min_s)
            else:
                self._connect(link)
        for arrival, departure in situation.layovers.items():
            if arrival not in self.chained:
                self._tie((arrival, departure), arrival.exit, departure.exit, 0)

    def stay_demand(self, event: Event, track: str) -> ResourceDemand:
        if event in self.unusual:
            return self._stay_demand(event, track)
        if (demand := self._known.get(key := (event.place.id, event.origin, track))) is None:
            demand = self._known[key] = self._stay_demand(event, track)
        return demand

    def waiting_set(self, run: Run) -> tuple[Claim, ...]:
        """What a train holds from the outset, if its set has reached the layover: that set's copy of its rail."""
        arrival = self.situation.same_set.get(run.events[0])
        # A train that is reported at its last station has no other stay, and is the one that brings the set.
        if not (arrival and arrival.begun and arrival in self.situation.layovers):
            return ()
        rail = arrival.rail(arrival.usual_track)
        return (Claim(SPAN, (rail, self.standing[rail].index(arrival)), arrival.place.clearance_s),)

    def move_demands(self, run: Run, index: int, before: str, tracks: Iterable[str]) -> dict[str, ResourceDemand]:
        """The demand of moving on from one track, to each of the others that a route joins it to."""
        if run.station_at(index).place.id in self.network.open_stations:
            return dict.fromkeys(tracks, NOTHING)
        demands = {}
        for track in tracks:
            station, move = run.move_at(index, before, track)
            if self.network.has_route(station, move.track, move.via, move.line_track):
                has_crossings = station.id in self.network.route_conflicts
                demands[track] = self._crossing_demand(run, station.id, move) if has_crossings else NOTHING
        return demands

    def _stay_demand(self, event: Event, track: str) -> ResourceDemand:
        place, rail = event.place, event.rail(track)
        earliest = leave_from = 0
        same_set = self.situation.same_set.get(event)
        for other in self.left.get(rail, ()):
            if other.train == event.train or other is same_set:
                continue
            entered, left = self.situation.runs[other.train].earliest[other.index : other.index + 2]
            if (headway := other.headway_to(event)) is None:
                earliest = max(earliest, left + place.clearance_s)
            elif not event.begun or entered < self._entered(event):
                earliest, leave_from = max(earliest, entered + headway), max(leave_from, left + headway)
        if event.at_block_post:
            return ResourceDemand((Claim(POINT, rail, place.clearance_s),), earliest)
        # The past may have put several trains on one rail. Each holds a copy of it, and a newcomer needs them all.
        standing = self.standing.get(rail, ())
        copies = [standing.index(event)] if event.begun else list(range(max(1, len(standing))))
        if event in self.situation.layovers and event not in self.chained:  # The set's next train holds the rail.
            copies = [] if event.begun else [copy for copy in copies if standing[copy:][:1] != [same_set]]
        way, headway = (event.origin, place.headway_s) if isinstance(place, Line) and place.blocks > 1 else (None, 0)
        claims = tuple(Claim(SPAN, (rail, copy), place.clearance_s, way, headway) for copy in copies)
        return ResourceDemand(claims, 0 if event.begun else earliest, leave_from)

    def _crossing_demand(self, run: Run, station: str, move: Move) -> ResourceDemand:
        rows = self.network.conflict_rows(station, move)
        if not any(rows):
            return NOTHING
        earliest = 0
        for train, other, time in self.past_moves[station]:
            if train != run.id and (gap := self.network.crossing_gap(station, move, other)):
                earliest = max(earliest, time + gap)
        if (station, rows) not in self._like_moves:
            self._like_moves[station, rows] = (Claim(POINT, station, way=(station, move)),)
        return ResourceDemand(self._like_moves[station, rows], earliest)

    def crossing_gap(self, one: tuple[str, Move], other: tuple[str, Move]) -> int:
        return self.network.crossing_gap(one[0], one[1], other[1])

    def _entered(self, event: Event) -> int:
        return self.situation.earliest(event.entry)

    def _read_past(self, run: Run) -> None:
        for event in run.events[: run.past]:
            rail = event.rail(event.usual_track)
            if not event.ended or event in self.situation.layovers:
                self.standing[rail].append(event)
            elif still_binds(self.situation, event):
                self.left[rail].append(event)
            if event.index and self.network.route_conflicts:
                station, move = run.move_at(event.index, run.events[event.index - 1].usual_track, event.usual_track)
                reach = self.network.longest_crossing_gap.get(station.id, 0)
                if self._entered(event) + reach + self.situation.longest_restart_s > self.situation.start:
                    self.past_moves[station.id].append((run.id, move, self._entered(event)))

    def _keep_exits_apart(self, first: Event, second: Event) -> None:
        if (headway := first.headway_to(second)) is None:
            return
        exits = first.exit, second.exit
        if self._entered(first) < self._entered(second):
            self._tie(exits, *exits, headway)
        else:
            for moment in exits:
                self.tie_claims[moment].append(Claim(POINT, exits, headway))

    def _connect(self, link: Link) -> None:
        arrival, departure = link.arrival.entry, link.departure.exit
        if link.is_turnaround:
            self._tie(link, arrival, departure, link.min_s)
        elif self.situation.weights.missed_connection:
            self.transfers[departure].append(link)
            if not link.arrival.begun:
                self.tie_claims[arrival].append(Claim(GIVE, link, link.min_s))

    def _tie(self, name: object, before: Moment, after: Moment, gap: int) -> None:
        run = self.situation.runs[before[0]]
        if before[1] < run.past:
            self.not_before[after] = max(self.not_before[after], run.earliest[before[1]] + gap)
        elif (give := Claim(GIVE, name, gap)) not in self.tie_claims[before]:
            self.tie_claims[before].append(give)
            self.tie_claims[after].append(Claim(NEED, name))
