"""Makes up the recorded morning that ships in scenarios/recording: python docs/recording.py.

A double track has a train each way every 20 minutes. Train 105 stops between Cedra and Dalby at 07:54, and the feed
goes on forecasting that it moves at once, as real feeds do.
"""

import shutil
import tempfile
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import FeedMessage

from oatcore import import_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.saving import write_folder
from oatcore.model.clock import clock, parse_clock

FOLDER = Path(__file__).resolve().parents[1] / "scenarios/recording"
STATIONS = ["Alby", "Berga", "Cedra", "Dalby", "Ekby", "Fors"]
MIDNIGHT = int(datetime(2026, 3, 10, tzinfo=ZoneInfo("Europe/Stockholm")).timestamp())
LEG_S, STOP_S = 360, 60
STOPS_AT = {"105": parse_clock("07:54")}
TRAINS = {str(101 + number): parse_clock("07:00") + 600 * number for number in range(16)}


def stations_of(train: str) -> list[int]:
    numbers = list(range(len(STATIONS)))
    return numbers if int(train) % 2 else numbers[::-1]


def gtfs_files() -> dict[str, str]:
    calls = [
        f"{train},{clock(leaves - STOP_S, full=True)},{clock(leaves, full=True)},{STATIONS[station]},{number + 1}\n"
        for train, start in TRAINS.items()
        for number, station in enumerate(stations_of(train))
        for leaves in [start + LEG_S * number]
    ]
    stops = [f"{name},{name},{58 + number / 15:.4f},16\n" for number, name in enumerate(STATIONS)]
    return {
        "agency.txt": "agency_name,agency_timezone\nMade-up Valley Railway,Europe/Stockholm\n",
        "routes.txt": "route_id,route_short_name,route_type\nr,Valley,2\n",
        "calendar_dates.txt": "service_id,date,exception_type\ns,20260310,1\n",
        "trips.txt": "route_id,service_id,trip_id,trip_short_name\n" + "".join(f"r,s,{t},{t}\n" for t in TRAINS),
        "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(stops),
        "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + "".join(calls),
    }


def message_at(now: int) -> bytes:
    """Each train under way, with its next stop and its position."""
    message = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": MIDNIGHT + now})
    for train, start in TRAINS.items():
        late_s = max(0, now - STOPS_AT.get(train, now))
        legs, way = (now - late_s - start) / LEG_S, stations_of(train)
        if 0 <= legs < len(way) - 1:
            onward, trip = int(legs) + 1, {"trip_id": train}
            stop = {"stop_id": STATIONS[way[onward]], "departure": {"time": MIDNIGHT + start + LEG_S * onward + late_s}}
            position = {"latitude": 58 + (way[0] + legs * (way[1] - way[0])) / 15, "longitude": 16}
            message.entity.add(id=train, trip_update={"trip": trip, "stop_time_update": [stop]})
            message.entity.add(id=f"v{train}", vehicle={"trip": trip, "position": position})
    return bytes(message.SerializeToString())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_folder(feed := Path(scratch, "made-up-feed"), gtfs_files())
        district = import_district(feed, line_tracks=2, station_tracks=2, crossovers="all")
    files: dict[str, str | bytes] = {f"district/{name}": text for name, text in district_files(district).items()}
    files["district/about.txt"] = "A made-up railway, with a made-up recording of its live feed.\n"
    for now in range(parse_clock("07:40"), parse_clock("08:15"), 120):
        files[f"messages/{clock(now).replace(':', '')}.pb"] = message_at(now)
    shutil.rmtree(FOLDER, ignore_errors=True)
    write_folder(FOLDER, files)
