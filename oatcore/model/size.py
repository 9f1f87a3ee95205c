"""Refuses a district or a situation that is beyond the limits, before anything spends time or memory on it."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import pairwise

from oatcore.errors import InputError
from oatcore.limits import LEAST_PRICE, LONGEST_PLAN_S, MOST_CALLS, MOST_CALLS_A_TRAIN, MOST_TRACK_PAIRS, MOST_TRANSFERS
from oatcore.model.district import Train
from oatcore.model.network import Line, Network
from oatcore.model.situation import Situation


def require_few_calls(train: str, own: int, in_all: int) -> None:
    if own > MOST_CALLS_A_TRAIN:
        raise InputError(f"train {train} passes more than the limit of {MOST_CALLS_A_TRAIN:,} stations")
    if in_all > MOST_CALLS:
        raise InputError(f"the trains have more than the limit of {MOST_CALLS:,} calls. Take a part of the railway")


def require_small_traffic(network: Network, trains: Iterable[Train]) -> None:
    @cache
    def ways_along(ends: tuple[str, str]) -> int:
        return len(network.line(*ends).tracks) * sum(len(network.stations[end].tracks) for end in ends)

    calls = pairs = 0
    for train in trains:
        calls += len(train.calls)
        require_few_calls(train.id, len(train.calls), calls)
        pairs += sum(map(ways_along, pairwise([call.station for call in train.calls])))
        if pairs > MOST_TRACK_PAIRS:
            raise InputError(
                f"the trains have more than the limit of {MOST_TRACK_PAIRS:,} ways from one track to the next. "
                "Take a part of the railway, or leave out tracks that no train uses"
            )


def require_solvable(situation: Situation) -> None:
    if (latest := latest_time(situation)) > LONGEST_PLAN_S:
        raise InputError(
            f"if the trains went one at a time they would need {latest // 3600:,} hours, and the limit is "
            f"{LONGEST_PLAN_S // 3600:,}. Shorten the horizon, or the longest delays and separations"
        )
    for departure, count in Counter(link.departure for link in situation.links).most_common(1):
        if count > MOST_TRANSFERS:
            raise InputError(
                f"train {departure.train} waits for more than the limit of {MOST_TRANSFERS} connections "
                f"at {departure.place.name}"
            )
    weights = situation.weights
    prices = {name: getattr(weights, name) for name in ("track_change", "missed_connection")}
    for run in sorted((run for run in situation.runs.values() if run.weight), key=lambda run: run.weight)[:1]:
        for name in ("final_delay", "stop_delay", "late_train", "stranded", "wrong_line"):
            prices[f"{name} times the weight of train {run.id}"] = getattr(weights, name) * run.weight
    for name, price in prices.items():
        if 0 < price < LEAST_PRICE:
            raise InputError(f"weights: {name} is {price:g}: expected 0, or at least the limit of {LEAST_PRICE:.8f}")


def latest_time(situation: Situation) -> int:
    """No plan without idle waits goes beyond this, whatever its tracks and orders.

    Each of its times ends a chain of waits, which begins at a fixed time and holds each event and link at most once.
    """
    crossing_s = situation.network.longest_crossing_gap
    fixed = [situation.start, *(max(*run.earliest, *run.planned) for run in situation.runs.values())]
    fixed += [until for closures in situation.closures.values() for _, until in closures]
    waits = sum(link.min_s for link in situation.links) + len(situation.orders)
    waits += sum(max(run.restart_s, run.switch_s) * len(run.lines) for run in situation.runs.values())
    for event in situation.events():
        place, restrictions = event.place, event.restrictions
        gap = place.headway_s if isinstance(place, Line) else crossing_s.get(place.id, 0)
        waits += 2 * max(gap, place.clearance_s) + (0 if event.ended else event.longest_s)
        fixed += [restriction.until or restriction.since for restriction in restrictions]
    return max(fixed) + waits
