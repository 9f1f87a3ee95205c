"""A scenario: a district, a moment, what went wrong, what was seen and decided, and what counts as a good outcome."""

from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, ClassVar, NamedTuple

from oatcore.errors import InputError
from oatcore.limits import LARGEST_NUMBER, LONGEST_MIN, LONGEST_S, MOST_PERCENT
from oatcore.model.announcements import Announcement, Estimate
from oatcore.model.clock import from_minutes
from oatcore.model.district import Connection, District, Train
from oatcore.model.measures import Allowed as Allowed
from oatcore.model.measures import Bus as Bus
from oatcore.model.measures import Cancel as Cancel
from oatcore.model.measures import Cut as Cut
from oatcore.model.measures import Divert as Divert
from oatcore.model.measures import EndsAt as EndsAt
from oatcore.model.measures import ExtraStop as ExtraStop
from oatcore.model.measures import ExtraTrain as ExtraTrain
from oatcore.model.measures import Measure as Measure
from oatcore.model.measures import SkipStop as SkipStop
from oatcore.model.measures import StartsAt as StartsAt
from oatcore.model.measures import Turn as Turn
from oatcore.model.network import Network, Place, PlaceId
from oatcore.model.ranges import require_period, require_range

USUAL_HORIZON_MIN = 90
ENTRY_LISTS = ("disturbances", "forecasts", "measures", "connections", "overrides")
TRAIN_KEYS = ("train", "like", "before", "from_train", "to_train")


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
    stranded: float = 1
    stranded_after_s: float = 600
    cancelled_leg: float = 3600
    wrong_line: float = 120
    by_demand: bool = True
    from_demand: Mapping[str, float] = field(default_factory=dict)  # Further factors for trains, set by `reschedule`.

    def __post_init__(self) -> None:
        prices = {name: value for name, value in vars(self).items() if not isinstance(value, Mapping)}
        prices |= {f"category {name}": value for name, value in self.category.items()}
        prices |= {f"train {name}": value for name, value in (*self.from_demand.items(), *self.train.items())}
        require_range(LONGEST_S, **{name: prices.pop(name) for name in ("late_after_s", "stranded_after_s")})
        require_range(LARGEST_NUMBER, **prices)

    @property
    def of_trains(self) -> "Weights":
        """These weights with the usual prices, and only the factors by which each train counts kept."""
        counted = ("category", "train", "by_load", "by_demand", "from_demand")
        return Weights(**{name: getattr(self, name) for name in counted})

    def of_train(self, train: Train) -> float:
        weight = train.weight * self.category.get(train.category, 1) * self.factor_of(train.id)
        return weight * train.passengers / 100 if self.by_load and train.passengers is not None else weight

    def factor_of(self, train: str) -> float:
        """The train's own factor times the one from the demand, as a scenario's file has it."""
        own = self.train.get(train, 1)
        return own * self.from_demand[train] if train in self.from_demand else own


@dataclass(frozen=True)
class LateEntry:
    kind: ClassVar[str] = "late_entry"
    train: str
    minutes: float

    def __post_init__(self) -> None:
        require_range(LONGEST_MIN, minutes=self.minutes)


@dataclass(frozen=True)
class Position:
    kind: ClassVar[str] = "position"
    train: str
    place: PlaceId
    since: int
    track: str | None = None
    visit: int | None = None


@dataclass(frozen=True)
class Expected:
    """A forecast that the train cannot leave a place before `until`. `source` says whose forecast it is.

    With `since`, the train has stood there since then where it should not, perhaps `behind` one that stopped first.
    """

    kind: ClassVar[str] = "expected"
    train: str
    place: PlaceId
    until: int
    visit: int | None = None
    source: str = ""
    since: int | None = None
    behind: str | None = None


@dataclass(frozen=True)
class Delay:
    kind: ClassVar[str] = "delay"
    train: str
    place: PlaceId
    minutes: float
    visit: int | None = None

    def __post_init__(self) -> None:
        require_range(LONGEST_MIN, minutes=self.minutes)


@dataclass(frozen=True)
class SlowTrain:
    kind: ClassVar[str] = "slow_train"
    train: str
    station: str
    percent: float
    visit: int | None = None

    def __post_init__(self) -> None:
        require_range(MOST_PERCENT, percent=self.percent)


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
        require_range(LONGEST_MIN, run_min=self.run_min, extra_min=self.extra_min)
        require_period(self.from_, self.until)


@dataclass(frozen=True)
class Closure:
    """With `is_stretch`, the place is two stations, and each line of the shortest way between them is closed."""

    kind: ClassVar[str] = "closure"
    place: PlaceId
    from_: int
    until: int
    tracks: tuple[str, ...] | None = None
    is_stretch: bool = False

    def __post_init__(self) -> None:
        require_period(self.from_, self.until)

    def places(self, network: Network) -> list[Place]:
        if self.is_stretch and not isinstance(self.place, str):
            return [*network.lines_between(*self.place)]
        return [network.place(self.place)]


# A change to the service is a measure where it was decided, and a disturbance where it was given.
Disturbance = Measure | LateEntry | Position | Delay | SlowTrain | SlowLine | Closure


@dataclass(frozen=True, kw_only=True)
class _Decided:
    """The decision that several overrides make up, in words: an order that is `given` or `refused`, or another."""

    # Stored work and studies know an override by its repr, which must therefore stay as it was.
    given: str = field(default="", repr=False)
    refused: str = field(default="", repr=False)
    part_of: str = field(default="", repr=False)

    @property
    def words(self) -> str:
        return f"Given. {self.given}" if self.given else f"Refused. {self.refused}" if self.refused else self.part_of


@dataclass(frozen=True)
class PinTrack(_Decided):
    kind: ClassVar[str] = "track"
    train: str
    place: PlaceId
    track: str
    visit: int | None = None


