"""The peer: the same rules and cost in OR-Tools CP-SAT, with interval variables and 8 workers.

python -m benchmarks.cpsat SCENARIO [--time-limit 30]

It starts from the plan that keeps the timetable's order, and gets the time windows that this plan allows. It knows no
layovers, and no price for stranding or the wrong line. Every plan that it reports has passed the checker.
"""

import argparse
import math
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, permutations
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from oatcore import build_situation, check_plan, load_scenario, plan_cost
from oatcore.model.network import Line
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Moment, Run, Situation
from oatcore.result import is_below
from oatcore.solvers.bounds import train_bounds
from oatcore.solvers.choices import (
    Disjunction,
    OnRoutes,
    OnTracks,
    Spacing,
    disjunctions_of,
    routes_at,
)
from oatcore.solvers.windows import windows_under
from oatcore.timing.earliest import keep_timetable_order

WORKERS = 8


class CpModel:
    def __init__(self, situation: Situation) -> None:
        if situation.layovers or situation.weights.stranded or situation.weights.wrong_line:
            raise SystemExit("The CP-SAT model knows no layovers, stranding or wrong line: add format = 1.")
        self.situation, self.model, self.costs = situation, cp_model.CpModel(), list[Any]()
        self.first, bounds = keep_timetable_order(situation), train_bounds(situation)
        ceiling = plan_cost(situation, self.first) if self.first else math.inf
        self.windows = windows = windows_under(ceiling, situation, bounds, self.first)
        self.times = {
            (train, index): self.model.new_int_var(soonest, latest, "")
            for train in situation.runs
            for index, (soonest, latest) in enumerate(zip(windows.soonest[train], windows.latest[train], strict=True))
        }
        self.tracks = {
            event: {track: self.model.new_bool_var("") for track in event.least_s} for event in situation.events()
        }
        # By the arrival and by the departure, where a train should run through.
        self.checks, self.lost = dict[Moment, Any](), dict[Moment, Any]()
        for run in situation.runs.values():
            self._add_run(run)
            for line in filter(run.runs_through_before, run.lines):
                self._add_passing(run, line)
        self._add_promises()
        self._add_rails()
        for choice in disjunctions_of(windows, situation.runs):
            if choice.cases and not self._is_left_to_intervals(choice):
                self._add_choice(choice)
        self.model.minimize(sum(self.costs))
        if self.first:
            self._hint(self.first)

    def plan_of(self, value: Callable[[Any], int]) -> Plan:
        runs = self.situation.runs.values()
        return Plan(
            {run.id: tuple(value(self.times[run.id, index]) for index in range(len(run.planned))) for run in runs},
            {
                run.id: tuple(next(t for t, used in self.tracks[e].items() if value(used)) for e in run.events)
                for run in runs
            },
        )

    def _add_run(self, run: Run) -> None:
        for event in run.events:
            tracks, stay = self.tracks[event], self.times[event.exit] - self.times[event.entry]
            self.model.add_exactly_one(tracks.values())
            self.costs += [self.situation.weights.track_change * tracks[t] for t in tracks if event.is_track_change(t)]
            if not event.ended:
                self.model.add(stay >= sum(event.least_s[track] * used for track, used in tracks.items()))
            if event.at_block_post and not event.begun:
                self.model.add(stay == 0)
        for before, after in pairwise(run.events):
            routes = routes_at(self.situation, after.entry)
            for came, used in self.tracks[before].items():
                self.model.add_bool_or(~used, *(self.tracks[after][track] for one, track in routes if one == came))
        for index, (threshold, per_second, step) in self.windows.bounds[run.id].prices:
            if per_second:
                delay = self.model.new_int_var(0, max(0, self.windows.latest[run.id][index] - threshold), "")
                self.model.add_max_equality(delay, [0, self.times[run.id, index] - threshold])
                self.costs.append(per_second * delay)
            if step:
                self._keep_or_pay(Spacing((run.id, index), None, 1 - threshold), step)

    def _add_passing(self, run: Run, line: Event) -> None:
        """Rules 10 and 11. The check is the time from which the way is clear, or the planned time if that is later."""
        model, station, planned = self.model, run.events[line.index - 1], run.planned[line.index]
        arrival, departure = self.times[station.entry], self.times[line.entry]
        self.lost[line.entry] = lost = model.new_int_var(0, max(run.restart_s, run.switch_s), "")
        needs = sum(line.least_s[track] * used for track, used in self.tracks[line].items())
        model.add(self.times[line.exit] - departure >= needs + lost)
        around = run.events[max(0, station.index - 1) : line.index + 1]
        for one, other in permutations([self.tracks[event].get(event.planned_track, 0) for event in around], 2):
            model.add(lost >= run.switch_s * (one - other))
        if (latest := self.windows.latest[run.id][line.index]) <= planned:
            return
        check, is_checked, stands = model.new_int_var(planned, latest, ""), *map(model.new_bool_var, ("", ""))
        self.checks |= {moment: check for moment in (station.entry, line.entry) if moment[1] >= run.past}
        model.add(check >= max([0, *(event.held_until for event in around[:-1] if not event.ended)]))
        rolling = sum(station.detour_s(track) * used for track, used in self.tracks[station].items())
        model.add(departure - arrival <= rolling).only_enforce_if(~stands)
        model.add(check >= departure).only_enforce_if(stands)
        model.add(check == planned).only_enforce_if(~is_checked)
        model.add(lost >= check + run.restart_s - departure).only_enforce_if(is_checked)

    def _add_promises(self) -> None:
        for link in self.situation.links:
            gap = Spacing(link.arrival.entry, link.departure.exit, link.min_s, checks=link.is_turnaround)
            if link.is_turnaround:
                self._keep(gap)
            else:
                self._keep_or_pay(gap, self.situation.weights.missed_connection)
        for first, second in self.situation.orders:
            self._keep(Spacing(first.entry, second.entry, 1))

    def _add_rails(self) -> None:
        """One optional interval for each event and track, and a cumulative constraint for each place as a whole."""
        for events in self.situation.events_by_place.values():
            rails, stays = defaultdict(list), []
            for event in filter(self._has_interval, events):
                entry, end = self.times[event.entry], self.times[event.exit] + event.place.clearance_s
                longest = (
                    self.windows.latest[event.train][event.index + 1] - self.windows.soonest[event.train][event.index]
                )
                elapsed = self.windows.bounds[event.train].elapsed
                shortest = elapsed[event.index + 1] - elapsed[event.index]
                size = self.model.new_int_var(shortest + event.place.clearance_s, longest + event.place.clearance_s, "")
                stays.append(self.model.new_interval_var(entry, size, end, ""))
                for track, used in self.tracks[event].items():
                    rails[event.rail(track)].append(self.model.new_optional_interval_var(entry, size, end, used, ""))
            for intervals in rails.values():
                self.model.add_no_overlap(intervals)
            if len(rails) > 1:
                self.model.add_cumulative(stays, [1] * len(stays), len(rails))

    def _has_interval(self, event: Event) -> bool:
        """Whether an event gets an interval: not in the past, where trains follow, or where one shuts itself out."""
        if event.begun or (isinstance(event.place, Line) and event.place.blocks > 1):
            return False
        return sum(other.place.id == event.place.id for other in self.situation.runs[event.train].events) == 1

    def _is_left_to_intervals(self, choice: Disjunction) -> bool:
        uses = choice.cases[0]
        if any(gap.after in self.checks for gaps in choice.options for gap in gaps):
            return False  # An interval does not say who is ahead.
        return len(uses) == 2 and all(isinstance(use, OnTracks) and self._has_interval(use.event) for use in uses)

    def _add_choice(self, choice: Disjunction) -> None:
        taken = [self.model.new_bool_var("") for _ in choice.options]
        for gaps, switch in zip(choice.options, taken, strict=True):
            for gap in gaps:
                self._keep(gap, switch)
        for case in choice.cases:
            self.model.add_bool_or(*(~self._use(use) for use in case), *taken)

    def _use(self, use: OnTracks | OnRoutes) -> Any:
        if isinstance(use, OnTracks):
            ways = [[self.tracks[use.event][track]] for track in use.tracks]
        else:
            before, after = self.situation.runs[use.moment[0]].events[use.moment[1] - 1 : use.moment[1] + 1]
            ways = [[self.tracks[before][came], self.tracks[after][track]] for came, track in use.routes]
        if len(ways) == len(ways[0]) == 1:
            return ways[0][0]
        made = self.model.new_bool_var("")
        for tracks in ways:
            self.model.add_bool_or(made, *(~used for used in tracks))
        return made

    def _keep(self, gap: Spacing, *only_if: Any) -> None:
        before, after = (self.times[moment] if moment else 0 for moment in gap[:2])
        if gap.before in self.lost and gap.after == (gap.before[0], gap.before[1] + 1):
            before = before + self.lost[gap.before]  # A restriction's running time comes on top of a restart.
        self.model.add(after - before >= gap.seconds).only_enforce_if(only_if)
        if gap.checks and gap.after in self.checks:
            self.model.add(self.checks[gap.after] - before >= gap.seconds).only_enforce_if(only_if)

    def _keep_or_pay(self, gap: Spacing, price: float) -> None:
        self._keep(gap, ~(broken := self.model.new_bool_var("")))
        self.costs.append(price * broken)

    def _hint(self, plan: Plan) -> None:
        for (train, index), variable in self.times.items():
            self.model.add_hint(variable, min(plan.times[train][index], self.windows.latest[train][index]))
        for event, tracks in self.tracks.items():
            for track, used in tracks.items():
                self.model.add_hint(used, plan.track(event) == track)
        # CP-SAT takes a hint as its first solution only if the hint has every variable.
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = True, 1
        if solver.solve(self.model) != cp_model.OPTIMAL:
            raise RuntimeError("The model rejects a valid plan.")
        self.model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)


