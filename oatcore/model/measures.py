"""The changes that can be made to the service, and which of them the planner allows OAT to choose."""

from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

from oatcore.errors import InputError, did_you_mean
from oatcore.limits import LONGEST_MIN, LONGEST_S, MOST_BUSES, MOST_SEATS
from oatcore.model.district import Call, Connection, ConnectionKind, District
from oatcore.model.ranges import require_period, require_range

USUAL_BUS_SEATS = 50
BUSES_COME_S = 1800  # From being called, unless the planner says.


@dataclass(frozen=True)
class ExtraTrain:
    kind: ClassVar[str] = "extra_train"
    train: str
    like: str
    at: int
    source: str = ""


@dataclass(frozen=True)
class Cancel:
    kind: ClassVar[str] = "cancel"
    train: str
    source: str = ""


@dataclass(frozen=True)
class StartsAt:
    kind: ClassVar[str] = "starts_at"
    train: str
    station: str
    visit: int | None = None
    source: str = ""


@dataclass(frozen=True)
class EndsAt:
    kind: ClassVar[str] = "ends_at"
    train: str
    station: str
    visit: int | None = None
    source: str = ""


@dataclass(frozen=True)
class Cut:
    """The train ends at the first station, and starts again at the second."""

    kind: ClassVar[str] = "cut"
    train: str
    between: tuple[str, str]


@dataclass(frozen=True)
class Turn:
    """The set of one train stays on its track, and goes on as the other."""

    kind: ClassVar[str] = "turn"
    from_train: str
    to_train: str
    station: str
    min_s: int

    @property
    def layover(self) -> Connection:
        return Connection(self.from_train, self.to_train, self.station, self.min_s, ConnectionKind.LAYOVER)


@dataclass(frozen=True)
class SkipStop:
    kind: ClassVar[str] = "skip_stop"
    train: str
    station: str
    visit: int | None = None


@dataclass(frozen=True)
class ExtraStop:
    kind: ClassVar[str] = "extra_stop"
    train: str
    station: str
    dwell_s: int = 30
    visit: int | None = None

    def __post_init__(self) -> None:
        require_range(LONGEST_S, dwell_s=self.dwell_s)


@dataclass(frozen=True)
class DivertedCall:
    """A row of the timetable on a diversion. What it leaves out is filled in as for such a row."""

    station: str
    arrival: int | None = None
    departure: int | None = None
    stop: bool = False
    track: str | None = None
    line_track: str | None = None
    min_dwell_s: int | None = None
    min_run_s: int | None = None

    @classmethod
    def of(cls, call: Call) -> "DivertedCall":
        return cls(**vars(call))


@dataclass(frozen=True)
class Divert:
    """The train takes another way, from the station of the first call to that of the last."""

    kind: ClassVar[str] = "divert"
    train: str
    calls: tuple[DivertedCall, ...]
    visit: int | None = None

    def __post_init__(self) -> None:
        if len(self.calls) < 2:
            raise InputError("expected calls from the station where it leaves its route to the one where it is back")


@dataclass(frozen=True)
class Bus:
    """Buses that go to and fro along some stations, with `road_min` from each to the next.

    Their trips are not listed, since they are timed to the trains of each plan.
    """

    kind: ClassVar[str] = "bus"
    stations: tuple[str, ...]
    road_min: tuple[float, ...]
    buses: int
    from_: int
    until: int
    seats: int = USUAL_BUS_SEATS

    def __post_init__(self) -> None:
        if not 2 <= len(self.stations) == len(set(self.stations)) == len(self.road_min) + 1:
            raise InputError("expected two or more different stations, and road_min from each to the next")
        if min(self.buses, self.seats) < 1 or min(self.road_min) < 1:
            raise InputError("expected at least 1 for buses, seats and each of road_min")
        require_range(LONGEST_MIN, road_min=max(self.road_min))
        require_range(MOST_BUSES, buses=self.buses)
        require_range(MOST_SEATS, seats=self.seats)
        require_period(self.from_, self.until)


CallChange = Divert | SkipStop | ExtraStop
Measure = CallChange | ExtraTrain | StartsAt | EndsAt | Cut | Cancel | Turn | Bus


class Remedy(StrEnum):
    """A kind of decision about the service, as the planner allows or forbids it."""

    TURN = "turn"
    CANCEL = "cancel"
    SKIP_STOP = "skip_stop"
    EXTRA_STOP = "extra_stop"
    DIVERT = "divert"
    BUS = "bus"
    RETURN_SET = "return_set"
    RETIME = "retime"  # For planned works: leaving later instead of waiting on the way, and keeping a pattern.


@dataclass(frozen=True, kw_only=True)
class Allowed:
    """Which measures OAT may choose. `keep` has the categories and trains that must run as they are timetabled."""

    turn_at: tuple[str, ...] = ()  # Empty for wherever a train can turn.
    keep: tuple[str, ...] = ()
    forbid: tuple[Remedy, ...] = ()
    spares: tuple[tuple[str, str], ...] = ()  # Each is a station and a category.
    cancel_freight: bool = False
    turn_s: int | None = None  # None for the district's shortest turnaround.
    buses: int = 0
    bus_seats: int = USUAL_BUS_SEATS
    buses_from: int | None = None  # None for half an hour from now, or at once for a closure that is further ahead.
    bus_kmh: float = 30  # Over the railway's distance, so it allows for the road being longer.

    def require_fit(self, district: District) -> None:
        categories = {train.category for train in district.trains.values()}
        for station in (*self.turn_at, *(station for station, _ in self.spares)):
            district.network.station(station)
        known = {*categories, *district.trains}
        for name in (name for name in self.keep if name not in known):
            raise InputError(f'"{name}" is no category and no train{did_you_mean(name, known)}')
        for name in (name for _, name in self.spares if name not in categories):
            raise InputError(f'no train has the category "{name}"{did_you_mean(name, categories)}')
        require_range(LONGEST_S, turn_s=self.turn_s)
        require_range(MOST_BUSES, buses=self.buses)
        require_range(MOST_SEATS, bus_seats=self.bus_seats)
        if self.bus_seats < 1 or not self.bus_kmh >= 1:
            raise InputError("expected at least 1 for bus_seats and bus_kmh")
