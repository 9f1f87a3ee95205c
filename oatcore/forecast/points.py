"""The times of a day that a railway usually reports, each with what is usual there."""

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from oatcore.model.district import Train
from oatcore.model.learned import ANY_TRAIN, UsualTime
from oatcore.model.situation import arrival_index


class Point(NamedTuple):
    """One time of a train at a stop. `moment` is its index among the train's times, and `via` tells the direction."""

    train: str
    moment: int
    station: str
    is_departure: bool
    via: str
    planned: int


class Leg(NamedTuple):
    """The way to a point from the train's point before."""

    previous: str
    station: str
    is_departure: bool
    planned_s: int


def points_of(trains: Iterable[Train]) -> Iterator[Point]:
    for train in trains:
        for number, call in enumerate(train.calls):
            if call.stop or number in (0, len(train.calls) - 1):
                via = train.calls[number - 1].station if number else f"to {train.calls[1].station}"
                for leaves, time in enumerate((call.arrival, call.departure)):
                    yield Point(train.id, arrival_index(number) + leaves, call.station, bool(leaves), via, time)


def legs_of(points: Iterable[Point], reported: Container[tuple[str, bool]]) -> Iterator[tuple[Point, Leg]]:
    """Each of the points whose station and kind is usually reported, with the way to it."""
    last = None
    for point in points:
        if (point.station, point.is_departure) in reported:
            previous, planned_s = (
                (last.station, point.planned - last.planned) if last and last.train == point.train else ("", 0)
            )
            yield point, Leg(previous, point.station, point.is_departure, planned_s)
            last = point


class Usual:
    """The usual times, to look a leg up in. A train or a planned time that is new takes after the others there."""

    def __init__(self, rows: Iterable[UsualTime]) -> None:
        self._rows = {(row.train, row[1:5]): row for row in rows}
        shared = sorted((row for row in self._rows.values() if row.train == ANY_TRAIN), key=lambda row: row.runs)
        self._commonest = {row[1:4]: row for row in shared}
        self.reported = {(row.station, row.is_departure) for row in shared}

    def of(self, train: str, leg: Leg) -> UsualTime | None:
        return self._rows.get((train, leg)) or self._rows.get((ANY_TRAIN, leg)) or self._commonest.get(leg[:3])


class Points:
    """A day's points as arrays, train after train. `spans` has each train's places in them.

    `usual_s` is the delay that is usual at a point, and `drift_s` what a late train has usually lost since it set out.
    """

    def __init__(self, points: Iterable[Point], usual: Usual) -> None:
        legs = list(legs_of(points, usual.reported))
        rows = [usual.of(point.train, leg) for point, leg in legs]
        self.points = [point for point, _ in legs]
        self.moment = np.array([point.moment for point in self.points], int)
        self.planned = np.array([point.planned for point in self.points], float)
        self.is_first = np.array([not leg.previous for _, leg in legs], bool)
        self.usual_s = np.array([row.delay_s if row else 0 for row in rows], float)
        drifts = (row.when_late_s - leg.planned_s if row else 0 for row, (_, leg) in zip(rows, legs, strict=True))
        self.drift_s = np.cumsum(np.fromiter(drifts, float))
        places: dict[object, int] = {}
        self.place = np.array([places.setdefault(point[2:5], len(places)) for point in self.points], int)
        self.starts, self.train_number = np.flatnonzero(self.is_first), np.cumsum(self.is_first) - 1
        ends = [*self.starts[1:], len(legs)][: len(self.starts)]
        self.spans: Mapping[str, range] = {
            self.points[start].train: range(start, end) for start, end in zip(self.starts, ends, strict=True)
        }

    def at_or_before(self, train: str, moment: int) -> int:
        """The place of a train's last point up to one of its times, or else of its first."""
        span = self.spans[train]
        return span.start + max(0, int(np.searchsorted(self.moment[span.start : span.stop], moment, "right")) - 1)
