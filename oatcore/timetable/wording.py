"""Phrases for the assumptions and the mistakes."""

import itertools
from collections.abc import Container, Iterable

from oatcore.model.network import Station, StationKind, line_name
from oatcore.model.wording import counted, listing
from oatcore.timetable.sketch import Sketch, SketchCall, SketchTrain

_MOST_NAMED = 6


def some(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    """The first few of the names as a list in words, and how many more there are."""
    unique = list(dict.fromkeys(names))
    rest = len(unique) - most
    return listing([*unique[:most], f"{rest} more"] if rest > 1 else unique)


def trains_named(trains: Iterable[str]) -> str:
    unique = list(dict.fromkeys(trains))
    return f"trains {some(unique)}" if len(unique) > 1 else f"train {some(unique)}"


def there_are(tracks: int) -> str:
    return f"there {'is' if tracks == 1 else 'are'} {counted(tracks, 'track')}"


def free_name(name: str, given: Container[str], spoken_for: Container[str]) -> str:
    """The name itself the first time, and then with (2), (3), …, unless that is another train's."""
    others = (other for n in itertools.count(2) if (other := f"{name} ({n})") not in given and other not in spoken_for)
    return next(others) if name in given else name


def way_name(sketch: Sketch, ends: Iterable[str]) -> str:
    """The name that a line between two of a sketch's stations has, or would have."""
    stations = (sketch.stations[end] for end in ends)
    return line_name(*(Station(end.id, end.name, {}, end.kind or StationKind.STATION) for end in stations))


def mistake(train: SketchTrain, call: SketchCall, text: str) -> str:
    return f"{call.source}: train {train.id} {text}" if call.source else f"train {train.id} {text}"
