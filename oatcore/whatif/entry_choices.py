"""The trains, places and tracks that a planner can pick for a disturbance."""

from itertools import pairwise
from typing import NamedTuple

from oatcore.analysis.corridors import corridor_between
from oatcore.model import scenario as kinds
from oatcore.model.build.train_draft import TrainDraft, moved
from oatcore.model.district import District, Train
from oatcore.model.network import Network, Place, Station
from oatcore.model.scenario import Scenario


def stretch_tracks(district: District, one: str, other: str) -> list[str]:
    """The tracks that every section between two stations has. Raises InputError if no line leads there."""
    lines = corridor_between(district, one, other).lines
    return [track for track in lines[0].tracks if all(track in line.tracks for line in lines)]


def trains_of(scenario: Scenario) -> dict[str, Train]:
    """The timetable's trains and the extra ones. Those that run within the horizon come first, in order of time."""
    trains = dict(scenario.district.trains)
    for item in scenario.extra_trains:
        if item.like in trains:
            trains.setdefault(item.train, moved(trains[item.like], item.train, item.at))

    def turn(train: Train) -> tuple[bool, int]:
        begins, ends = train.calls[0].arrival, train.calls[-1].departure
        return ends <= scenario.start or begins >= scenario.end, begins

    return {train.id: train for train in sorted(trains.values(), key=turn)}


class PlannedStay(NamedTuple):
    """A train at a place by the timetable. `visit` is None where it is there only once."""

    place: Place
    visit: int | None
    name: str
    entry: int
    exit: int


def planned_stays(scenario: Scenario, train: Train) -> list[PlannedStay]:
    draft = TrainDraft(train, scenario)
    return [
        PlannedStay(stay.place, draft.visit(stay), stay.place.name, entry, exit_)
        for stay, (entry, exit_) in zip(draft.stays, pairwise(draft.planned), strict=True)
    ]


def stays_for(kind: type, scenario: Scenario, train: Train) -> list[PlannedStay]:
    """The places of a train's run at which a kind of disturbance makes sense."""
    stays = planned_stays(scenario, train)
    if kind is kinds.SlowTrain:
        return stays[:-1:2]
    if kind in (kinds.StartsAt, kinds.EndsAt):
        stays = stays[2:-1:2]
    if kind in (kinds.SkipStop, kinds.ExtraStop):
        on_the_way = zip(stays[2:-1:2], train.calls[1:-1], strict=True)
        stays = [stay for stay, call in on_the_way if call.stop == (kind is kinds.SkipStop)]
    reports = (kinds.Position, kinds.LateEntry)
    is_reported = any(isinstance(d, reports) and d.train == train.id for d in scenario.disturbances)
    if kind is kinds.Delay and not is_reported and train.id not in scenario.past:
        leaving = [stay for stay in stays[:-1:2] if stay.exit == scenario.start]
        stays = [stay for stay in stays if stay.exit > scenario.start or stay in leaving]
    return [stay for stay in stays if not stay.place.is_block_post]


def shared_stations(network: Network, one: Train, other: Train) -> list[Station]:
    shared = {call.station for call in one.calls} & {call.station for call in other.calls}
    return [station for station in network.stations.values() if station.id in shared]


def free_train_number(scenario: Scenario) -> str:
    trains = trains_of(scenario)
    return next(name for number in range(1, len(trains) + 2) if (name := f"X{number}") not in trains)
