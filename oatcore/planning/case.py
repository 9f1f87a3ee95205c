"""A case: a solved plan together with the situation that it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from oatcore.analysis.horizon import holds_until
from oatcore.blockage.harm import harm_of
from oatcore.blockage.measures import service_in_words
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.passengers.routing import routed_over
from oatcore.result import MIN_GAIN_S, Result


class Author(NamedTuple):
    """Someone who has signed in. `id` is what their provider knows them by, and never changes."""

    id: str
    name: str


def may_change(user: Author | None, author: Author | None) -> bool:
    """Whether a user may change what an author saved. Without a login there is neither, and anyone may."""
    return user is None or author is None or user.id == author.id


class Step(NamedTuple):
    """An earlier step of an incident. Its case is kept `packed`, since a long incident has hundreds."""

    name: str
    start: int
    trains: int
    total_delay_s: int
    packed: bytes


@dataclass(frozen=True)
class Case:
    """A checked plan with its situation. `other_ways` are the other ways to run the service that were weighed.

    `earlier` are the incident's steps before this one. Its orders stay unless a change gains more than `min_gain_s`.
    If it follows a feed or a log, `unused` counts by reason what was not used of that.
    """

    situation: Situation
    result: Result[Plan]
    title: str = ""
    note: str = ""
    created: datetime = field(default_factory=lambda: datetime.now(UTC))
    earlier: tuple[Step, ...] = field(default=(), repr=False)
    min_gain_s: float = MIN_GAIN_S
    other_ways: tuple["Case", ...] = field(default=(), repr=False)
    unused: Mapping[str, int] | None = None

    @property
    def name(self) -> str:
        return self.title if self.title.strip() else self.scenario.name

    @property
    def scenario(self) -> Scenario:
        """The scenario that the plan answers, with the horizon and the measures that were chosen for it."""
        return self.situation.scenario

    @property
    def way(self) -> str:
        """How it runs the service, in a few words."""
        return service_in_words(self.scenario)

    @cached_property
    def harm(self) -> float:
        """What ways are ranked by: mainly the passengers' loss if the weights come from demand, and else the cost."""
        return harm_of(self.situation, self.result.plan) if self.scenario.weights.from_demand else self.result.cost

    @property
    def passenger_minutes(self) -> int | None:
        """What the passengers lose against the timetable, or None if the district has neither demand nor loads."""
        routed = routed_over(self.situation, self.result.plan)
        return None if routed is None else round(routed.minutes_lost)

    @property
    def holds_until(self) -> int | None:
        """The time of the plan's first conflict with the traffic beyond its horizon, or None if it has none."""
        return holds_until(self.situation, self.result.plan)
