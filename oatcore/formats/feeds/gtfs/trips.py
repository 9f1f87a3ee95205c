"""routes.txt, trips.txt and frequencies.txt: which trains there are, and what they are called."""

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Mapping
from dataclasses import dataclass

from oatcore.errors import InputError
from oatcore.formats.feeds.gtfs.tables import FeedFiles
from oatcore.formats.tables.cells import whole
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import MOST_ROWS
from oatcore.model.clock import parse_clock
from oatcore.model.wording import counted, listing
from oatcore.timetable.complete.wording import some

RAIL_TYPES = {2, *range(100, 118)}

_MOST_WITH_ONE_NUMBER = 3  # More trips than this with one short name make it the name of a line.


@dataclass(frozen=True)
class Route:
    line: str
    category: str
    operator: str


@dataclass(frozen=True)
class Trip:
    id: str
    service: str
    short_name: str
    route: Route


def read_trips(files: FeedFiles, mistakes: Mistakes) -> tuple[dict[str, Trip], list[str]]:
    """The rail trips of all days."""
    routes, notes = _routes(files, mistakes)
    mistakes.raise_any()
    trips: dict[str, Trip] = {}
    unknown = []
    for row in files.rows("trips.txt", "route_id service_id trip_id"):
        with mistakes.of(row):
            if (route_id := row.need("route_id", str)) not in routes:
                unknown.append(route_id)
            elif route := routes[route_id]:
                name = row.get("trip_short_name", str, "")
                trip = Trip(row.need("trip_id", str), row.need("service_id", str), name, route)
                if trips.setdefault(trip.id, trip) != trip:
                    raise InputError(f'two different trips have the trip_id "{trip.id}"')
        if len(trips) > MOST_ROWS:
            raise InputError(f"{files.where('trips.txt')}: has more than the limit of {MOST_ROWS:,} rows for trains")
    if unknown:
        notes.append(
            f"Left out, since routes.txt lacks their route: {counted(len(unknown), 'trip')} of {some(unknown)}."
        )
    return trips, notes


def _routes(files: FeedFiles, mistakes: Mistakes) -> tuple[dict[str, Route | None], list[str]]:
    """None for a route that is not rail."""
    agencies = {row.get("agency_id", str, ""): row.get("agency_name", str, "") for row in files.rows("agency.txt")}
    sole_agency = next(iter(agencies.values())) if len(agencies) == 1 else ""
    routes: dict[str, Route | None] = {}
    other_types = set()
    for row in files.rows("routes.txt", "route_id route_type"):
        with mistakes.of(row):
            route = row.need("route_id", str)
            if (kind := row.need("route_type", whole())) in RAIL_TYPES:
                short, long = row.get("route_short_name", str, ""), row.get("route_long_name", str, "")
                operator = agencies.get(row.get("agency_id", str, ""), sole_agency)
                routes[route] = Route(short or long or route, short, operator)
            else:
                routes.setdefault(route, None)
                other_types.add(kind)
    types = f"route_type {listing([str(kind) for kind in sorted(other_types)])}"
    if not (any(routes.values()) or mistakes.found):
        only = f", only {types}" if other_types else ""
        raise InputError(f"{files.where('routes.txt')}: has no rail route (route_type 2, or 100 to 117){only}")
    others = sum(route is None for route in routes.values())
    return routes, [f"Only rail is read, which leaves out {counted(others, 'route')} of {types}."] if others else []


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
    """By trip id. The short name is meant for the number, but some feeds keep the category or the line there."""
    uses = Counter(trip.short_name for trip in trips)
    numbers = {name for name, n in uses.items() if n <= _MOST_WITH_ONE_NUMBER and any(map(str.isdigit, name))}
    return {trip.id: trip.short_name if trip.short_name in numbers else trip.id for trip in trips}
