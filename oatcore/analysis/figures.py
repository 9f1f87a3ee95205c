"""A plan's headline figures."""

import math
from dataclasses import dataclass

from oatcore.model.clock import duration
from oatcore.model.cost import broken_links, final_delays, legs_of, plan_cost, track_changes
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import is_below

_TELLING_S, _TELLING_SHARE, _WIDEST_TELLING_S = 120, 0.25, 3600


@dataclass(frozen=True)
class Figures:
    """A plan's figures. Delays are at the end of each run, without weights or tolerances. A cut train counts once."""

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
        return f"{self.cancelled} + {self.cut_short} in part" if self.cut_short else str(self.cancelled)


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
        trains=len({situation.runs[run].serves for run in delays}),
        total_delay_s=sum(delays.values()),
        late_trains=len({situation.runs[run].serves for run in delays if delays[run] > situation.weights.late_after_s}),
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
    return f"At most {duration(gap, math.ceil)} from the best"


def cost_in_words(cost: float, bound: float) -> str:
    """A plan's cost and its bound, as a sentence."""
    least = f" than {duration(bound, math.floor)}" if is_below(bound, cost) else ""
    return f"By its weights this plan costs {duration(cost)}, and no plan can cost less{least}."


def proviso(situation: Situation) -> str:
    """What a bound or a proof takes for granted, in words that go on from it, or "" if there is nothing."""
    trains = " for these trains" if situation.closures or situation.cancellations else ""
    if not (stands := situation.scenario.standing):
        return trains
    who = f"train {stands[0].train} moves" if len(stands) == 1 else f"the {len(stands)} standing trains move"
    return f"{trains}, if {who} as assumed"


def is_telling(cost: float, bound: float) -> bool:
    """Whether a bound is near enough to the cost to say more of the plan than of the proof."""
    return cost - bound <= max(_TELLING_S, min(_TELLING_SHARE * cost, _WIDEST_TELLING_S))
