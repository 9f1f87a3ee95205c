"""A situation as the search's graph of operations, and plans to and from its schedules.

An operation is an event on one track. Passing a block post is part of entering the line beyond it.
Each choice, such as keeping a transfer or entering a line before it is closed, is between like operations.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

from oatcore.annealer.problem import NEED, NEVER, Claim, Operation, Problem, Schedule, Start
from oatcore.model.cost import DelayPrice, arrival_prices, delay_prices
from oatcore.model.plan import Plan
from oatcore.model.situation import ClosedPeriod, Event, Link, Run, Situation
from oatcore.solvers.search.claims import NOTHING, Demand, Demands
from oatcore.timing.earliest import sequence_of
from oatcore.timing.waits import owed_by, waits_of

_FREELY_COMBINED_TRANSFERS = 4


class _Window(NamedTuple):
    earliest: int = 0
    latest: int = NEVER
    duration: int = 0
    leave_by: int = NEVER


_ANY_TIME = [_Window()]


class _Meaning(NamedTuple):
    """The time of its train that an operation starts, the tracks before and after it, and the transfers it keeps."""

    time_index: int
    came: Sequence[str | None]
    track: str | None
    kept: Sequence[Link] = ()


class _TimeTerms(NamedTuple):
    """What goes with a time on any track. A choice has the transfers kept, link claims, a least time and a price."""

    prices: list[DelayPrice]
    choices: list[tuple[Sequence[Link], tuple[Claim, ...], int, float]]


_WaysIn = Mapping[tuple[str | None, Demand], Sequence[str | None]]


class Encoding:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.demands = situation, Demands(situation)
        self.runs = [run for run in situation.runs.values() if not run.finished]
        trains = [self._train(run) for run in self.runs]
        self.meanings = [meanings for _, meanings in trains]
        sunk = sum(
            price.at(run.earliest[index])
            for run in situation.runs.values()
            for index, price in arrival_prices(situation, run)
            if index < run.past
        )
        self.problem = Problem([operations for operations, _ in trains], sunk, self.demands.crossing_gap)

    def plan(self, schedule: Schedule) -> Plan:
        runs = self.situation.runs.values()
        times = {run.id: list(run.earliest) for run in runs}
        tracks = {run.id: [event.usual_track for event in run.events] for run in runs}
        for train, operation, time in schedule:
            run, meaning = self.runs[train], self.meanings[train][operation]
            for index in _times_at(run, meaning.time_index) if meaning.came else ():
                times[run.id][index] = time
                if meaning.track is not None:
                    tracks[run.id][index] = meaning.track
        return Plan(
            {train: tuple(own) for train, own in times.items()}, {train: tuple(own) for train, own in tracks.items()}
        )

    def schedule(self, plan: Plan) -> Schedule | None:
        """A valid plan as a schedule. None in the rare case that its trains only fit by moving all at once."""
        if (sequence := sequence_of(self.situation, owed_by(waits_of(self.situation, plan)))) is None:
            return None
        chosen: dict[tuple[str, int], Start] = {}
        for train, run in enumerate(self.runs):
            operations, best = self.problem.trains[train], dict[int, Operation]()
            for number, (operation, meaning) in enumerate(zip(operations, self.meanings[train], strict=True)):
                if meaning.came and _fits(run, operation, meaning, plan):
                    known = best.get(meaning.time_index)
                    if known is None or (operation.fixed, operation.duration) < (known.fixed, known.duration):
                        best[meaning.time_index] = operation
                        first = _times_at(run, meaning.time_index)[0]
                        chosen[run.id, first] = Start(train, number, plan.times[run.id][first])
        if any(moment not in chosen for moment in sequence):
            return None
        entries = [Start(train, 0, operations[0].earliest) for train, operations in enumerate(self.problem.trains)]
        return sorted([*entries, *(chosen[moment] for moment in sequence)], key=lambda start: start.time)

    def _train(self, run: Run) -> tuple[list[Operation], list[_Meaning]]:
        operations, meanings = [self._entry(run)], [_Meaning(run.past - 1, (), None)]
        layer: dict[str | None, list[int]] = {run.events[run.past - 1].usual_track if run.past else None: [0]}
        for index in range(run.past, len(run.planned)):
            if index < len(run.events) and run.events[index].at_block_post:
                continue
            start, behind, layer = self._start(run, index), layer, defaultdict(list)
            for (track, way_in), came in self._ways_in(run, index, behind).items():
                for operation, kept in self._variants(run, index, start, track, way_in):
                    for earlier in came:
                        for number in behind[earlier]:
                            operations[number].successors.append(len(operations))
                    layer[track].append(len(operations))
                    operations.append(operation)
                    meanings.append(_Meaning(index, came, track, kept))
        if len(layer.get(None, ())) == 1:
            return operations, meanings
        # The ways of leaving the last station meet in one exit, which claims and costs nothing.
        for number in layer.get(None, ()):
            operations[number].successors.append(len(operations))
        return [*operations, Operation()], [*meanings, _Meaning(len(run.planned), (), None)]

    def _entry(self, run: Run) -> Operation:
        """The event under way. For a train that has not entered, a mere root."""
        if not run.past:
            return Operation(run.earliest[0])
        event, since = run.events[run.past - 1], run.earliest[run.past - 1]
        claims, _, leave_from = self.demands.stay_demand(event, event.usual_track)
        return Operation(since, since, event.least_s[event.usual_track], leave_from, claims=claims)

    def _start(self, run: Run, index: int) -> _TimeTerms:
        demands, earliest = self.demands, 0
        claims, prices, transfers = list[Claim](), list[DelayPrice](), list[Link]()
        for step in _times_at(run, index):
            claims += demands.links.get((run.id, step), ())
            earliest = max(earliest, run.earliest[step], demands.not_before.get((run.id, step), 0))
            prices += delay_prices(self.situation, run, step)
            transfers += demands.transfers.get((run.id, step), ())
        choices = []
        for kept in self._ways_to_keep(transfers):
            needs = (Claim(NEED, link) for link in kept if not link.arrival.begun)
            price = self.situation.weights.missed_connection * (len(transfers) - len(kept))
            choices.append((kept, (*claims, *needs), max([earliest, *map(self._ready, kept)]), price))
        return _TimeTerms(prices, choices)

    def _ways_in(self, run: Run, index: int, behind: Iterable[str | None]) -> _WaysIn:
        """Each track and what the way onto it asks for, with the tracks that it can be reached from like that."""
        if index in (0, len(run.events)):
            return {(track, NOTHING): list(behind) for track in (run.events[0].least_s if not index else [None])}
        steps, ways = _times_at(run, index), defaultdict[tuple[str | None, Demand], list[str | None]](list)
        for came, track in product(behind, run.events[index].least_s):
            assert came is not None
            if (demand := self.demands.move_demand(run, index, came, track)) is None:
                continue
            if len(steps) > 1:
                post = run.events[index - 1]
                if (
                    track not in post.least_s
                    or (arrival := self.demands.move_demand(run, index - 1, came, track)) is None
                ):
                    continue
                parts = demand, arrival, self.demands.stay_demand(post, track)
                demand = Demand(sum((part.claims for part in parts), ()), max(part.earliest for part in parts))
            ways[track, demand].append(came)
        return ways

    def _variants(
        self, run: Run, index: int, start: _TimeTerms, track: str | None, way_in: Demand
    ) -> Iterator[tuple[Operation, Sequence[Link]]]:
        stay, windows, changed = NOTHING, _ANY_TIME, False
        if track is not None:
            event = run.events[index]
            stay, changed = self.demands.stay_demand(event, track), event.is_track_change(track)
            windows = self._windows(run, index, track)
        for (opens, latest, duration, leave_by), (kept, links, ready, price) in product(windows, start.choices):
            earliest = max(ready, opens, stay.earliest, way_in.earliest)
            if earliest <= latest and earliest <= leave_by:
                claims = stay.claims + way_in.claims + links
                fixed = price + self.situation.weights.track_change if changed else price
                times = earliest, latest, duration, stay.leave_from, leave_by
                yield Operation(*times, claims, start.prices, fixed, changed, run.planned[index]), kept

    def _windows(self, run: Run, index: int, track: str) -> list[_Window]:
        event = run.events[index]
        if not event.restrictions and not self.situation.closures:
            return [_Window(0, NEVER, event.least_s[track])]
        post = run.events[index - 1] if len(_times_at(run, index)) > 1 else None
        passes = _open_periods(self.situation.closures_of(post, track) if post else ())
        stays = _open_periods(self.situation.closures_of(event, track))
        return [
            _Window(max(speed.earliest, opens, post_opens), min(speed.latest, post_closes), speed.duration, closes)
            for speed, (opens, closes), (post_opens, post_closes) in product(_speeds(event, track), stays, passes)
        ]

    def _ready(self, link: Link) -> int:
        return self.situation.runs[link.arrival.train].earliest[link.arrival.index] + link.min_s

    def _ways_to_keep(self, transfers: list[Link]) -> list[Sequence[Link]]:
        """Every choice among a few transfers. Among many: the first so many to be ready, with at most one left out."""
        if not transfers:
            return [()]
        if len(transfers) <= _FREELY_COMBINED_TRANSFERS:
            return [kept for size in range(len(transfers) + 1) for kept in combinations(transfers, size)]
        queue = sorted(transfers, key=self._ready)
        firsts = [tuple(queue[:size]) for size in range(len(queue) + 1)]
        return list(dict.fromkeys([*firsts, *(kept[:k] + kept[k + 1 :] for kept in firsts for k in range(len(kept)))]))


def _times_at(run: Run, index: int) -> tuple[int, ...]:
    """The times that an operation's start sets: its own, and the arrival at a block post just before it."""
    return (index - 1, index) if 0 < index <= len(run.events) and run.events[index - 1].at_block_post else (index,)


