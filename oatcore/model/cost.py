"""What a plan costs."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from oatcore.model.plan import Plan, require_fit
from oatcore.model.situation import Event, Link, Run, Situation


class DelayPrice(NamedTuple):
    """An arrival at or after `threshold` costs `per_second` for each second beyond it, and `step` once."""

    threshold: int
    per_second: float = 0
    step: float = 0

    def at(self, time: int) -> float:
        return self.per_second * (time - self.threshold) + self.step if time >= self.threshold else 0


class Leg(NamedTuple):
    """A passenger train's way from one stop to the next, by the indexes of two times.

    Each second that it takes beyond `free_s` leaves its passengers stranded.
    """

    begins: int
    ends: int
    free_s: int

    def stranded_s(self, times: Sequence[int]) -> int:
        return max(0, times[self.ends] - times[self.begins] - self.free_s)


def legs_of(situation: Situation, run: Run) -> list[Leg]:
    """The legs of a passenger train that have not ended."""
    if run.finished or not run.train.carries_passengers:
        return []
    spans = [(one.index + one.stop, other.index) for one, other in pairwise(run.leg_ends) if not other.begun]
    allowed = round(situation.weights.stranded_after_s)
    return [Leg(begins, ends, run.planned[ends] - run.planned[begins] + allowed) for begins, ends in spans]


def stranded_price(situation: Situation, run: Run) -> float:
    return run.weight * situation.weights.stranded


def priced_legs_ahead(situation: Situation, run: Run) -> list[Leg]:
    """The legs on which leaving later can save a price. For one that has begun, that price is a `DelayPrice`."""
    return [leg for leg in legs_of(situation, run) if leg.begins >= run.past] if stranded_price(situation, run) else []


def stranded_cost(situation: Situation, run: Run, times: Sequence[int]) -> float:
    """What a train pays for stranding its passengers on the legs that have not begun."""
    return stranded_price(situation, run) * sum(leg.stranded_s(times) for leg in priced_legs_ahead(situation, run))


def cancellation_cost(situation: Situation) -> float:
    """What the cancelled legs cost, which is the same in every plan for a situation."""
    return situation.weights.cancelled_leg * math.fsum(leg.weight for leg in situation.cancelled_legs)


def delay_prices(situation: Situation, run: Run, index: int) -> list[DelayPrice]:
    """The prices on one of a train's times. Those of zero are left out."""
    weights, planned = situation.weights, run.planned[index]
    prices = []
    if index == run.final_arrival:
        prices.append(DelayPrice(planned + run.tolerance_s, run.weight * weights.final_delay))
        prices.append(DelayPrice(planned + math.floor(weights.late_after_s) + 1, step=run.weight * weights.late_train))
    elif 0 < index < len(run.events) and run.events[index].stop:
        prices.append(DelayPrice(planned + run.tolerance_s, run.weight * weights.stop_delay))
    if weights.stranded and prices and 0 < run.past <= index and index == run.next_leg_end:
        begun = (leg for leg in legs_of(situation, run)[:1] if leg.ends == index and leg.begins < run.past)
        prices += [DelayPrice(run.earliest[leg.begins] + leg.free_s, stranded_price(situation, run)) for leg in begun]
    return [price for price in prices if price.per_second or price.step]


def arrival_prices(situation: Situation, run: Run) -> list[tuple[int, DelayPrice]]:
    """Every price on a train's delays, each with the index of its time."""
    calls = [call for call in run.stations[:-1] if call.stop] + [run.events[-1]]
    return [(call.index, price) for call in calls for price in delay_prices(situation, run, call.index)]


def final_delay(run: Run, plan: Plan) -> int:
    """Seconds late at the train's last station. Early counts as zero."""
    return max(0, plan.times[run.id][run.final_arrival] - run.planned[run.final_arrival])


def final_delays(situation: Situation, plan: Plan) -> dict[str, int]:
    """The delay at its last station of each run that has not finished, or has finished late."""
    return {run.id: late for run in situation.runs.values() if (late := final_delay(run, plan)) or not run.finished}


def track_price(situation: Situation, event: Event, track: str) -> float:
    """What using a track costs: for a change of track, and for running against the traffic."""
    if not event.is_track_change(track):
        return 0
    weights = situation.weights
    if track in event.wrong_lines:
        return weights.track_change + weights.wrong_line * situation.runs[event.train].weight
    return weights.track_change


def track_changes(situation: Situation, plan: Plan) -> list[Event]:
    return [
        event
        for run in situation.runs.values()
        for event, track in zip(run.events, plan.tracks[run.id], strict=True)
        if event.is_track_change(track)
    ]


def broken_links(situation: Situation, plan: Plan) -> list[Link]:
    return [link for link in situation.links if plan.exit(link.departure) < plan.entry(link.arrival) + link.min_s]


def plan_cost(situation: Situation, plan: Plan) -> float:
    """The cost of a plan, valid or not. Raises InputError if it is not one for this situation's trains."""
    require_fit(situation, plan)
    # A train that has yet to enter, and keeps its times, pays for none of them.
    runs = [run for run in situation.runs.values() if run.past or plan.times[run.id] != run.planned]
    delays = math.fsum(
        price.at(plan.times[run.id][index]) for run in runs for index, price in arrival_prices(situation, run)
    )
    tracks = math.fsum(track_price(situation, event, plan.track(event)) for event in track_changes(situation, plan))
    stranded = math.fsum(stranded_cost(situation, run, plan.times[run.id]) for run in runs)
    service = stranded + cancellation_cost(situation)
    return delays + tracks + situation.weights.missed_connection * len(broken_links(situation, plan)) + service
