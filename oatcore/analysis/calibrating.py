"""A timetable's own conflicts, and the least change that removes them."""

from dataclasses import dataclass

from oatcore.model.district import District
from oatcore.model.rules import Breach
from oatcore.model.situation import Situation


@dataclass(frozen=True)
class MovedTrain:
    """`most_s` is its largest change of time, and `final_s` that at its last station. Its text is a sentence."""

    train: str
    station: str  # The name of the first station with a change.
    most_s: int
    final_s: int
    track_changes: int


@dataclass(frozen=True)
class Resolved:
    district: District
    moved: tuple[MovedTrain, ...]


def whole_day(district: District) -> Situation:
    """Every train from end to end, undisturbed. With `timetable_plan`, it draws the timetable."""
    raise NotImplementedError


def conflicts(district: District) -> list[Breach]:
    """In order of time."""
    raise NotImplementedError


def resolve(district: District, *, time_limit: float = 30) -> Resolved:
    """A district without conflicts."""
    raise NotImplementedError
