"""What a train of another day takes over from the track's own: its figures, its least times and its usual tracks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median, median_high, mode

from oatcore.model.district import Call, District, Train
from oatcore.timetable.complete import routed, timed
from oatcore.timetable.complete.options import MOST_MARGIN_PERCENT
from oatcore.timetable.sketch import Sketch, SketchCall, SketchTrain

_SHARED = ("weight", "tolerance_s", "length_m", "restart_s", "switch_s")


def usual_margin_percent(track: District) -> float:
    """The share of a running time that the track's trains can usually make up."""
    margins = [
        100 - 100 * call.min_run_s / (onward.arrival - call.departure)
        for train in track.trains.values()
        for call, onward in pairwise(train.calls)
        if call.min_run_s is not None and onward.arrival > call.departure
    ]
    return float(min(max(round(median(margins or [0])), 0), MOST_MARGIN_PERCENT))


class Precedents:
    """The track's trains, as examples for others. `trains` are those trains with a call at any new halt too."""

    def __init__(self, track: District, trains: Sequence[SketchTrain]) -> None:
        self._track = track
        self._kinds: dict[tuple[str, str, bool], list[Train]] = defaultdict(list)
        self._patterns: dict[tuple[str, str, bool], set[frozenset[str]]] = defaultdict(set)
        for own in track.trains.values():
            self._kinds[kind := (own.category, own.operator, own.carries_passengers)].append(own)
            self._patterns[kind].add(_stops(own.calls))
        self._line_tracks: dict[tuple[str, str], list[str | None]] = defaultdict(list)
        self._visits: dict[object, list[tuple[str, SketchCall, SketchCall | None]]] = defaultdict(list)
        for train in trains:
            for way, call, onward in _visits(train.calls):
                self._visits[way].append((train.id, call, onward))
                if onward and call.line_track:
                    self._line_tracks[call.station, onward.station].append(call.line_track)

    def like(self, train: SketchTrain) -> list[Train]:
        """The train of the same number, or else those of its category, or of its operator's that stops most alike."""
        if train.id in self._track.trains:
            return [self._track.trains[train.id]]
        stops = _stops(train.calls)

        def likeness(kind: tuple[str, str, bool]) -> tuple[bool, bool, float]:
            shared = max(len(stops & own) / (len(stops | own) or 1) for own in self._patterns[kind])
            return kind[0] == train.category, kind[1] == train.operator, shared

        kinds = [
            (category, operator, has_stops)
            for category, operator, has_stops in self._kinds
            if (category and category == train.category)
            or (has_stops == bool(stops) and operator in (train.operator, ""))
        ]
        return self._kinds[max(kinds, key=likeness)] if kinds else []

    def applied(self, sketch: Sketch) -> dict[str, SketchTrain]:
        """The trains of a sketch on the track, with what like trains have wherever their own source is silent."""
        whole, trains = routed(sketch), {}
        paced = timed(replace(whole, trains={key: self._paced(train) for key, train in whole.trains.items()}))
        for key, train in whole.trains.items():
            both = zip(train.calls, paced.trains[key].calls, strict=True)
            calls = tuple(replace(call, min_run_s=stated.min_run_s) for stated, call in both)
            trains[key] = self._completed(replace(train, calls=calls))
        return trains

    def _paced(self, train: SketchTrain) -> SketchTrain:
        """The train with like trains' running times as its least, by which its passing times are then interpolated."""
        if all(call.arrival is not None for call in train.calls):
            return train
        like, calls = {own.id for own in self.like(train)}, []
        for way, call, onward in _visits(train.calls):
            runs = [
                visit.running_s(after)
                for name, visit, after in self._visits.get(way, ())
                if name in like and after and onward and after.stop == onward.stop
            ]
            calls.append(replace(call, min_run_s=median_high(runs)) if runs and call.min_run_s is None else call)
        return replace(train, calls=tuple(calls))

    def _completed(self, train: SketchTrain) -> SketchTrain:
        like, silent = self.like(train), SketchTrain("", ())
        if like:
            figures = {name: mode(getattr(own, name) for own in like) for name in _SHARED}
            figures["passengers"] = min(like, key=lambda own: _apart(train, own)).passengers
            train = replace(train, **{k: v for k, v in figures.items() if getattr(train, k) == getattr(silent, k)})
        names = {own.id for own in like}
        return replace(train, calls=tuple(self._call(train, names, *visit) for visit in _visits(train.calls)))

    def _call(
        self, train: SketchTrain, like: set[str], way: object, call: SketchCall, onward: SketchCall | None
    ) -> SketchCall:
        visits = self._visits.get(way, [])
        own = next((visit for name, visit, _ in visits if name == train.id), None)
        station = self._track.network.stations.get(call.station)
        if station and not call.track:
            used = {visit.track for visit in ([own] if own else (visit for _, visit, _ in visits))}
            fitting = (t for t in station.tracks.values() if not t.length_m or t.length_m >= (train.length_m or 0))
            call = replace(call, track_among=tuple(track.name for track in fitting if track.name in used))
        alike = [(visit, after) for name, visit, after in visits if name in like]
        if call.min_dwell_s is None and call.stop:
            dwells = [(visit.dwell_s, visit.min_dwell_s) for visit, _ in alike]
            call = replace(call, min_dwell_s=_least(call.dwell_s, dwells))
        if not onward:
            return call
        if call.min_run_s is None:
            runs = [(visit.running_s(to), visit.min_run_s) for visit, to in alike if to and to.stop == onward.stop]
            call = replace(call, min_run_s=_least(call.running_s(onward), runs))
        usual = mode(self._line_tracks.get((call.station, onward.station), [None]))
        return replace(call, line_track=own.line_track if own else usual)


def _visits(calls: Sequence[SketchCall]) -> Iterator[tuple[object, SketchCall, SketchCall | None]]:
    """Each call with the next, after what makes two calls alike: the way through the station, and whether it stops."""
    for before, call, onward in zip([None, *calls], calls, [*calls[1:], None], strict=False):
        yield (before and before.station, call.station, onward and onward.station, call.stop), call, onward


def _stops(calls: Sequence[Call | SketchCall]) -> frozenset[str]:
    return frozenset(call.station for call in calls if call.stop)


def _least(planned_s: int, examples: list[tuple[int, int | None]]) -> int | None:
    """The least time of the example whose planned time is nearest, if it has one of its own that fits."""
    its_s, least_s = min(examples, key=lambda example: abs(example[0] - planned_s), default=(0, None))
    return least_s if least_s is not None and least_s < its_s and least_s <= planned_s else None


def _apart(train: SketchTrain, own: Train) -> tuple[bool, int]:
    """How unlike two trains' loads are likely to be: whether they run different ways, and how far apart in time."""
    order = {call.station: number for number, call in enumerate(own.calls)}
    shared = [call for call in train.calls if call.station in order]
    if len(shared) < 2 or order[shared[0].station] > order[shared[-1].station]:
        return True, abs(own.calls[0].departure - (train.calls[0].departure or 0))
    return False, abs(own.calls[order[shared[0].station]].departure - (shared[0].departure or 0))
