"""The search for the best way to run the service. A forecast proposes ways, and solving them says what harm they do.

It counts trials and moves, and not seconds, so it ends the same on every machine unless the time limit cuts it short.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property

from oatcore.blockage.candidates import best_forecast, every_service, neighbours
from oatcore.blockage.diversions import diversions_of
from oatcore.blockage.forecast import Forecast
from oatcore.blockage.measures import with_service
from oatcore.blockage.options import options_of, require_turning_stations
from oatcore.blockage.patterns import parts_like
from oatcore.blockage.service import Parts, Service
from oatcore.errors import InputError, NoPlanError
from oatcore.model.build.assemble import build_situation
from oatcore.model.situation import Situation
from oatcore.planning.case import Case
from oatcore.planning.refining import Refiner, Trial, with_bridge, with_measures
from oatcore.result import is_below

# How long a train takes up a closed place's track, against the least that it needs. The approach to the place takes
# time too, and how much is not known beforehand, so each of these proposes a way.
_QUEUEING = (1.1, 0.8, 1.5, 1.0)
_MOST_LISTED_TRIALS, _MOST_NEAR_TRIALS, _MOST_FAILED_TRIALS = 40, 12, 6
_RIVAL = 1.15  # Diversions are searched on if their first way does less than this times the least harm so far.


def find_ways(situation: Situation, trial: Trial, is_over: Callable[[], bool], like: Situation | None) -> list[Case]:
    """Ways to run the service, the best first. Raises NoPlanError if there is none.

    The search begins with the measures of the incident that this one is `like`.
    """
    require_turning_stations(situation.scenario)
    searches = [_ServiceSearch(situation, trial, is_over)]
    searches[0].begin(like)
    for first in searches[0].cases[:1]:
        # The planner's buses change the picture, so the first way that is shown has them too.
        if (bridged := with_bridge(first)) is not first:
            with suppress(NoPlanError):
                trial(bridged.situation, first)
    for diversions in diversions_of(situation):
        with suppress(InputError):
            searches.append(_ServiceSearch(with_measures(situation, diversions), trial, is_over))
            searches[-1].begin(None)
    least = min((case.harm for search in searches for case in search.cases), default=math.inf)
    for search in searches:
        if not search.cases or search.cases[0].harm <= _RIVAL * least:
            search.go_on()
    cases = sorted((case for search in searches for case in search.cases), key=_rank)
    if not cases:
        raise searches[0].why_no_plan
    best, plainest = Refiner(cases[0], trial, is_over).refined(), min(cases, key=lambda c: len(c.scenario.measures))
    # Bringing the sets back costs a little, and a way that is only cheaper for leaving them is no better.
    return [best, *(case for case in cases if case is not best and (case is plainest or case.harm > best.harm))]


def _rank(case: Case) -> tuple[float, int]:
    return round(case.harm, 6), len(case.scenario.measures)


class _ServiceSearch:
    """Tries which parts of a situation's trains to run."""

    def __init__(self, situation: Situation, trial: Trial, is_over: Callable[[], bool]) -> None:
        self._situation, self._trial, self._is_over = situation, trial, is_over
        self._options = options_of(situation)
        self._tried: dict[Service, Case | None] = {}
        self.why_no_plan = NoPlanError("OAT found no plan that keeps all the rules.")

    @cached_property
    def _forecast(self) -> Forecast:
        return Forecast(self._situation, self._options)

    @property
    def cases(self) -> list[Case]:
        return sorted(filter(None, self._tried.values()), key=_rank)

    def begin(self, like: Situation | None) -> None:
        """Finds a first good way soon."""
        if self._options:
            start = parts_like(like, self._situation, self._options) if like else None
            if start:
                self._try(self._forecast.complete(start, _QUEUEING[0])[1])
            self._try(best_forecast(self._forecast, self._options, _QUEUEING[0], self._is_over, start))
        self._try(Service())

    def go_on(self) -> None:
        if self._options and not self._is_over():
            if (listed := every_service(self._forecast, self._options)) is not None:
                self._try_all(listed)
            else:
                self._try_forecasts()

    def _best(self) -> tuple[Service, Case] | None:
        solved = ((service, case) for service, case in self._tried.items() if case)
        return min(solved, key=lambda way: _rank(way[1]), default=None)

    def _try(self, service: Service, like: Case | None = None) -> Case | None:
        if service not in self._tried:
            try:
                self._tried[service] = self._trial(_situation_with(self._situation, service), like)
            except (InputError, NoPlanError) as error:
                self._tried[service] = None
                if isinstance(error, NoPlanError) and not service.changed:
                    self.why_no_plan = error
        return self._tried[service]

    def _try_all(self, listed: list[tuple[float, Service]]) -> None:
        for bound, service in listed[:_MOST_LISTED_TRIALS]:
            if self._is_over() or ((best := self._best()) and not is_below(bound, best[1].harm)):
                break
            self._try(service)

    def _try_forecasts(self) -> None:
        forecast, options = self._forecast, self._options
        only_cancelling = {train: [own[0], ()] if () in own else own[:1] for train, own in options.items()}
        self._try(best_forecast(forecast, only_cancelling, _QUEUEING[0], self._is_over))
        for seed, queueing in enumerate(_QUEUEING[1:], 2):
            if not self._is_over():
                start = self._wanted() if seed == len(_QUEUEING) else None
                self._try(best_forecast(forecast, options, queueing, self._is_over, start, seed))
        last = len(self._tried) + _MOST_NEAR_TRIALS
        while (best := self._best()) and not self._is_over():
            near = [way for way in neighbours(forecast, options, best[0], _QUEUEING[0]) if way not in self._tried]
            for service in near[: min(_MOST_FAILED_TRIALS, last - len(self._tried))]:
                case = None if self._is_over() else self._try(service, like=best[1])
                if case and is_below(case.harm, best[1].harm):
                    break
            else:
                return

    def _wanted(self) -> Mapping[str, Parts] | None:
        return dict(best[0].changed) if (best := self._best()) else None


def _situation_with(base: Situation, service: Service) -> Situation:
    """Raises InputError if the service leaves a train without a set."""
    if not service.changed:
        return base
    situation = build_situation(with_service(base, service))
    spared = {taker.train for giver, taker in service.handovers if not giver}
    if lacking := {situation.number(run) for run in situation.without_set if run not in base.without_set} - spared:
        raise InputError(f"Train {min(lacking)} would have no train set.")
    return situation
