"""A sketch without gaps as a district, exactly as it is stated.

Completing would add seconds to a running time of zero, lengths to lines and notes, and takes ten times as long.
"""

from dataclasses import replace
from itertools import zip_longest

from oatcore.model.district import Call, District, Train
from oatcore.model.network import Line, Network, Place, Station, StationKind, line_name, numbered_tracks
from oatcore.timetable.demand import with_demand_of
from oatcore.timetable.sketch import Sketch, SketchCall


def gapless_district(sketch: Sketch) -> District | None:
    """The district that a sketch states, or None if anything but the tables' defaults would have to be assumed."""
    if not (network := gapless_network(sketch)):
        return None
    lines, trains = {ends: line for line in network.lines for ends in (line.id, line.id[::-1])}, {}
    for key, train in sketch.trains.items():
        calls = []
        for call, onward in zip_longest(train.calls, train.calls[1:]):
            line = lines.get((call.station, onward.station)) if onward else None
            if (onward and not line) or not (made := _call(call, network.stations[call.station], line, onward)):
                return None
            calls.append(made)
        trains[key] = replace(Train(**vars(train)), calls=tuple(calls))
    district = District(
        network,
        trains,
        sketch.connections,
        sketch.about,
        feed=sketch.feed,
        learned=sketch.learned,
        playbook=sketch.playbook,
    )
    district, notes = with_demand_of(sketch, district)
    return replace(district, notes=(*sketch.assumptions, *notes))


def gapless_network(sketch: Sketch) -> Network | None:
    stations, lines = {}, []
    for key, station in sketch.stations.items():
        if not station.tracks:
            return None
        kind = station.kind or StationKind.STATION
        separation_s = station.separation_s or Station.separation_s
        facts = separation_s, station.tracks_assumed, station.switches_assumed, station.latitude, station.longitude
        stations[key] = Station(key, station.name, station.tracks, kind, *facts)
    for line in sketch.lines:
        if not line.tracks:
            return None
        given = {key: value for key, value in vars(line).items() if value is not None}
        name = line_name(*(stations[end] for end in line.id))
        lines.append(replace(Line(name=name, **given), tracks=numbered_tracks(line.tracks)))
    return Network(stations, tuple(lines), sketch.forbidden_routes, sketch.route_conflicts)


def _call(call: SketchCall, station: Station, line: Line | None, onward: SketchCall | None) -> Call | None:
    arrival = call.departure if call.arrival is None else call.arrival
    departure = arrival if call.departure is None else call.departure
    if arrival is None or departure is None or departure < arrival or not (track := call.track or _only(station)):
        return None
    dwell = (departure - arrival if call.stop else 0) if call.min_dwell_s is None else call.min_dwell_s
    if not (line and onward):
        return Call(station.id, arrival, departure, call.stop, track, dwell)
    reached = onward.departure if onward.arrival is None else onward.arrival
    if reached is None or reached < departure or not (line_track := call.line_track or _only(line)):
        return None
    run = reached - departure if call.min_run_s is None else call.min_run_s
    return Call(station.id, arrival, departure, call.stop, track, dwell, line_track, run)


def _only(place: Place) -> str | None:
    return next(iter(place.tracks)) if len(place.tracks) == 1 else None
