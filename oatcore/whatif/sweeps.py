"""Sweeping one weight: the distinct plans that come out, and where the choice between them flips.

A plan's cost is a straight line in any one price. So the sweep solves at both ends, then where the two plans' lines
cross, and so on, until no crossing gives a better plan. That finds each flip exactly, with few solves.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from oatcore.analysis.figures import Figures, figures_of
from oatcore.model.build.assemble import build_situation
from oatcore.model.cost import plan_cost
from oatcore.model.plan import Plan
from oatcore.model.scenario import Weights
from oatcore.model.situation import Situation
from oatcore.planning.case import Case
from oatcore.planning.reschedule import reschedule
from oatcore.result import Result, is_below
from oatcore.whatif.weights import Dial

MOST_SOLVES = 16


@dataclass(frozen=True)
class SweepPlan:
    """The best plan found for settings from `since` to `until`. `result` answers `weights`, which lie between them."""

    since: float
    until: float
    weights: Weights
    result: Result[Plan]
    figures: Figures


@dataclass(frozen=True)
class Sweep:
    """The plans that a sweep found. If it is not complete, there may be further plans between them."""

    options: tuple[SweepPlan, ...]
    is_complete: bool


class _CostLine(NamedTuple):
    at_zero: float
    slope: float
    result: Result[Plan]

    def at(self, setting: float) -> float:
        return self.at_zero + self.slope * setting


def sweep(
    case: Case,
    dial: Dial,
    low: float,
    high: float,
    *,
    time_limit: float = 10,
    on_progress: Callable[[int], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Sweep:
    """The plans over a range of one weight, with the case's horizon and measures. `time_limit` is for each solve.

    Each starts from the best plan so far. In an incident it starts from the case's, whose orders it keeps.
    """
    scenario = case.scenario.settled()

    def situation_at(setting: float) -> Situation:
        return build_situation(replace(scenario, weights=dial.turn(scenario.weights, setting)))

    zero, one = situation_at(0), situation_at(1)
    lines: list[_CostLine] = []
    bounds: dict[float, float] = {}
    untried, stop = [low, high], stop or threading.Event()
    while untried and len(lines) < MOST_SOLVES and not (lines and stop.is_set()):
        setting = untried[0]
        best = min(lines, key=lambda line: line.at(setting), default=None)
        adopted = case if case.earlier else best and Case(zero, replace(best.result, bound=0), min_gain_s=0)
        asked = replace(scenario, weights=dial.turn(scenario.weights, setting))
        result = reschedule(asked, adopted=adopted, time_limit=time_limit, stop=stop).result
        at_zero = plan_cost(zero, result.plan)
        lines.append(_CostLine(at_zero, plan_cost(one, result.plan) - at_zero, result))
        bounds[setting] = result.bound
        on_progress(len(lines))
        corners = [until for _, until, _ in _envelope(lines, low, high)]
        untried = [corner for corner in corners[::-1] if all(abs(corner - tried) > 1e-6 for tried in bounds)]
    options = []
    for since, until, line in _envelope(lines, low, high):
        setting = _round_setting(dial, scenario.weights, since, until)
        situation = situation_at(setting)
        figures = figures_of(situation, line.result.plan)
        bound = min(figures.cost, _bound_between(bounds, setting))
        result = replace(line.result, cost=figures.cost, bound=bound, trace=((line.result.seconds, figures.cost),))
        options.append(SweepPlan(since, until, situation.weights, result, figures))
    return Sweep(tuple(options), is_complete=not untried and not stop.is_set())


def _envelope(lines: list[_CostLine], low: float, high: float) -> list[tuple[float, float, _CostLine]]:
    """The cheapest line from `low` to `high`, piece by piece."""
    pieces, since = list[tuple[float, float, _CostLine]](), low
    while True:
        least = min(line.at(since) for line in lines)
        best = min((line for line in lines if line.at(since) <= least + 1e-6), key=lambda line: round(line.slope, 6))
        flatter = (line for line in lines if is_below(line.slope + 1e-6, best.slope))
        until = min(((line.at_zero - best.at_zero) / (best.slope - line.slope) for line in flatter), default=high)
        if until >= high - 1e-9:
            return [*pieces, (since, high, best)]
        pieces.append((since, until, best))
        since = until


def _round_setting(dial: Dial, weights: Weights, since: float, until: float) -> float:
    """The present setting if it lies in the range, or else a round one near its middle."""
    middle = (since + until) / 2
    rounded = round(round(middle / dial.step) * dial.step, 6)
    if since <= dial.read(weights) <= until:
        return dial.read(weights)
    return rounded if since < rounded < until else middle


def _bound_between(bounds: dict[float, float], setting: float) -> float:
    """A bound at any setting. The best cost is the least of straight lines, so it never sags below a chord."""
    for (left, left_bound), (right, right_bound) in pairwise(sorted(bounds.items())):
        if left <= setting <= right:
            return left_bound + (right_bound - left_bound) * (setting - left) / (right - left)
    return 0.0


def option_in_use(options: Sequence[SweepPlan], situation: Situation, result: Result[Plan]) -> SweepPlan | None:
    """The same plan, or else one that is as good by the weights in use: the search may find either of two such."""
    equals = [option for option in options if not is_below(result.cost, plan_cost(situation, option.result.plan))]
    return next((option for option in equals if option.result.plan == result.plan), equals[0] if equals else None)


def options_table(options: tuple[SweepPlan, ...]) -> pd.DataFrame:
    """One row a plan, named A, B, C and so on."""
    return pd.DataFrame(
        {
            "plan": chr(ord("A") + number),
            "since": option.since,
            "until": option.until,
            "total_delay_min": option.figures.total_delay_s / 60,
            "late_trains": option.figures.late_trains,
            "worst_delay_min": option.figures.worst_delay_s / 60,
            "track_changes": option.figures.track_changes,
            "dropped_connections": option.figures.dropped_connections,
        }
        for number, option in enumerate(options)
    )
