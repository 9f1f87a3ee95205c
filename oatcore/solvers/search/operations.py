"""One train as a graph of operations.

An operation is an event on one track. Passing a block post is part of entering the line beyond it. Each choice, such
as keeping a transfer or entering a line before it is closed, is between like operations. Where a change of track takes
time, the operations at a station and on the next line are also told apart by whether the train changes.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

from oatcore.annealer.problem import NEED, NEVER, Check, Claim, Lap, Operation
from oatcore.model.cost import DelayPrice, delay_prices, priced_legs_ahead, stranded_price
from oatcore.model.situation import Event, Link, Moment, Run, is_departure
from oatcore.solvers.search.claims import NOTHING, Demand, Demands
from oatcore.solvers.search.windows import Window, windows_of

_FREELY_COMBINED_TRANSFERS = 4
_ANY_TIME = [Window()]


class Meaning(NamedTuple):
    """The time that an operation starts, the track after it, and the transfers that it keeps. A root has no run."""

    run: Run | None = None
    time_index: int = 0
    track: str | None = None
    kept: Sequence[Link] = ()


_Choice = tuple[Sequence[Link], tuple[Claim, ...], int, float]
"""The transfers that are kept, the claims on links, a least time and a price."""

_Spot = tuple[str | None, bool]
"""A track, and whether the train has changed track at that station."""

_Layer = dict[_Spot, list[int]]
"""The operations of one event."""


class _WayIn(NamedTuple):
    """A way onto a track from some spots `behind`, with what the move and the stay demand.

    `switches` if the train changes track at this station, or the one behind. The past checks it until `clear`.
    """

    track: str | None
    behind: list[_Spot]
    claims: tuple[Claim, ...] = ()
    earliest: int = 0
    leave_from: int = 0
    switches: bool = False
    clear: int = 0


def times_at(run: Run, index: int) -> tuple[int, ...]:
    """The times that an operation's start sets: its own, and the arrival at a block post just before it."""
    return (index - 1, index) if 0 < index <= len(run.events) and run.events[index - 1].at_block_post else (index,)


