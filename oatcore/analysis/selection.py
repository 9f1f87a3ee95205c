"""The part of a plan that concerns one operator, station or train."""

from dataclasses import dataclass

from oatcore.errors import InputError, did_you_mean
from oatcore.model.network import Network
from oatcore.model.situation import Situation


@dataclass(frozen=True)
class Selection:
    """The trains that fit all that is given of an operator, a station's id and a train's number."""

    operator: str | None = None
    station: str | None = None
    train: str | None = None

    def __bool__(self) -> bool:
        return self != Selection()

    def trains(self, situation: Situation) -> set[str]:
        """The runs that fit, of those that are unfinished or cancelled. Raises InputError for an unknown name."""
        traffic = _traffic(situation)
        for kind, name, known in (
            ("operator", self.operator, operators(situation)),
            ("train", self.train, traffic),
        ):
            if name is not None and name not in known:
                raise InputError(f'this plan has no {kind} "{name}"{did_you_mean(name, known)}')
        return {
            train
            for train, (operator, stations) in traffic.items()
            if self.train in (None, train, situation.number(train))
            and self.operator in (None, operator)
            and self.station in (None, *stations)
        }

    def in_words(self, network: Network) -> str:
        station = self.station and network.station(self.station).name
        named = {"train": self.train, "operator": self.operator, "station": station}
        return ", ".join(f"{kind} {name}" for kind, name in named.items() if name)


def operators(situation: Situation) -> list[str]:
    return sorted({operator for operator, _ in _traffic(situation).values()} - {""})


def station_id(network: Network, typed: str) -> str:
    """The id of the station that has this id or this name."""
    named = {station.name: station.id for station in network.stations.values()}
    if typed not in network.stations and typed not in named:
        raise InputError(f'there is no station "{typed}"{did_you_mean(typed, [*named, *network.stations])}')
    return typed if typed in network.stations else named[typed]


def _traffic(situation: Situation) -> dict[str, tuple[str, set[str]]]:
    """Each train's operator, and the stations that it has yet to leave or has lost."""
    traffic = {
        run.id: (run.train.operator, {str(event.place.id) for event in run.stations if not event.ended})
        for run in situation.runs.values()
        if not run.finished or run.late_now_s > 0
    }
    for lost in situation.cancellations:
        _, stations = traffic.setdefault(lost.train.id, (lost.train.operator, set()))
        stations.update(call.station for call in lost.calls)
    return traffic
