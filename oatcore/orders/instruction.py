"""One order, and who needs to hear it."""

from dataclasses import dataclass
from enum import StrEnum

from oatcore.analysis.wait_wording import Why
from oatcore.model.network import Line
from oatcore.model.scenario import Measure, Override
from oatcore.model.situation import Event, Situation

NOTICE_S = 120  # A route is set, and a driver told, this long before the train gets there.


class Role(StrEnum):
    SIGNALLER = "signaller"
    OPERATOR = "operator"
    PASSENGERS = "passenger information"


EVERYONE = tuple(Role)


class InstructionKind(StrEnum):
    CANCEL = "cancel"
    END = "end"
    TURN = "turn"
    START = "start"
    EXTRA_TRAIN = "extra_train"
    DIVERT = "divert"
    SKIP_STOP = "skip_stop"
    EXTRA_STOP = "extra_stop"
    BUS = "bus"
    RETIME = "retime"
    SEQUENCE = "sequence"
    TRACK = "track"
    PLATFORM = "platform"
    HOLD = "hold"
    EARLY = "early"
    CONNECTION = "connection"


@dataclass(frozen=True)
class Instruction:
    """One decision, which must be passed on by `time`. It is addressed to the first of its `trains`, if it has any.

    `saves_s` is what the plan would cost more without it: None if trains would then block each other, or if it
    is not worked out. The overrides that it `binds` make it stand, and its `refusal` rules it out.
    A change to the service has its `measures` instead.
    """

    time: int
    trains: tuple[str, ...]
    station: str
    kind: InstructionKind
    text: str
    why: Why
    roles: tuple[Role, ...]
    events: tuple[Event, ...] = ()
    saves_s: float | None = None
    binds: tuple[Override, ...] = ()
    refusal: tuple[Override, ...] = ()
    measures: tuple[Measure, ...] = ()
    is_given: bool = False
    is_meet: bool = False

    @property
    def train(self) -> str:
        return "" if self.kind is InstructionKind.RETIME or not self.trains else self.trains[0]

    @property
    def title(self) -> str:
        return f"Train {self.train}: {self.text}" if self.train else self.text

    def concerns_station(self, station: str) -> bool:
        places = (event.place for event in self.events)
        named = (getattr(item, "stations", [getattr(item, "station", "")]) for item in self.measures)
        ends = [*(p.id if isinstance(p, Line) else [p.id] for p in places), *named]
        return station == self.station or any(station in own for own in ends)


def station_of(event: Event) -> str:
    """The id of the station at which an event begins."""
    return event.origin or str(event.place.id)


def deadline(situation: Situation, takes_effect: int) -> int:
    """The whole minute by which an order must be given, or now if that has passed."""
    return max(situation.start, (takes_effect - NOTICE_S) // 60 * 60)
