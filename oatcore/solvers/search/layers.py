"""The trains' graphs as arrays: a layer of operations for each event, made of a pattern and the train's own figures."""

from dataclasses import replace
from itertools import chain, starmap

import numpy as np

from oatcore.annealer.kernel.graph import LEG_FIELDS, Rows
from oatcore.annealer.pack import Packed, lengths, members, operation_rows, pack_rows, ranges
from oatcore.annealer.problem import OnLeg
from oatcore.model.cost import (
    DelayPrice,
    arrival_prices,
    cancellation_cost,
    priced_legs_ahead,
    stranded_price,
    track_price,
)
from oatcore.model.situation import Event, Moment, Run
from oatcore.solvers.search.claims import Demands
from oatcore.solvers.search.patterns import FROM_TIMETABLE, NO_TRACK, Pattern, Patterns

NO_TIME = -1


class Layers:
    """All trains' operations. The runs' times are numbered in one sequence, and so are their events' tracks.

    For each operation, `last_time` is the time that its start sets, and `first_time` that or the arrival at a block
    post just before. `track` is the number of its track, and `like` that of its operation among the patterns'.
    A run and those that its set goes on to by layovers are one train.
    """

    def __init__(self, demands: Demands) -> None:
        self.situation, self.patterns = demands.situation, Patterns(demands)
        self._chained, runs = demands.chained, self.situation.runs
        followers = {departure.train for departure in demands.chained.values()}
        self._firsts = dict(zip(runs, ranges(lengths([run.planned for run in runs.values()]))[0].tolist(), strict=True))
        self._layers: list[int] = []  # Four numbers for each: the range of its pattern, and its first and last time.
        self._legs: dict[int, OnLeg] = {}
        sizes = [self._add_train(run) for run in runs.values() if not run.finished and run.id not in followers]
        firsts, ends, first_times, last_times = np.array(self._layers, np.int64).reshape(-1, 4).T
        self.like, layer = members(firsts, ends)
        self.first_time, self.last_time = first_times[layer], last_times[layer]
        self._sizes = np.array(sizes, np.int64)

        tracks = [tracks for run in runs.values() for tracks in (*[event.least_s for event in run.events], {})]
        place = np.array(self.patterns.tracks, np.int64)[self.like]
        self.track = np.where(place == NO_TRACK, NO_TRACK, ranges(lengths(tracks))[0][self.last_time] + place)
        self.track_names = list(chain.from_iterable(tracks))

        follows, (first_follows, end_follows) = self.patterns.follows, ranges(lengths(self.patterns.follows))
        numbers, heads = members(first_follows[self.like], end_follows[self.like])
        tails = (
            np.fromiter(chain.from_iterable(follows), np.int64)[numbers] + ranges(ends - firsts)[0][layer[heads] - 1]
        )
        order = np.argsort(tails, kind="stable")
        self.edges = tails[order], heads[order]

    def number(self, moment: Moment) -> int:
        return int(self._firsts[moment[0]]) + moment[1]

    def packed(self) -> Packed:
        situation, runs = self.situation, self.situation.runs.values()
        shared, claims = operation_rows(self.patterns.operations)
        ops, events = shared.take(self.like), [event for run in runs for event in run.events]
        # Each of these ends in a zero, for the operations that have no time or no track.
        planned = np.fromiter(chain(*[run.planned for run in runs], [0]), np.int32)[self.last_time]
        earliest = np.fromiter(chain(*[run.earliest for run in runs], [0]), np.int32)
        least = np.fromiter(chain(*[event.least_s.values() for event in events], [0]), np.int32)[self.track]
        stays = [(event, track) for event in events for track in event.least_s]
        changes = list(starmap(Event.is_track_change, stays))
        fees = [
            track_price(situation, *stay) if is_change else 0 for stay, is_change in zip(stays, changes, strict=True)
        ]

        is_timed = ops["planned"] == FROM_TIMETABLE
        ready = np.maximum(earliest[self.first_time], earliest[self.last_time]) * is_timed
        ops["earliest"] = np.maximum(ops["earliest"], ready)
        ops["planned"] += planned * is_timed
        ops["checked_after"] += planned * (ops["restart"] > 0)
        ops["duration"] += least
        ops["takes"] += least * (ops["takes"] > 0)
        ops["changed"] = np.array([*changes, False])[self.track]
        ops["fixed"] += np.array([*fees, 0.0])[self.track]
        for field, values in zip(LEG_FIELDS, zip(*self._legs.values(), strict=True), strict=False):
            column = np.zeros(len(earliest))
            column[list(self._legs)] = values
            ops[field] = column[self.last_time]
        priced, prices, sunk = self._prices()
        ops["first_price"] = np.searchsorted(priced, self.first_time)
        ops["end_price"] = np.searchsorted(priced, self.last_time, side="right")
        packed = pack_rows(self._sizes, ops, self.edges, claims, prices, self.patterns.demands.crossing_gap)
        return replace(packed, sunk_cost=sunk, is_complete=not self._chained)

    def _add_train(self, run: Run) -> int:
        """Adds a run and those that its set goes on to, and returns how many operations they have."""
        pattern, arrival, legs = self.patterns.root(run), None, dict[int, OnLeg]()
        size, layers, pattern_at = self._add_timeless(pattern), self._layers, self.patterns.at
        while True:
            self._number_legs(run, arrival, legs)
            departure, events, base = self._chained.get(run.events[-1]), run.events, self._firsts[run.id]
            first = run.past
            for index in range(run.past, len(run.planned) - bool(departure)):
                if index == len(events) or not events[index].at_block_post:
                    pattern = pattern_at(run, first, index, pattern)
                    layers += pattern.first, pattern.end, base + first, base + index
                    size, first = size + pattern.end - pattern.first, index + 1
            if not departure:
                break
            run, arrival = self.situation.runs[departure.train], events[-1]
        self._legs |= legs
        return size if pattern.end - pattern.first == 1 else size + self._add_timeless(self.patterns.exit(pattern))

    def _add_timeless(self, pattern: Pattern) -> int:
        self._layers += pattern.first, pattern.end, NO_TIME, NO_TIME
        return pattern.end - pattern.first

    def _number_legs(self, run: Run, arrival: Event | None, legs: dict[int, OnLeg]) -> None:
        """Adds a run's priced legs. A train held at its first stop waits outside, unless its set is there anyway."""
        first, base = run.events[0], self._firsts[run.id]
        for begins, ends, free_s in priced_legs_ahead(self.situation, run):
            number, price = len(legs) + 1, stranded_price(self.situation, run)
            if arrival and not begins:
                begins, free_s = 1, free_s - min(first.least_s.values())
            elif begins == 1 and first not in self.situation.same_set:
                legs[base] = OnLeg(number, lead_s=max(first.least_s.values()))
            legs[base + begins] = OnLeg(number)
            legs[base + ends] = OnLeg(0, 0, free_s, round(self.situation.weights.stranded_after_s), price)

    def _prices(self) -> tuple[Rows, list[DelayPrice], float]:
        """The times ahead that have prices, those prices, and what the past and the cancellations have cost."""
        priced, prices, sunk = [], [], cancellation_cost(self.situation)
        for run in self.situation.runs.values():
            for index, price in arrival_prices(self.situation, run):
                if index < run.past:
                    sunk += price.at(run.earliest[index])
                else:
                    priced.append(self._firsts[run.id] + index)
                    prices.append(price)
        return np.array(priced, np.int64), prices, sunk
