"""The trains of a day that the track's own timetable has too, as they were published."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from oatcore.model.district import Call, District, Feed
from oatcore.timetable.sketch import Sketch, SketchCall

PublishedRun = frozenset[tuple[str, int | None, int | None]]


def published_runs(feed: Feed | None) -> dict[str, PublishedRun]:
    """The stops and times of each train's trips, also outside the district. No edit changes them."""
    trips, carried = defaultdict(set), defaultdict(set)
    for call in feed.calls if feed else ():
        trips[call.trip, call.start].add((call.stop, call.arrival, call.departure))
        carried[call.train].add((call.trip, call.start))
    return {train: frozenset().union(*(trips[key] for key in keys)) for train, keys in carried.items() if train}


def same_trains(track: District, day: Sketch) -> dict[str, list[str]]:
    """For each train of the day that the track has too, its names there: several, if it leaves and comes back."""
    own, runs = published_runs(track.feed), published_runs(day.feed)
    names, sharing = defaultdict(list), Counter(runs.values())
    for name in sorted(own.keys() & track.trains.keys(), key=lambda name: (track.trains[name].calls[0].arrival, name)):
        names[own[name]].append(name)
    same = {}
    for key, train in day.trains.items():
        if key in runs and runs[key] in names:
            # The portions of one trip have the same stops and times, and only their names tell them apart.
            same[key] = [name for name in names[runs[key]] if sharing[runs[key]] == 1 or name == key]
        elif key in track.trains and not (key in own and key in runs):
            same[key] = [key] if _stops(train.calls) == _stops(track.trains[key].calls) else []
    return {key: found for key, found in same.items() if found}


def _stops(calls: Sequence[SketchCall | Call]) -> list[tuple[str, int | None, int | None]]:
    ends = (0, len(calls) - 1)
    return [(call.station, call.arrival, call.departure) for n, call in enumerate(calls) if call.stop or n in ends]
