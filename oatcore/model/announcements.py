"""What a feed has told passengers. It binds no plan."""

from dataclasses import dataclass
from typing import ClassVar

from oatcore.limits import LONGEST_S
from oatcore.model.ranges import require_range


@dataclass(frozen=True)
class Vehicle:
    kind: ClassVar[str] = "vehicle"
    train: str
    vehicle: str


@dataclass(frozen=True)
class TripStart:
    """The start time by which a feed knows a run that keeps no exact times."""

    kind: ClassVar[str] = "trip_start"
    train: str
    at: int


@dataclass(frozen=True)
class SkippedStop:
    kind: ClassVar[str] = "skipped_stop"
    train: str
    station: str
    visit: int | None = None


@dataclass(frozen=True)
class AssignedStop:
    kind: ClassVar[str] = "assigned_stop"
    train: str
    station: str
    stop_id: str
    visit: int | None = None


@dataclass(frozen=True)
class Estimate:
    """A train's reported delay at its next stop, or else at its last. A forecast goes on from it.

    The delay has grown by `slip_s` since the message before, and by `long_slip_s` in the last few minutes.
    """

    kind: ClassVar[str] = "estimate"
    train: str
    station: str
    delay_s: float
    visit: int | None = None
    slip_s: float = 0
    long_slip_s: float = 0
    is_still: bool = False

    def __post_init__(self) -> None:
        require_range(LONGEST_S, **{name: abs(getattr(self, name)) for name in ("delay_s", "slip_s", "long_slip_s")})


Announcement = Vehicle | TripStart | SkippedStop | AssignedStop | Estimate
