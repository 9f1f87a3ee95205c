"""From a timed sketch and its network to the district."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.model.district import Call, District, Train
from oatcore.model.network import Network, Place, require_track
from oatcore.model.plan import Plan
from oatcore.model.situation import Moment, arrival_index
from oatcore.model.wording import at_place, counted
from oatcore.timetable.complete.missing_times import timed
from oatcore.timetable.complete.network import build_network
from oatcore.timetable.complete.options import Options
from oatcore.timetable.complete.switches import switch_notes, with_fewest_switches
from oatcore.timetable.complete.track_assignment import assign_tracks
from oatcore.timetable.complete.track_names import with_real_tracks
from oatcore.timetable.deconflict import whole_day, with_plan
from oatcore.timetable.demand import with_demand_of
from oatcore.timetable.feed_calls import feed_within
from oatcore.timetable.sketch import Sketch, SketchCall, SketchTrain
from oatcore.timetable.wording import mistake, trains_named


class Completed(NamedTuple):
    district: District
    assumptions: tuple[str, ...]


def complete(sketch: Sketch, options: Options | None = None) -> Completed:
    """The district of a sketch, with the sketch's assumptions and the new. Raises InputError with every mistake."""
    sketch, options = with_real_tracks(timed(sketch)), options or Options()
    network, assumed = build_network(sketch, options)
    finisher = _Finisher(network, options)
    trains = {key: finisher.train(train) for key, train in sketch.trains.items()}
    if finisher.mistakes:
        raise InputError(*finisher.mistakes)
    feed = sketch.feed and feed_within(sketch.feed, trains)
    district = District(
        network, trains, sketch.connections, sketch.about, feed=feed, learned=sketch.learned, playbook=sketch.playbook
    )
    district, on_demand = with_demand_of(sketch, district)
    situation = whole_day(district)
    if finisher.trackless:
        tracks = {train: tuple(chosen) for train, chosen in assign_tracks(situation, finisher.among).items()}
        district = with_plan(district, Plan({run.id: run.planned for run in situation.runs.values()}, tracks))
        assumed.append(
            f"Tracks are chosen, for the fewest conflicts found, in {counted(len(finisher.trackless), 'case')}: "
            f"{trains_named(finisher.trackless)}."
        )
    undecided = {key for key, station in sketch.stations.items() if not station.kind and key not in options.switches}
    if options.fewest_switches:
        district = with_fewest_switches(district, undecided)
    assumed += switch_notes(district, undecided)
    if any(call.min_run_s is None for train in sketch.trains.values() for call in train.calls[:-1]):
        assumed.append(
            f"Where no least running time is given, it is {options.margin_percent:g} % less than the planned one."
            if options.margin_percent
            else "Where no least running time is given, it is the planned one: with no margin, no train makes up time."
        )
    return Completed(district, (*sketch.assumptions, *assumed, *on_demand))


class _Finisher:
    """Makes trains of a timed sketch's. A track that is still to be chosen is ""."""

    def __init__(self, network: Network, options: Options) -> None:
        self.network, self.options = network, options
        self.mistakes: list[str] = []
        self.trackless: list[str] = []
        self.among: dict[Moment, list[str]] = {}

    def train(self, train: SketchTrain) -> Train:
        onwards = (*train.calls[1:], None)
        calls = tuple(self._call(train, call, onward) for call, onward in zip(train.calls, onwards, strict=True))
        for number, call in enumerate(train.calls):
            if parts := [track for track in call.track_among if track in self.network.stations[call.station].tracks]:
                self.among[train.id, arrival_index(number)] = parts
        return replace(Train(**vars(train)), calls=self._on_one_track_through_halts(train.id, calls))

    def _on_one_track_through_halts(self, train: str, calls: tuple[Call, ...]) -> tuple[Call, ...]:
        """The calls with open tracks wherever the planner's edit leaves no one track from switches to switches."""
        stations, freed = self.network.stations, list(calls)
        ends = (n for n, call in enumerate(calls) if n in (0, len(calls) - 1) or stations[call.station].has_switches)
        for first, last in pairwise(ends if self.options.switches or self.options.tracks else ()):
            halts = [n for n in range(first, last + 1) if not stations[calls[n].station].has_switches]
            tracks = {calls[n].track for n in halts} | {calls[n].line_track for n in range(first, last)}
            if halts and len(tracks) > 1 and (len(tracks - {""}) > 1 or not self._have_room(calls[first : last + 1])):
                freed[first:last] = (replace(call, line_track="") for call in freed[first:last])
                for number in halts:
                    freed[number] = replace(freed[number], track="")
                self.trackless.append(train)
        return tuple(freed)

    def _have_room(self, calls: tuple[Call, ...]) -> bool:
        """Whether the line track that the train has somewhere on this stretch is there all along it."""
        track = next(filter(None, (call.line_track for call in calls[:-1])), "1")
        lines = (self.network.line(call.station, onward.station) for call, onward in pairwise(calls))
        places: list[Place] = [*lines, *(self.network.stations[call.station] for call in calls[1:-1])]
        return all(track in place.tracks for place in places)

    def _call(self, train: SketchTrain, call: SketchCall, onward: SketchCall | None) -> Call:
        station, arrival, departure = self.network.stations[call.station], call.arrival or 0, call.departure or 0
        dwell = call.dwell_s * call.stop if call.min_dwell_s is None else call.min_dwell_s
        if station.is_block_post and (dwell or departure > arrival or call is train.calls[0] or not onward):
            text = f"cannot stand, start or end at {station.name}, which is a block post"
            self.mistakes.append(mistake(train, call, text))
        made = Call(station.id, arrival, departure, call.stop, self._track(train, call, station, call.track), dwell)
        if not onward:
            return made
        least = call.min_run_s
        if least is None:
            least = math.ceil(call.running_s(onward) * (100 - self.options.margin_percent) / 100)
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
