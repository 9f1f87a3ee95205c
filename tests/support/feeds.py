"""Small GTFS feeds and railML files, written from text."""

from textwrap import dedent

from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.model.clock import clock

CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
FEED = {
    "agency": "agency_id,agency_name\n1,Dalbanan",
    "routes": "route_id,route_short_name,route_type\nr,R1,2",
    "trips": "route_id,service_id,trip_id\nr,week,t",
    "calendar": """
        service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
        week,1,1,1,1,1,0,0,20240304,20240331""",
    "stops": """
        stop_id,stop_name,stop_lat,stop_lon
        A,Alby,58.0,16
        B,Berga,58.1,16
        C,Åby,58.3,16
        D,Dala,58.4,16
        E,Ekeby,58.1,16.3""",
    "stop_times": f"{CALLS}\nt,10:00:00,10:00:00,A,1\nt,10:10:00,10:11:00,B,2\nt,10:30:00,10:30:00,C,3",
}
"""A, B, C and D lie on a straight line, and E to the side of B. One train runs on the weekdays of March 2024."""


def feed_files(**tables):
    return {f"{name}.txt": dedent(text).strip() + "\n" for name, text in (FEED | tables).items() if text is not None}


def feed(**tables):
    return Upload("feed.zip", zip_bytes(feed_files(**tables)))


def trips(**runs):
    """The tables for runs such as t="A 10:00, B 10:10". Those whose name begins with x are on a second line."""
    calls = [
        f"{trip},{time},{time},{stop},{n}"
        for trip, run in runs.items()
        for n, (stop, time) in enumerate(map(str.split, run.split(",")))
    ]
    return {
        "routes": FEED["routes"] + "\nx,X2,2",
        "trips": "\n".join(["route_id,service_id,trip_id", *(f"{'x' if t[0] == 'x' else 'r'},week,{t}" for t in runs)]),
        "stop_times": "\n".join([CALLS, *calls]),
    }


def told(train):
    """Such as "A 10:00, (B 10:10), C 10:29-10:30", with passes in brackets."""

    def call_told(call):
        times = dict.fromkeys(clock(time) for time in (call.arrival, call.departure) if time is not None)
        text = f"{call.station} {'-'.join(times)}".strip()
        return text if call.stop else f"({text})"

    return ", ".join(map(call_told, train.calls))


def assumed(sketch, words):
    return any(words in assumption for assumption in sketch.assumptions)
