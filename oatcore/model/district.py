"""A district: a network and its timetable."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import NamedTuple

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

    def call_at(self, station: str, about: int) -> int | None:
        """The number of its call at a station. Of several, the nearest in time."""
        numbers = (number for number, call in enumerate(self.calls) if call.station == station)
        return min(numbers, key=lambda number: abs(self.calls[number].arrival - about), default=None)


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


class FeedCall(NamedTuple):
    """A row of a GTFS feed's stop_times.txt, with the times as published, and the call that it became.

    `start` tells apart the trains of a trip that repeats. Outside the district, `train` and `station` are "".
    """

    trip: str
    start: int | None
    sequence: int
    stop: str
    arrival: int | None
    departure: int | None
    train: str
    station: str


@dataclass(frozen=True)
class Feed:
    """What GTFS-Realtime knows a district's trains and stops by."""

    day: date
    timezone: str
    calls: tuple[FeedCall, ...] = field(repr=False)


@dataclass(frozen=True)
class District:
    """`about` says where the data comes from, and is shown with every result. `notes` say what was assumed."""

    network: Network
    trains: Mapping[str, Train]
    connections: tuple[Connection, ...] = ()
    about: str = ""
    notes: tuple[str, ...] = field(default=(), compare=False)
    feed: Feed | None = None