class TrainGraph:
    """The operations of a run, and of those that its set goes on to by layovers."""

    def __init__(self, demands: Demands, run: Run) -> None:
        self.demands, self.situation = demands, demands.situation
        self.operations, self.meanings = [self._root(run)], [Meaning()]
        self._track_change = self.situation.weights.track_change
        self._laps: dict[Moment, Lap] = {}
        layer, arrival = self._first_layer(run), None
        while True:
            self._number_laps(run, arrival)
            departure = demands.chained.get(run.events[-1])
            for index in range(run.past, len(run.planned) - bool(departure)):
                if index == len(run.events) or not run.events[index].at_block_post:
                    layer = self._add_layer(run, index, layer, None if index else arrival)
            if not departure:
                break
            run, arrival = self.situation.runs[departure.train], run.events[-1]
        # The ways of leaving the last station meet in one exit, which claims and costs nothing.
        if len(exits := layer.get((None, False), ())) != 1:
            for number in exits:
                self.operations[number].successors.append(len(self.operations))
            self.operations.append(Operation())
            self.meanings.append(Meaning())

    def _root(self, run: Run) -> Operation:
        """The event under way. For a train that has not entered, a mere root, unless its set is waiting for it."""
        held = self.demands.waiting_set(run)
        if not run.past:
            since = self.situation.start
            return Operation(since, since, claims=held) if held else Operation(run.earliest[0])
        event, since = run.events[run.past - 1], run.earliest[run.past - 1]
        claims, _, leave_from = self.demands.stay_demand(event, track := event.usual_track)
        check = Check(NEVER, run.restart_s, 0, event.detour_s(track)) if event.through and run.restart_s else None
        return Operation(since, since, event.least_s[track], leave_from, claims=claims + held, check=check)

    def _first_layer(self, run: Run) -> _Layer:
        if not run.past:
            return {(None, False): [0]}
        here, before = run.events[run.past - 1], run.events[max(0, run.past - 2)]
        switches = here.through and run.switch_s > 0 and _is_off(here, None) != _is_off(before, None)
        return {(here.usual_track, switches): [0]}

    def _number_laps(self, run: Run, arrival: Event | None) -> None:
        """A train that is held at its first stop waits outside the district, unless its set is there anyway."""
        first, spare_s = run.events[0], round(self.situation.weights.stranded_after_s)
        for begins, ends, free_s in priced_legs_ahead(self.situation, run):
            number, price = len(self._laps) + 1, stranded_price(self.situation, run)
            if arrival and not begins:
                begins, free_s = 1, free_s - min(first.least_s.values())
            elif begins == 1 and first not in self.situation.same_set:
                self._laps[run.id, 0] = Lap(number, lead_s=max(first.least_s.values()))
            self._laps[run.id, begins], self._laps[run.id, ends] = Lap(number), Lap(0, 0, free_s, spare_s, price)

    def _add_layer(self, run: Run, index: int, behind: _Layer, arrival: Event | None) -> _Layer:
        """`arrival` is the stay with which the set has come, if this layer takes it over."""
        (prices, choices), operations, layer = self._terms(run, index), self.operations, _Layer()
        event, planned, lap = (
            run.events[index] if index < len(run.events) else None,
            run.planned[index],
            self._laps.get((run.id, index)),
        )
        passes = bool(run.restart_s or run.switch_s) and index < run.final_arrival and run.station_at(index).through
        for way_in in self._ways_in(run, index, behind, arrival, passes):
            track, came = way_in.track, [number for spot in way_in.behind for number in behind[spot]]
            windows, changed = _ANY_TIME, False
            if event and track is not None:
                windows, changed = windows_of(self.situation, run, event, track), event.is_track_change(track)
            for (opens, latest, duration, leave_by, reopened), (kept, links, ready, price) in product(windows, choices):
                leave_from = way_in.leave_from
                if arrival:  # It starts as the set arrives, however long before the train is due.
                    ready, leave_from = 0, ready + duration
                if (earliest := max(ready, opens, way_in.earliest)) > latest or earliest > leave_by:
                    continue
                fixed, claims = price + self._track_change * changed, way_in.claims + links
                operation = Operation(
                    earliest,
                    latest,
                    duration,
                    leave_from,
                    leave_by,
                    claims,
                    prices,
                    fixed,
                    changed,
                    planned,
                    [],
                    None,
                    lap,
                )
                if passes:
                    self._run_through(operation, run, index, way_in, reopened)
                if arrival:
                    self._take_over(operation, arrival, run, [self.meanings[number].track for number in came])
                elif event in self.demands.chained:
                    operation.duration = 0
                for number in came:
                    operations[number].successors.append(len(operations))
                layer.setdefault((track, way_in.switches and not is_departure(index)), []).append(len(operations))
                operations.append(operation)
                self.meanings.append(Meaning(run, index, track, kept))
        return layer

    def _take_over(self, operation: Operation, arrival: Event, run: Run, tracks: list[str | None]) -> None:
        """The next train's first stay begins as the set arrives, and lasts for all that either train needs."""
        needs = [arrival.least_s[track] for track in tracks if track]
        needs += [
            link.min_s
            for link in self.situation.links
            if link.is_turnaround and link.arrival is arrival and link.departure is run.events[0]
        ]
        operation.leave_from = max(operation.leave_from, self.situation.earliest(arrival.exit))
        operation.duration, operation.planned = max(operation.duration, *needs), NEVER

    def _terms(self, run: Run, index: int) -> tuple[Sequence[DelayPrice], list[_Choice]]:
        """What goes with a time on any track."""
        demands, earliest = self.demands, 0
        claims, prices, transfers = list[Claim](), list[DelayPrice](), list[Link]()
        for step in times_at(run, index):
            moment = run.id, step
            claims += demands.links.get(moment, ())
            earliest = max(earliest, run.earliest[step], demands.not_before.get(moment, 0))
            prices += () if is_departure(step) else delay_prices(self.situation, run, step)
            transfers += demands.transfers.get(moment, ())
        if not transfers:
            return prices, [((), tuple(claims), earliest, 0)]
        choices: list[_Choice] = []
        for kept in self._ways_to_keep(transfers):
            needs = (Claim(NEED, link) for link in kept if not link.arrival.begun)
            price = self.situation.weights.missed_connection * (len(transfers) - len(kept))
            choices.append((kept, (*claims, *needs), max([earliest, *map(self._ready, kept)]), price))
        return prices, choices

    def _ways_in(self, run: Run, index: int, behind: _Layer, arrival: Event | None, passes: bool) -> list[_WayIn]:
        """Most trains that come the same way have the same ways in, which are then worked out once."""
        if index == len(run.events):
            return [_WayIn(None, list(behind))]
        event, demands = run.events[index], self.demands
        key: list[object] = [tuple(behind), index == 0, passes and run.switch_s > 0, passes]
        for stay in run.events[max(0, times_at(run, index)[0] - 1) : index + 1]:
            if (
                stay.begun
                or stay.held_until
                or (run.id, stay.place.id) in demands.been_at
                or stay in self.situation.same_set
            ):
                return self._find_ways_in(run, event, behind, arrival, passes)
            key += stay.place.id, stay.origin, passes and stay.planned_track, tuple(stay.least_s)
        ways: list[_WayIn] | None = demands.ways_in.get(shared := tuple(key))
        if ways is None:
            ways = demands.ways_in[shared] = self._find_ways_in(run, event, behind, arrival, passes)
        return ways

    def _find_ways_in(
        self, run: Run, event: Event, behind: _Layer, arrival: Event | None, passes: bool
    ) -> list[_WayIn]:
        ways = defaultdict[tuple[str, Demand, bool, int], list[_Spot]](list)
        demands, steps = self.demands, times_at(run, index := event.index)
        tracks, same_set = list(event.least_s), self.situation.same_set.get(event)
        if same_set and same_set.begun:
            tracks = [track for track in tracks if event.rail(track) == same_set.rail(same_set.usual_track)]
        for spot, track in product(behind, tracks):
            came, switched = spot
            if not index:
                if not (arrival and came) or arrival.rail(came) == event.rail(track):
                    ways[track, NOTHING, False, 0].append(spot)
                continue
            assert came is not None
            if (demand := demands.move_demand(run, index, came, track)) is None:
                continue
            if len(steps) > 1:
                post = run.events[index - 1]
                if track not in post.least_s or (into := demands.move_demand(run, index - 1, came, track)) is None:
                    continue
                parts = demand, into, demands.stay_demand(post, track)
                demand = Demand(sum((part.claims for part in parts), ()), max(part.earliest for part in parts))
            if not passes:
                ways[track, demand, False, 0].append(spot)
                continue
            left = run.events[steps[0] - 1]
            changes = any(_is_off(run.events[step], track) != _is_off(left, came) for step in steps)
            clear = max(left.held_until, demands.stay_demand(left, came).leave_from)
            ways[track, demand, run.switch_s > 0 and (switched or changes), clear].append(spot)
        return [
            _WayIn(
                track,
                spots,
                stay.claims + move.claims,
                max(stay.earliest, move.earliest),
                stay.leave_from,
                switches,
                clear,
            )
            for (track, move, switches, clear), spots in ways.items()
            for stay in [demands.stay_demand(event, track)]
        ]

    def _run_through(self, operation: Operation, run: Run, index: int, way_in: _WayIn, clear: int) -> None:
        """Rules 10 and 11, for a station that the train should run through, or the line after it."""
        event = run.events[index]
        if run.restart_s and way_in.track is not None:
            promised = (self.demands.not_before.get((run.id, step), 0) for step in times_at(run, index))
            clear = max(clear, way_in.clear, way_in.earliest, *promised)
            takes = operation.duration + run.restart_s if event.on_line else 0
            operation.check = Check(run.planned[index], run.restart_s, clear, event.detour_s(way_in.track), takes)
        if event.on_line and way_in.switches:
            operation.duration += run.switch_s

    def _ready(self, link: Link) -> int:
        return self.situation.runs[link.arrival.train].earliest[link.arrival.index] + link.min_s

    def _ways_to_keep(self, transfers: list[Link]) -> list[Sequence[Link]]:
        """Every choice among a few transfers. Among many: the first so many to be ready, with at most one left out."""
        if len(transfers) <= _FREELY_COMBINED_TRANSFERS:
            return [kept for size in range(len(transfers) + 1) for kept in combinations(transfers, size)]
        queue = sorted(transfers, key=self._ready)
        firsts = [tuple(queue[:size]) for size in range(len(queue) + 1)]
        return list(dict.fromkeys([*firsts, *(kept[:k] + kept[k + 1 :] for kept in firsts for k in range(len(kept)))]))


def _is_off(event: Event, track: str | None) -> bool:
    """Whether it is off its planned track. Without a track, on the one that it has."""
    return (track or event.usual_track) != event.planned_track
