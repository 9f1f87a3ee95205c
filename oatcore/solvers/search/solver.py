"""The default solver: the any-time search, on a situation."""

from contextlib import suppress
from functools import partial

from oatcore.annealer.params import PARAMS
from oatcore.annealer.search import search as search_problem
from oatcore.errors import NoPlanError
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Monitor, Settings, is_below
from oatcore.runtime.garbage_collection import collector_paused
from oatcore.solvers.bounds import summed_bound, train_bounds
from oatcore.solvers.dispatch.dispatching_rules import first_come, on_time_first, planned_order
from oatcore.solvers.search.encoding import Encoding
from oatcore.timing.earliest import keep_timetable_order

_SHARE_FOR_THE_WAY_BACK = 0.5  # Turning the result into a checked plan, against the time that encoding took.
_HURRIED_S, _HURRIED_TIMES = 0.5, 5


def search(situation: Situation, monitor: Monitor, initial: Plan | None) -> Plan:
    began = monitor.seconds
    with collector_paused():
        encoding = Encoding(situation)
        encoding_s = monitor.seconds - began
        is_hurried = monitor.seconds_left < _HURRIED_S + _HURRIED_TIMES * encoding_s
        is_blocked, is_timetable = _is_blocked(situation), not initial and _is_bare_timetable(situation)
        is_start = bool(initial or is_blocked or is_timetable or situation.orders)
        # The timetable's order takes ten times a first plan's time, so it is made only at need.
        # Until it has had some time, the search may be worse than that order.
        plans = filter(None, [initial, keep_timetable_order(situation) if is_start or is_hurried else None])
        first = min(plans, key=partial(plan_cost, situation), default=None)
        # A timetable's own conflicts are few and far apart. Entering the trains one by one moves only those in the way.
        builds_anew = is_blocked or (is_timetable and (not first or plan_cost(situation, first) > 0))
        starts = encoding.starts(first) if first and is_start else None
        if not encoding.packed.is_complete:
            monitor.proved(summed_bound(situation, train_bounds(situation)))
    if first and is_start:
        monitor.found(plan_cost(situation, first), lambda: first)
    monitor.reserved_s += _SHARE_FOR_THE_WAY_BACK * encoding_s
    patience = monitor.settings.effort * (PARAMS.patience_from_a_plan if initial else 1)
    ranks = search_problem(
        encoding.packed, monitor, starts, patience, builds_anew=builds_anew, is_hard=is_blocked, as_plan=encoding.plan
    )
    with collector_paused():
        found = None if ranks is None else encoding.plan(ranks)
    if found and not (first and is_below(plan_cost(situation, first), plan_cost(situation, found))):
        return found
    known = [first] if first else []
    # A search that found no plan of its own has not bettered the timetable's order, which a rule may do by far.
    for rule in () if found or (first and monitor.is_over) else (planned_order, first_come, on_time_first):
        with suppress(NoPlanError):
            # Dispatching gets no time beyond its fixed number of tries.
            known.append(rule(situation, Monitor(Settings(time_limit=0)), None))
    if not known:
        raise NoPlanError("OAT found no plan that keeps all the rules.")
    return min(known, key=partial(plan_cost, situation))


def _is_blocked(situation: Situation) -> bool:
    """Whether a closure meets restarts or layovers. The timetable's order can then cost twenty times the best."""
    return bool(situation.closures and (situation.scenario.restarts or situation.layovers))


def _is_bare_timetable(situation: Situation) -> bool:
    scenario = situation.scenario
    has_entries = scenario.disturbances or scenario.measures or scenario.overrides
    return not (has_entries or any(run.past for run in situation.runs.values()))
