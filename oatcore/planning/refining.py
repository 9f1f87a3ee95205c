"""The measures that are added to a way once its trains have a plan, and the check that each decision pays."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from oatcore.blockage.bridges import best_bridge
from oatcore.blockage.decisions import decisions_of, without_decisions
from oatcore.blockage.diversions import diversions_of
from oatcore.blockage.savings import savings_of
from oatcore.blockage.sets import set_returns
from oatcore.blockage.stops import leaves_nobody_behind, stops_to_change
from oatcore.errors import InputError, NoPlanError
from oatcore.model.build.assemble import build_situation
from oatcore.model.measures import ExtraTrain, Measure
from oatcore.model.situation import Situation
from oatcore.planning.case import Case
from oatcore.result import is_below

Trial = Callable[[Situation, Case | None], Case]
"""Plans a situation in haste, going on from the plan of a like case if there is one. Raises NoPlanError."""

_MOST_DOUBTED_EVENTS = 50_000  # In all the trials that leave a decision out.
_MOST_RETURNS = 12
_RETURNS_AFTER_S = (600, 2400)  # After the opening: behind the trains that have waited, or when the queue has cleared.
_NOTHING = 1e-3  # A decision that gains no more than this goes.
_CLEAR_SAVING = 0.03  # The share of the harm beyond which the forecast's word for a decision is taken.


def with_measures(situation: Situation, measures: Iterable[Measure]) -> Situation:
    scenario = situation.scenario
    return build_situation(replace(scenario, measures=(*scenario.measures, *measures), source=""))


def with_bridge(way: Case) -> Case:
    """The way with the planner's buses, if they pay. They use no track, so its plan stays."""
    bridge = best_bridge(way.situation, way.result.plan)
    return replace(way, situation=with_measures(way.situation, [bridge])) if bridge else way


class Refiner:
    """Improves one `best` way. Each step keeps what a trial bears out."""

    def __init__(self, best: Case, trial: Trial, is_over: Callable[[], bool]) -> None:
        self.best, self._trial, self._is_over = best, trial, is_over

    def refined(self) -> Case:
        for diversions in [] if self._is_over() else diversions_of(self.best.situation):
            if self._adopts(partial(self._with, diversions)):
                break
        self._change_stops()
        self._drop_what_does_not_pay()
        self._return_sets()
        return with_bridge(self.best)

    def _with(self, measures: Iterable[Measure]) -> Situation:
        return with_measures(self.best.situation, measures)

    def _adopts(self, make: Callable[[], Situation], allowance: float = 0) -> bool:
        """Tries a situation, and makes it the best if it does less harm than that with an allowance."""
        with suppress(InputError, NoPlanError):
            if not self._is_over() and set((situation := make()).without_set) <= set(self.best.situation.without_set):
                case = self._trial(situation, self.best)
                is_safe = leaves_nobody_behind(situation, case.result.plan)
                if is_safe and is_below(case.harm, self.best.harm + allowance):
                    self.best = case
                    return True
        return False

    def _change_stops(self) -> None:
        changes = [] if self._is_over() else stops_to_change(self.best.situation, self.best.result.plan)
        while changes and not self._adopts(partial(self._with, changes)):
            changes = changes[: len(changes) // 2]

    def _drop_what_does_not_pay(self) -> None:
        situation = self.best.situation
        savings = {} if self._is_over() else savings_of(situation, self.best.result.plan)
        doubted = sorted(
            (each for each in savings if savings[each] < _CLEAR_SAVING * self.best.harm), key=savings.__getitem__
        )
        for decision in doubted[: _MOST_DOUBTED_EVENTS // max(1, sum(1 for _ in situation.events()))]:
            if decision in decisions_of(self.best.situation):
                self._adopts(partial(without_decisions, self.best.situation, [decision]), allowance=_NOTHING)

    def _return_sets(self) -> None:
        """A set that stays out of place leaves a later run without one, so its return is worth a cancelled leg."""
        for after_s in _RETURNS_AFTER_S:
            returns = list(islice(set_returns(self.best.situation, self.best.result.plan, after_s), _MOST_RETURNS))
            if not returns or self._adopts(partial(self._with, chain(*returns)), self._worth(chain(*returns))):
                return
        for measures in returns if len(returns) > 1 else ():
            self._adopts(partial(self._with, measures), self._worth(measures))

    def _worth(self, returns: Iterable[Measure]) -> float:
        scenario = self.best.scenario
        likes = (scenario.district.trains[item.like] for item in returns if isinstance(item, ExtraTrain))
        return scenario.weights.cancelled_leg * sum(max(1, scenario.weights.of_train(like)) for like in likes)
