"""The operations of one event, as a pattern that all the trains which come the same way can share.

An operation is an event on one track. Passing a block post is part of entering the line beyond it. Each choice, such
as keeping a transfer or entering a line before it is closed, is between like operations. Where a change of track takes
time, the operations at a station and on the next line are also told apart by whether the train changes.

A pattern leaves out what differs from train to train: the timetable, the least duration, and the prices.
"""

from collections.abc import Hashable, Sequence
from itertools import combinations, product
from typing import NamedTuple

from oatcore.annealer.problem import NEED, NEVER, Check, Claim, Operation
from oatcore.model.situation import Event, Link, Run, is_departure
from oatcore.solvers.search.claims import Demands
from oatcore.solvers.search.ways_in import Spot, WayIn, is_off, times_at, ways_in
from oatcore.solvers.search.windows import Window, restriction_ends, windows_of

NO_TRACK = -1
FROM_TIMETABLE = 0  # As `planned`: the operation gets its train's planned and earliest time.

_FREELY_COMBINED_TRANSFERS = 4

_TransferChoice = tuple[Sequence[Link], tuple[Claim, ...], int, float]
"""The transfers that are kept, the claims on links, a least time and a price."""

_NO_CHOICE: list[_TransferChoice] = [((), (), 0, 0)]
_ANY_TIME = [Window()]


class Pattern(NamedTuple):
    """The operations from `first` to before `end`. `spots` has those at each spot, counted from the first.

    Patterns with the same `spots` have the same `shape`.
    """

    first: int
    end: int
    shape: int
    spots: dict[Spot, list[int]]


