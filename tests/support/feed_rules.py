"""The rules of the GTFS Realtime validator that apply to trip updates, stated anew from its RULES.md."""

import csv
import re
from itertools import pairwise

from google.transit.gtfs_realtime_pb2 import FeedMessage, TripDescriptor, TripUpdate


def broken_rules(data, gtfs):
    """The ids of the rules that a message breaks, for the GTFS feed in a folder."""

    def rows(name):
        path = gtfs / f"{name}.txt"
        return list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) if path.exists() else []

    stops = {(row["trip_id"], int(row["stop_sequence"])): row["stop_id"] for row in rows("stop_times")}
    inexact = {row["trip_id"] for row in rows("frequencies") if row.get("exact_times") != "1"}
    message = FeedMessage.FromString(data)
    header, ids = message.header, [entity.id for entity in message.entity]
    kept = [
        ("E001", 10**9 < header.timestamp < 2**32),
        ("E038", header.gtfs_realtime_version == "2.0"),
        ("E049", header.HasField("incrementality")),
        ("unique ids", len(ids) == len(set(ids))),
    ]
    for update in (entity.trip_update for entity in message.entity):
        trip, listed = update.trip, update.stop_time_update
        timed = [stop for stop in listed if stop.schedule_relationship != TripUpdate.StopTimeUpdate.SKIPPED]
        pairs = list(pairwise(listed))
        kept += [
            ("E002", all(one.stop_sequence < two.stop_sequence for one, two in pairs)),
            ("E003", trip.trip_id in {key for key, _ in stops}),
            ("E006", trip.trip_id not in inexact or trip.start_time),
            ("E012", 0 < update.timestamp <= header.timestamp),
            ("E013", (trip.trip_id in inexact) == (trip.schedule_relationship == TripDescriptor.UNSCHEDULED)),
            ("E020", re.fullmatch(r"(\d?\d:\d\d:\d\d)?", trip.start_time)),
            ("E021", re.fullmatch(r"\d{8}", trip.start_date)),
            ("E022", all(a.departure.time < b.arrival.time for a, b in pairwise(timed))),
            ("E025", all(stop.arrival.time <= stop.departure.time for stop in timed)),
            ("E037", not any(one.stop_id and one.stop_id == two.stop_id for one, two in pairs)),
            ("E041", listed or trip.schedule_relationship == TripDescriptor.CANCELED),
            ("E043", all(stop.arrival.time for stop in timed)),
            ("E045", all(stop.stop_id in ("", stops[trip.trip_id, stop.stop_sequence]) for stop in listed)),
            ("W002", update.vehicle.id),
            ("W009", all(each.HasField("schedule_relationship") for each in (trip, *listed))),
        ]
    return {rule for rule, is_kept in kept if not is_kept}
