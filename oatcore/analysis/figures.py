"""A plan's headline figures, and what happened in one sentence."""

import math
from dataclasses import dataclass

from oatcore.model.clock import clock, duration
from oatcore.model.cost import broken_links, final_delays, legs_of, plan_cost, track_changes
from oatcore.model.plan import Plan
from oatcore.model.scenario import Cancel, Disturbance, EndsAt, ExtraTrain, LateEntry, Position, Scenario, StartsAt
from oatcore.model.situation import Situation
from oatcore.model.wording import counted, describe
from oatcore.result import is_below

_TELLING_S, _TELLING_SHARE, _WIDEST_TELLING_S = 120, 0.25, 3600


@dataclass(frozen=True)
class Figures:
    """Delays are at each train's last station, without weights or tolerances."""

    trains: int
    total_delay_s: int
    late_trains: int
    worst_delay_s: int
    worst_train: str | None
    cancelled: int
    cut_short: int
    track_changes: int
    dropped_connections: int
    cost: float
    cancelled_legs: int
    stranded_s: int  # What passenger trains lose between two stops, beyond `stranded_after_s` on each leg.
    avoidable_s: int  # The part of it on legs that have not begun.

    @property
    def worst_in_words(self) -> str:
        """A title for `worst_delay_s`."""
        return f"Worst: train {self.worst_train}" if self.worst_train else "Worst delay"

    @property
    def cancelled_in_words(self) -> str:
        return f"{self.cancelled}" + f" + {self.cut_short} in part" * bool(self.cut_short)


def figures_of(situation: Situation, plan: Plan) -> Figures:
    delays = final_delays(situation, plan)
    worst = max(delays.values(), default=0)
    cancelled = sum(cancellation.whole for cancellation in situation.cancellations)
    stranded = [
        (leg.stranded_s(plan.times[run.id]), leg.begins >= run.past)
        for run in situation.runs.values()
        for leg in legs_of(situation, run)
    ]
    return Figures(
        trains=len(delays),
        total_delay_s=sum(delays.values()),
        late_trains=sum(delay > situation.weights.late_after_s for delay in delays.values()),
        worst_delay_s=worst,
        worst_train=max(delays, key=delays.__getitem__) if worst else None,
        cancelled=cancelled,
        cut_short=len(situation.cancellations) - cancelled,
        track_changes=len(track_changes(situation, plan)),
        dropped_connections=len(broken_links(situation, plan)),
        cost=plan_cost(situation, plan),
        cancelled_legs=len(situation.cancelled_legs),
        stranded_s=sum(seconds for seconds, _ in stranded),
        avoidable_s=sum(seconds for seconds, is_ahead in stranded if is_ahead),
    )


def gap_in_words(cost: float, bound: float) -> str:
    if not is_below(bound, cost):
        return "Proven best"
    if not is_telling(cost, bound):
        return "Not proven best"
    gap = max(1, math.ceil(cost - bound - 1e-6))  # Rounded up, so that "at most" stays true.
    return f"At most {duration(gap)} from the best"


def is_telling(cost: float, bound: float) -> bool:
    """A bound that is far below says more of the proof than of the plan."""
    return cost - bound <= max(_TELLING_S, min(_TELLING_SHARE * cost, _WIDEST_TELLING_S))


def is_measure(scenario: Scenario, item: Disturbance) -> bool:
    """Whether it is the kind of entry that turning, cutting or cancelling a train writes."""
    if isinstance(item, ExtraTrain):
        return item.at == scenario.district.trains[item.like].calls[0].arrival
    return isinstance(item, Cancel | StartsAt | EndsAt) or (isinstance(item, LateEntry) and not item.minutes)


def what_happened(scenario: Scenario, most: int = 3) -> str:
    causes_first = sorted(scenario.disturbances, key=lambda item: isinstance(item, Position))
    told = [describe(item, scenario.district.network) for item in causes_first]
    if len(measures := [item for item in causes_first if is_measure(scenario, item)]) > most:
        trains = {getattr(item, "train", "") for item in measures} & scenario.district.trains.keys()
        told = [text for text, item in zip(told, causes_first, strict=True) if item not in measures]
        told.append(f"Cut short or cancelled: {counted(len(trains), 'train')}")
    rest = f"; and {len(told) - most} more" if len(told) > most else ""
    return f"It is {clock(scenario.start)}. {'; '.join(told[:most]) or 'Nothing has gone wrong'}{rest}."
