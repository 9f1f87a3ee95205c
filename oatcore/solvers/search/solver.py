"""The default solver: the any-time search, on a situation."""

import math

from oatcore.annealer.params import PARAMS
from oatcore.annealer.search import search as search_problem
from oatcore.errors import NoPlanError
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Monitor, Settings, is_below
from oatcore.runtime.garbage_collection import collector_paused
from oatcore.solvers.bounds import summed_bound, train_bounds
from oatcore.solvers.dispatch.dispatching_rules import cheapest_by_rule
from oatcore.solvers.search.encoding import Encoding
from oatcore.timing.earliest import keep_timetable_order

_SHARE_FOR_THE_WAY_BACK = 0.5  # Turning the result into a checked plan, against the time that encoding took.
_HURRIED_S, _HURRIED_TIMES = 0.5, 5
_MOST_ORDERS_FOR_RULES = 10  # Among many order overrides, a rule's deadlock analysis can take the whole time limit.


def search(situation: Situation, monitor: Monitor, initial: Plan | None) -> Plan:
    """The search's plan. Where a rule or the greedy makes a cheaper one, the search goes on from that."""
    began = monitor.seconds
    with collector_paused():
        encoding = Encoding(situation)
        encoding_s = monitor.seconds - began
        is_hurried = monitor.seconds_left < _HURRIED_S + _HURRIED_TIMES * encoding_s
        is_blocked, is_timetable = _is_blocked(situation), not initial and _is_bare_timetable(situation)
        is_start = bool(initial or is_blocked or is_timetable or situation.orders)
        # The timetable's order takes ten times a first plan's time, so it is made only at need.
        # Until it has had some time, the search may be worse than that order.
        first = _cheapest(situation, initial, keep_timetable_order(situation) if is_start or is_hurried else None)
        # A timetable's own conflicts are few and far apart. Entering the trains one by one moves only those in the way.
        builds_anew = is_blocked or (is_timetable and (not first or plan_cost(situation, first) > 0))
        if not encoding.packed.is_complete:
            monitor.proved(summed_bound(situation, train_bounds(situation)))
    monitor.reserved_s += _SHARE_FOR_THE_WAY_BACK * encoding_s
    is_known = bool(initial) and monitor.settings.trusts_start
    found = _annealed(encoding, monitor, first if is_start else None, is_known=is_known, builds_anew=builds_anew)
    best = _cheapest(situation, found, first)
    is_done = monitor.is_over or monitor.is_proven or (found and monitor.settings.is_trial)
    if not best or not (is_done or len(situation.orders) > _MOST_ORDERS_FOR_RULES):
        # A first plan is made whatever the time, but with no more than the rules' fixed number of tries.
        clock, ceiling = (monitor, plan_cost(situation, best)) if best else (Monitor(Settings(time_limit=0)), math.inf)
        if by_rule := cheapest_by_rule(situation, clock, ceiling):
            best = _cheapest(situation, _annealed(encoding, monitor, by_rule), by_rule)
    if not best:
        raise NoPlanError("OAT found no plan that keeps all the rules.")
    return best


def _annealed(
    encoding: Encoding, monitor: Monitor, start: Plan | None, *, is_known: bool = False, builds_anew: bool = False
) -> Plan | None:
    """A start that `is_known` has been searched for once, and gets less patience."""
    situation = encoding.situation
    with collector_paused():
        starts = encoding.starts(start) if start else None
    if start:
        monitor.found(plan_cost(situation, start), lambda: start)
    patience = monitor.settings.effort * (PARAMS.patience_from_a_plan if is_known else 1)
    hardness = PARAMS.closure_hardness if situation.closures else 1
    ranks = search_problem(
        encoding.packed,
        monitor,
        starts,
        patience,
        builds_anew=builds_anew,
        tidies=builds_anew and not situation.closures,
        hardness=PARAMS.blockage_hardness if _is_blocked(situation) else hardness,
        as_plan=encoding.plan,
    )
    with collector_paused():
        return None if ranks is None else encoding.plan(ranks)


def _cheapest(situation: Situation, one: Plan | None, other: Plan | None) -> Plan | None:
    if one and other:
        return other if is_below(plan_cost(situation, other), plan_cost(situation, one)) else one
    return one or other


def _is_blocked(situation: Situation) -> bool:
    """Whether a closure meets restarts or layovers. The timetable's order can then cost twenty times the best."""
    return bool(situation.closures and (situation.scenario.restarts or situation.layovers))


def _is_bare_timetable(situation: Situation) -> bool:
    scenario = situation.scenario
    has_entries = scenario.disturbances or scenario.measures or scenario.overrides
    return not (has_entries or any(run.past for run in situation.runs.values()))
