"""stops.txt: platforms merged into stations."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from oatcore.formats.feeds.gtfs.tables import feed_number
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.model.wording import counted
from oatcore.timetable.complete.distances import straight_km
from oatcore.timetable.sketch import SketchStation
from oatcore.timetable.wording import some

SAME_STATION_KM = 0.5
_MOST_PLATFORMS = 200
_MOST_NAMESAKES = 50  # More stations than this with one name make it no name.

_PLATFORM_WORDS = (
    "platform|plat|track|gleis|gl|bahnsteig|bstg|spår|spor|läge|raide|laituri|voie|quai|binario|spoor|perron|peron|tor"
    "|vía|via|andén|plataforma|linia|kolej"
)
_PLATFORM = re.compile(
    rf"[\s,(:–-]\(?(?:(?:{_PLATFORM_WORDS})\.? ?(?:\d{{1,3}} ?[a-z]?| [a-z])|(?:north|south|east|west|in|out)bound"
    r"(?: platform)?|[nsew]b)\)?$",
    re.IGNORECASE,
)


def merge_platforms(
    stops: Mapping[str, Row], used: Collection[str], mistakes: Mistakes
) -> tuple[dict[str, SketchStation], list[str]]:
    """The station of each used stop, and what was assumed."""
    tops = {stop: top_of(stop, stops) for stop in stops if stop in used}
    parents = {top for stop, top in tops.items() if top != stop}
    found: dict[str, SketchStation] = {}
    namesakes: dict[str, list[SketchStation]] = defaultdict(list)
    merged = {}
    # Parents come first, so that a stray platform joins the station of its name.
    for stop in sorted(tops, key=lambda stop: tops[stop] not in parents):
        if (top := tops[stop]) in found:
            continue
        row = stops.get(top, stops[stop])
        with mistakes.of(row):
            station = _station(top, row, stops[stop])
            alike = namesakes[station.name.casefold()]
            near = (known for known in alike[:_MOST_NAMESAKES] if (straight_km(known, station) or 0) <= SAME_STATION_KM)
            if top not in parents and (known := next(near, None)):
                found[top] = merged[known.id] = known
            else:
                found[top] = station
                alike.append(station)
    notes = []
    if parents:
        platforms = counted(sum(top in parents for top in tops.values()), "platform")
        notes.append(f"The feed's parent stations stand for their platforms: {len(parents):,} for {platforms}.")
    if merged:
        notes.append(
            f"Stops with one name and within {SAME_STATION_KM * 1000:.0f} m are taken as one station: "
            f"{some([station.name for station in merged.values()])}."
        )
    return {stop: found[top] for stop, top in tops.items() if top in found}, notes


def other_platforms(stops: Mapping[str, Row]) -> dict[str, tuple[str, ...]]:
    """For each platform, the others of its station, to which a live feed may move a train."""
    platforms = defaultdict(list)
    for stop, row in stops.items():
        if (parent := row.text("parent_station")) and row.text("location_type") in ("", "0"):
            platforms[parent].append(stop)
    return {
        stop: tuple(other for other in own[:_MOST_PLATFORMS] if other != stop and "|" not in other)
        for own in platforms.values()
        for stop in own[:_MOST_PLATFORMS]
    }


def top_of(stop: str, stops: Mapping[str, Row]) -> str:
    """The station that a stop belongs to, which for a boarding area is that of its platform."""
    for _ in range(2):
        if stop in stops:
            stop = stops[stop].text("parent_station") or stop
    return stop


def _station(station: str, row: Row, platform: Row) -> SketchStation:
    name = " ".join((row.text("stop_name") or platform.text("stop_name") or station).split())
    found = SketchStation(station, _PLATFORM.sub("", name).rstrip(" ,:–-") or name)
    for place in (row, platform):
        latitude, longitude = (place.get(column, feed_number, math.inf) for column in ("stop_lat", "stop_lon"))
        if (latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 180:
            return replace(found, latitude=latitude, longitude=longitude)
    return found
