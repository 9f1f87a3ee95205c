"""From a timed sketch and its network to the district."""

import math
from dataclasses import replace
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.model.district import Call, District, Train
from oatcore.model.network import Network, Place, require_track
from oatcore.model.plan import Plan
from oatcore.model.wording import at_place, counted
from oatcore.timetable.complete.missing_times import timed
from oatcore.timetable.complete.network import build_network
from oatcore.timetable.complete.options import Options
from oatcore.timetable.complete.track_assignment import assign_tracks
from oatcore.timetable.complete.wording import mistake, trains_named
from oatcore.timetable.deconflict import whole_day, with_plan
from oatcore.timetable.sketch import Sketch, SketchCall, SketchTrain


class Completed(NamedTuple):
    district: District
    assumptions: tuple[str, ...]


def complete(sketch: Sketch, options: Options | None = None) -> Completed:
    """The assumptions include the sketch's own. Raises InputError with every mistake."""
    sketch, options = timed(sketch), options or Options()
    network, assumed = build_network(sketch, options)
    finisher = _Finisher(network, options)
    trains = {key: finisher.train(train) for key, train in sketch.trains.items()}
    if finisher.mistakes:
        raise InputError(*finisher.mistakes)
    district = District(network, trains, sketch.connections, sketch.about)
    situation = whole_day(district)
    if finisher.trackless:
        tracks = {train: tuple(chosen) for train, chosen in assign_tracks(situation).items()}
        district = with_plan(district, Plan({run.id: run.planned for run in situation.runs.values()}, tracks))
        assumed.append(
            f"Tracks are chosen, for the fewest conflicts found, in {counted(len(finisher.trackless), 'case')}: "
            f"{trains_named(finisher.trackless)}."
        )
    if any(call.min_run_s is None for train in sketch.trains.values() for call in train.calls[:-1]):
        assumed.append(
            f"Where no least running time is given, it is {options.margin_percent:g} % less than the planned one."
            if options.margin_percent
            else "Where no least running time is given, it is the planned one: with no margin, no train makes up time."
        )
    return Completed(district, (*sketch.assumptions, *assumed))


class _Finisher:
    """A track that is still to be chosen is ""."""

    def __init__(self, network: Network, options: Options) -> None:
        self.network, self.options = network, options
        self.mistakes: list[str] = []
        self.trackless: list[str] = []

    def train(self, train: SketchTrain) -> Train:
        onwards = (*train.calls[1:], None)
        calls = tuple(self._call(train, call, onward) for call, onward in zip(train.calls, onwards, strict=True))
        return replace(Train(**vars(train)), calls=calls)

    def _call(self, train: SketchTrain, call: SketchCall, onward: SketchCall | None) -> Call:
        station, arrival, departure = self.network.stations[call.station], call.arrival or 0, call.departure or 0
        dwell = (departure - arrival) * call.stop if call.min_dwell_s is None else call.min_dwell_s
        if station.is_block_post and (dwell or departure > arrival or call is train.calls[0] or not onward):
            text = f"cannot stand, start or end at {station.name}, which is a block post"
            self.mistakes.append(mistake(train, call, text))
        made = Call(station.id, arrival, departure, call.stop, self._track(train, call, station, call.track), dwell)
        if not onward:
            return made
        least = call.min_run_s
        if least is None:
            least = math.ceil(((onward.arrival or 0) - departure) * (100 - self.options.margin_percent) / 100)
        line = self.network.line(call.station, onward.station)
        return replace(made, line_track=self._track(train, call, line, call.line_track), min_run_s=least)

    def _track(self, train: SketchTrain, call: SketchCall, place: Place, stated: str | None) -> str:
        if stated and (stated in place.tracks or not self.options.tracks_of(place.id)):
            try:
                return require_track(place, stated).name
            except InputError as error:
                self.mistakes.append(mistake(train, call, f"is to use track {stated} {at_place(place)}, but {error}"))
        if len(place.tracks) == 1 and not stated:
            return next(iter(place.tracks))
        self.trackless.append(train.id)
        return ""
