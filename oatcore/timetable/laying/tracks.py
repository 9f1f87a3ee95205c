"""Tracks for another day's trains: the usual ones, and others where those give a conflict."""

from collections.abc import Container
from dataclasses import replace

from oatcore.model.checker import Breach
from oatcore.model.district import Connection
from oatcore.timetable.complete import Completed, Options, complete
from oatcore.timetable.deconflict import conflicts
from oatcore.timetable.sketch import Sketch, SketchTrain
from oatcore.timetable.train_sets import put_away

_MOST_RETRIES = 3


def with_fewest_conflicts(
    sketch: Sketch, options: Options, unchanged: Container[str], guessed: Container[Connection]
) -> Completed:
    """The district on the usual tracks. Trains in conflict get a free choice, and then a guessed set is put away."""
    best = done = complete(sketch, options)
    found = conflicts(done.district)
    fewest = len(found)
    for retry in range(_MOST_RETRIES):
        if not found or all(key in unchanged for key in sketch.trains):
            break
        involved = {event.train for breach in found for event in breach.events}
        trains = {
            key: _freed(train, lines=key in involved) if key in involved or key not in unchanged else train
            for key, train in sketch.trains.items()
        }
        links = [put_away(c) if retry and c in guessed and _is_in_the_way(c, found) else c for c in sketch.connections]
        if (trains, tuple(links)) == (sketch.trains, sketch.connections):
            break
        sketch = replace(sketch, trains=trains, connections=tuple(links))
        done = complete(sketch, options)
        if len(found := conflicts(done.district)) < fewest:
            best, fewest = done, len(found)
    return best


def _freed(train: SketchTrain, *, lines: bool) -> SketchTrain:
    calls = (replace(c, track=None, track_among=(), line_track=None if lines else c.line_track) for c in train.calls)
    return replace(train, calls=tuple(calls))


def _is_in_the_way(link: Connection, found: list[Breach]) -> bool:
    events = (event for breach in found for event in breach.events)
    return any(event.place.id == link.station and event.train in (link.from_train, link.to_train) for event in events)
