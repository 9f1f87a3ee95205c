"""A small GTFS feed, trip updates for it, and a server on loopback that serves them."""

import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zoneinfo import ZoneInfo

import requests
from google.transit.gtfs_realtime_pb2 import FeedMessage

from oatcore.cli.main import main
from oatcore.formats.district.reader import read_district
from oatcore.model.clock import parse_clock

STOPS = "ABCD"
RUNS = {"1": ("ABCD", "10:00"), "2": ("DCBA", "10:10"), "3": ("ABCD", "11:00"), "9": ("ABCD", "23:50")}


def import_line(folder, day="2026-03-04", runs=RUNS, *options):
    """Single track with loops. A train takes 9 min to the next stop, and stands for 1. Trip t1 is train 1."""
    calls = "".join(
        f"t{train},{_clock(start, 10 * n - (n > 0))},{_clock(start, 10 * n)},{stop}1,{10 * (n + 1)}\n"
        for train, (stops, start) in runs.items()
        for n, stop in enumerate(stops)
    )
    files = {
        "agency": "agency_name,agency_timezone\nValley,Europe/Stockholm\n",
        "routes": "route_id,route_short_name,route_type\nr,R,2\n",
        "calendar_dates": f"service_id,date,exception_type\ns,{day.replace('-', '')},1\n",
        "trips": "route_id,service_id,trip_id,trip_short_name\n" + "".join(f"r,s,t{n},{n}\n" for n in runs),
        "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
        + "".join(f"{s},{s}by,{58 + n / 10},16,\n{s}1,{s}by,{58 + n / 10},16,{s}\n" for n, s in enumerate(STOPS)),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + calls,
    }
    (folder / "gtfs").mkdir()
    for name, text in files.items():
        (folder / "gtfs" / f"{name}.txt").write_text(text)
    tracks = ["--line-tracks", "1", "--station-tracks", "2", "--margin", "0", *options]
    assert main(["import", str(folder / "gtfs"), *tracks, "--out", str(folder / "line")]) == 0
    return read_district(folder / "line")


def _clock(start, minutes):
    hours, minutes = divmod(parse_clock(start) // 60 + minutes, 60)
    return f"{hours:02}:{minutes:02}:00"


def posix(time, day="2026-03-04"):
    return int(datetime.fromisoformat(f"{day}T{time}").replace(tzinfo=ZoneInfo("Europe/Stockholm")).timestamp())


def message(time, *updates, day="2026-03-04"):
    entities = [{"id": str(number), "trip_update": update} for number, update in enumerate(updates)]
    header = {"gtfs_realtime_version": "2.0", "timestamp": posix(time, day)}
    return FeedMessage(header=header, entity=entities).SerializeToString()


def update(trip, *stops, **descriptor):
    return {"trip": {"trip_id": trip, **descriptor}, "stop_time_update": stops}


def late(sequence, minutes, event="arrival"):
    return {"stop_sequence": sequence, event: {"delay": 60 * minutes}}


def served(server, **options):
    """The trip updates of a running dashboard's live plan, or None."""
    reply = requests.get(f"{server.url}/live/trip-updates.pb", timeout=60, **options)
    return FeedMessage.FromString(reply.content) if reply.ok else None


class FeedServer(ThreadingHTTPServer):
    """It serves `body` with `status`, and keeps silent while it `stalls`. `heard` has each request's headers."""

    def __init__(self, body=b""):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.body, self.status, self.stalls, self.heard, self.closing = body, 200, False, [], threading.Event()
        self.address = f"http://127.0.0.1:{self.server_port}/updates?api_key=s3cret"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client that has had enough hangs up."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.heard.append(dict(self.headers))
        if self.server.stalls:
            self.server.closing.wait(60)
            return
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass
