"""The page of a district's playbook that is nearest to a real closure, for the search to start from."""

import hashlib
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import District, Train
from oatcore.model.measures import Cancel, Cut, EndsAt, Measure, StartsAt
from oatcore.model.network import Line, Network
from oatcore.model.playbook import Gap, Page
from oatcore.model.scenario import Closure, Scenario
from oatcore.model.situation import Situation

_AFTERMATH_S = 3600


class Nearest(NamedTuple):
    """A page, and the incident that it was made for with its measures. That is None if the page no longer fits."""

    page: Page
    situation: Situation | None

    def __str__(self) -> str:
        if self.situation:
            return f"The search starts from the playbook's page “{self.page.title}”."
        return "The playbook is not used, since it was made for another timetable."


def timetable_digest(district: District, at: int, minutes: int) -> str:
    """A digest of the trains that a closure may concern. Its letter keeps a spreadsheet from taking it for a number."""
    runs = sorted(
        (train.id, train.category, [(call.station, call.arrival, call.departure, call.stop) for call in train.calls])
        for train in district.trains.values()
        if train.calls[0].departure < at + 60 * minutes + _AFTERMATH_S and train.calls[-1].arrival > at
    )
    return f"t{hashlib.sha256(repr(runs).encode()).hexdigest()[:10]}"


def nearest_page(scenario: Scenario) -> Nearest | None:
    """Of the pages that close as much of some of the same lines: the most alike in place, and then in time and length.

    One that still fits comes before all that do not.
    """
    district = scenario.district
    closures = [item for item in scenario.disturbances if isinstance(item, Closure) and item.until > scenario.start]
    if not (district.playbook and closures):
        return None
    closed = _closed_lines(district.network, closures)
    at, until = min(closure.from_ for closure in closures), max(closure.until for closure in closures)
    overlaps = {}
    for page in district.playbook:
        own = {(line.id, page.closes_all) for line in _lines_of(page, district.network)}
        if own & closed:
            overlaps[page] = len(own & closed) / len(own | closed)
    pages = sorted(
        overlaps, key=lambda page: (-overlaps[page], abs(page.at - at) + abs(60 * page.minutes - until + at))
    )
    for page in pages:
        if page.timetable == timetable_digest(district, page.at, page.minutes):
            with suppress(InputError):
                return Nearest(page, _situation_of(page, district))
    return Nearest(pages[0], None) if pages else None


def _closed_lines(network: Network, closures: list[Closure]) -> set[tuple[tuple[str, str], bool]]:
    """Each line that is closed, or leads to a station that is, and whether all tracks are."""
    tracks = {place.id: set[str]() for closure in closures for place in closure.places(network)}
    for closure in closures:
        for place in closure.places(network):
            tracks[place.id] |= {*(closure.tracks or place.tracks)}
    return {
        (line.id, tracks[place] >= network.place(place).tracks.keys())
        for line in network.lines
        for place in (line.id, *line.id)
        if place in tracks
    }


def _lines_of(page: Page, network: Network) -> list[Line]:
    """The lines that a page closes. There are none if its stations are gone."""
    stations = filter(None, (page.origin, page.via, page.destination))
    with suppress(InputError):
        return [line for ends in pairwise(stations) for line in network.lines_between(*ends)]
    return []


def _situation_of(page: Page, district: District) -> Situation:
    """The page's incident, as far as the pattern of its measures goes. Raises InputError if a gap does not fit."""
    until = page.at + 60 * page.minutes
    closures = (Closure(line.id, page.at, until) for line in _lines_of(page, district.network))
    measures = (_measure_for(gap, district.trains.get(gap.train)) for gap in page.gaps)
    horizon_min = page.minutes + _AFTERMATH_S / 60
    return build_situation(
        Scenario(page.title, district, page.at, horizon_min, disturbances=tuple(closures), measures=tuple(measures))
    )


def _measure_for(gap: Gap, train: Train | None) -> Measure:
    if not train:
        raise InputError(f'there is no train "{gap.train}"')
    match gap.since == train.calls[0].station, gap.until == train.calls[-1].station:
        case True, True:
            return Cancel(train.id)
        case True, False:
            return StartsAt(train.id, gap.until)
        case False, True:
            return EndsAt(train.id, gap.since)
        case _:
            return Cut(train.id, (gap.since, gap.until))