def _open_periods(closures: Sequence[ClosedPeriod]) -> list[tuple[int, int]]:
    periods, opens = [], 0
    for since, until in closures:
        if opens <= since:
            periods.append((opens, since))
        opens = max(opens, until)
    return [*periods, (opens, NEVER)]


def _speeds(event: Event, track: str) -> Iterator[_Window]:
    """For each least duration, the longest periods of entry in which it is enough."""
    changes = sorted({0, *(time for row in event.restrictions for time in (row.since, row.until) if time is not None)})
    needed = [event.least_duration(track, time) for time in changes]
    for duration in sorted(set(needed)):
        opens = None
        for time, least in [*zip(changes, needed, strict=True), (NEVER + 1, duration + 1)]:
            if least <= duration and opens is None:
                opens = time
            elif least > duration and opens is not None:
                yield _Window(opens, time - 1, duration)
                opens = None


def _fits(run: Run, operation: Operation, meaning: _Meaning, plan: Plan) -> bool:
    times, tracks, index = plan.times[run.id], (None, *plan.tracks[run.id], None), meaning.time_index
    if tracks[index + 1] != meaning.track or tracks[index] not in meaning.came:
        return False
    time, leaves = times[index], times[min(index + 1, len(times) - 1)]
    return (
        operation.earliest <= time <= operation.latest
        and time + operation.duration <= leaves <= operation.leave_by
        and all(plan.entry(link.arrival) + link.min_s <= time for link in meaning.kept)
    )
