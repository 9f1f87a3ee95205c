"""The times that a sketch states, put in order: rolled over midnight, and with both times of a call or neither."""

from collections.abc import Iterable
from dataclasses import replace

from oatcore.errors import Caution
from oatcore.limits import LONGEST_S
from oatcore.model.clock import DAY_S, clock
from oatcore.timetable.sketch import Sketch, SketchCall, SketchTrain
from oatcore.timetable.wording import mistake, trains_named


def stated_times(calls: Iterable[SketchCall]) -> list[int]:
    return [time for call in calls for time in (call.arrival, call.departure) if time is not None]


def in_order(sketch: Sketch) -> tuple[Sketch, list[str]]:
    """The sketch with each train's times in order and one call for each visit, and the mistakes in them."""
    mistakes = [] if sketch.trains else ["the timetable has no trains"]
    trains, rolled, merged = {}, [], []
    for train in sketch.trains.values():
        calls, has_rolled = _rolled(sketch, train, mistakes)
        if has_rolled:
            rolled.append(train.id)
        trains[train.id] = replace(train, calls=one_call_a_visit(calls))
        if len(trains[train.id].calls) < len(calls):
            merged.append(train.id)
        first = calls[0] if calls else SketchCall("")
        if len(trains[train.id].calls) < 2:
            mistakes.append(mistake(train, first, "needs at least two stations"))
        elif all(call.arrival is None for call in calls):
            mistakes.append(mistake(train, first, "has no time at any station"))
    sketch = replace(sketch, trains=trains)
    if rolled:
        sketch = sketch.assuming(
            f"Times that begin again after midnight go on as 24:00 and later: {trains_named(rolled)}."
        )
    if merged:
        sketch = sketch.assuming(Caution(f"Calls in a row at one station are one stay: {trains_named(merged)}."))
    return sketch, mistakes


def _rolled(sketch: Sketch, train: SketchTrain, mistakes: list[str]) -> tuple[list[SketchCall], bool]:
    """The calls, and whether they pass midnight: a step back of over half a day. A smaller one is a mistake."""
    calls, latest, has_rolled = [], 0, False
    for call in train.calls:
        times, name = [], sketch.stations[call.station].name
        for verb, stated in (("reaches", call.arrival), ("leaves", call.departure)):
            if stated is not None:
                time = stated + max(0, (latest - stated + DAY_S // 2 - 1) // DAY_S) * DAY_S
                if not latest <= time <= LONGEST_S:
                    expected = f"{clock(latest)} or later" if time < latest else f"{clock(LONGEST_S)} or earlier"
                    mistakes.append(mistake(train, call, f"{verb} {name} at {clock(stated)}: expected {expected}"))
                latest, has_rolled = time, has_rolled or time != stated
                times.append(time)
        is_changed = times and (times[0], times[-1]) != (call.arrival, call.departure)
        calls.append(replace(call, arrival=times[0], departure=times[-1]) if is_changed else call)
    return calls, has_rolled


def one_call_a_visit(calls: Iterable[SketchCall]) -> tuple[SketchCall, ...]:
    merged: list[SketchCall] = []
    for call in calls:
        if merged and (first := merged[-1]).station == call.station:
            dwells = [each.min_dwell_s for each in (first, call) if each.min_dwell_s is not None]
            merged[-1] = replace(
                call,
                arrival=call.arrival if first.arrival is None else first.arrival,
                departure=first.departure if call.departure is None else call.departure,
                stop=first.stop or call.stop,
                track=call.track or first.track,
                min_dwell_s=max(dwells, default=None),
            )
        else:
            merged.append(call)
    return tuple(merged)
