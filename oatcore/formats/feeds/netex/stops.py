"""Stop points as stations: by the stop register if the files have one, and otherwise by their names."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

from oatcore.errors import Caution
from oatcore.formats.feeds.gtfs.stops import merge_platforms
from oatcore.formats.feeds.netex.entities import Entities, Entity
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.timetable.sketch import SketchStation
from oatcore.timetable.wording import some


def read_stations(entities: Entities, points: Collection[str]) -> tuple[dict[str, SketchStation], list[str]]:
    """The station of each of the stop points, and what was assumed."""
    assigned = {each.text("ScheduledStopPointRef"): each for each in entities.every("stop assignment")}
    stops, places, nameless = dict[str, Row](), dict[str, str](), []
    for key in points:
        point, assignment = entities.find("stop point", key), assigned.get(key)
        quay = entities.named("quay", assignment, "QuayRef")
        place = _stop_place(assignment, quay)
        known = [each for each in (entities.find("stop place", place), point, quay) if each]
        name = next(filter(None, (each.text("Name", "ShortName", "Name/Text") for each in known)), "")
        quay_key = assignment.text("QuayRef") if assignment else ""
        places[key] = own = place or (key if name else quay_key or key)
        if own not in stops:
            stops[own] = Row(str(known[0] if known else key), {"stop_name": name or own, **_position(known)})
            nameless += [] if name else [own]
    mistakes = Mistakes()
    stations, notes = merge_platforms(stops, stops.keys(), mistakes)
    mistakes.raise_any()
    if nameless:
        notes.append(
            Caution(
                f"The files do not name the stops {some(nameless)}, so two platforms of one station may be taken as "
                "two stations. Give the stop register too, in the same folder or zip."
            )
        )
    # A stop point is often a platform, so its id would be a poor one for the station, and another on another day.
    uses = Counter(station.name for station in {station.id: station for station in stations.values()}.values())
    for own, station in stations.items():
        if station.id in points and uses[station.name] == 1 and station.name not in stops:
            stations[own] = replace(station, id=station.name)
    return {key: stations[place] for key, place in places.items()}, notes


def _stop_place(assignment: Entity | None, quay: Entity | None) -> str:
    if assignment and (stated := assignment.text("StopPlaceRef")):
        return stated
    if quay and quay.owner and quay.owner.element == "StopPlace":
        return quay.owner.id
    return quay.text("SiteRef", "ParentZoneRef") if quay else ""


def _position(places: Iterable[Entity]) -> dict[str, str]:
    """The first position in degrees. One given as `gml:pos` is mostly on a national grid, and is not read."""
    for place in places:
        if place.text("Location/Latitude"):
            return {"stop_lat": place.text("Location/Latitude"), "stop_lon": place.text("Location/Longitude")}
    return {}
