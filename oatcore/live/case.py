"""A case: a solved plan together with the situation that it answers."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import MIN_GAIN_S, Result


class Author(NamedTuple):
    """Someone who has signed in. `id` is what their provider knows them by, and never changes."""

    id: str
    name: str


def may_change(user: Author | None, author: Author | None) -> bool:
    """Without a login there is no user, and what was saved without one has no author."""
    return user is None or author is None or user.id == author.id


@dataclass(frozen=True)
class Case:
    """`title` and `note` are the author's. Without a title, it goes by its scenario's name.

    `earlier` are the incident's steps before this one. Its orders stay unless a change gains more than `min_gain_s`.
    """

    situation: Situation
    result: Result[Plan]
    title: str = ""
    note: str = ""
    created: datetime = field(default_factory=lambda: datetime.now(UTC))
    earlier: tuple["Case", ...] = ()
    min_gain_s: float = MIN_GAIN_S

    @property
    def name(self) -> str:
        return self.title if self.title.strip() else self.situation.scenario.name
