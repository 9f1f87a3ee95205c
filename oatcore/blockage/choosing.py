"""The search for the best way to run the service. A forecast proposes ways, and solving them says what they cost."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from oatcore.blockage.candidates import Options, best_forecast, every_service, neighbours
from oatcore.blockage.forecast import Forecast
from oatcore.blockage.options import Allowed, options_of
from oatcore.blockage.service import Parts, Service
from oatcore.blockage.writing import names_of, with_service
from oatcore.errors import InputError, NoPlanError
from oatcore.live.adopted_plan import as_adopted, retimed
from oatcore.model.build.assemble import build_situation
from oatcore.model.plan import Plan
from oatcore.model.scenario import PLANNERS_WEIGHTS, Scenario
from oatcore.model.situation import Situation
from oatcore.model.wording import listing
from oatcore.result import Result, Settings, is_below
from oatcore.solvers.solve import solve

MOST_WAYS = 3

# How long a train takes up a closed place's track, against its stay there. The approach to the place takes time too,
# and how much is not known beforehand, so each of these proposes a way.
_QUEUEING = (1.3, 1.0, 1.7, 2.2)
_FIRST_EFFORT, _FIRST_SOLVE_S = 0.3, 1.0
# Shares of the time limit.
_TRIAL, _RIVAL, _TRIALS_END = 0.035, 0.15, 0.6
_NEAR = 1.15  # A way that costs less than this times the best may only have had a worse trial.
_MOST_FAILED_TRIALS = 25


@dataclass(frozen=True)
class Way:
    """A way to run the service, and its plan. It `is_cut_short` if the time limit ended its search."""

    service: Service
    title: str
    situation: Situation
    result: Result[Plan]
    is_cut_short: bool


def with_price_of_cancelling(scenario: Scenario) -> Scenario:
    """Without one, cancelling every train would be best."""
    price = scenario.weights.cancelled_leg or PLANNERS_WEIGHTS.cancelled_leg
    return replace(scenario, weights=replace(scenario.weights, cancelled_leg=price))


def find_ways(
    situation: Situation,
    allowed: Allowed,
    settings: Settings,
    on_progress: Callable[[list[Way]], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> list[Way]:
    """Up to three that clearly differ, the best first. One is to change nothing, if that has a plan.

    A result's bound is for its own measures only. Raises NoPlanError if no way has a plan.
    """
    allowed.require_fit(situation.scenario)
    chooser = Chooser(situation, allowed, settings, stop or threading.Event())
    chooser.on_progress = on_progress
    chooser.search(options_of(situation, allowed))
    return chooser.ways()


class Chooser:
    def __init__(self, situation: Situation, allowed: Allowed, settings: Settings, stop: threading.Event) -> None:
        self._situation, self._allowed, self._stop = situation, allowed, stop
        self._limit, self._seed, self._workers = settings.time_limit, settings.seed, settings.workers
        self.on_progress: Callable[[list[Way]], None] = lambda _: None
        self._began = time.perf_counter()
        self._solved: dict[Service, Way | None] = {}
        self._why_no_plan = NoPlanError("OAT found no plan that keeps all the rules.")

    def search(self, options: Options) -> None:
        if not options:
            self.solve(Service(), self._limit)
            return
        forecast = Forecast(self._situation, self._allowed, options)
        self.solve(best_forecast(forecast, options, _QUEUEING[0], self._is_late, _FIRST_EFFORT), _FIRST_SOLVE_S)
        self.solve(Service(), _TRIAL * self._limit)
        if (listed := every_service(forecast, options)) is not None:
            self._try_all(listed)
        else:
            self._try_forecasts(forecast, options)
        self._finish()

    def ways(self) -> list[Way]:
        if not (solved := self._ranked()):
            raise self._why_no_plan
        unchanged = self._solved.get(Service())
        better = [
            way for way in solved if way.service.changed and not (unchanged and _beats(unchanged, way, ties=True))
        ]
        distinct = list({way.title: way for way in reversed(better)}.values())
        distinct.sort(key=lambda way: way.result.cost)
        return [*distinct[: MOST_WAYS - bool(unchanged)], *filter(None, [unchanged])]

    def solve(self, service: Service, seconds: float, like: Way | None = None) -> Way | None:
        """It goes on from its own last plan, or from that of a way that is `like` it. None if it has no plan."""
        known = self._solved.get(service)
        if service in self._solved and not (known and known.is_cut_short):
            return known
        try:
            situation = known.situation if known else self._situation_of(service)
            initial = retimed(situation, as_adopted(like.situation, like.result.plan, situation)) if like else None
            seconds = max(0, min(seconds, self._limit - self._seconds))
            result = solve(
                situation,
                time_limit=seconds,
                initial=known.result.plan if known else initial,
                effort=2 if known else 1,
                stop=self._stop,
                seed=self._seed,
                workers=self._workers,
            )
        except (InputError, NoPlanError) as error:
            self._why_no_plan = error if isinstance(error, NoPlanError) and not service.changed else self._why_no_plan
            self._solved[service] = None
            return None
        is_cut_short = is_below(result.bound, result.cost) and (result.seconds > 0.8 * seconds or self._stop.is_set())
        way = self._solved[service] = Way(service, title_of(self._situation, service), situation, result, is_cut_short)
        self.on_progress(self.ways())
        return way

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._began

    def _is_late(self, share: float = _TRIALS_END) -> bool:
        return self._stop.is_set() or self._seconds > share * self._limit

    def _ranked(self) -> list[Way]:
        return sorted(filter(None, self._solved.values()), key=lambda way: (way.result.cost, len(way.service.changed)))

    def _situation_of(self, service: Service) -> Situation:
        base = self._situation
        if not service.changed:
            return base
        situation = build_situation(with_service(base, service, self._allowed.turn_time_s(base.scenario)))
        names = names_of(base, service)
        spared = {names.get(taker, taker.train) for giver, taker in service.handovers if not giver}
        if lacking := set(situation.without_set) - set(base.without_set) - spared:
            raise InputError(f"Train {min(lacking)} would have no train set.")
        return situation

    def _try_all(self, listed: list[tuple[float, Service]]) -> None:
        for bound, service in listed:
            ranked = self._ranked()
            if self._is_late(0.9) or (ranked and not is_below(bound, ranked[0].result.cost)):
                break
            self.solve(service, _TRIAL * self._limit)

    def _try_forecasts(self, forecast: Forecast, options: Options) -> None:
        trial_s = _TRIAL * self._limit
        for queueing in _QUEUEING:
            if not self._is_late():
                self.solve(best_forecast(forecast, options, queueing, self._is_late), trial_s)
        if (ranked := self._ranked()) and ranked[0].service.turning_stations(self._situation) and not self._is_late():
            only_cancelling = {train: [own[0], *[()] * (() in own)] for train, own in options.items()}
            self.solve(best_forecast(forecast, only_cancelling, _QUEUEING[0], self._is_late), trial_s)
        failed = 0
        while (ranked := self._ranked()) and not self._is_late() and failed < _MOST_FAILED_TRIALS:
            best = ranked[0]
            untried = (s for s in neighbours(forecast, options, best.service, _QUEUEING[0]) if s not in self._solved)
            for service in untried:
                failed += 1
                if (way := self.solve(service, trial_s / 2, like=best)) and _beats(way, best):
                    failed = 0
                if not failed or failed == _MOST_FAILED_TRIALS or self._is_late():
                    break
            else:
                break

    def _finish(self) -> None:
        """Measures must beat changing nothing fairly. So that goes first if it is near, and gets any time left."""
        unchanged, ranked = self._solved.get(Service()), self._ranked()
        if unchanged and unchanged is not ranked[0] and unchanged.result.cost < _NEAR * ranked[0].result.cost:
            self.solve(Service(), _RIVAL * self._limit)
        for best in self._ranked()[:1]:
            self.solve(best.service, self._limit)
        if unchanged and not self._is_late(0.9):
            self.solve(Service(), self._limit)


def own_way(
    situation: Situation, allowed: Allowed, wanted: Mapping[str, Parts], seconds: float, stop: threading.Event
) -> Way:
    """With what the planner wants each train to run. A part that no set can be found for is dropped too."""
    forecast = Forecast(situation, allowed, options_of(situation, allowed))
    cost, service = forecast.complete(wanted, _QUEUEING[0])
    if math.isinf(cost) or not (way := Chooser(situation, allowed, Settings(seconds), stop).solve(service, seconds)):
        raise NoPlanError("That leaves a train that has to run without a set, or no room for the sets that turn.")
    return replace(way, title="Your own")


def title_of(situation: Situation, service: Service) -> str:
    """Ways with one title do not clearly differ."""
    if stations := service.turning_stations(situation):
        return f"Turn at {listing(stations)}"
    return "Cancel some trains, and queue the rest" if service.changed else "Queue everything"


def _beats(one: Way, other: Way, *, ties: bool = False) -> bool:
    return not is_below(other.result.cost, one.result.cost) if ties else is_below(one.result.cost, other.result.cost)
