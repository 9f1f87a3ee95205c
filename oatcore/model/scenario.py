"""A scenario: a district, a moment, what has gone wrong and what counts as a good outcome."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from oatcore.errors import InputError
from oatcore.limits import LARGEST_NUMBER, LONGEST_MIN, LONGEST_S, MOST_PERCENT
from oatcore.model.clock import clock
from oatcore.model.district import Connection, District
from oatcore.model.network import PlaceId


def _require_range(most: float, /, **values: float | None) -> None:
    wrong = {name: value for name, value in values.items() if value is not None and not 0 <= value <= most}
    if wrong:
        raise InputError(*(f"{name} is {value}: expected a number from 0 to {most:,}" for name, value in wrong.items()))


def require_period(since: int | None, until: int | None) -> None:
    if since is not None and until is not None and until <= since:
        raise InputError(f"until is {clock(until)}: expected a time after {clock(since)} (past midnight, write 24:10)")


@dataclass(frozen=True, kw_only=True)
class Weights:
    final_delay: float = 1
    stop_delay: float = 0.25
    late_train: float = 0
    late_after_s: float = 359
    track_change: float = 60
    missed_connection: float = 300
    category: Mapping[str, float] = field(default_factory=dict)
    train: Mapping[str, float] = field(default_factory=dict)
    by_load: bool = False
    stranded: float = 0
    stranded_after_s: float = 600
    cancelled_leg: float = 0

    def __post_init__(self) -> None:
        prices = {name: value for name, value in vars(self).items() if not isinstance(value, Mapping)}
        prices |= {f"category {name}": value for name, value in self.category.items()}
        prices |= {f"train {name}": value for name, value in self.train.items()}
        _require_range(LONGEST_S, **{name: prices.pop(name) for name in ("late_after_s", "stranded_after_s")})
        _require_range(LARGEST_NUMBER, **prices)

    @property
    def of_trains(self) -> "Weights":
        """How much each train counts, with the usual prices."""
        return Weights(category=self.category, train=self.train, by_load=self.by_load)


PLANNERS_WEIGHTS = Weights(stranded=1, cancelled_leg=3600)


@dataclass(frozen=True)
class ExtraTrain:
    kind: ClassVar[str] = "extra_train"
    train: str
    like: str
    at: int


@dataclass(frozen=True)
class Cancel:
    kind: ClassVar[str] = "cancel"
    train: str


@dataclass(frozen=True)
class StartsAt:
    kind: ClassVar[str] = "starts_at"
    train: str
    station: str
    visit: int | None = None


@dataclass(frozen=True)
class EndsAt:
    kind: ClassVar[str] = "ends_at"
    train: str
    station: str
    visit: int | None = None


@dataclass(frozen=True)
class LateEntry:
    kind: ClassVar[str] = "late_entry"
    train: str
    minutes: float

    def __post_init__(self) -> None:
        _require_range(LONGEST_MIN, minutes=self.minutes)


@dataclass(frozen=True)
class Position:
    kind: ClassVar[str] = "position"
    train: str
    place: PlaceId
    since: int
    track: str | None = None
    visit: int | None = None
    until: int | None = None  # It cannot leave that place sooner, as when it is still gathering speed.


@dataclass(frozen=True)
class Delay:
    kind: ClassVar[str] = "delay"
    train: str
    place: PlaceId
    minutes: float
    visit: int | None = None

    def __post_init__(self) -> None:
        _require_range(LONGEST_MIN, minutes=self.minutes)


@dataclass(frozen=True)
class SlowTrain:
    kind: ClassVar[str] = "slow_train"
    train: str
    station: str
    percent: float
    visit: int | None = None

    def __post_init__(self) -> None:
        _require_range(MOST_PERCENT, percent=self.percent)


@dataclass(frozen=True)
class SlowLine:
    kind: ClassVar[str] = "slow_line"
    line: tuple[str, str]
    run_min: float | None = None
    extra_min: float | None = None
    tracks: tuple[str, ...] | None = None
    from_: int | None = None
    until: int | None = None

    def __post_init__(self) -> None:
        if (self.run_min is None) == (self.extra_min is None):
            raise InputError("expected either run_min or extra_min")
        _require_range(LONGEST_MIN, run_min=self.run_min, extra_min=self.extra_min)
        require_period(self.from_, self.until)


@dataclass(frozen=True)
class Closure:
    kind: ClassVar[str] = "closure"
    place: PlaceId
    from_: int
    until: int
    tracks: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        require_period(self.from_, self.until)


# Disturbances apply in this order, however they are written.
Disturbance = ExtraTrain | Cancel | StartsAt | EndsAt | LateEntry | Position | Delay | SlowTrain | SlowLine | Closure


@dataclass(frozen=True)
class PinTrack:
    kind: ClassVar[str] = "track"
    train: str
    place: PlaceId
    track: str
    visit: int | None = None


@dataclass(frozen=True)
class Hold:
    kind: ClassVar[str] = "hold"
    train: str
    place: PlaceId
    until: int
    visit: int | None = None


@dataclass(frozen=True)
class Order:
    kind: ClassVar[str] = "order"
    train: str
    before: str
    place: PlaceId
    visit: int | None = None
    before_visit: int | None = None

    def __post_init__(self) -> None:
        if self.train == self.before:
            raise InputError(f"train {self.train} cannot go before itself")


Override = PinTrack | Hold | Order


@dataclass(frozen=True)
class Scenario:
    """`source` is the file that it came from, for messages. `notes` say what was assumed in reading that file."""

    name: str
    district: District = field(repr=False)
    start: int
    horizon_min: float = 90
    max_early_min: float = 0
    route_conflicts: bool = True
    turnarounds: bool = True
    tolerances: bool = True
    restarts: bool = False
    weights: Weights = field(default_factory=Weights)
    disturbances: tuple[Disturbance, ...] = ()
    connections: tuple[Connection, ...] = ()
    overrides: tuple[Override, ...] = ()
    source: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        _require_range(LONGEST_MIN, horizon_min=self.horizon_min, max_early_min=self.max_early_min)


def new_scenario(district: District, start: int) -> Scenario:
    """It has restarts and the prices of the service on. A file without their keys has them off."""
    return Scenario("New scenario", district, start, restarts=True, weights=PLANNERS_WEIGHTS)
