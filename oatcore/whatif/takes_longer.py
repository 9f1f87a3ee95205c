"""Sweeping a disturbance's size or end: the cost, and the point at which the plan's first orders should change.

Two plans may differ and be as good. So the first orders hold at a setting unless a plan that is free of them costs
less than the best one found that is bound to them.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import pandas as pd

from oatcore.analysis.differences import decisions_in, differences
from oatcore.errors import InputError, NoPlanError
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.clock import clock
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.planning.case import Case
from oatcore.planning.reschedule import reschedule
from oatcore.result import is_below
from oatcore.timing.earliest import earliest_plan
from oatcore.whatif.edits import describe_entry, entries_of, with_entries

STEPS = 6
_SIZES = {"minutes": "min", "run_min": "min", "extra_min": "min", "percent": "%"}
_UNTIL = "until"


@dataclass(frozen=True)
class Extent:
    """The size or the end of one of a scenario's entries. An end is in minutes of the service day."""

    entry: int
    field: str
    label: str
    present: float
    least: int
    most: int

    @property
    def is_end(self) -> bool:
        return self.field == _UNTIL

    def in_words(self, setting: float) -> str:
        return clock(round(setting * 60)) if self.is_end else f"{round(setting, 2):g} {_SIZES[self.field]}"

    def set(self, scenario: kinds.Scenario, setting: float) -> kinds.Scenario:
        entries = entries_of(scenario)
        change = {self.field: round(setting * 60) if self.is_end else setting}
        entries[self.entry] = replace(entries[self.entry], **change)  # type: ignore[arg-type]
        return with_entries(scenario, entries)


@dataclass(frozen=True)
class ExtentOutcome:
    """The cost at one setting, and `kept_cost` with the first orders kept, which is None if no such plan was found."""

    setting: float
    cost: float
    kept_cost: float | None
    changes: pd.DataFrame

    @property
    def orders_hold(self) -> bool:
        return self.kept_cost is not None and not is_below(self.cost, self.kept_cost)


@dataclass(frozen=True)
class Outlook:
    """The outcomes of a sweep. `below` and `above` are the nearest on either side at which the orders change."""

    outcomes: tuple[ExtentOutcome, ...]
    below: ExtentOutcome | None
    above: ExtentOutcome | None
    is_complete: bool


def extents_of(scenario: kinds.Scenario) -> list[Extent]:
    extents = []
    for number, entry in enumerate(entries_of(scenario)):
        if not isinstance(entry, kinds.Disturbance):
            continue
        told = describe_entry(entry, scenario.district.network)
        if isinstance(entry, kinds.Closure | kinds.SlowLine):
            least = max(scenario.start, entry.from_ or 0) // 60 + 1
            # A restriction without an end is swept from the horizon, though it lasts beyond it.
            end = (entry.until or scenario.end) / 60
            if end >= least:
                extents.append(Extent(number, _UNTIL, f"The end of: {told}", end, least, round(end) + 120))
        for field in _SIZES:
            if (size := getattr(entry, field, None)) is not None:
                most = min(max(round(3 * size), 60), 10_000)
                extents.append(Extent(number, field, f"The size of: {told}", size, 0, most))
    return extents


