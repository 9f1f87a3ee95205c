"""The default solver: the any-time search, on a situation."""

from contextlib import suppress
from operator import itemgetter

from oatcore.annealer import kernel
from oatcore.annealer.params import PARAMS
from oatcore.annealer.search import search as search_problem
from oatcore.errors import NoPlanError
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Monitor, Settings, is_below
from oatcore.runtime.garbage_collection import collector_paused
from oatcore.solvers.bounds import summed_bound, train_bounds
from oatcore.solvers.dispatch.dispatching_rules import planned_order
from oatcore.solvers.search.encoding import Encoding
from oatcore.timing.earliest import keep_timetable_order

_SHARE_FOR_THE_WAY_BACK = 0.5  # Turning the result into a checked plan, against the time that the way there took.
_HURRIED_S, _HURRIED_TIMES = 0.5, 5

prepare = kernel.load


def search(situation: Situation, monitor: Monitor, initial: Plan | None) -> Plan:
    began = monitor.seconds
    # With restarts or layovers, keeping the timetable's order through a closure can cost twenty times the best.
    is_blocked = bool(situation.closures and (situation.scenario.restarts or situation.layovers))
    # A timetable's own conflicts are few and far apart. Entering the trains one by one moves only those in the way.
    has_changes = situation.scenario.disturbances or situation.scenario.overrides
    is_timetable = not (initial or has_changes or any(run.past for run in situation.runs.values()))
    # Otherwise the search makes its own first plan, which takes a tenth of the time.
    starts_in_order = bool(initial or is_blocked or is_timetable or situation.orders)
    with collector_paused():
        plans = filter(None, [initial, keep_timetable_order(situation) if starts_in_order else None])
        cost, first = min(((plan_cost(situation, plan), plan) for plan in plans), key=itemgetter(0), default=(0, None))
        encoding = Encoding(situation)
        starts = encoding.starts(first) if first else None
        if not encoding.packed.is_complete:
            monitor.proved(summed_bound(situation, train_bounds(situation)))
        preparing_s = monitor.seconds - began
        # The search's own first plan may be worse than the timetable's order, until it has had some time.
        is_hurried = monitor.seconds_left < _HURRIED_S + _HURRIED_TIMES * preparing_s
        if is_hurried and not starts_in_order and (first := keep_timetable_order(situation)):
            cost = plan_cost(situation, first)
    if first:
        monitor.found(cost, lambda: first)
    monitor.reserved_s += _SHARE_FOR_THE_WAY_BACK * preparing_s
    patience = monitor.settings.effort * (PARAMS.patience_from_a_plan if initial else 1)
    builds_anew = is_blocked or (is_timetable and (cost > 0 or not first))
    ranks = search_problem(
        encoding.packed,
        monitor,
        starts,
        patience,
        builds_anew=builds_anew,
        is_hard=is_blocked,
        as_plan=encoding.plan,
    )
    with collector_paused():
        found = None if ranks is None else encoding.plan(ranks)
    if found and not (first and is_below(cost, plan_cost(situation, found))):
        return found
    with suppress(NoPlanError):
        # Dispatching gets no time beyond its fixed number of tries.
        return first or planned_order(situation, Monitor(Settings(time_limit=0)), None)
    raise NoPlanError("OAT found no plan that keeps all the rules.")
