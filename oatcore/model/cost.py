"""What a plan costs."""

import math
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


def delay_prices(situation: Situation, run: Run, index: int) -> list[DelayPrice]:
    """The prices on one of a train's times. Those of zero are left out."""
    weights, planned = situation.weights, run.planned[index]
    prices = []
    if index == run.final_arrival:
        prices.append(DelayPrice(planned + run.tolerance_s, run.weight * weights.final_delay))
        prices.append(DelayPrice(planned + math.floor(weights.late_after_s) + 1, step=run.weight * weights.late_train))
    elif 0 < index < len(run.events) and run.events[index].stop:
        prices.append(DelayPrice(planned + run.tolerance_s, run.weight * weights.stop_delay))
    return [price for price in prices if price.per_second or price.step]


def arrival_prices(situation: Situation, run: Run) -> list[tuple[int, DelayPrice]]:
    """Every price on a train's delays, each with the index of its time."""
    return [(call.index, price) for call in run.stations for price in delay_prices(situation, run, call.index)]


def final_delay(run: Run, plan: Plan) -> int:
    """Seconds late at the train's last station. Early counts as zero."""
    return max(0, plan.times[run.id][run.final_arrival] - run.planned[run.final_arrival])


def final_delays(situation: Situation, plan: Plan) -> dict[str, int]:
    """Of each train that has not finished."""
    return {run.id: final_delay(run, plan) for run in situation.runs.values() if not run.finished}


def track_changes(situation: Situation, plan: Plan) -> list[Event]:
    return [event for event in situation.events() if event.is_track_change(plan.track(event))]


def broken_links(situation: Situation, plan: Plan) -> list[Link]:
    return [link for link in situation.links if plan.exit(link.departure) < plan.entry(link.arrival) + link.min_s]


def plan_cost(situation: Situation, plan: Plan) -> float:
    """The plan need not be valid. Raises InputError if it is not one for this situation's trains."""
    require_fit(situation, plan)
    weights = situation.weights
    delays = math.fsum(
        price.at(plan.times[run.id][index])
        for run in situation.runs.values()
        for index, price in arrival_prices(situation, run)
    )
    changes, missed = len(track_changes(situation, plan)), len(broken_links(situation, plan))
    return delays + weights.track_change * changes + weights.missed_connection * missed
