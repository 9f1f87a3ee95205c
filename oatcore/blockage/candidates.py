"""The ways to run the service that are worth solving: all of them where they are few, and else the forecast's best."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from itertools import islice, product

from oatcore.blockage.forecast import Forecast, SetKind
from oatcore.blockage.service import Handover, Part, PartOptions, Parts, Service

_MOST_LISTED = 60_000
_STEPS_PER_OPTION, _MOST_STEPS = 12, 2000
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.2, 0.03  # In cancelled legs.


def every_service(forecast: Forecast, options: PartOptions) -> list[tuple[float, Service]] | None:
    """Every way to run the service with its bound, the lowest first, or None if there are too many."""
    if math.prod(map(len, options.values())) > _MOST_LISTED:
        return None
    choices = (dict(zip(options, chosen, strict=True)) for chosen in product(*options.values()))
    services = list(islice((each for wanted in choices for each in _with_any_sets(forecast, wanted)), _MOST_LISTED + 1))
    if len(services) > _MOST_LISTED:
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
    forecast: Forecast, options: PartOptions, queueing: float, is_over: Callable[[], bool], effort: float = 1
) -> Service:
    """Simulated annealing over what each train runs, from the better of changing nothing and turning every train."""
    chance, situation = random.Random(0), forecast.situation
    trains = sorted(options, key=lambda train: situation.runs[train].planned[0])
    starts = [{train: options[train][0] for train in trains}, _all_turned(forecast, options)]
    (cost, best), wanted = min(((forecast.complete(s, queueing), s) for s in starts), key=lambda found: found[0][0])
    least, steps = cost, int(effort * min(_STEPS_PER_OPTION * sum(map(len, options.values())), _MOST_STEPS))
    leg = situation.weights.cancelled_leg * sum(situation.runs[train].weight for train in trains) / max(1, len(trains))
    for step in range(steps):
        if is_over():
            break
        first = chance.choice(trains)
        near = [t for t in trains if situation.runs[t].train.category == situation.runs[first].train.category]
        near = near[max(0, near.index(first) - 4) : near.index(first) + 5]
        # A turn takes two trains, and a set that goes elsewhere may leave a third without one.
        moved = [first, *chance.choices(near, k=chance.choice([0, 1, 1, 2]))]
        tried = wanted | {train: chance.choice(options[train]) for train in moved}
        heat = leg * _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** (step / steps)
        new_cost, service = forecast.complete(tried, queueing)
        if new_cost <= cost - heat * math.log(1 - chance.random()):
            wanted, cost = tried, new_cost
            if cost < least:
                least, best = cost, service
    return best


def neighbours(forecast: Forecast, options: PartOptions, service: Service, queueing: float) -> list[Service]:
    """The services that differ from one in a single train, or in two that share a set, the most promising first."""
    wanted = dict(service.changed)
    groups: list[tuple[str, ...]] = [(train,) for train in options]
    groups += [(giver.train, taker.train) for giver, taker in service.handovers if giver]
    found = {}
    for trains in (trains for trains in groups if set(trains) <= set(options)):
        for chosen in product(*(options[train] for train in trains)):
            cost, other = forecast.complete(wanted | dict(zip(trains, chosen, strict=True)), queueing)
            found[other] = cost
    return sorted((other for other in found if other != service and found[other] < math.inf), key=found.__getitem__)


def _all_turned(forecast: Forecast, options: PartOptions) -> dict[str, Parts]:
    """What each train runs if all that would wait for a closure are cut where they come nearest to it."""
    waiting = forecast.bound(Service())
    return {
        train: next((parts for parts in own[1:2] if forecast.bound(Service(((train, parts),))) < waiting), own[0])
        for train, own in options.items()
    }
