"""Least running times from a log: what the quicker trains achieved."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import quantiles

from oatcore.model.clock import DAY_S
from oatcore.model.district import District
from oatcore.model.log import Log, Record
from oatcore.timetable.sketch import Sketch, SketchTrain

_FEWEST_RUNS = 3

_Section = tuple[str, str, str]  # From, to, and the category of train.


def has_running_times_from(district: District, log: Log) -> bool:
    return _source_mark(log) in district.about


def _source_mark(log: Log) -> str:
    """A stored district's only record of the log that it was made from, so its wording is part of the file format."""
    return f"Least running times are from the log of {log.day or 'an undated day'}."


def with_achieved_running(sketch: Sketch, log: Log) -> Sketch:
    """The sketch with each least running time at the lower quartile of its category's runs, or at most as planned."""
    by_train, achieved = defaultdict(list), defaultdict(list)
    for record in log.records:
        by_train[record.train].append(record)
    legs = {key: list(_legs(train, by_train[key])) for key, train in sketch.trains.items()}
    for way, planned_s, taken_s in (leg for own in legs.values() for leg in own):
        if taken_s is not None:
            achieved[way].append(max(taken_s, planned_s // 2))  # Anything quicker is a slip in the log.
    least = {way: quantiles(runs, method="inclusive")[0] for way, runs in achieved.items() if len(runs) >= _FEWEST_RUNS}
    if not least:
        return sketch
    trains = {}
    for key, train in sketch.trains.items():
        known = {way[:2]: min(round(least[way]), planned_s) for way, planned_s, _ in legs[key] if way in least}
        calls = (
            replace(call, min_run_s=known.get((call.station, onward.station)) or None)
            for call, onward in pairwise(train.calls)
        )
        trains[key] = replace(train, calls=(*calls, train.calls[-1]))
    about = f"{sketch.about} {_source_mark(log)}".strip()
    return replace(sketch, trains=trains, about=about).assuming(
        "Least running times are those that the quickest quarter of each category's trains achieved, "
        f"where the log has {_FEWEST_RUNS} runs or more."
    )


def _legs(train: SketchTrain, records: list[Record]) -> Iterator[tuple[_Section, int, int | None]]:
    """Each logged section of a train's run, with its planned running time and that taken."""
    planned = {
        (call.station, onward.station): (
            (onward.arrival or onward.departure or 0) - (call.departure or call.arrival or 0)
        )
        for call, onward in pairwise(train.calls)
    }
    for one, other in pairwise(records):
        if (planned_s := planned.get((one.station, other.station), 0) % DAY_S) > 0:
            taken_s = None
            if one.delay_s is not None and other.delay_s is not None:
                # A train that arrives early waits for its time.
                taken_s = planned_s + other.delay_s - (one.delay_s if one.is_departure else max(one.delay_s, 0))
            yield (one.station, other.station, train.category), planned_s, taken_s
