"""A situation as the annealer's problem, and plans to and from its schedules."""

from oatcore.annealer.problem import Operation, Problem, Schedule, Start
from oatcore.model.cost import arrival_prices, cancellation_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Moment, Situation
from oatcore.solvers.search.claims import Demands
from oatcore.solvers.search.operations import Meaning, TrainGraph, times_at
from oatcore.timing.earliest import earliest_plan, sequence_of
from oatcore.timing.waits import owed_by, waits_of


class Encoding:
    def __init__(self, situation: Situation) -> None:
        self.situation, demands = situation, Demands(situation)
        self._chained = demands.chained
        followers = {departure.train for departure in demands.chained.values()}
        self.runs = [run for run in situation.runs.values() if not run.finished and run.id not in followers]
        graphs = [TrainGraph(demands, run) for run in self.runs]
        self.meanings = [graph.meanings for graph in graphs]
        sunk = cancellation_cost(situation) + sum(
            price.at(run.earliest[index])
            for run in situation.runs.values()
            for index, price in arrival_prices(situation, run)
            if index < run.past
        )
        self.problem = Problem([graph.operations for graph in graphs], sunk, demands.crossing_gap, not demands.chained)

    def plan(self, schedule: Schedule) -> Plan | None:
        """None in the rare case that the rules which the annealer does not see make trains wait in a circle."""
        situation, runs = self.situation, self.situation.runs.values()
        times = {run.id: list(run.earliest) for run in runs}
        tracks = {run.id: [event.usual_track for event in run.events] for run in runs}
        for train, operation, time in schedule:
            run, time_index, track, _ = self.meanings[train][operation]
            for index in times_at(run, time_index) if run else ():
                assert run
                times[run.id][index] = time
                if track is not None:
                    tracks[run.id][index] = track
        for arrival, departure in self._chained.items():
            came, goes = times[arrival.train], times[departure.train]
            came[-1] = max(came[-1], came[arrival.index] + arrival.least_s[tracks[arrival.train][-1]])
            # Where it is no stop, its passengers' leg begins as it comes, so it comes last thing.
            soonest = max(goes[0], situation.earliest(departure.entry))
            goes[0] = soonest if departure.stop else goes[1] - departure.least_s[tracks[departure.train][0]]
        plan = Plan(
            {train: tuple(own) for train, own in times.items()}, {train: tuple(own) for train, own in tracks.items()}
        )
        if situation.layovers or situation.scenario.restarts:
            # To the annealer a set's two runs owe each other nothing, and a train that comes back is not checked twice.
            return earliest_plan(situation, plan, not_before=plan.times)
        return plan

    def schedule(self, plan: Plan) -> Schedule | None:
        """A valid plan as a schedule. None in the rare case that its trains only fit by moving all at once."""
        if (sequence := sequence_of(self.situation, owed_by(waits_of(self.situation, plan)))) is None:
            return None
        chosen: dict[Moment, Start] = {}
        for train, (operations, meanings) in enumerate(zip(self.problem.trains, self.meanings, strict=True)):
            number = 0
            while onward := [after for after in operations[number].successors if meanings[after].run]:
                if not (fitting := [after for after in onward if self._fits(operations[after], meanings[after], plan)]):
                    return None
                number = min(fitting, key=lambda after: (operations[after].fixed, operations[after].duration))
                run, index, *_ = meanings[number]
                assert run
                moment = run.id, times_at(run, index)[0]
                chosen[moment] = Start(train, number, plan.time(moment))
        entries = [Start(train, 0, operations[0].earliest) for train, operations in enumerate(self.problem.trains)]
        starts = (chosen[moment] for moment in sequence if moment in chosen)
        return sorted([*entries, *starts], key=lambda start: start.time)

    def _fits(self, operation: Operation, meaning: Meaning, plan: Plan) -> bool:
        run, index, track, kept = meaning
        assert run
        times = plan.times[run.id]
        if track is not None and plan.tracks[run.id][index] != track:
            return False
        time, leaves = times[index], times[min(index + 1, len(times) - 1)]
        is_taken_over = not index and run.events[0] in self.situation.same_set
        return (
            operation.earliest <= time <= operation.latest
            and leaves <= operation.leave_by
            and (is_taken_over or time + operation.duration <= leaves)
            and all(plan.entry(link.arrival) + link.min_s <= time for link in kept)
        )
