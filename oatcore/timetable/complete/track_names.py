"""The tracks that a timetable names, at stations that have no list of their own."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from oatcore.errors import Caution
from oatcore.model.wording import listing
from oatcore.timetable.sketch import Sketch, SketchCall
from oatcore.timetable.wording import some, trains_named

_NO_TRACK = ("x", "-", "–", "—", "?", "n/a")
_PART = re.compile(r"(\d+) ?[a-z]", re.IGNORECASE)


def divided_tracks(names: Collection[str]) -> dict[str, list[str]]:
    """The tracks that are known by their parts, such as 2 by 2a and 2b."""
    parts = defaultdict(list)
    for name in sorted(names):
        if match := _PART.fullmatch(name):
            parts[match[1]].append(name)
    return dict(parts)


def with_real_tracks(sketch: Sketch) -> Sketch:
    """The sketch with no track at calls that have a sign for "not known", or 2 where there are 2a and 2b."""
    named = defaultdict(set)
    for call in (call for train in sketch.trains.values() for call in train.calls):
        if call.track and not sketch.stations[call.station].tracks:
            named[call.station].add(call.track)
    parts = {station: divided_tracks(names) for station, names in named.items()}
    unknown: list[str] = []
    undecided: dict[tuple[str, str], list[str]] = defaultdict(list)

    def real(train: str, call: SketchCall) -> SketchCall:
        if not call.track or call.station not in named:
            return call
        if call.track.lower() in _NO_TRACK:
            unknown.append(call.track)
            return replace(call, track=None)
        if len(choices := parts[call.station].get(call.track, ())) > 1:
            undecided[call.station, call.track].append(train)
            return replace(call, track=None, track_among=tuple(choices))
        return call

    if not named:
        return sketch
    trains = {key: replace(t, calls=tuple(real(key, call) for call in t.calls)) for key, t in sketch.trains.items()}
    notes = [f"A track called {some(unknown)} is taken as not known."] if unknown else []
    notes += [
        Caution(
            f"Track {track} at {sketch.stations[station].name} is two or more rails, {listing(parts[station][track])}. "
            f"One of them is chosen for {trains_named(ids)}."
        )
        for (station, track), ids in undecided.items()
    ]
    return replace(sketch, trains=trains).assuming(*notes)