def sweep_extent(
    case: Case,
    extent: Extent,
    low: int,
    high: int,
    *,
    first_s: int = 1800,
    time_limit: float = 3,
    on_progress: Callable[[int], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Outlook:
    """Solves at even steps, and narrows each change down to a minute or a per cent.

    The first orders are those of the case's plan for the next `first_s`. `time_limit` is for each solve.
    """
    situation, plan = case.situation, case.result.plan
    if not extent.least <= low < high:
        raise InputError(f"expected a range that rises, from {extent.in_words(extent.least)} at the least")
    stop, bound_by = stop or threading.Event(), tuple(_first_orders(situation, plan, situation.start + first_s))
    outcomes: dict[float, ExtentOutcome] = {}

    def try_setting(setting: float) -> None:
        scenario = extent.set(case.scenario.settled(), setting)
        free = build_situation(scenario)
        bound = build_situation(replace(scenario, overrides=(*scenario.overrides, *bound_by)))
        is_present = scenario == case.scenario.settled()
        best, kept = (plan, plan) if is_present else _best_and_kept(free, bound, case, time_limit, stop)
        if not stop.is_set():  # A solve that was cut short would show a change where there is none.
            changes, kept_cost = differences(free, kept or best, best), plan_cost(free, kept) if kept else None
            outcomes[setting] = ExtentOutcome(setting, plan_cost(free, best), kept_cost, decisions_in(changes))
            on_progress(len(outcomes))

    def nearest_change(side: int) -> tuple[float, ExtentOutcome] | None:
        """The last setting on one side at which the orders hold, and the outcome next to it."""
        holds = extent.present
        for setting in sorted((s for s in outcomes if (s - extent.present) * side > 0), key=lambda s: s * side):
            if not outcomes[setting].orders_hold:
                return holds, outcomes[setting]
            holds = setting
        return None

    settings = {extent.present, *(round(low + (high - low) * step / STEPS) for step in range(STEPS + 1))}
    try:
        for setting in sorted(settings, key=lambda setting: abs(setting - extent.present)):
            if not stop.is_set():
                try_setting(setting)
        for side in (1, -1):
            while not stop.is_set() and (found := nearest_change(side)):
                since, until = sorted((found[0], found[1].setting))
                if not since < (middle := round((since + until) / 2)) < until:
                    break
                try_setting(middle)
    except NoPlanError:
        if not stop.is_set():
            raise
    below, above = (found[1] if (found := nearest_change(side)) else None for side in (-1, 1))
    return Outlook(tuple(outcomes[setting] for setting in sorted(outcomes)), below, above, not stop.is_set())


def outcomes_table(outlook: Outlook, extent: Extent) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "setting": outcome.setting,
            "told": extent.in_words(outcome.setting),
            "cost_min": outcome.cost / 60,
            "kept_min": float("nan") if outcome.kept_cost is None else outcome.kept_cost / 60,
        }
        for outcome in outlook.outcomes
    )


def _first_orders(situation: Situation, plan: Plan, until: int) -> Iterator[kinds.Override]:
    """The tracks that the plan takes before then, and who goes first on each line track, as overrides."""
    rails = defaultdict(list)
    for run in situation.runs.values():
        for event in run.events[run.past :]:
            visit = run.visit(event) or 1
            if plan.entry(event) < until and len(event.least_s) > 1:
                yield kinds.PinTrack(run.train.id, event.place.id, plan.track(event), visit)
            if event.on_line:
                rails[event.rail(plan.track(event))].append((plan.entry(event), run.train.id, visit))
    for (place, _), entries in rails.items():
        entries.sort()
        last = sum(time < until for time, _, _ in entries) - 1
        for (rank, (time, train, visit)), (next_rank, (later, other, its_visit)) in combinations(enumerate(entries), 2):
            if (rank == last or next_rank == rank + 1 <= last) and time < later and train != other:
                yield kinds.Order(train, other, place, visit, its_visit)


def _best_and_kept(
    free: Situation, bound: Situation, case: Case, time_limit: float, stop: threading.Event
) -> tuple[Plan, Plan | None]:
    slipped = earliest_plan(bound, case.result.plan)
    plan = partial(reschedule, adopted=replace(case, min_gain_s=0), time_limit=time_limit, stop=stop)
    best = plan(free.scenario).result
    if not check_plan(bound, best.plan):
        return best.plan, best.plan
    if not slipped or check_plan(bound, slipped):
        return best.plan, None
    kept = plan(bound.scenario).result
    return best.plan if is_below(best.cost, kept.cost) else kept.plan, kept.plan
