"""A sketch: a district as a reader finds it, with gaps. None always means "not given"."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace

from oatcore.model.district import Connection, Count, Demand, District, Feed
from oatcore.model.learned import Learned
from oatcore.model.network import ForbiddenRoute, RouteConflict, StationKind, Track
from oatcore.model.playbook import Page


@dataclass(frozen=True)
class SketchStation:
    """A station as read. `km` is its position along the railway, and is compared only with its neighbours'.

    A junction or a crossover has switches, but `has_no_loop`: it has no more tracks than its lines.
    """

    id: str
    name: str
    tracks: Mapping[str, Track] | None = None
    kind: StationKind | None = None
    separation_s: int | None = None
    latitude: float | None = None
    longitude: float | None = None
    km: float | None = None
    has_no_loop: bool = False
    tracks_assumed: bool = False
    switches_assumed: bool = False


@dataclass(frozen=True)
class SketchLine:
    id: tuple[str, str]
    tracks: int | None = None
    length_km: float | None = None
    blocks: int | None = None
    headway_s: int | None = None
    separation_s: int | None = None
    tracks_assumed: bool = False


@dataclass(frozen=True)
class SketchCall:
    """A call as read. Times may begin again at midnight, and the line fields concern the way to the next call.

    `km` is how far the train has come. `source` is where the call was read, such as a sheet and row, for messages.
    """

    station: str
    arrival: int | None = None
    departure: int | None = None
    stop: bool = False
    track: str | None = None
    min_dwell_s: int | None = None
    line_track: str | None = None
    min_run_s: int | None = None
    km: float | None = None
    track_among: tuple[str, ...] = ()  # What is known of a track that is not given.
    source: str = field(default="", compare=False)

    @property
    def dwell_s(self) -> int:
        return (self.departure or 0) - (self.arrival or 0)

    def running_s(self, later: "SketchCall") -> int:
        """The time from leaving here to reaching a later call, once the sketch is timed."""
        return (later.arrival or 0) - (self.departure or 0)


@dataclass(frozen=True)
class SketchTrain:
    id: str
    calls: tuple[SketchCall, ...]
    category: str = ""
    operator: str = ""
    weight: float = 1
    tolerance_s: int | None = None
    length_m: float | None = None
    restart_s: int | None = None
    switch_s: int | None = None
    passengers: float | None = None


@dataclass(frozen=True)
class Sketch:
    """A district with gaps. Every call names one of the `stations`. Without `lines`, they follow from the calls.

    `assumptions` are whole sentences for the planner, on what has been assumed so far. Some are a `Caution`.
    """

    stations: Mapping[str, SketchStation]
    trains: Mapping[str, SketchTrain]
    lines: tuple[SketchLine, ...] = ()
    forbidden_routes: frozenset[ForbiddenRoute] = frozenset()
    route_conflicts: Mapping[str, tuple[RouteConflict, ...]] = field(default_factory=dict)
    connections: tuple[Connection, ...] = ()
    about: str = ""
    assumptions: tuple[str, ...] = ()
    feed: Feed | None = None
    demand: tuple[Demand, ...] = ()
    learned: Learned | None = None
    counts: tuple[Count, ...] = ()
    playbook: tuple[Page, ...] = ()

    def assuming(self, *assumptions: str) -> "Sketch":
        return replace(self, assumptions=tuple(dict.fromkeys((*self.assumptions, *assumptions))))

    def without(self, unwanted: Container[str]) -> "Sketch":
        """A copy without these trains and their connections."""
        trains = {key: train for key, train in self.trains.items() if key not in unwanted}
        links = tuple(link for link in self.connections if link.from_train in trains and link.to_train in trains)
        return replace(self, trains=trains, connections=links)


def sketch_of(district: District) -> Sketch:
    """A sketch with no gaps, which is completed to the same district."""
    network = district.network
    return Sketch(
        {key: SketchStation(**vars(station)) for key, station in network.stations.items()},
        {
            train.id: replace(SketchTrain(**vars(train)), calls=tuple(SketchCall(**vars(call)) for call in train.calls))
            for train in district.trains.values()
        },
        tuple(
            SketchLine(n.id, len(n.tracks), n.length_km, n.blocks, n.headway_s, n.separation_s, n.tracks_assumed)
            for n in network.lines
        ),
        network.forbidden_routes,
        network.route_conflicts,
        district.connections,
        district.about,
        feed=district.feed,
        demand=district.demand,
        learned=district.learned,
        counts=district.counts,
        playbook=district.playbook,
    )
