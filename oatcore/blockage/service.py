"""A way to run the service: the parts of its trains that run, and which train set takes which."""

from collections.abc import Mapping
from typing import NamedTuple

from oatcore.model.network import Station
from oatcore.model.situation import Event, Run, Situation


class Part(NamedTuple):
    """A stretch of a train's run, between two of its station events."""

    train: str
    first: int
    last: int

    def has(self, index: int) -> bool:
        return self.first <= index <= self.last

    def start(self, situation: Situation) -> Event:
        return situation.runs[self.train].events[self.first]

    def end(self, situation: Situation) -> Event:
        return situation.runs[self.train].events[self.last]


Parts = tuple[Part, ...]
"""What runs of one train: all of it, nothing, one part, or one on each side of a closure."""

PartOptions = Mapping[str, list[Parts]]

SetKind = tuple[str, str]
"""Which sets can stand in for each other: those of one category at one station."""


class Handover(NamedTuple):
    """The set that ends `giver` goes on as `taker`. Without a giver, it is a spare."""

    giver: Part | None
    taker: Part


class Service(NamedTuple):
    """The trains that do not run whole, in order of their numbers, and the sets that are handed over because of it."""

    changed: tuple[tuple[str, Parts], ...] = ()
    handovers: tuple[Handover, ...] = ()


def whole(run: Run) -> Parts:
    return (Part(run.id, 0, run.final_arrival),)


def station_of(event: Event) -> str:
    assert isinstance(event.place, Station)
    return event.place.id
