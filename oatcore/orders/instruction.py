"""One order, and who needs to hear it."""

from dataclasses import dataclass
from enum import StrEnum

from oatcore.analysis.swaps import Swap
from oatcore.model.network import Line
from oatcore.model.plan import Plan
from oatcore.model.situation import Event
from oatcore.orders.reasons import Why


class Role(StrEnum):
    SIGNALLER = "signaller"
    OPERATOR = "operator"
    PASSENGERS = "passenger information"


class InstructionKind(StrEnum):
    CANCEL = "cancel"
    END = "end"
    TURN = "turn"
    START = "start"
    HOLD = "hold"
    SEQUENCE = "sequence"
    TRACK = "track"
    PLATFORM = "platform"
    CONNECTION = "connection"


_ROLES = {
    InstructionKind.CANCEL: tuple(Role),
    InstructionKind.END: tuple(Role),
    InstructionKind.START: tuple(Role),
    InstructionKind.TURN: (Role.SIGNALLER, Role.OPERATOR),
    InstructionKind.PLATFORM: (Role.SIGNALLER, Role.PASSENGERS),
    InstructionKind.CONNECTION: (Role.OPERATOR, Role.PASSENGERS),
}
_ANNOUNCED_S = 300


@dataclass(frozen=True)
class Instruction:
    """One thing that a train is told at a station. It covers `events`, of which a cancelled train has none.

    `wait_s` is the time that the train loses by it, and `swaps` are the trains that it lets go first.
    """

    time: int
    train: str
    station: str
    kind: InstructionKind
    text: str
    why: Why
    events: tuple[Event, ...] = ()
    wait_s: int = 0
    swaps: tuple[Swap, ...] = ()

    @property
    def roles(self) -> tuple[Role, ...]:
        """Who needs the order. A long wait at a platform is for everyone to know."""
        if self.wait_s >= _ANNOUNCED_S:
            return tuple(Role) if self.events[0].stop else (Role.SIGNALLER, Role.OPERATOR)
        return _ROLES.get(self.kind, (Role.SIGNALLER,))

    def concerns_station(self, station: str) -> bool:
        places = (event.place for event in self.events)
        return station == self.station or any(station in (p.id if isinstance(p, Line) else [p.id]) for p in places)


def instruction_for(plan: Plan, kind: InstructionKind, text: str, why: Why, *events: Event) -> Instruction:
    """The order that covers these events of one train, given at the station where the first of them begins."""
    first = events[0]
    return Instruction(plan.entry(first), first.train, first.origin or str(first.place.id), kind, text, why, events)
