"""The search for the best way to run the service. A forecast proposes ways, and solving them says what they cost.

It counts trials and moves, and not seconds, so it ends the same on every machine unless the time limit cuts it short.
"""

from collections.abc import Callable

from oatcore.blockage.candidates import best_forecast, every_service, neighbours
from oatcore.blockage.forecast import Forecast
from oatcore.blockage.measures import with_service
from oatcore.blockage.options import options_of
from oatcore.blockage.service import PartOptions, Service
from oatcore.errors import InputError, NoPlanError
from oatcore.model.build.assemble import build_situation
from oatcore.model.situation import Situation
from oatcore.planning.case import Case
from oatcore.result import is_below

# How long a train takes up a closed place's track, against its stay there. The approach to the place takes time too,
# and how much is not known beforehand, so each of these proposes a way.
_QUEUEING = (1.3, 1.0, 1.7, 2.2)
_FIRST_EFFORT = 0.3
_MOST_LISTED_TRIALS, _MOST_NEAR_TRIALS, _MOST_FAILED_TRIALS = 40, 12, 6

Trial = Callable[[Situation, Case | None], Case]
"""Plans a situation in haste, going on from the plan of a like case if there is one. Raises NoPlanError."""


class WaySearch:
    """Tries ways to run a situation's service. `tried` has each of them, with its case if it has a plan."""

    def __init__(self, situation: Situation, trial: Trial, is_over: Callable[[], bool]) -> None:
        self._situation, self._trial, self._is_over = situation, trial, is_over
        self.tried: dict[Service, Case | None] = {}
        self._why_no_plan = NoPlanError("OAT found no plan that keeps all the rules.")

    def run(self) -> list[Case]:
        """Every way that was found a plan for. Raises NoPlanError if there is none."""
        if not (options := options_of(self._situation)):
            return [self._trial(self._situation, None)]
        forecast = Forecast(self._situation, options)
        self._try(best_forecast(forecast, options, _QUEUEING[0], self._is_over, _FIRST_EFFORT))
        self._try(Service())
        if not self._is_over():
            if (listed := every_service(forecast, options)) is not None:
                self._try_all(listed)
            else:
                self._try_forecasts(forecast, options)
        if not (cases := [case for case in self.tried.values() if case]):
            raise self._why_no_plan
        return cases

    def _best(self) -> tuple[Service, Case] | None:
        solved = ((service, case) for service, case in self.tried.items() if case)
        return min(solved, key=lambda way: (way[1].result.cost, len(way[0].changed)), default=None)

    def _try(self, service: Service, like: Case | None = None) -> Case | None:
        if service not in self.tried:
            try:
                self.tried[service] = self._trial(_situation_with(self._situation, service), like)
            except (InputError, NoPlanError) as error:
                self.tried[service] = None
                if isinstance(error, NoPlanError) and not service.changed:
                    self._why_no_plan = error
        return self.tried[service]

    def _try_all(self, listed: list[tuple[float, Service]]) -> None:
        for bound, service in listed[:_MOST_LISTED_TRIALS]:
            if self._is_over() or ((best := self._best()) and not is_below(bound, best[1].result.cost)):
                break
            self._try(service)

    def _try_forecasts(self, forecast: Forecast, options: PartOptions) -> None:
        only_cancelling = {train: [own[0], ()] if () in own else own[:1] for train, own in options.items()}
        for choices, queueing in [*((options, each) for each in _QUEUEING), (only_cancelling, _QUEUEING[0])]:
            if not self._is_over():
                self._try(best_forecast(forecast, choices, queueing, self._is_over))
        last = len(self.tried) + _MOST_NEAR_TRIALS
        while (best := self._best()) and not self._is_over():
            near = [way for way in neighbours(forecast, options, best[0], _QUEUEING[0]) if way not in self.tried]
            for service in near[: min(_MOST_FAILED_TRIALS, last - len(self.tried))]:
                case = None if self._is_over() else self._try(service, like=best[1])
                if case and is_below(case.result.cost, best[1].result.cost):
                    break
            else:
                return


def _situation_with(base: Situation, service: Service) -> Situation:
    """Raises InputError if the service leaves a train without a set."""
    if not service.changed:
        return base
    situation = build_situation(with_service(base, service))
    spared = {taker.train for giver, taker in service.handovers if not giver}
    if lacking := {situation.number(run) for run in situation.without_set if run not in base.without_set} - spared:
        raise InputError(f"Train {min(lacking)} would have no train set.")
    return situation
