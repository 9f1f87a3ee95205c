"""routes.txt, trips.txt and frequencies.txt: which trains there are, and what they are called."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass, field
from unicodedata import normalize

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.gtfs.tables import FeedFiles
from oatcore.formats.files.text import require_few
from oatcore.formats.tables.cells import whole
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import MOST_ROWS
from oatcore.model.clock import parse_clock
from oatcore.model.wording import counted, listing
from oatcore.timetable.wording import some

_REPLACEMENT_BUS = 110
RAIL_TYPES = frozenset({2, *range(100, 118)} - {_REPLACEMENT_BUS})
MODES = {
    "rail": RAIL_TYPES,
    "tram": frozenset({0, *range(900, 907)}),
    "metro": frozenset({1, 12, *range(400, 406)}),
}
"""The values of route_type, plain and extended, for what runs on rails."""

_NUMBER = re.compile(r"([A-Z]{1,4} ?)?\d{2,6}")
_SAVED_AS_FLOAT = re.compile(r"^(\d+)\.0$")
_MOST_WITH_ONE_NUMBER = 3  # More trips than this with one short name make it the name of a line.


@dataclass(frozen=True)
class FeedRoute:
    line: str
    category: str
    operator: str
    long_name: str


@dataclass(frozen=True)
class Trip:
    id: str
    service: str
    short_name: str
    route: FeedRoute
    headsign: str = ""
    block: str = ""
    route_and_direction: tuple[str, str] = field(default=("", ""), compare=False)  # As a live feed gives them.


def route_types(words: Iterable[str]) -> frozenset[int]:
    """The values of route_type that some numbers and names of MODES stand for."""
    types = set[int]()
    for word in " ".join(words).lower().replace(",", " ").split():
        if word not in MODES and not re.fullmatch("[0-9]{1,4}", word):
            raise InputError(f'the route type "{word}": expected {", ".join(MODES)} or the number of a route_type')
        types |= MODES.get(word) or {int(word)}
    return frozenset(types) or RAIL_TYPES


def read_trips(files: FeedFiles, types: Container[int], mistakes: Mistakes) -> tuple[dict[str, Trip], list[str]]:
    """The trips of those route types, on all days."""
    routes, notes = _routes(files, types, mistakes)
    mistakes.raise_any()
    trips: dict[str, Trip] = {}
    unknown, by_road = [], []
    for row in files.rows("trips.txt", "route_id service_id trip_id"):
        with mistakes.of(row):
            if (route_id := row.need("route_id", str)) not in routes:
                unknown.append(route_id)
            elif route := routes[route_id]:
                name = _SAVED_AS_FLOAT.sub(r"\1", normalize("NFKC", row.text("trip_short_name")))
                headsign, block = row.text("trip_headsign"), row.text("block_id")
                key, service = row.need("trip_id", str), row.need("service_id", str)
                trip = Trip(key, service, name, route, headsign, block, (route_id, row.text("direction_id")))
                # Two extensions of GTFS let a trip have another type than its route, as a replacement bus has.
                own_type = row.get("trip_route_type", whole(), row.get("route_type", whole(), None))
                if own_type is not None and own_type not in types:
                    by_road.append(name or trip.id)
                elif trips.setdefault(trip.id, trip) != trip:
                    raise InputError(f'two different trips have the trip_id "{trip.id}"')
        require_few(files.where("trips.txt"), len(trips), MOST_ROWS, "rows for trains")
    if unknown:
        lacking = f"{counted(len(unknown), 'trip')} of {some(unknown)}"
        notes.append(Caution(f"Left out, since routes.txt lacks their route: {lacking}."))
    if by_road:
        notes.append(f"Left out, since they have a type of their own, such as bus: trips {some(by_road)}.")
    return trips, notes


def _routes(
    files: FeedFiles, types: Container[int], mistakes: Mistakes
) -> tuple[dict[str, FeedRoute | None], list[str]]:
    """The routes by id, with None for those of another type, and a note on what is left out."""
    agencies = {row.text("agency_id"): row.text("agency_name") for row in files.rows("agency.txt", "agency_name")}
    sole_agency = next(iter(agencies.values())) if len(agencies) == 1 else ""
    routes: dict[str, FeedRoute | None] = {}
    other_types = set()
    for row in files.rows("routes.txt", "route_id route_type"):
        with mistakes.of(row):
            route = row.need("route_id", str)
            if (kind := row.need("route_type", whole())) in types:
                short, long = row.text("route_short_name"), row.text("route_long_name")
                operator = agencies.get(row.text("agency_id"), sole_agency)
                routes[route] = FeedRoute(short or long or route, short, operator, long)
            else:
                routes.setdefault(route, None)
                other_types.add(kind)
    others = f"route_type {listing([str(kind) for kind in sorted(other_types)])}"
    modes = " ".join(mode for mode, kinds in MODES.items() if kinds & other_types)
    advice = f". To take those on rails as trains, choose the route types (--route-types {modes})" if modes else ""
    if not (any(routes.values()) or mistakes.found):
        wanted = "rail route (route_type 2, or 100 to 117)" if types == RAIL_TYPES else "route of the chosen types"
        instead = f", only {others}{advice}" if routes else ""
        raise InputError(f"{files.where('routes.txt')}: has no {wanted}{instead}")
    count = counted(sum(route is None for route in routes.values()), "route")
    return routes, [f"Left out: {count} of {others}{advice}."] if other_types else []


def read_frequencies(files: FeedFiles, trips: Container[str], mistakes: Mistakes) -> dict[str, set[range]]:
    """For each trip that is a template, the times at which its trains leave."""
    starts = defaultdict(set)
    for row in files.rows("frequencies.txt", "trip_id start_time end_time headway_secs", trips):
        with mistakes.of(row):
            first, end = row.need("start_time", parse_clock), row.need("end_time", parse_clock)
            if end < first:
                raise InputError("end_time is before start_time (past midnight, write 24:10:00)")
            starts[row.need("trip_id", str)].add(range(first, max(end, first + 1), row.need("headway_secs", whole(1))))
    return dict(starts)


def train_numbers(trips: Collection[Trip]) -> Mapping[str, str]:
    """Each trip's train number: its short name, unless that is a category or a line; else its headsign or its id."""
    names, signs = Counter(trip.short_name for trip in trips), Counter(trip.headsign for trip in trips)

    def number(trip: Trip) -> str:
        if names[trip.short_name] <= _MOST_WITH_ONE_NUMBER and any(map(str.isdigit, trip.short_name)):
            return trip.short_name
        is_number = signs[trip.headsign] <= _MOST_WITH_ONE_NUMBER and _NUMBER.fullmatch(trip.headsign)
        return trip.headsign if is_number else trip.id

    return {trip.id: number(trip) for trip in trips}
