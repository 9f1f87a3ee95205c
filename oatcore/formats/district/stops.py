"""Where trains stop, in a timetable whose column `stop` is missing or empty.

A complete timetable is a working one, with a row for every station that a train passes, so no row is taken as a stop.
One that leaves anything out is a passenger's, which lists the stops and no more. Stored files depend on this rule.
"""

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import pairwise

from oatcore.errors import Caution
from oatcore.model.network import StationKind
from oatcore.timetable.sketch import Sketch, SketchCall
from oatcore.timetable.stated_times import stated_times

_HOW_TO_SAY = 'To say otherwise, write yes or no in a column "stop".'


def with_assumed_stops(sketch: Sketch, unsaid: Container[str]) -> Sketch:
    """The sketch with a stop or none at each call whose `source` is `unsaid`, in a table that does not say."""
    if (gap := next(_left_out(sketch), None)) is None:
        return sketch.assuming(
            Caution(
                "The timetable does not say where trains stop. It gives every track and every station on the way, "
                f"as a working timetable does, so no row is taken as an advertised stop. {_HOW_TO_SAY}"
            )
        )

    def assumed(call: SketchCall) -> SketchCall:
        can_stop = sketch.stations[call.station].kind is not StationKind.BLOCK_POST
        return replace(call, stop=can_stop and bool(stated_times([call]))) if call.source in unsaid else call

    trains = {key: replace(train, calls=tuple(map(assumed, train.calls))) for key, train in sketch.trains.items()}
    return replace(sketch, trains=trains).assuming(
        f"The timetable does not say where trains stop. It is not a complete working timetable, since {gap}, "
        f"so every row with a time is taken as an advertised stop. {_HOW_TO_SAY}"
    )


def _left_out(sketch: Sketch) -> Iterator[str]:
    stations, tracks = sketch.stations, {frozenset(line.id): line.tracks for line in sketch.lines}
    yield from (f"the tracks at {station.name} are not given" for station in stations.values() if not station.tracks)
    for line in sketch.lines:
        if not line.tracks:
            yield "the tracks from {} to {} are not given".format(*(stations[end].name for end in line.id))
    for train in sketch.trains.values():
        for call in train.calls:
            if not stated_times([call]):
                yield f"train {train.id} has no time at {stations[call.station].name}"
            if not call.track and len(stations[call.station].tracks or ()) > 1:
                yield f"train {train.id} has no track at {stations[call.station].name}"
        for call, onward in pairwise(train.calls):
            way = f"from {stations[call.station].name} to {stations[onward.station].name}"
            if not (count := tracks.get(frozenset((call.station, onward.station)))):
                yield f"no line is given {way}"
            elif count > 1 and not call.line_track:
                yield f"train {train.id} has no track {way}"
        if (times := stated_times(train.calls)) != sorted(times):
            yield f"the times of train {train.id} begin again at midnight"
