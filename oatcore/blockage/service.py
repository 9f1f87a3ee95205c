"""A way to run the service: the parts of its trains that run, and which train set takes which."""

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


class Handover(NamedTuple):
    """The set that ends `giver` goes on as `taker`. Without a giver, it is a spare."""

    giver: Part | None
    taker: Part


class Service(NamedTuple):
    """`changed` has the trains that do not run whole, in order of their numbers. Empty, it is the timetable's."""

    changed: tuple[tuple[str, Parts], ...] = ()
    handovers: tuple[Handover, ...] = ()

    def turning_stations(self, situation: Situation) -> list[str]:
        """The names of those where a train ends early or starts late."""
        parts = [(part, situation.runs[train]) for train, parts in self.changed for part in parts]
        stays = [part.start(situation) for part, _ in parts if part.first]
        stays += [part.end(situation) for part, run in parts if part.last < run.final_arrival]
        return sorted({stay.place.name for stay in stays})


def whole(run: Run) -> Parts:
    return (Part(run.id, 0, run.final_arrival),)


def station_of(event: Event) -> str:
    assert isinstance(event.place, Station)
    return event.place.id


def parts_in_words(situation: Situation, train: str, parts: Parts) -> str:
    if parts == whole(run := situation.runs[train]):
        return "runs whole"
    ends = [f"ends at {part.end(situation).place.name}" for part in parts if part.last < run.final_arrival]
    starts = [f"starts {'again ' * bool(ends)}at {part.start(situation).place.name}" for part in parts if part.first]
    return ", and ".join(ends + starts) or "is cancelled"
