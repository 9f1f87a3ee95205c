"""What else a live feed may know a call by: its trip's route and direction, and its station's other platforms."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping

from oatcore.formats.feeds.gtfs.tables import FeedFiles
from oatcore.formats.tables.rows import Row
from oatcore.model.district import FeedCall

_MOST_PLATFORMS = 200


def live_details(files: FeedFiles, trips: Container[str], stops: Mapping[str, Row]) -> Callable[[FeedCall], FeedCall]:
    """A function that gives a call of one of the trips those details."""
    routes = {
        row.get("trip_id", str, ""): (row.get("route_id", str, ""), row.get("direction_id", str, ""))
        for row in files.rows("trips.txt", "trip_id", trips)
    }
    unscheduled = {
        row.get("trip_id", str, "")
        for row in files.rows("frequencies.txt", "trip_id", trips)
        if row.get("exact_times", str, "") != "1"
    }
    platforms = defaultdict(list)
    for stop, row in stops.items():
        if (parent := row.get("parent_station", str, "")) and row.get("location_type", str, "0") == "0":
            platforms[parent].append(stop)
    others = {
        stop: tuple(other for other in own[:_MOST_PLATFORMS] if other != stop and "|" not in other)
        for own in platforms.values()
        for stop in own[:_MOST_PLATFORMS]
    }

    def detailed(call: FeedCall) -> FeedCall:
        (route, direction), is_unscheduled = routes.get(call.trip, ("", "")), call.trip in unscheduled
        return call._replace(
            route=route, direction=direction, is_unscheduled=is_unscheduled, other_stops=others.get(call.stop, ())
        )

    return detailed