def solve_cpsat(situation: Situation, time_limit: float, target: float = 0, seed: int = 0) -> list[tuple[float, float]]:
    """(Seconds, cost) for each better plan, until one meets the target. Building and checking do not count."""
    built, solver, found = CpModel(situation), cp_model.CpSolver(), list[tuple[float, Plan]]()

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.append((time.perf_counter() - began, built.plan_of(self.value)))
            if not is_below(target, self.objective_value):
                self.stop_search()

    solver.parameters.num_workers, solver.parameters.random_seed = WORKERS, seed
    solver.parameters.max_time_in_seconds = time_limit
    began = time.perf_counter()
    if solver.solve(built.model, Listener()) == cp_model.MODEL_INVALID:
        raise RuntimeError(built.model.validate())
    trace = list[tuple[float, float]]()
    for seconds, plan in found:
        if breaches := check_plan(situation, plan):
            raise RuntimeError(f"CP-SAT's plan breaks a rule. {breaches[0]}")
        if not trace or is_below(plan_cost(situation, plan), trace[-1][1]):
            trace.append((seconds, plan_cost(situation, plan)))
    return trace


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--time-limit", type=float, default=30)
    arguments = parser.parse_args()
    for seconds, cost in solve_cpsat(build_situation(load_scenario(arguments.scenario)), arguments.time_limit):
        print(f"{seconds:6.2f} s  cost {cost:.12g}")


if __name__ == "__main__":
    main()