@dataclass(frozen=True)
class Hold(_Decided):
    kind: ClassVar[str] = "hold"
    train: str
    place: PlaceId
    until: int
    visit: int | None = None


@dataclass(frozen=True)
class NoHold(_Decided):
    """The train leaves as soon as the signals let it: it waits for no connection, and for nothing further ahead."""

    kind: ClassVar[str] = "no_hold"
    train: str
    place: PlaceId
    visit: int | None = None


@dataclass(frozen=True)
class Order(_Decided):
    kind: ClassVar[str] = "order"
    train: str
    before: str
    place: PlaceId
    visit: int | None = None
    before_visit: int | None = None

    def __post_init__(self) -> None:
        if self.train == self.before:
            raise InputError(f"train {self.train} cannot go before itself")


Override = PinTrack | Hold | NoHold | Order
Change = Disturbance | Expected | Override


class PastCall(NamedTuple):
    """A train at a station that it has reached. A track of "" is the planned one.

    It has no `departure` while the train is still there. With no `arrival` either, the train has yet to enter.
    """

    station: str
    arrival: int | None = None
    departure: int | None = None
    track: str = ""
    line_track: str = ""


Past = Mapping[str, tuple[PastCall, ...]]


@dataclass(frozen=True)
class Scenario:
    """The question that a plan answers. A train that `past` does not name has kept its timetable so far.

    With `until_recovered`, `horizon_min` is only the least that is planned. With `choose_measures`, OAT may add
    measures and withdraw them. `source` is the file that it came from, and `notes` say what was assumed in reading it.
    """

    name: str
    district: District = field(repr=False)
    start: int
    horizon_min: float = USUAL_HORIZON_MIN
    until_recovered: bool = True
    choose_measures: bool = True
    max_early_min: float = 0
    route_conflicts: bool = True
    turnarounds: bool = True
    tolerances: bool = True
    restarts: bool = True
    weights: Weights = field(default_factory=Weights)
    allowed: Allowed = field(default_factory=Allowed)
    disturbances: tuple[Disturbance, ...] = ()
    connections: tuple[Connection, ...] = ()
    past: Past = field(default_factory=dict, repr=False)
    forecasts: tuple[Expected, ...] = ()
    measures: tuple[Measure, ...] = ()
    overrides: tuple[Override, ...] = ()
    source: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    announcements: tuple[Announcement, ...] = ()
    day: date | None = None  # The service day that a feed was followed on.
    regain_speed: bool = True  # With `restarts`, a slow line also costs the time to get back to speed.

    def __post_init__(self) -> None:
        require_range(LONGEST_MIN, horizon_min=self.horizon_min, max_early_min=self.max_early_min)

    @property
    def end(self) -> int:
        """The time at which the horizon ends."""
        return self.start + from_minutes(self.horizon_min)

    @property
    def service_changes(self) -> list[Measure]:
        """Every change to which trains run, whether it was given or decided."""
        return [item for item in (*self.disturbances, *self.measures) if isinstance(item, Measure)]

    @property
    def disturbances_by_place(self) -> list[Disturbance]:
        """The disturbances, with the closure of a stretch as one closure for each of its lines."""
        found: list[Disturbance] = []
        for item in self.disturbances:
            if isinstance(item, Closure) and item.is_stretch:
                found += (replace(item, place=line.id, is_stretch=False) for line in item.places(self.district.network))
            else:
                found.append(item)
        return found

    @property
    def extra_trains(self) -> list[ExtraTrain]:
        return [item for item in self.service_changes if isinstance(item, ExtraTrain)]

    @property
    def added_connections(self) -> list[Connection]:
        """The connections that the district lacks, with a layover for each turn."""
        return [*self.connections, *(item.layover for item in self.service_changes if isinstance(item, Turn))]

    @property
    def standing(self) -> list[Expected]:
        """The trains that stand where they should not. Those that stopped of themselves come first, and by time."""
        stands = (item for item in self.forecasts if item.since is not None)
        return sorted(stands, key=lambda item: (item.behind is not None, item.since or 0, item.train))

    @property
    def estimates(self) -> list[Estimate]:
        return [item for item in self.announcements if isinstance(item, Estimate)]

    def with_only(self, keeps: Callable[[Any], bool]) -> "Scenario":
        """A copy with only those of its entries, of whatever kind, that pass a test."""
        lists: dict[str, Any] = {name: tuple(filter(keeps, getattr(self, name))) for name in ENTRY_LISTS}
        return replace(self, **lists)

    def without_trains(self, trains: Set[str]) -> "Scenario":
        """A copy that says nothing of these trains."""
        factors: dict[str, Any] = {
            name: {train: factor for train, factor in getattr(self.weights, name).items() if train not in trains}
            for name in ("train", "from_demand")
        }
        past = {train: calls for train, calls in self.past.items() if train not in trains}
        kept = self.with_only(lambda item: trains.isdisjoint(trains_in(item)))
        told = tuple(item for item in self.announcements if item.train not in trains)
        return replace(kept, past=past, announcements=told, weights=replace(self.weights, **factors))

    def settled(self) -> "Scenario":
        """A copy in which OAT changes neither the horizon nor the measures, so that plans for it can be compared."""
        return replace(self, until_recovered=False, choose_measures=False)


def trains_in(item: Change | Connection) -> Iterator[str]:
    return (getattr(item, key) for key in TRAIN_KEYS if hasattr(item, key))


def renumbered(item: Any, numbers: Mapping[str, str]) -> Any:
    """An entry with each train that it names under its new number, if it has one."""
    named = {key: getattr(item, key, "") for key in TRAIN_KEYS}
    return replace(item, **{key: numbers[train] for key, train in named.items() if train in numbers})
