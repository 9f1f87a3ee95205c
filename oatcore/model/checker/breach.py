"""The rules by name, and what is told of a broken one."""

from dataclasses import dataclass, field
from enum import StrEnum

from oatcore.model.situation import Event


class Rule(StrEnum):
    WHOLE = "Every train has a plan"
    PAST = "The past stands"
    NOT_EARLY = "Not early"
    LEAST_DURATION = "Least durations"
    TRACKS = "Tracks"
    ONE_AT_A_TIME = "One train at a time"
    FOLLOWING = "Following"
    CROSSING = "Crossing routes"
    TURNAROUND = "Turnarounds"
    CLOSURE = "Closures"
    OVERRIDE = "Overrides"
    RESTART = "Restarts"
    SWITCH = "Switches"
    LAYOVER = "Layovers"


@dataclass(frozen=True)
class Breach:
    """A broken rule: in words, and by whom, where and when."""

    rule: Rule
    text: str
    events: tuple[Event, ...] = field(default=(), repr=False)
    time: int = 0

    def __str__(self) -> str:
        return f"{self.rule}: {self.text}"