class Patterns:
    """All patterns' `operations`, each with its track's place among its event's `tracks`, and those that it `follows`.

    A `duration` is what it takes beyond the least on that track. `kept` has the transfers of those that keep any.
    """

    def __init__(self, demands: Demands) -> None:
        self.demands, self.situation = demands, demands.situation
        self.operations, self.tracks, self.follows = list[Operation](), list[int](), list[Sequence[int]]()
        self.kept: dict[int, Sequence[Link]] = {}
        self._shared: dict[Hashable, Pattern] = {}
        self._ways: dict[Hashable, list[WayIn]] = {}
        self._shapes: dict[Hashable, int] = {}
        self._closed = self.situation.closed_places
        self._tied = {*demands.tie_claims, *demands.not_before, *demands.transfers}

    def root(self, run: Run) -> Pattern:
        """The pattern of the event under way. Before a train enters it holds nothing, unless its set is waiting."""
        held = self.demands.waiting_set(run)
        if not run.past:
            since = self.situation.start
            return self._single(Operation(since, since, claims=held) if held else Operation(run.earliest[0]))
        event, before, since = run.events[run.past - 1], run.events[max(0, run.past - 2)], run.earliest[run.past - 1]
        claims, _, leave_from = self.demands.stay_demand(event, track := event.usual_track)
        check = Check(NEVER, run.restart_s, 0, event.detour_s(track)) if event.through and run.restart_s else None
        operation = Operation(since, since, event.least_s[track], leave_from, claims=claims + held, check=check)
        switches = event.through and run.switch_s > 0 and is_off(event, None) != is_off(before, None)
        return self._single(operation, (track, switches))

    def exit(self, behind: Pattern) -> Pattern:
        """The pattern in which the ways of leaving the last station meet. It claims and costs nothing."""
        return self._single(Operation(), follows=range(behind.end - behind.first))

    def at(self, run: Run, first: int, index: int, behind: Pattern) -> Pattern:
        """The operations that set the train's times from `first` to `index`."""
        stays = run.events[first - 1 if first else 0 : index + 1]
        passes = bool(run.restart_s or run.switch_s) and index < run.final_arrival and run.station_at(index).through
        if not self.demands.unusual.isdisjoint(stays):
            return self._make(run, index, behind, ways_in(self.demands, run, index, behind.spots, passes), passes)
        way: Hashable = None  # Out of the district.
        if index < len(run.events):
            way = stays[0].place.id, stays[-1].place.id, *stays[-1].least_s
        if first < index:
            way = way, *stays[1].least_s
        if passes:
            way = way, run.switch_s > 0, *[stay.planned_track for stay in stays]
        key = behind.shape, way, passes and (run.restart_s, run.switch_s)
        is_own = (
            (run.id, index) in self._tied
            or stays[-1].restrictions
            or (passes and restriction_ends(run, stays[-1]))
            or (first < index and (run.id, first) in self._tied)
            or (self._closed and any(stay.place.id in self._closed for stay in stays))
        )
        if not is_own and (pattern := self._shared.get(key)):
            return pattern
        if (ways := self._ways.get(ways_key := (way, *behind.spots))) is None:
            ways = self._ways[ways_key] = ways_in(self.demands, run, index, behind.spots, passes)
        pattern = self._make(run, index, behind, ways, passes, is_shared=not is_own)
        return pattern if is_own else self._shared.setdefault(key, pattern)

    def _make(
        self, run: Run, index: int, behind: Pattern, ways: list[WayIn], passes: bool, *, is_shared: bool = False
    ) -> Pattern:
        event = run.events[index] if index < len(run.events) else None
        spots: list[Spot] = []
        choices = _NO_CHOICE if is_shared else self._choices(run, index)
        arrival = self.situation.same_set.get(event) if event and not index else None
        places = list(event.least_s if event else ())
        for way_in in ways:
            track, came = way_in.track, [number for spot in way_in.behind for number in behind.spots[spot]]
            least, windows, place = 0, _ANY_TIME, NO_TRACK
            if event and track is not None:
                least, place = event.least_s[track], places.index(track)
                windows = [Window(0, NEVER, least)] if is_shared else windows_of(self.situation, run, event, track)
            for (opens, latest, duration, leave_by, reopened), (kept, ties, ready, price) in product(windows, choices):
                claims, earliest = way_in.claims + ties, max(opens, way_in.earliest)
                operation = Operation(
                    max(earliest, ready), latest, duration, way_in.leave_from, leave_by, claims, (), price
                )
                operation.planned = FROM_TIMETABLE
                if passes:
                    self._run_through(operation, run, index, way_in, reopened)
                if arrival in self.demands.chained:
                    # It starts as the set arrives, however long before the train is due.
                    operation.earliest, operation.leave_from = earliest, ready + duration
                    self._take_over(operation, run, [spot[0] for spot in way_in.behind])
                elif event in self.demands.chained:
                    operation.duration = 0
                if operation.earliest > min(latest, leave_by):
                    continue
                operation.duration -= least
                if kept:
                    self.kept[len(self.operations)] = kept
                self.operations.append(operation)
                self.tracks.append(place)
                self.follows.append(came)
                spots.append((track, way_in.switches and not is_departure(index)))
        return self._pattern(spots)

    def _single(self, operation: Operation, spot: Spot = (None, False), follows: Sequence[int] = ()) -> Pattern:
        self.operations.append(operation)
        self.tracks.append(NO_TRACK)
        self.follows.append(follows)
        return self._pattern([spot])

    def _pattern(self, spots: list[Spot]) -> Pattern:
        """The pattern of the operations that were added last, given the spot of each."""
        at: dict[Spot, list[int]] = {}
        for number, spot in enumerate(spots):
            at.setdefault(spot, []).append(number)
        shape = self._shapes.setdefault(tuple(spots), len(self._shapes))
        return Pattern(len(self.operations) - len(spots), len(self.operations), shape, at)

    def _take_over(self, operation: Operation, run: Run, tracks: list[str | None]) -> None:
        """Makes the next train's first stay begin as the set arrives, and last for all that either train needs."""
        arrival: Event = self.situation.same_set[run.events[0]]
        needs = [arrival.least_s[track] for track in tracks if track] + self.demands.turns_s[arrival]
        operation.leave_from = max(operation.leave_from, self.situation.earliest(arrival.exit))
        operation.duration, operation.planned = max([operation.duration, *needs]), NEVER

    def _choices(self, run: Run, index: int) -> list[_TransferChoice]:
        demands, earliest = self.demands, 0
        claims, transfers = list[Claim](), list[Link]()
        for step in times_at(run, index):
            moment = run.id, step
            claims += demands.tie_claims.get(moment, ())
            earliest = max(earliest, run.earliest[step], demands.not_before.get(moment, 0))
            transfers += demands.transfers.get(moment, ())
        if not transfers:
            return [((), tuple(claims), earliest, 0)]
        choices: list[_TransferChoice] = []
        for kept in self._ways_to_keep(transfers):
            needs = (Claim(NEED, link) for link in kept if not link.arrival.begun)
            price = self.situation.weights.missed_connection * (len(transfers) - len(kept))
            choices.append((kept, (*claims, *needs), max([earliest, *map(self._ready, kept)]), price))
        return choices

    def _run_through(self, operation: Operation, run: Run, index: int, way_in: WayIn, clear: int) -> None:
        """Applies rules 10 and 11 at a station that the train should run through, or on the line after it."""
        event = run.events[index]
        if run.restart_s and way_in.track is not None:
            promised = (self.demands.not_before.get((run.id, step), 0) for step in times_at(run, index))
            clear = max(clear, way_in.clear, way_in.earliest, *promised)
            takes = operation.duration - event.least_s[way_in.track] + run.restart_s if event.on_line else 0
            operation.check = Check(FROM_TIMETABLE, run.restart_s, clear, event.detour_s(way_in.track), takes)
        if event.on_line and way_in.switches:
            operation.duration += run.switch_s

    def _ready(self, link: Link) -> int:
        return self.situation.earliest(link.arrival.entry) + link.min_s

    def _ways_to_keep(self, transfers: list[Link]) -> list[Sequence[Link]]:
        """Every choice among a few transfers. Among many: the first so many to be ready, with at most one left out."""
        if len(transfers) <= _FREELY_COMBINED_TRANSFERS:
            return [kept for size in range(len(transfers) + 1) for kept in combinations(transfers, size)]
        queue = sorted(transfers, key=self._ready)
        firsts = [tuple(queue[:size]) for size in range(len(queue) + 1)]
        return list(dict.fromkeys([*firsts, *(kept[:k] + kept[k + 1 :] for kept in firsts for k in range(len(kept)))]))
