"""What a timetable's own trains show to be a slip: a station in the wrong place, or two stations in the wrong order."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations
from statistics import median

from oatcore.errors import Caution
from oatcore.model.wording import listing
from oatcore.timetable.complete.distances import ROUNDING_S, Distances, is_impossibly_quick, straight_km
from oatcore.timetable.sketch import Sketch
from oatcore.timetable.wording import some, trains_named

_FAR_ASIDE = 2.5  # The way by a station, and the speed that it takes, against the straight way and the speeds nearby.


def without_false_positions(sketch: Sketch) -> Sketch:
    """The sketch without the positions that no train could get to and away from in its time."""
    distances, stations = Distances(sketch), dict(sketch.stations)
    speeds: dict[str, dict[str, float]] = defaultdict(dict)
    absurd: dict[str, set[str]] = defaultdict(set)
    for ends, times in distances.times.items():
        if km := straight_km(*(stations[end] for end in ends)):
            for one, other in (ends, ends[::-1]):
                speeds[one][other] = km / (max(times) + ROUNDING_S)
                if is_impossibly_quick(km, max(times)):
                    absurd[one].add(other)
    middle = [median(getattr(stations[s], axis) for s in speeds) for axis in ("latitude", "longitude") if speeds]

    def suspicion(key: str) -> tuple[int, float]:
        centre = replace(stations[key], latitude=middle[0], longitude=middle[1])
        return len(absurd[key]), straight_km(stations[key], centre) or 0

    def lies_far_aside(key: str, near: list[str]) -> bool:
        around = [speed for one in near for other, speed in speeds[one].items() if other != key]
        if len(near) < 2 or not around or min(speeds[key][other] for other in near) < _FAR_ASIDE * max(around):
            return False
        apart = distances.apart_km
        return all(
            (apart(one, key) or 0) + (apart(key, other) or 0) > _FAR_ASIDE * (apart(one, other) or 0)
            for one, other in combinations(near[:6], 2)
        )

    false: dict[str, None] = {}
    for key in sorted(speeds, key=suspicion, reverse=True):
        near = [other for other in speeds[key] if other not in false]
        if 2 * len(absurd[key].intersection(near)) > len(near) or lies_far_aside(key, near):
            false[key] = None
    if not false:
        return sketch
    stations |= {key: replace(stations[key], latitude=None, longitude=None) for key in false}
    return replace(sketch, stations=stations).assuming(
        Caution(
            f"The position of {some(stations[key].name for key in false)} cannot be right: no train could get there "
            "in its time. It is not used, and the running times stand in for the distances."
        )
    )


def in_the_usual_order(sketch: Sketch) -> Sketch:
    """The sketch with two calls swapped wherever a train runs A, C, B, D and more trains run A, B, C, D."""
    runs = {key: [call.station for call in train.calls] for key, train in sketch.trains.items()}
    orders = Counter(tuple(run[at : at + 4]) for run in runs.values() for at in range(len(run) - 3))
    trains, swapped = dict(sketch.trains), defaultdict(list)
    for key, run in runs.items():
        for at in range(len(run) - 3):
            a, b, c, d = run[at : at + 4]
            if a != d and orders[a, c, b, d] + orders[d, b, c, a] > orders[a, b, c, d] + orders[d, c, b, a]:
                run[at + 1 : at + 3] = c, b
                calls = list(trains[key].calls)
                calls[at + 1 : at + 3] = (replace(calls[n], station=run[n], track=None) for n in (at + 1, at + 2))
                trains[key] = replace(trains[key], calls=tuple(calls))
                swapped[listing(sorted(sketch.stations[station].name for station in (b, c)))].append(key)
    return replace(sketch, trains=trains).assuming(
        *(
            Caution(f"{both} are put in the order that most trains give, with the same times, for {trains_named(odd)}.")
            for both, odd in swapped.items()
        )
    )
