"""The way that each train run takes in each direction, from sections that are listed in any order."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.formats.feeds.netzgrafik.network import Netzgrafik, Node, PortPair, Section, Time

_HOUR_MIN = 60

End = tuple[int, int]
"""A node, and a section that ends there."""


class Leg(NamedTuple):
    """A section in one direction. `stops` says whether the train stops at the node that it reaches."""

    section: Section
    is_forward: bool
    stops: bool = True

    @property
    def ends(self) -> tuple[End, End]:
        source, target = (
            (node, self.section.id) for node in (self.section.source_node_id, self.section.target_node_id)
        )
        return (source, target) if self.is_forward else (target, source)

    @property
    def departure(self) -> Time:
        return self.section.source_departure if self.is_forward else self.section.target_departure

    @property
    def arrival(self) -> Time:
        return self.section.target_arrival if self.is_forward else self.section.source_arrival

    @property
    def stated_min(self) -> float:
        return ((not self.is_forward and self.section.backward_travel_time) or self.section.travel_time).time

    @property
    def running_min(self) -> float:
        """The clock gives the minutes, and the travel time only the whole hours."""
        minutes = minutes_between(self.departure, self.arrival)
        return minutes + _HOUR_MIN * max(0, round((self.stated_min - minutes) / _HOUR_MIN))


def minutes_between(first: Time, second: Time) -> float:
    return round(second.time - first.time, 3) % _HOUR_MIN


def paired_ends(node: Node, pairs: Iterable[PortPair]) -> Iterator[tuple[End, End, PortPair]]:
    """The ends that a node's transitions or connections join, in both orders."""
    ends = {port.id: (node.id, port.trainrun_section_id) for port in node.ports}
    for pair in pairs:
        if not (pair.port1_id in ends and pair.port2_id in ends):
            raise InputError(f"node {node.id} joins the ports {pair.port1_id} and {pair.port2_id}, but lacks one")
        yield ends[pair.port1_id], ends[pair.port2_id], pair
        yield ends[pair.port2_id], ends[pair.port1_id], pair


def courses(network: Netzgrafik) -> Iterator[list[Leg]]:
    """The legs in order, of each direction of each train run. A ring begins with its first section."""
    legs = (Leg(section, is_forward) for section in network.trainrun_sections for is_forward in (True, False))
    leaving = {leg.ends[0]: leg for leg in legs}
    onward = _transitions(network, leaving)
    for end in sorted(leaving, key=onward.__contains__):
        course = []
        while leg := leaving.pop(end, None):
            end, stops = onward.get(leg.ends[1], (end, True))
            course.append(leg._replace(stops=stops))
        if course:
            yield course


def _transitions(network: Netzgrafik, leaving: Mapping[End, Leg]) -> dict[End, tuple[End, bool]]:
    """For each end by which a train comes, the one by which it goes on, and whether it stops in between."""
    onward = {
        one: (other, not transition.is_non_stop_transit)
        for node in network.nodes
        for one, other, transition in paired_ends(node, node.transitions)
    }
    # Other programs leave the ports out, for the editor to make.
    without_ports, meeting = {node.id for node in network.nodes if not node.ports}, defaultdict(list)
    for end, leg in leaving.items():
        if end[0] in without_ports:
            meeting[end[0], leg.section.trainrun_id].append(end)
    for ends in (ends for ends in meeting.values() if len(ends) == 2):
        for one, other in (ends, ends[::-1]):
            comes = leaving[one]._replace(is_forward=not leaving[one].is_forward)
            onward[one] = other, bool(minutes_between(comes.arrival, leaving[other].departure))
    return onward
