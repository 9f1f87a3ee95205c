"""What a revised timetable costs its passengers, by the rule in docs/closures.md. It shares no code with OAT.

    python ride.py PLANNED.zip REVISED.zip YYYY-MM-DD DEMAND.csv

Both are clean GTFS feeds. It prints the passenger-minutes lost, the passengers who lose 5 min or more, and those who give up.
"""

import csv
import io
import sys
import zipfile
from collections import defaultdict
from datetime import date
from functools import cache
from itertools import pairwise
from math import inf

STEP_S, CHANGE_S, GIVE_UP_S = 300, 180, 7200


def seconds(text):
    h, m, s = (text.split(":") + ["0"])[:3]
    return int(h) * 3600 + int(m) * 60 + int(s)


def trips(path, day):
    """The day's trips, each a list of (station, arrival, departure)."""
    feed, stamp = zipfile.ZipFile(path), day.strftime("%Y%m%d")

    def table(name):
        return list(csv.DictReader(io.TextIOWrapper(feed.open(name), "utf-8-sig"))) if name in feed.namelist() else []

    running = {
        r["service_id"]
        for r in table("calendar.txt")
        if r["start_date"] <= stamp <= r["end_date"] and r[day.strftime("%A").lower()] == "1"
    }
    for r in table("calendar_dates.txt"):
        if r["date"] == stamp:
            (running.add if r["exception_type"] == "1" else running.discard)(r["service_id"])
    station = {r["stop_id"]: r.get("parent_station") or r["stop_id"] for r in table("stops.txt")}
    calls = {r["trip_id"]: [] for r in table("trips.txt") if r["service_id"] in running}
    for r in sorted(table("stop_times.txt"), key=lambda r: int(r["stop_sequence"])):
        if r["trip_id"] in calls and (r.get("pickup_type"), r.get("drop_off_type")) != ("1", "1"):
            calls[r["trip_id"]].append(
                (station[r["stop_id"]], seconds(r["arrival_time"]), seconds(r["departure_time"]))
            )
    return list(calls.values())


def router(trips):
    """A function from a station and a moment to each station's earliest arrival, with the latest first departure that gives it."""
    hops = sorted(
        (a[2], b[1], n, k, a[0], b[0]) for n, calls in enumerate(trips) for k, (a, b) in enumerate(pairwise(calls))
    )

    @cache
    def arrivals(origin, moment):
        best, aboard = defaultdict(lambda: (inf, 0)), {}
        for leaves, arrives, trip, _, here, there in hops:
            if leaves >= moment and (here == origin or best[here][0] + CHANGE_S <= leaves):
                aboard[trip] = max(aboard.get(trip, 0), leaves if here == origin else -best[here][1])
            if trip in aboard:
                best[there] = min(best[there], (arrives, -aboard[trip]))
        return {station: (arrives, -left) for station, (arrives, left) in best.items() if arrives < inf}

    return arrivals


def ride(planned, revised, demand):
    before, after, total = router(planned), router(revised), defaultdict(float)
    for r in demand:
        moments = range(seconds(r["start"]), seconds(r["end"]), STEP_S)
        for moment in moments:
            if journey := before(r["from"], moment).get(r["to"]):
                (due, leaves), passengers = journey, float(r["passengers"]) / len(moments)
                lost = min(GIVE_UP_S, max(0, after(r["from"], leaves).get(r["to"], [inf])[0] - due))
                total["minutes"] += passengers * lost / 60
                total["late"] += passengers * (lost >= 300)
                total["gave_up"] += passengers * (lost == GIVE_UP_S)
    return {key: round(value) for key, value in total.items()}


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    feeds = [trips(path, date.fromisoformat(sys.argv[3])) for path in sys.argv[1:3]]
    with open(sys.argv[4], encoding="utf-8-sig", newline="") as f:
        print(*(f"{key}={value}" for key, value in ride(*feeds, csv.DictReader(f)).items()))
