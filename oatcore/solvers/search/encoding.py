"""A situation as the annealer's problem, and plans to and from its solutions."""

from itertools import chain, islice

import numpy as np

from oatcore.annealer.kernel.graph import Rows
from oatcore.annealer.kernel.timeline import NONE, TIME_SHIFT
from oatcore.annealer.problem import NEVER
from oatcore.annealer.worker import Starts
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.solvers.search.claims import Demands
from oatcore.solvers.search.layers import NO_TIME, Layers
from oatcore.solvers.search.patterns import NO_TRACK
from oatcore.timing.disturbed import with_waits_kept
from oatcore.timing.earliest import sequence_of
from oatcore.timing.waits import owed_by, waits_of


class Encoding:
    def __init__(self, situation: Situation) -> None:
        self.situation, demands = situation, Demands(situation)
        self._chained, self._layers = demands.chained, Layers(demands)
        self.packed = self._layers.packed()

    def plan(self, ranks: Rows) -> Plan | None:
        """The plan of a solution, or None if the rules that the annealer does not see make trains wait in a circle."""
        situation, layers, runs = self.situation, self._layers, self.situation.runs.values()
        placed = np.flatnonzero((ranks[: len(layers.like)] != 0) & (layers.last_time != NO_TIME))
        all_times = np.fromiter(chain.from_iterable(run.earliest for run in runs), np.int64)
        all_tracks = np.full(len(all_times), NO_TRACK)
        for numbers in (layers.first_time[placed], layers.last_time[placed]):
            all_times[numbers], all_tracks[numbers] = ranks[placed] >> TIME_SHIFT, layers.track[placed]
        each_time, each_track, names = iter(all_times.tolist()), iter(all_tracks.tolist()), layers.track_names
        times = {run.id: list(islice(each_time, len(run.planned))) for run in runs}
        tracks = {
            run.id: tuple(
                event.usual_track if track == NO_TRACK else names[track]
                for event, track in zip(run.events, list(islice(each_track, len(run.planned))), strict=False)
            )
            for run in runs
        }
        for arrival, departure in self._chained.items():
            came, goes = times[arrival.train], times[departure.train]
            came[-1] = max(came[-1], came[arrival.index] + arrival.least_s[tracks[arrival.train][-1]])
            # Where it is no stop, its passengers' leg begins as it comes, so it comes last thing.
            soonest = max(goes[0], situation.earliest(departure.entry))
            goes[0] = soonest if departure.stop else goes[1] - departure.least_s[tracks[departure.train][0]]
        plan = Plan({train: tuple(own) for train, own in times.items()}, tracks)
        if situation.layovers or situation.scenario.restarts:
            # To the annealer a set's two runs owe each other nothing, and a train that comes back is not checked twice.
            return with_waits_kept(situation, plan)
        return plan

    def starts(self, plan: Plan) -> Starts | None:
        """A valid plan as starts, or None in the rare case that its trains only fit by moving all at once."""
        if (sequence := sequence_of(self.situation, owed_by(waits_of(self.situation, plan)))) is None:
            return None
        layers, graph = self._layers, self.packed.graph
        times = np.fromiter(chain(*[plan.times[train] for train in self.situation.runs], [0]), np.int64)
        if (ops := self._paths(self._fitting(plan, times))) is None:
            return None
        turns = np.full(len(times), -1)
        turns[list(map(layers.number, sequence))] = np.arange(len(sequence))
        at = np.where(layers.last_time[ops] == NO_TIME, graph.ops["earliest"][ops], times[layers.last_time[ops]])
        order = np.lexsort((turns[layers.first_time[ops]], at))
        return Starts(ops[order], at[order])

    def _fitting(self, plan: Plan, times: Rows) -> Rows:
        """For each operation, whether the plan has its track and is within its times."""
        layers, ops = self._layers, self.packed.graph.ops[: len(self._layers.like)]
        is_used = [
            track == used
            for run in self.situation.runs.values()
            for event, used in zip(run.events, plan.tracks[run.id], strict=True)
            for track in event.least_s
        ]
        time, leaves = times[layers.last_time], times[layers.last_time + (layers.track != NO_TRACK)]
        fits = np.array([*is_used, True])[layers.track] & (ops["earliest"] <= time) & (time <= ops["latest"])
        is_taken_over = ops["planned"] == NEVER
        fits &= (leaves <= ops["leave_by"]) & (is_taken_over | (time + ops["duration"] <= leaves))
        for op in np.flatnonzero(np.isin(layers.like, list(layers.patterns.kept))):
            kept = layers.patterns.kept[layers.like[op]]
            fits[op] &= all(plan.entry(link.arrival) + link.min_s <= time[op] for link in kept)
        return np.asarray(fits)

    def _paths(self, fits: Rows) -> Rows | None:
        """Each train's operations, where it takes the cheapest, quickest and latest that fits. None at a dead end."""
        layers, graph = self._layers, self.packed.graph
        tails, heads = (ends[layers.last_time[layers.edges[1]] != NO_TIME] for ends in layers.edges)
        onto = graph.ops[heads]
        order = np.lexsort((-onto["earliest"], onto["duration"], onto["fixed"], ~fits[heads], tails))
        leading, best = np.unique(tails[order], return_index=True)
        onward = np.full(len(fits), NONE)
        onward[leading] = heads[order][best]
        paths, after = [], onward.tolist()
        for op in graph.trains["first_op"].tolist():
            while op != NONE:
                paths.append(op)
                op = after[op]
        ops = np.array(paths, np.int64)
        return ops if (fits[ops] | (layers.last_time[ops] == NO_TIME)).all() else None
