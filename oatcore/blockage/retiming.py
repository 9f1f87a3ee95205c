"""A plan for planned works, made fit to publish: trains leave later instead of waiting on the way, and by the clock."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import mul, sub

from oatcore.analysis.horizon import holds_until
from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.measures import Remedy
from oatcore.model.plan import Plan
from oatcore.model.scenario import Closure, Measure, Scenario, SlowLine
from oatcore.model.situation import Run, Situation
from oatcore.passengers.hops import ARRIVES, TRIP
from oatcore.passengers.routing import routed_over
from oatcore.result import Result, is_below
from oatcore.timing.earliest import earliest_plan
from oatcore.timing.settle import kept_back
from oatcore.timing.waits import waits_of

WELL_AHEAD_S = 3600

# The two prices. Each is what a passenger of the trains concerned may lose by it, on average.
RETIMING_S = 300
PATTERN_S = 120

_USUAL_LOAD = 100  # Of a train of weight 1, as with `by_load`.
_MOST_EVENTS = 200_000  # Over all the patterns that are tried, so that a country's day takes no longer than a line's.


def is_retimed(scenario: Scenario) -> bool:
    """Whether the search's plan is made into a works timetable, which is then not meant to be the cheapest."""
    return is_planned_works(scenario) and Remedy.RETIME not in scenario.allowed.forbid


def without_retiming(scenario: Scenario) -> Scenario:
    allowed = replace(scenario.allowed, forbid=(*scenario.allowed.forbid, Remedy.RETIME))
    return replace(scenario, allowed=allowed) if is_retimed(scenario) else scenario


def is_planned_works(scenario: Scenario) -> bool:
    """Whether nothing has gone wrong, and all that will be closed or slow is at least an hour ahead."""
    troubles = [item for item in scenario.disturbances if not isinstance(item, Measure)]
    return bool(troubles and not scenario.past and not scenario.forecasts) and all(
        isinstance(item, Closure | SlowLine) and (item.from_ or 0) >= scenario.start + WELL_AHEAD_S for item in troubles
    )


def meets_works(situation: Situation, run: Run) -> bool:
    """Whether the timetable has a train at a place while some track there is closed or slow."""
    for event in run.events:
        entry, exit_ = run.planned[event.index : event.index + 2]
        for track in event.place.tracks:
            if any(period.overlaps(entry, exit_) for period in situation.closures_of(event, track)):
                return True
            if any(restriction.slows(track, entry) for restriction in event.restrictions):
                return True
    return False


def as_works_timetable(situation: Situation, result: Result[Plan]) -> Result[Plan]:
    """The result with its trains retimed, checked and at its new cost. Unless it is for planned works, it stays."""
    if not is_retimed(situation.scenario):
        return result
    if (plan := _Retiming(situation, result.plan).plan()) == result.plan:
        return result
    cost = plan_cost(situation, plan)
    trace = (*(step for step in result.trace if is_below(cost, step[1])), (result.seconds, cost))
    return replace(result, plan=plan, cost=cost, bound=min(result.bound, cost), trace=trace)


