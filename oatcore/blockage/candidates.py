"""The ways to run the service that are worth solving: all of them where they are few, and else the forecast's best."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from itertools import islice, product

from oatcore.blockage.forecast import Forecast
from oatcore.blockage.service import Handover, Part, PartOptions, Parts, Service, SetKind
from oatcore.model.situation import Situation
from oatcore.result import is_below

_MOST_LISTED = 60_000
_ROUTING_SLOWER = 100  # So many times fewer are listed if passengers must be routed over each.
_STEPS_PER_OPTION, _MOST_STEPS = 10, 1500
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.5, 0.04  # In cancelled legs.
_PROMISING = 1.1  # A neighbour whose forecast is worse than this times a way's own is not worth a trial.
_WARM_START, _MIRRORED_SHARE = 2, 0.7


def every_service(forecast: Forecast, options: PartOptions) -> list[tuple[float, Service]] | None:
    """Every way to run the service with its bound, the lowest first, or None if there are too many."""
    most = _MOST_LISTED // (_ROUTING_SLOWER if forecast.is_by_passengers else 1)
    if math.prod(map(len, options.values())) > most:
        return None
    choices = (dict(zip(options, chosen, strict=True)) for chosen in product(*options.values()))
    services = list(islice((each for wanted in choices for each in _with_any_sets(forecast, wanted)), most + 1))
    if len(services) > most:
        return None
    bounded = [(forecast.bound(service), service) for service in services]
    return sorted(bounded, key=lambda each: (each[0], len(each[1].changed)))


def _with_any_sets(forecast: Forecast, wanted: Mapping[str, Parts]) -> Iterator[Service]:
    running = forecast.running(wanted)
    parts = [part for own in running.values() for part in own]
    changed = forecast.changed(wanted)

    def handed(takers: list[Part], free: list[Part], spares: list[SetKind]) -> Iterator[tuple[Handover, ...]]:
        if not takers:
            yield ()
            return
        taker, *rest = takers
        set_kind = forecast.set_kind_at(taker, taker.first)
        for giver in (p for p in free if p.train != taker.train and forecast.set_kind_at(p, p.last) == set_kind):
            others = [part for part in free if part != giver]
            yield from ((Handover(giver, taker), *more) for more in handed(rest, others, spares))
        if set_kind in spares:
            at = spares.index(set_kind)
            yield from ((Handover(None, taker), *more) for more in handed(rest, free, spares[:at] + spares[at + 1 :]))

    takers = [part for part in parts if forecast.needs_set(part, running)]
    free = [part for part in parts if takers and forecast.is_free(part, running)]
    return (Service(changed, handovers) for handovers in handed(takers, free, list(forecast.allowed.spares)))


def best_forecast(
    forecast: Forecast,
    options: PartOptions,
    queueing: float,
    is_over: Callable[[], bool],
    start: Mapping[str, Parts] | None = None,
    seed: int = 0,
) -> Service:
    """Simulated annealing over what each train runs, from a start or else the best of a few plain patterns."""
    chance, situation = random.Random(seed), forecast.situation
    trains = sorted(options, key=lambda train: situation.runs[train].planned[0])
    unchanged = {train: options[train][0] for train in trains}
    starts = [unchanged | dict(start)] if start else [unchanged, _all_turned(forecast, options)]
    (cost, best), wanted = min(((forecast.complete(s, queueing), s) for s in starts), key=lambda found: found[0][0])
    least, steps = cost, min(_STEPS_PER_OPTION * sum(map(len, options.values())), _MOST_STEPS)
    leg = situation.weights.cancelled_leg * sum(situation.runs[train].weight for train in trains) / max(1, len(trains))
    hottest = _FIRST_TEMPERATURE / (_WARM_START if start else 1)
    near = {train: _near(situation, trains, train) for train in trains}
    turns = {parts: _turning(forecast, parts) for own in options.values() for parts in own}
    for step in range(steps):
        if is_over():
            break
        tried = wanted | {(first := chance.choice(trains)): chance.choice(options[first])}
        # A turn takes two trains at one station, and a set that goes elsewhere may leave a third without one.
        for train in chance.choices(near[first], k=chance.choice([0, 1, 1, 1, 2])) if near[first] else ():
            mirrored = _mirrored(turns[tried[first]])
            fitting = [parts for parts in options[train] if turns[parts] == mirrored]
            tried[train] = chance.choice(fitting if fitting and chance.random() < _MIRRORED_SHARE else options[train])
        heat = leg * hottest * (_LAST_TEMPERATURE / hottest) ** (step / steps)
        new_cost, service = forecast.complete(tried, queueing)
        if new_cost <= cost - heat * math.log(1 - chance.random()):
            wanted, cost = tried, new_cost
            if cost < least:
                least, best = cost, service
    return _descended(forecast, options, best, queueing, is_over)


def _descended(
    forecast: Forecast, options: PartOptions, service: Service, queueing: float, is_over: Callable[[], bool]
) -> Service:
    """The service after each change that lowers the forecast, until no neighbour does."""
    least, is_lowered = forecast.complete(dict(service.changed), queueing)[0], True
    while is_lowered and not is_over():
        is_lowered = False
        for change in list(_changes(forecast, options, service)):
            cost, other = forecast.complete(dict(service.changed) | change, queueing)
            if is_below(cost, least):
                least, service, is_lowered = cost, other, True
    return service


def _changes(forecast: Forecast, options: PartOptions, service: Service) -> Iterator[dict[str, Parts]]:
    """Each option of each train, and for two that share a set, each pair of options by which they still can."""
    yield from ({train: parts} for train, own in options.items() for parts in own)
    pairs = {tuple(sorted((giver.train, taker.train))) for giver, taker in service.handovers if giver}
    for one, other in sorted(pair for pair in pairs if set(pair) <= set(options)):
        for its, others in product(options[one], options[other]):
            turns, mirrored = _turning(forecast, its), _mirrored(_turning(forecast, others))
            if turns == mirrored or turns & mirrored:
                yield {one: its, other: others}


def _mirrored(turns: set[tuple[str, bool]]) -> set[tuple[str, bool]]:
    return {(station, not ends) for station, ends in turns}


def _near(situation: Situation, trains: list[str], train: str) -> list[str]:
    """The other trains of its category that set out next before and after it."""
    alike = [other for other in trains if situation.runs[other].train.category == situation.runs[train].train.category]
    return [other for other in alike[max(0, alike.index(train) - 3) : alike.index(train) + 4] if other != train]


def _turning(forecast: Forecast, parts: Parts) -> set[tuple[str, bool]]:
    """The stations on its way at which a train ends or starts, each with whether it ends there."""
    runs = forecast.situation.runs
    ends = {(forecast.set_kind_at(p, p.last)[0], True) for p in parts if p.last < runs[p.train].final_arrival}
    return ends | {(forecast.set_kind_at(part, part.first)[0], False) for part in parts if part.first}


def neighbours(forecast: Forecast, options: PartOptions, service: Service, queueing: float) -> list[Service]:
    """The services that differ from one in a single train, or in two that share a set, the most promising first."""
    wanted = dict(service.changed)
    priced = (forecast.complete(wanted | change, queueing) for change in _changes(forecast, options, service))
    found = {other: cost for cost, other in priced}
    most = _PROMISING * forecast.complete(wanted, queueing)[0]
    return sorted((other for other in found if other != service and found[other] < most), key=found.__getitem__)


def _all_turned(forecast: Forecast, options: PartOptions) -> dict[str, Parts]:
    """What each train runs if all that would wait for a closure are cut where they come nearest to it."""
    waiting = forecast.bound(Service())
    return {
        train: next((parts for parts in own[1:2] if forecast.bound(Service(((train, parts),))) < waiting), own[0])
        for train, own in options.items()
    }
