"""Switches at the stations of which no file or planner says whether they have any."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from oatcore.model.district import District
from oatcore.model.network import StationKind
from oatcore.timetable.wording import some


def with_fewest_switches(district: District, undecided: Collection[str]) -> District:
    """The district with each undecided station a halt, if every train can pass it on its line's own track."""
    network, needed = district.network, set(district.network.route_conflicts)
    needed.update(route.station for route in network.forbidden_routes)
    lines = defaultdict(list)
    for line in network.lines:
        for end in line.id:
            lines[end].append(line)
    for train in district.trains.values():
        needed.update((train.calls[0].station, train.calls[-1].station))
        for before, call, after in zip(train.calls, train.calls[1:], train.calls[2:], strict=False):
            if before.station == after.station or not before.line_track == call.track == call.line_track:
                needed.add(call.station)
    halts = {
        key: replace(station, kind=StationKind.HALT)
        for key, station in network.stations.items()
        if key in undecided and key not in needed and len(lines[key]) == 2
        if all(line.tracks.keys() == station.tracks.keys() for line in lines[key])
    }
    return replace(district, network=replace(network, stations={**network.stations, **halts}))


def switch_notes(district: District, undecided: Collection[str]) -> Iterator[str]:
    stations = [station for key, station in district.network.stations.items() if key in undecided]
    if passing := [station.name for station in stations if station.allows_passing]:
        yield f"Switches join every track to every other, and each has a platform, at {some(passing)}."
    if halts := [station.name for station in stations if not station.has_switches]:
        yield f"The timetable needs no switches at {some(halts)}, so they are taken as halts."
