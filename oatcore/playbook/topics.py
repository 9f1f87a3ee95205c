"""What a playbook has pages on: each stretch between crossovers, closed at each time and for each length."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise, product
from typing import NamedTuple

from oatcore.blockage.nearest_page import timetable_digest
from oatcore.errors import InputError
from oatcore.limits import MOST_PAGES
from oatcore.model.clock import clock
from oatcore.model.district import Call, District
from oatcore.model.network import Line, Network
from oatcore.model.playbook import Gap, Page
from oatcore.model.scenario import Closure, Scenario
from oatcore.storage.workspace import plain_name


class Stretch(NamedTuple):
    """The stations from one crossover to the next. A junction and the end of the line end a stretch too."""

    number: int
    name: str
    stations: tuple[str, ...]
    via: str  # One of them, if a shorter way joins the ends too.

    def lines(self, network: Network) -> list[Line]:
        return [network.line(*ends) for ends in pairwise(self.stations)]


class Topic(NamedTuple):
    """The closure that one page is for."""

    stretch: Stretch
    closes_all: bool
    at: int
    minutes: int

    @property
    def key(self) -> str:
        """The name of the page's files."""
        tracks, time = "all-tracks" if self.closes_all else "one-track", clock(self.at).replace(":", "")
        return (
            f"{self.stretch.number:02}-{plain_name(self.stretch.name) or 'stretch'}-{tracks}-{time}-{self.minutes}min"
        )

    @property
    def until(self) -> int:
        return self.at + 60 * self.minutes

    @property
    def closed(self) -> str:
        return "all tracks" if self.closes_all else "one track"

    @property
    def title(self) -> str:
        return f"{self.stretch.name}: {self.closed} closed at {clock(self.at)} for {self.minutes} min"


def stretches_of(network: Network) -> list[Stretch]:
    stretches, seen = list[Stretch](), set[tuple[str, str]]()
    for line in network.lines:
        if line.id not in seen:
            stations = _run_on(network, _run_on(network, [*line.id[::-1]])[::-1])
            via = "" if _is_shortest_way(network, stations) else stations[len(stations) // 2]
            name = network.stretch_name(stations[0], stations[-1])
            if via:
                name += f", via {network.stations[via].name}"
            stretches.append(Stretch(len(stretches) + 1, name, tuple(stations), via))
            seen.update(part.id for part in stretches[-1].lines(network))
    return stretches


def _run_on(network: Network, stations: list[str]) -> list[str]:
    """The stations, and those that follow the last of them up to the end of the stretch."""
    while stations[0] != (last := stations[-1]):
        onward = [station for station in network.neighbours[last] if station != stations[-2]]
        if network.stations[last].has_switches or len(onward) != 1:
            break
        stations += onward
    return stations


def _is_shortest_way(network: Network, stations: Sequence[str]) -> bool:
    lines = [network.line(*ends) for ends in pairwise(stations)]
    return len(lines) == 1 or (
        stations[0] != stations[-1] and network.lines_between(stations[0], stations[-1]) == lines
    )


def topics_of(network: Network, times: Sequence[int], minutes: Sequence[int]) -> list[Topic]:
    """A single track has only the pages with all of it closed. Raises InputError if the pages are too many."""
    closures = [
        (stretch, closes_all)
        for stretch in stretches_of(network)
        for closes_all in (True, False)
        if closes_all or all(len(line.tracks) > 1 for line in stretch.lines(network))
    ]
    if (count := len(closures) * len(times) * len(minutes)) > MOST_PAGES:
        raise InputError(
            f"the playbook would have {count:,} pages, which is more than the limit of {MOST_PAGES:,}: "
            "give fewer times or lengths, or import a part of the railway"
        )
    return [Topic(*closure, at, length) for closure, at, length in product(closures, times, minutes)]


def scenario_for(topic: Topic, base: Scenario) -> Scenario:
    """A page's question. `base` has the district and what is allowed, with `buses_from` counted from the closure."""
    network, stations, allowed = base.district.network, topic.stretch.stations, base.allowed
    passages = list(_passages(base.district, topic.stretch))
    tracks = None if topic.closes_all else (_busiest_track(network, topic, passages),)
    if len(stations) > 2 and not topic.stretch.via:
        closures = [Closure((stations[0], stations[-1]), topic.at, topic.until, tracks, is_stretch=True)]
    else:
        closures = [Closure(line.id, topic.at, topic.until, tracks) for line in topic.stretch.lines(network)]
    allowed = replace(allowed, buses_from=topic.at + (allowed.buses_from or 0) if allowed.buses else None)
    # A train that was caught between the crossovers would stand there throughout, which no prepared plan should assume.
    start = min(
        (
            (calls[0].departure - 1) // 60 * 60
            for calls in passages
            if calls[0].departure <= topic.at < calls[-1].arrival and (not tracks or calls[0].line_track in tracks)
        ),
        default=topic.at,
    )
    return replace(base, name=topic.title, start=max(0, start), allowed=allowed, disturbances=tuple(closures))


def page_for(topic: Topic, district: District, gaps: tuple[Gap, ...]) -> Page:
    stretch, closes_all, at, minutes = topic
    ends, timetable = (stretch.stations[0], stretch.stations[-1]), timetable_digest(district, at, minutes)
    return Page(topic.title, *ends, stretch.via, closes_all, at, minutes, timetable, gaps)


def _passages(district: District, stretch: Stretch) -> Iterator[list[Call]]:
    """The calls of each train from where it enters the stretch to where it leaves it."""
    inside = {ends for pair in pairwise(stretch.stations) for ends in (pair, pair[::-1])}
    for train in district.trains.values():
        for is_inside, group in groupby(pairwise(train.calls), lambda leg: (leg[0].station, leg[1].station) in inside):
            if is_inside:
                legs = list(group)
                yield [legs[0][0], *(onward for _, onward in legs)]


def _busiest_track(network: Network, topic: Topic, passages: list[list[Call]]) -> str:
    due = (calls[0] for calls in passages if calls[0].departure < topic.until and calls[-1].arrival > topic.at)
    trains = Counter(call.line_track for call in due)
    narrowest = min((line.tracks for line in topic.stretch.lines(network)), key=len)
    return max(narrowest, key=trains.__getitem__)
