"""The one way from a scenario to its answer. The pages, the commands, the feed and the studies all come here."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from oatcore.analysis.horizon import last_opening
from oatcore.blockage.decisions import without_measures
from oatcore.blockage.nearest_page import nearest_page
from oatcore.blockage.retiming import as_works_timetable
from oatcore.blockage.stops import leaves_nobody_behind
from oatcore.errors import InputError, NoPlanError
from oatcore.model.build.assemble import build_situation
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.scenario import Cancel, Delay, Disturbance, Divert, EndsAt, LateEntry, Scenario, StartsAt, Weights
from oatcore.model.situation import Situation
from oatcore.passengers.weights import weighed
from oatcore.planning.adopted_plan import as_adopted, retimed, steadied, with_orders_kept
from oatcore.planning.case import Case
from oatcore.planning.needless import with_refused_holds_lifted, without_needless
from oatcore.planning.recovery import first_horizon, last_horizon, next_horizon, reaching
from oatcore.result import TIME_LIMIT_S, Progress, Result, Settings, is_below
from oatcore.solvers.bounds import summed_bound, train_bounds
from oatcore.solvers.proof import prove as prove_plan
from oatcore.solvers.proof import seconds_for_proof
from oatcore.solvers.solve import best_so_far, load_solver, solve_with

MOST_WAYS = 3

_RULES = ("planned-order", "first-come", "on-time-first")  # They are as quick as a trial, and so are their own.

# A horizon or a way is tried with a hasty search. Its plan recovers later than a good one, which errs on the safe side.
_TRIAL_EFFORT, _TRIAL_MOVES = 0.03, 500
FULL_MOVES = 25_000  # A long queue goes on gaining a little for minutes, and the clock must not be what ends that.
_TRIALS_END = 0.6  # The share of the time limit after which no further way is tried.
_SEARCH_ENDS = 0.85  # The rest of the time limit is kept for lengthening a plan that has not recovered.
_NEAR = 1.3  # A way that costs less than this times the best may only have had a worse trial.
_SHAKEN = 1.1  # News that makes the adopted orders cost so many times as much is much news.
_FAR_BEHIND_MIN = 15
_WORTH_A_CHANGE = 0.05  # The share of the harm that another way must gain, once one is adopted.


def reschedule(
    scenario: Scenario,
    solver: str = "search",
    *,
    adopted: Case | None = None,
    measures: bool | None = None,
    time_limit: float = TIME_LIMIT_S,
    full_time: bool = False,
    workers: int | None = None,
    seed: int = 0,
    effort: float = 1,
    prove: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Case:
    """Plans until the service has recovered, in the best way found to run it. Raises InputError or NoPlanError.

    The orders and measures of the `adopted` case stay unless a change gains enough. Where something is closed, OAT
    turns and cancels trains if that pays: `measures` makes it look for those in any case, or keeps every train running.
    The time limit is for all of it, and the other options are those of `solve`.
    """
    settings = Settings(time_limit, full_time, workers, seed, effort)
    if measures and solver != "search":
        raise InputError(f"only the search chooses measures, and the solver is {solver}")
    if adopted and not adopted.scenario.district.has_runs_of(scenario.district):
        raise InputError("the adopted plan is for another district")
    load_solver(solver, prove=prove)
    hear, stop = on_progress or (lambda _: None), stop or threading.Event()
    planner = _Planner(solver, settings, prove and solver != "milp", adopted, hear, stop)
    situation = _first_situation(scenario, measures)
    return planner.answer(situation, weighs=solver == "search" and bool(measures or has_ways(situation.scenario)))


def has_ways(scenario: Scenario) -> bool:
    """Whether OAT looks for measures unasked. With no price on a cancelled leg, it would cancel every train."""
    is_blocked = last_opening(scenario) > scenario.start or bool(scenario.measures)
    has_demand = scenario.district.has_demand and scenario.weights.by_demand
    has_gap = has_demand and any(map(_leaves_a_gap, scenario.disturbances))
    return scenario.choose_measures and (is_blocked or has_gap) and scenario.weights.cancelled_leg > 0


def _leaves_a_gap(item: Disturbance) -> bool:
    """Whether the planner has said that a train is missing or far behind, so that others may have to stop for it."""
    if isinstance(item, Cancel | StartsAt | EndsAt):
        return not item.source
    return isinstance(item, Delay | LateEntry) and item.minutes >= _FAR_BEHIND_MIN


def _first_situation(scenario: Scenario, measures: bool | None) -> Situation:
    asked = weighed(scenario if measures is None else replace(scenario, choose_measures=measures))
    if measures and not asked.weights.cancelled_leg:
        asked = replace(asked, weights=replace(asked.weights, cancelled_leg=Weights().cancelled_leg))
    situation = build_situation(asked)
    if measures is False and scenario.choose_measures:
        situation = without_measures(situation)
    longer = first_horizon(situation)
    return situation if longer is situation.scenario else build_situation(longer)


def _diverts(case: Case) -> bool:
    """Going round is another kind of answer than turning back, so the planner is shown one of each."""
    return any(isinstance(item, Divert) for item in case.scenario.measures)


def _finalists(ways: list[Case]) -> list[Case]:
    """The best way, and the plainest if it is near. A queue gains the most from a full search."""
    best, plainest = ways[0], min(ways, key=lambda way: len(way.scenario.measures))
    return [best, plainest] if plainest is not best and plainest.harm < _NEAR * best.harm else [best]


@dataclass
class _Planner:
    solver: str
    settings: Settings
    prove: bool
    adopted: Case | None
    on_progress: Callable[[Progress], None]
    stop: threading.Event
    is_cut_short: bool = False
    has_searched: bool = False
    carried_over: dict[Situation, tuple[Plan, Plan | None]] = field(default_factory=dict)
    began: float = field(default_factory=time.perf_counter)

    def answer(self, situation: Situation, *, weighs: bool) -> Case:
        given, last = situation.scenario, last_horizon(situation)
        if not (weighs or given.until_recovered):
            kept = self._kept(situation)
            return self._handed_in(kept if kept and self._will_do(kept) else self._solved(situation), [])
        self.settings = replace(self.settings, most_moves=FULL_MOVES * self.settings.effort)
        if weighs:
            ways, is_final = self._ranked(given, self._ways(situation)), False
        else:
            kept = self._kept(situation)
            ways, is_final = [kept or self._trial(situation, None)], self.solver in _RULES or self._will_do(kept)
        while True:
            if longer := self._lengthened(
                ways, min(last, max(map(next_horizon, ways[:1] if is_final else _finalists(ways))))
            ):
                ways, is_final = self._ranked(given, longer), self.solver in _RULES
            elif is_final:
                return self._handed_in(ways[0], ways[1:])
            else:
                ways, is_final = self._ranked(given, self._finished(ways)), True

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self.began

    def _is_over(self, share: float = 1) -> bool:
        is_over = self.stop.is_set() or self._seconds >= share * self.settings.time_limit
        self.is_cut_short |= is_over
        return is_over

    def _adopted_in(self, situation: Situation) -> tuple[Plan | None, Plan | None]:
        """The adopted plan as it was given, and with its orders kept at valid times."""
        if not (adopted := self.adopted) or self.solver not in ("search", "milp"):
            return None, None
        if situation not in self.carried_over:
            given = as_adopted(adopted.situation, adopted.result.plan, situation)
            self.carried_over[situation] = given, with_orders_kept(situation, given)
        return self.carried_over[situation]

    def _kept(self, situation: Situation) -> Case | None:
        """The adopted orders with new times, if they still give a plan and the solver can start from one."""
        if not (kept := self._adopted_in(situation)[1]):
            return None
        cost, bound = plan_cost(situation, kept), summed_bound(situation, train_bounds(situation))
        return Case(situation, Result("search", kept, cost, min(bound, cost), self._seconds, ((self._seconds, cost),)))

    def _will_do(self, kept: Case | None) -> bool:
        """Whether no plan can gain enough to change the adopted orders, which spares the search."""
        is_open = self.solver == "search" and not self.prove
        return bool(
            kept and self.adopted and is_open and kept.result.cost - kept.result.bound <= self.adopted.min_gain_s
        )

    def _ways(self, situation: Situation) -> list[Case]:
        from oatcore.planning.ways import find_ways  # It is slow to import, and a plain delay needs none of it.

        found: list[Case] = []

        def trial(tried: Situation, like: Case | None) -> Case:
            found.append(self._trial(tried, like, is_told=False))
            self._tell(*self._ranked(situation.scenario, found))
            return found[-1]

        if (bare := without_measures(situation)) is not situation or self.adopted:
            with suppress(NoPlanError):
                trial(situation, self.adopted)
        given = [case for case in found if leaves_nobody_behind(case.situation, case.result.plan)]
        page = nearest_page(situation.scenario)
        try:
            return [
                *given,
                *find_ways(bare, trial, partial(self._is_over, _TRIALS_END), page.situation if page else None),
            ]
        except NoPlanError:
            if not given:
                raise
        return given

    def _ranked(self, given: Scenario, cases: list[Case]) -> list[Case]:
        """Up to three ways that clearly differ, the one to take first. Those given or with the fewest measures stay."""
        is_steady = bool(self.adopted or given.measures)

        def rank(case: Case) -> tuple[float, int]:
            harm, is_given = case.harm, set(case.scenario.measures) == set(given.measures)
            if is_steady and is_given:
                harm -= max(_WORTH_A_CHANGE * harm, self.adopted.min_gain_s if self.adopted else 0)
            return round(harm, 6), len(case.scenario.measures)

        best, *others = sorted(cases, key=rank)
        plainest = min(cases, key=lambda case: (len(case.scenario.measures), case.harm))
        better = [case for case in others if case is not plainest and is_below(case.harm, plainest.harm)]
        distinct = {case.way: case for case in reversed([best, *better])}
        rivals = sorted((case for case in distinct.values() if case is not best), key=rank)
        ways = [best, *sorted(rivals, key=lambda case: _diverts(case) == _diverts(best))][: MOST_WAYS - 1]
        return ways if any(way.scenario.measures == plainest.scenario.measures for way in ways) else [*ways, plainest]

    def _lengthened(self, ways: list[Case], end: int) -> list[Case]:
        """The ways with a horizon that reaches `end`. Empty if theirs does, or if no longer one can be planned."""
        longer: list[Case] = []
        if reaching(ways[0].scenario, end) is not ways[0].scenario and not self._is_over():
            for way in ways:
                with suppress(InputError, NoPlanError):
                    longer.append(self._trial(build_situation(reaching(way.scenario, end)), way, is_told=not longer))
                if not longer:
                    break
        return longer

    def _finished(self, ways: list[Case]) -> list[Case]:
        """The ways, after the full search has had its turn at those that may win."""
        best, *rivals = _finalists(ways)
        solved = [self._solved(best.situation, best, ways[1:], share=1 / (1 + len(rivals)))]
        solved += (self._solved(rival.situation, rival, None) for rival in rivals)
        self.has_searched = True
        return [*solved, *(way for way in ways[1:] if way not in rivals)]

    def _solve(
        self, situation: Situation, solver: str, settings: Settings, share: float = 1, **options: Any
    ) -> Result[Plan]:
        began = self._seconds
        may_lengthen = (
            situation.scenario.until_recovered and solver == "search" and not (self.prove or settings.full_time)
        )
        left_s = max(0.0, settings.time_limit * (_SEARCH_ENDS if may_lengthen else 1) - began)
        left_s -= seconds_for_proof(situation, left_s) if self.prove else 0
        left = replace(settings, time_limit=share * left_s)
        result = solve_with(situation, solver, left, stop=self.stop, **options)
        self.is_cut_short |= result.is_cut_short
        return replace(result, trace=tuple((began + seconds, cost) for seconds, cost in result.trace))

    def _trial(self, situation: Situation, like: Case | None, *, is_told: bool = True) -> Case:
        if self.solver in _RULES:
            return self._solved(situation)
        start = retimed(situation, as_adopted(like.situation, like.result.plan, situation)) if like else None
        hasty = replace(self.settings, effort=_TRIAL_EFFORT, most_moves=_TRIAL_MOVES, full_time=False, is_trial=True)
        case = Case(situation, self._solve(situation, "search", hasty, initial=start))
        if is_told:
            self._tell(case)
        return case

    def _solved(
        self, situation: Situation, trial: Case | None = None, others: Sequence[Case] | None = (), share: float = 1
    ) -> Case:
        """The situation with the full solver's plan. Its progress is told with the `others`, unless that is None."""
        goes_on = self.solver in ("search", "milp")  # A rule and the greedy make their own plan, whatever is known.
        adopted = self.adopted if goes_on else None
        _, kept = self._adopted_in(situation)
        # The search does better from nothing than from a hasty plan, but not if it has turns to fit in.
        is_ahead = self.has_searched or situation.scenario.measures != (adopted.scenario.measures if adopted else ())
        start, began = trial.result.plan if trial and is_ahead else kept, self._seconds

        def hear(progress: Progress) -> None:
            def checked() -> Case | None:
                result = best_so_far(situation, progress)
                return Case(situation, result, other_ways=tuple(others or ())) if result else None

            if others is not None and not (trial and self.solver == "search" and progress.cost >= trial.result.cost):
                self.on_progress(replace(progress, seconds=began + progress.seconds, make_plan=checked))

        # A start gets less patience, as most of it has been searched for once. After much news that no longer holds.
        is_shaken = adopted and kept and plan_cost(situation, kept) > _SHAKEN * adopted.result.cost
        settings = replace(self.settings, trusts_start=self.has_searched or not is_shaken)
        result = self._solve(situation, self.solver, settings, share, initial=start, on_progress=hear)
        strands = bool(trial) and not leaves_nobody_behind(situation, result.plan)
        if trial and self.solver == "search" and (strands or is_below(trial.result.cost, result.cost)):
            result = replace(trial.result, bound=max(result.bound, trial.result.bound))
        return self._steadied(situation, result)

    def _proven(self, case: Case) -> Case:
        situation, found = case.situation, replace(case.result, seconds=self._seconds)
        left_s = max(0.0, self.settings.time_limit - found.seconds)
        result = prove_plan(situation, found, time_limit=left_s, on_progress=self.on_progress, stop=self.stop)
        if result.plan is not found.plan and not leaves_nobody_behind(situation, result.plan):
            result = replace(found, bound=result.bound)
        return self._steadied(situation, result)

    def _steadied(self, situation: Situation, result: Result[Plan]) -> Case:
        given, kept = self._adopted_in(situation)
        if self.adopted and given:
            result = steadied(situation, given, kept, result, self.adopted.min_gain_s)
        return Case(situation, result)

    def _tell(self, best: Case, *others: Case) -> None:
        offered = replace(best, other_ways=others)
        self.on_progress(Progress(self._seconds, best.result.cost, best.result.bound, lambda: offered))

    def _handed_in(self, best: Case, others: list[Case]) -> Case:
        """A plan that stands keeps its author and its proof, and a step keeps its place in the incident."""
        best = self._proven(best) if self.prove else best
        if self.solver == "search":
            best = without_needless(best, self.adopted)
            # A way that is far behind is not retimed for the comparison, since a long queue takes seconds.
            best, *others = [
                replace(way, result=as_works_timetable(way.situation, way.result))
                if way.harm <= _NEAR * best.harm
                else way
                for way in (best, *others)
            ]
        best = with_refused_holds_lifted(best)
        result, adopted = replace(best.result, seconds=self._seconds, is_cut_short=self.is_cut_short), self.adopted
        if adopted and adopted.scenario == best.scenario and adopted.result.plan == result.plan:
            bound = min(max(result.bound, adopted.result.bound), result.cost)
            result = replace(result, solver=adopted.result.solver, bound=bound)
        case = replace(adopted or best, situation=best.situation, result=result, created=best.created)
        return replace(case, other_ways=tuple(others))
