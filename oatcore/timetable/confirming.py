"""What is no longer assumed, once the planner has vouched for a stretch or for a crossover."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from oatcore.model.network import Network, Place, Station


def places_between(network: Network, one: str, other: str) -> list[Place]:
    """The lines and the stations from one station to another, both included."""
    lines = network.lines_between(one, other)
    return [*lines, *(network.stations[end] for end in dict.fromkeys(end for line in lines for end in line.id))]


def confirmed(network: Network, places: Iterable[Place], *, switches: bool = True) -> Network:
    """The network with these places' tracks no longer assumed, nor their `switches` or their lack of them."""
    ids = {place.id for place in places}
    stations = {
        key: replace(s, tracks_assumed=False, switches_assumed=s.switches_assumed and not switches) if key in ids else s
        for key, s in network.stations.items()
    }
    lines = tuple(replace(line, tracks_assumed=False) if line.id in ids else line for line in network.lines)
    return replace(network, stations=stations, lines=lines)


def with_double_track_beside(network: Network, crossovers: Iterable[str]) -> Network:
    """The network with the double track confirmed that these crossovers join.

    That is the line on each side, and all of the way to the next switches that are known to be there.
    """
    stations = [network.stations[key] for key in crossovers if key in network.stations]
    ways = ((station, neighbour) for station in stations for neighbour in network.neighbours[station.id])
    places = [place for way in ways for place in _double_track(network, *way)]
    return confirmed(network, places, switches=False) if places else network


def _double_track(network: Network, crossover: Station, towards: str) -> Iterator[Place]:
    count, line, here = len(crossover.tracks), network.line(crossover.id, towards), network.stations[towards]
    if count < 2 or len(line.tracks) != count:
        return  # It is a loop or a yard, which says nothing of the line.
    yield line
    passed: list[Place] = []
    while not here.has_switches or here.switches_assumed:
        onward = [station for station in network.neighbours[here.id] if station != line.beyond(here.id)]
        if len(onward) != 1 or len((line := network.line(here.id, onward[0])).tracks) != count:
            return
        passed += [here, line] if len(here.tracks) == count else [line]
        here = network.stations[onward[0]]
    yield from passed
