"""A district: a network and its timetable."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from oatcore.errors import InputError
from oatcore.model.network import Network

USUAL_RESTART_S, USUAL_SWITCH_S = 60, 30


@dataclass(frozen=True)
class Call:
    """A train at one station of its run. The line fields concern the way to its next call."""

    station: str
    arrival: int
    departure: int
    stop: bool
    track: str
    min_dwell_s: int
    line_track: str | None = None
    min_run_s: int | None = None


@dataclass(frozen=True)
class Train:
    id: str
    calls: tuple[Call, ...]
    category: str = ""
    operator: str = ""
    weight: float = 1
    tolerance_s: int | None = None  # None: the train has no delivery commitment.
    length_m: float | None = None
    restart_s: int | None = None  # None: USUAL_RESTART_S.
    switch_s: int | None = None  # None: USUAL_SWITCH_S.
    passengers: float | None = None

    @property
    def carries_passengers(self) -> bool:
        return any(call.stop for call in self.calls)


class ConnectionKind(StrEnum):
    TRANSFER = "transfer"
    TURNAROUND = "turnaround"
    LAYOVER = "layover"  # A turnaround during which the set stays on its track.


@dataclass(frozen=True)
class Connection:
    from_train: str
    to_train: str
    station: str
    min_s: int
    kind: ConnectionKind = ConnectionKind.TRANSFER

    @property
    def hands_over_set(self) -> bool:
        return self.kind is not ConnectionKind.TRANSFER

    def __post_init__(self) -> None:
        if self.from_train == self.to_train:
            raise InputError(f"train {self.from_train} cannot connect to itself")


@dataclass(frozen=True)
class District:
    """`about` says where the data comes from, and is shown with every result. `notes` say what was assumed."""

    network: Network
    trains: Mapping[str, Train]
    connections: tuple[Connection, ...] = ()
    about: str = ""
    notes: tuple[str, ...] = field(default=(), compare=False)
