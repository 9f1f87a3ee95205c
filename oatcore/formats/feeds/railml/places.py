"""Operation control points, as stations."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

from oatcore.formats.feeds.xml_values import words
from oatcore.model.network import StationKind
from oatcore.timetable.sketch import SketchStation
from oatcore.timetable.wording import some

_WITHOUT_LOOP = ("junction", "crossover")
_KINDS = {
    "stoppingPoint": StationKind.HALT,
    **dict.fromkeys(("blockPost", "blockSignal"), StationKind.BLOCK_POST),
    **dict.fromkeys(_WITHOUT_LOOP, StationKind.STATION),
}


def read_stations(
    points: Mapping[str, Element], runs: Iterable[Sequence[str]]
) -> tuple[dict[str, SketchStation], list[str]]:
    """The station of each point, and what was assumed. `runs` are the points of each train part."""
    codes = {point: _code(element) for point, element in points.items()}
    uses = Counter([*codes.values(), *(point for point in points if point != codes[point])])
    own = {point: _station(code if code and uses[code] == 1 else point, points[point]) for point, code in codes.items()}
    parents = {point: words(element, "parentOcpRef") for point, element in points.items()}
    family = {point: parent if parent in points else point for point, parent in parents.items()}
    # Parts of a station that a train passes one after the other are places of their own. Others are its platforms.
    in_a_row = {
        family[one] for run in runs for one, other in pairwise(run) if one != other and family[one] == family[other]
    }
    stations = {point: own[point if parent in in_a_row else parent] for point, parent in family.items()}
    merged = list(dict.fromkeys(stations[point].name for point in points if stations[point] != own[point]))
    return stations, [f"Points with a parent are taken as its platforms, at {some(merged)}."] if merged else []


def _code(point: Element) -> str:
    # "abbrevation" is how railML spells it.
    return words(point, "code", "abbrevation", "abbreviation") or words(point.find("designator"), "entry")


def _station(station: str, point: Element) -> SketchStation:
    name = words(point, "name")
    if name in ("", _code(point)):
        name = words(point, "description", "name") or station
    use = words(point.find("propOperational"), "operationalType")
    latitude, longitude = _coordinates(point.find("geoCoord"))
    return SketchStation(
        station, name, None, _KINDS.get(use), None, latitude, longitude, has_no_loop=use in _WITHOUT_LOOP
    )


def _coordinates(place: Element | None) -> tuple[float, float] | tuple[None, None]:
    """The latitude and longitude, if they are in degrees and not on a national grid."""
    try:
        latitude, longitude = map(float, words(place, "coord").split()[:2])
    except ValueError:
        return None, None
    in_degrees = (latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 180
    return (latitude, longitude) if in_degrees else (None, None)
