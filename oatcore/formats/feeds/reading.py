"""What is read from a source, and what the readers of published timetables have in common."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from oatcore.formats.files.archive import Archive
from oatcore.model.clock import DAY_S
from oatcore.timetable.sketch import Sketch, SketchCall
from oatcore.timetable.stated_times import stated_times


class FeedFile(NamedTuple):
    """One of the files of a timetable that is read piece by piece. `head` is the text that it begins with."""

    archive: Archive
    name: str
    head: str

    def __str__(self) -> str:
        return self.archive.where(self.name)

    def pieces(self) -> Iterator[bytes]:
        return self.archive.pieces(self.name)


@dataclass(frozen=True, eq=False)
class Reading:
    """A source as read, with the trains of each advertised line in `lines`, and their number on each of its `days`.

    Tables have no lines, and a timetable without dates has no `day`. `usual_margin_percent` is for when the planner
    sets none: published times have a margin in them, while tables state their own.
    """

    sketch: Sketch
    lines: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    day: date | None = None
    days: Mapping[date, int] = field(default_factory=dict)
    usual_margin_percent: float = 0
    buses: tuple[str, ...] = ()  # The trains that look like buses.
    gtfs: tuple[Archive, Container[int]] | None = None  # With its route types.


def plain_name(text: str) -> str:
    """A name on one line, and without the control characters that no table could keep."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def line_by_ends(category: str, ends: Iterable[str]) -> str:
    """A name for the line of a train that is on none, which is the same in both directions."""
    return f"{category} {' – '.join(sorted(ends))}".strip()


def ends_after_midnight(calls: Sequence[SketchCall]) -> bool:
    times = stated_times(calls)
    return bool(times) and (times[-1] >= DAY_S or times[-1] < times[0])


def shifted(calls: Sequence[SketchCall], seconds: int) -> tuple[SketchCall, ...]:
    """The calls, so many seconds later. No time goes before the start of the day."""

    def later(time: int | None) -> int | None:
        return None if time is None else max(0, time + seconds)

    return tuple(replace(call, arrival=later(call.arrival), departure=later(call.departure)) for call in calls)
