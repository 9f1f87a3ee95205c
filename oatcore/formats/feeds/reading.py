"""What is read from a source, and what the readers of published timetables have in common."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from oatcore.errors import InputError
from oatcore.model.wording import counted
from oatcore.timetable.complete import USUAL_MARGIN_PERCENT
from oatcore.timetable.complete.stated_times import in_order
from oatcore.timetable.complete.wording import free_name, some
from oatcore.timetable.sketch import Sketch, SketchCall, SketchStation, SketchTrain

DAY_S = 24 * 3600


@dataclass(frozen=True)
class Reading:
    """`lines` holds the trains of each advertised line, and `days` the number of trains on each day that has any.

    Tables have neither, and a timetable without dates has no `day`. `usual_margin_percent` is for when the planner sets
    none: published times have a margin in them, while tables state their own.
    """

    sketch: Sketch
    lines: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    day: date | None = None
    days: Mapping[date, int] = field(default_factory=dict)
    usual_margin_percent: float = 0


def stated_times(calls: Sequence[SketchCall]) -> list[int]:
    return [time for call in calls for time in _times(call)]


def ends_after_midnight(calls: Sequence[SketchCall]) -> bool:
    times = stated_times(calls)
    return bool(times) and (times[-1] >= DAY_S or times[-1] < times[0])


def moved(calls: Sequence[SketchCall], seconds: int) -> tuple[SketchCall, ...]:
    """No time goes before the start of the day."""

    def later(time: int | None) -> int | None:
        return None if time is None else max(0, time + seconds)

    return tuple(replace(call, arrival=later(call.arrival), departure=later(call.departure)) for call in calls)


def _times(call: SketchCall) -> Iterator[int]:
    return (time for time in (call.arrival, call.departure) if time is not None)


def gather(
    runs: Iterable[tuple[str, SketchTrain]], stations: Mapping[str, SketchStation], about: str, notes: Iterable[str]
) -> Reading:
    """Each train comes with the name of its line. Trains that share a number are told apart, in order of time."""
    usable, faults = [], []
    for line, train in runs:
        # The planner cannot mend another's timetable, so one faulty train does not bar all the others.
        if found := in_order(Sketch(stations, {train.id: train}))[1]:
            faults.append(found[0])
        else:
            usable.append((line, train))
    if not usable:
        raise InputError("no train of that day can be used", *faults)
    usable.sort(key=lambda run: stated_times(run[1].calls)[0])
    numbers = Counter(train.id for _, train in usable)
    trains: dict[str, SketchTrain] = {}
    lines = defaultdict(list)
    for line, train in usable:
        name = free_name(train.id, trains, numbers)
        trains[name] = replace(train, id=name)
        lines[line].append(name)
    visited = {call.station for train in trains.values() for call in train.calls}
    sketch = Sketch({id_: station for id_, station in stations.items() if id_ in visited}, trains, about=about)
    sketch = sketch.assuming(*notes, "Connections and turnarounds are not read: no train waits for another.")
    if faults:
        sketch = sketch.assuming(f"Left out for a fault: {counted(len(faults), 'train')}. {some(faults)}.")
    if shared := [number for number, count in numbers.items() if count > 1]:
        sketch = sketch.assuming(f"Where trains share a number ({some(shared)}), the later ones get (2), (3), ….")
    return Reading(
        sketch, {line: tuple(lines[line]) for line in sorted(lines)}, usual_margin_percent=USUAL_MARGIN_PERCENT
    )
