"""Times for the calls that have none, and a running time above zero on every line."""

from dataclasses import replace
from itertools import accumulate, pairwise

from oatcore.model.wording import counted
from oatcore.timetable.complete.distances import Distances
from oatcore.timetable.complete.routes import routed
from oatcore.timetable.sketch import Sketch, SketchCall
from oatcore.timetable.wording import trains_named

_MINUTE_S = 60


def timed(sketch: Sketch) -> Sketch:
    """The sketch routed, with both times at every call, rolled over midnight. A district can be cut out of it."""
    sketch = routed(sketch)
    distances, trains = Distances(sketch), {}
    between, beyond, parted = list[str](), list[str](), list[str]()
    for train in sketch.trains.values():
        calls = train.calls
        times = [[call.arrival or 0, call.departure or 0] for call in calls]
        known = [index for index, call in enumerate(calls) if call.arrival is not None]
        for first, last in pairwise(known):
            if last > first + 1:
                _interpolate(calls[first : last + 1], times[first : last + 1], distances)
                between += [train.id] * (last - first - 1)
        _extrapolate(calls, times, known[0], known[-1], distances)
        beyond += [train.id] * (known[0] + len(calls) - 1 - known[-1])
        parted += [train.id] * _part_equal_times(calls, times)
        filled = (
            call if [call.arrival, call.departure] == both else replace(call, arrival=both[0], departure=both[1])
            for call, both in zip(calls, times, strict=True)
        )
        trains[train.id] = replace(train, calls=tuple(filled))
    notes = (
        (between, "Times are interpolated by distance at {}: {}."),
        (beyond, "Times before a train's first or after its last are estimated from other trains at {}: {}."),
        (parted, "A running time above zero is made by adding seconds at {} in the same minute as the one before: {}."),
    )
    return replace(sketch, trains=trains).assuming(
        *(text.format(counted(len(found), "call"), trains_named(found)) for found, text in notes if found)
    )


def _interpolate(calls: tuple[SketchCall, ...], times: list[list[int]], distances: Distances) -> None:
    shares = [float(call.min_run_s or 0) for call in calls[:-1]]
    if not all(shares):
        shares = [distances.km(call.station, onward.station) for call, onward in pairwise(calls)]
    left, span = times[0][1], times[-1][0] - times[0][1]
    dwells = [call.min_dwell_s or 0 for call in calls[1:-1]]
    if sum(dwells) >= span:
        dwells = [0] * len(dwells)
    running, total, stood = span - sum(dwells), sum(shares), 0
    for both, come, dwell in zip(times[1:-1], accumulate(shares), dwells, strict=False):
        arrival = left + stood + round(running * come / total)
        both[:] = arrival, arrival + dwell
        stood += dwell


def _extrapolate(
    calls: tuple[SketchCall, ...], times: list[list[int]], first: int, last: int, distances: Distances
) -> None:
    def running_s(index: int) -> int:
        return calls[index].min_run_s or distances.running_s(calls[index].station, calls[index + 1].station)

    for index in range(first - 1, -1, -1):
        departure = max(0, times[index + 1][0] - running_s(index))
        times[index] = [max(0, departure - (calls[index].min_dwell_s or 0)), departure]
    for index in range(last + 1, len(calls)):
        arrival = times[index - 1][1] + running_s(index - 1)
        times[index] = [arrival, arrival + (calls[index].min_dwell_s or 0)]


def _part_equal_times(calls: tuple[SketchCall, ...], times: list[list[int]]) -> int:
    """Spreads calls with one time over their minute. Returns how many moved. A stated running time of 0 is meant."""
    moved, stated = 0, [tuple(both) for both in times]
    step = 1
    for index in range(1, len(calls)):
        left = stated[index - 1][1]
        if stated[index][0] == left and (index == 1 or stated[index - 2][1] != left):
            later = next((time for both in stated[index:] for time in both if time > left), left + _MINUTE_S)
            sharing = sum(arrival == left for arrival, _ in stated[index:])
            step = max(1, min(_MINUTE_S, later - left) // (sharing + 1))
        least = 0 if calls[index - 1].min_run_s == 0 else step if stated[index][0] == left else 1
        if times[index][0] < (arrival := times[index - 1][1] + least):
            dwell = min(calls[index].min_dwell_s or 0, stated[index][1] - stated[index][0])
            times[index] = [arrival, max(arrival + dwell, times[index][1])]
            moved += 1
    return moved
