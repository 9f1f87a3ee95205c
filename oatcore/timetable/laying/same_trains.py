"""The trains of a day that the track's own timetable has too, as they were published."""

from collections import defaultdict

from oatcore.model.district import District, Feed, Train
from oatcore.timetable.sketch import Sketch, SketchTrain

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
    names = defaultdict(list)
    for name, run in own.items():
        if name in track.trains:
            names[run].append(name)
    same = {}
    # A train with the same number goes first, where two have the same times.
    for key in sorted(day.trains, key=lambda key: key not in track.trains):
        if key in runs and (found := names.pop(runs[key], None)):
            same[key] = sorted(found, key=lambda name: track.trains[name].calls[0].arrival)
        elif (
            key in track.trains
            and not (key in own and key in runs)
            and _stops(day.trains[key]) == _stops(track.trains[key])
        ):
            same[key] = [key]
    return same


def _stops(train: SketchTrain | Train) -> list[tuple[str, int | None, int | None]]:
    ends = (0, len(train.calls) - 1)
    return [
        (call.station, call.arrival, call.departure) for n, call in enumerate(train.calls) if call.stop or n in ends
    ]
