"""A line with a loop, imported from a GTFS feed, and measures on it."""

import tempfile
from functools import cache
from pathlib import Path

from oatcore import import_district, make_scenario, reschedule
from oatcore.formats.files.archive import zip_bytes
from tests.support.feeds import CALLS, feed_files

RUNS = {
    "1": "A 10:00, B 10:10, C 10:20, D 10:30, F 10:40",
    "2": "F 10:02, D 10:12, C 10:22, B 10:32, A 10:42",
    "3": "A 11:00, C 11:18, F 11:36",
    "5": "B 12:00, E 12:08, G 12:16, D 12:24",
    "9": "A 23:40, B 23:50, C 24:00, D 24:10, F 24:20",
}
"""The line is A-B-C-D-F, and the loop B-E-G-D. Trip t1 is train 1. Northbound trains use platform 1, such as A1."""

_PLACES = {"A": (0, 0), "B": (1, 0), "C": (2, 0), "D": (3, 0), "F": (4, 0), "E": (1.5, 1), "G": (2.5, 1)}

SKIP = {"kind": "skip_stop", "train": "1", "station": "C"}
EXTRA_STOP = {"kind": "extra_stop", "train": "3", "station": "B"}
DIVERT = {
    "kind": "divert",
    "train": "1",
    "calls": [
        {"station": "B", "line_track": "1", "min_run_s": 480},
        {"station": "E", "arrival": "10:17", "stop": True, "track": "1", "line_track": "1", "min_run_s": 480},
        {"station": "G", "arrival": "10:24", "track": "1", "line_track": "1", "min_run_s": 480},
        {"station": "D"},
    ],
}
"""Train 1 stops at E and not at C, and is 4 min late from D on."""


def loop_tables(runs=RUNS):
    calls = [
        f"t{train},{time}:00,{time}:00,{station}{2 - int(train) % 2},{sequence}"
        for train, run in runs.items()
        for sequence, (station, time) in enumerate(map(str.split, run.split(",")), 1)
    ]
    stops = [
        f"{station}{platform},{station}by,{58 + north / 10},{-16 + east / 10},{parent}"
        for station, (north, east) in _PLACES.items()
        for platform, parent in (("", ",1"), (1, f"{station},0"), (2, f"{station},0"))
    ]
    return {
        "agency": "agency_id,agency_name,agency_timezone,agency_url\nv,Valley,Europe/Stockholm,https://example.org/v",
        "routes": "route_id,agency_id,route_short_name,route_type\nr,v,R1,106",
        "trips": "route_id,service_id,trip_id,trip_short_name,trip_headsign,direction_id\n"
        + "\n".join(f"r,week,t{train},{train},The end,{int(train) % 2}" for train in runs),
        "stops": "\n".join(["stop_id,stop_name,stop_lat,stop_lon,parent_station,location_type", *stops]),
        "stop_times": "\n".join([CALLS, *calls]),
    }


def imported(tables, **options):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "feed.zip")).write_bytes(zip_bytes(feed_files(**tables)))
        usual = {"date": "2024-03-04", "line_tracks": 2, "station_tracks": 2, "crossovers": "all", "margin": 0}
        return import_district(path, sets=False, **usual | options)


@cache
def loop_line(**options):
    return imported(loop_tables(), **options)


def planned(district, *measures, start="09:55", **keys):
    return reschedule(make_scenario(district, start=start, horizon_min=120, measures=list(measures), **keys), "greedy")
