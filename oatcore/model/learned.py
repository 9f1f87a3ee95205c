"""What a railway's past days have shown. Each kind of row is a table of the district."""

from dataclasses import dataclass
from typing import NamedTuple

ANY_TRAIN = ""


class LearnedDay(NamedTuple):
    """A day that was learned from. `day` is its date, or else the name of its log."""

    day: str
    trains: int
    times: int


class LearnedIncident(NamedTuple):
    """The loss with which an incident began, on the way to `station`, and what all its `trains` lost."""

    day: str
    train: str
    station: str
    lost_s: int
    trains: int
    all_lost_s: int


class LearnedLoss(NamedTuple):
    """Time that a train lost beyond the usual, on the way to `station` or there. With `at_start`, it set out late."""

    day: str
    train: str
    station: str
    at_start: bool
    lost_s: int


class UsualTime(NamedTuple):
    """What it takes from one reported time of a train to its next: a run, a stop, or both.

    The first time of a run has no `previous` station. A row for ANY_TRAIN stands for all that have the same plan there.
    """

    train: str
    previous: str
    station: str
    is_departure: bool
    planned_s: int
    runs: int
    quick_s: int
    usual_s: int
    slow_s: int
    when_late_s: int
    delay_s: int


class UsualDelay(NamedTuple):
    """So many percent of the runs end no later than this."""

    percent: int
    delay_s: int


class UsualStand(NamedTuple):
    """How long the trains that had stood for `stood_s` went on standing."""

    stood_s: int
    stands: int
    quick_s: int
    usual_s: int
    slow_s: int
    mean_s: int


class UsualTurn(NamedTuple):
    """From the arrival of a set that came too late for its next train, to that train's departure.

    A train that would have to wait for longer than `waits_up_to_s` usually leaves with another set.
    """

    station: str
    turns: int
    quick_s: int
    usual_s: int
    slow_s: int
    waits_up_to_s: int


class ForecastRule(NamedTuple):
    """A node of a decision tree. If its `sign` is `at_most` so much, go to the node `then`, or else to the one after.

    A node without a sign ends the way, and adds `add_s` to what the tree `gives`: a delay, or the margin round it.
    """

    gives: str
    tree: int
    node: int
    sign: str
    at_most: int
    then: int
    add_s: int


@dataclass(frozen=True)
class Learned:
    learned_days: tuple[LearnedDay, ...] = ()
    learned_incidents: tuple[LearnedIncident, ...] = ()
    learned_losses: tuple[LearnedLoss, ...] = ()
    usual_times: tuple[UsualTime, ...] = ()
    usual_delays: tuple[UsualDelay, ...] = ()
    usual_stands: tuple[UsualStand, ...] = ()
    usual_turns: tuple[UsualTurn, ...] = ()
    forecast_rules: tuple[ForecastRule, ...] = ()

    def goes_on_standing_s(self, stood_s: int) -> int | None:
        """How much longer a train stands on average when it has stood so long, if enough have."""
        return next((row.mean_s for row in sorted(self.usual_stands, reverse=True) if row.stood_s <= stood_s), None)