class _Retiming:
    """Every train keeps the tracks and the order that it has in the `cheapest` plan."""

    def __init__(self, situation: Situation, cheapest: Plan) -> None:
        self._situation, self._cheapest = situation, cheapest
        self._ahead = [run for run in situation.runs.values() if not run.past]
        self._routed = routed_over(situation, cheapest)
        self._alighting = {run.id: _evenly_alighting(run) for run in situation.runs.values()} | self._counted()

    def plan(self) -> Plan:
        retimed = self._leaving_later()
        return next(filter(self._will_do, (self._regular(retimed), retimed)), self._cheapest)

    def _leaving_later(self) -> Plan:
        """Each train takes its waits at its first station, in whole minutes, as far as that holds up no other."""
        cheapest = self._cheapest
        later_s = {run.id: max(_delays(run, cheapest)) for run in self._ahead}
        while True:
            limits = {run.id: [due + later_s[run.id] for due in run.planned] for run in self._ahead}
            plan = kept_back(self._situation, cheapest, limits)
            # A train that leaves sooner than was thought may bar the one before it, so this goes round again.
            possible_s = {run.id: min(later_s[run.id], self._affordable_s(run, plan)) for run in self._ahead}
            if possible_s == later_s:
                return earliest_plan(self._situation, plan, not_before=plan.times) or cheapest
            later_s = possible_s

    def _affordable_s(self, run: Run, plan: Plan) -> int:
        """The whole minutes by which the plan has a train leave later, in seconds. Zero if the price is too high."""
        later_s = (plan.times[run.id][1] - run.planned[1]) // 60 * 60
        is_later = run.planned[1] + later_s > self._cheapest.times[run.id][1]
        is_cheap = self._lost_s(run, self._cheapest, plan) <= RETIMING_S * self._passengers([run])
        return later_s if is_later and is_cheap else 0

    def _regular(self, plan: Plan) -> Plan:
        """Each service takes the times of its latest train. Where that costs too much, a few are left as exceptions."""
        situation, waits = self._situation, waits_of(self._situation, plan)
        trials = _MOST_EVENTS // max(1, sum(len(run.events) for run in situation.runs.values()))
        for service in self._services():
            service.sort(key=lambda run: sum(_delays(run, plan)))
            half = len(service) / 2
            while trials and len(service) > half and len({_delays(run, plan) for run in service}) > 1:
                pattern = list(map(max, *(_delays(run, plan) for run in service)))
                wanted = {run.id: list(map(sum, zip(run.planned, pattern, strict=True))) for run in service}
                tried, trials = earliest_plan(situation, plan, waits, {**plan.times, **wanted}), trials - 1
                if tried and self._is_cheap_pattern(service, plan, tried):
                    plan = tried
                    break
                service.pop()
        return plan

    def _services(self) -> Iterator[list[Run]]:
        """The trains that meet the works, in groups that make the same calls and leave at the same minute."""
        services = defaultdict(list)
        for run in (run for run in self._ahead if run.train.carries_passengers and meets_works(self._situation, run)):
            services[run.planned[1] % 3600, *((call.place.id, call.stop) for call in run.stations)].append(run)
        yield from services.values()

    def _is_cheap_pattern(self, service: Sequence[Run], before: Plan, after: Plan) -> bool:
        is_regular = len({tuple(delay // 60 for delay in _delays(run, after)[1:-1]) for run in service}) == 1
        moved = [run for run in self._situation.runs.values() if after.times[run.id] != before.times[run.id]]
        return (
            is_regular
            and sum(self._lost_s(run, before, after) for run in moved) <= PATTERN_S * self._passengers(service)
            and all(self._lost_s(run, self._cheapest, after) <= RETIMING_S * self._passengers([run]) for run in moved)
        )

    def _will_do(self, plan: Plan) -> bool:
        """Whether it is valid, leaves no conflict beyond the horizon, and keeps the price with missed changes too."""
        situation, cheapest = self._situation, self._cheapest
        if not (moved := [run for run in situation.runs.values() if plan.times[run.id] != cheapest.times[run.id]]):
            return True
        if check_plan(situation, plan):
            return False
        ends_later = any(plan.times[run.id][-2:] != cheapest.times[run.id][-2:] for run in moved)
        if ends_later and holds_until(situation, plan) not in (None, holds_until(situation, cheapest)):
            return False
        before, after = self._routed, routed_over(situation, plan)
        lost_s = 60 * (after.minutes_lost - before.minutes_lost) if before and after else 0
        return lost_s <= RETIMING_S * self._passengers(moved)

    def _lost_s(self, run: Run, before: Plan, after: Plan) -> float:
        """What a train's passengers lose together."""
        return float(sum(map(mul, self._alighting[run.id], map(sub, after.times[run.id], before.times[run.id]))))

    def _passengers(self, runs: Sequence[Run]) -> float:
        return sum(sum(self._alighting[run.id]) for run in runs)

    def _counted(self) -> dict[str, list[float]]:
        """For each train that the demand takes, how many get off at each of its times."""
        found: dict[str, list[float]] = {}
        if routed := self._routed:
            hops = routed.hops.rows[routed.alighted][:, [TRIP, ARRIVES]].tolist()
            for (trip, arrives), passengers in zip(hops, routed.rides.passengers.tolist(), strict=True):
                if run := self._situation.runs.get(routed.trips[trip].id):
                    index = min(bisect_left(self._cheapest.times[run.id], arrives), run.final_arrival)
                    found.setdefault(run.id, [0] * len(run.planned))[index] += passengers
        return found


def _evenly_alighting(run: Run) -> list[float]:
    """How many get off at each of a train's times, if as many travel between any two of its stops."""
    ends, counts = run.leg_ends, [0.0] * len(run.planned)
    for earlier, call in enumerate(ends[1:], 1):
        counts[call.index] = _USUAL_LOAD * run.weight * earlier / sum(range(len(ends)))
    return counts


def _delays(run: Run, plan: Plan) -> tuple[int, ...]:
    return tuple(map(sub, plan.times[run.id], run.planned))
