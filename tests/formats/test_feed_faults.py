"""Feeds as they are: the kinds of fault that publishers make, and what the specification lets them leave out."""

from datetime import date
from functools import cache
from pathlib import Path

import pytest
from google.protobuf import text_format
from google.transit.gtfs_realtime_pb2 import FeedMessage, TripDescriptor, TripUpdate

from oatcore.cli.main import main
from oatcore.formats.case_file import load_case
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.formats.realtime.reading import joined, read_snapshot, reports_of, service_day
from oatcore.formats.realtime.writing import trip_updates
from oatcore.incident.messages import follow_message
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock
from tests.support.feed_rules import broken_rules
from tests.support.realtime import late, posix, update

INPUTS = Path(__file__).parents[1] / "fixtures/live"
DAY = "2026-03-10"
STOP = TripUpdate.StopTimeUpdate


def gtfs_of(kind):
    return INPUTS / kind / "gtfs" if (INPUTS / kind / "gtfs").exists() else INPUTS / "rt-base"


@pytest.fixture(scope="module")
def folder_of(tmp_path_factory):
    @cache
    def imported(gtfs):
        out, tracks = tmp_path_factory.mktemp("feed") / "district", ["--line-tracks", "2", "--station-tracks", "2"]
        assert main(["import", str(gtfs), "--date", DAY, *tracks, "--out", str(out)]) == 0
        return out

    return lambda kind: imported(gtfs_of(kind))


@pytest.fixture(scope="module")
def district_of(folder_of):
    return cache(lambda kind="rt-base": read_district(folder_of(kind)))


@pytest.fixture(scope="module")
def series(district_of):
    """The case after a kind's own messages, and then these. Each one's plan is handed back within the rules."""

    def followed(kind, *more):
        last = None
        for each in (*map(read, recorded(kind)), *more):
            last = follow_message(district_of(kind), each, last, time_limit=600, effort=0.01)
            assert broken_rules(trip_updates(last.case.situation, last.case.result.plan), gtfs_of(kind)) == set()
        return last.case

    return followed


def recorded(kind):
    paths = sorted((INPUTS / kind).glob("*.txtpb"))
    return [text_format.Parse(path.read_text(), FeedMessage()).SerializeToString() for path in paths]


def read(data):
    return read_snapshot(Upload("feed.pb", data))


def snapshot(time, *updates, day=DAY, vehicles=(), alerts=()):
    parts = {"trip_update": updates, "vehicle": vehicles, "alert": alerts}
    entities = [{"id": "1", kind: part} for kind, own in parts.items() for part in own]
    header = {"gtfs_realtime_version": "2.0", "timestamp": posix(time, day)}
    return read(FeedMessage(header=header, entity=entities).SerializeToString())


def skipped(*sequences):
    return [{"stop_sequence": number, "schedule_relationship": "SKIPPED"} for number in sequences]


def stays(case, train):
    plan, run = case.result.plan, {**case.situation.bygone, **case.situation.runs}[train]
    times = plan.times.get(train, run.earliest)
    return {event.place.id: tuple(map(clock, times[event.index : event.index + 2])) for event in run.stations}


def handed_back(case):
    """The update for the first run of each trip."""
    message = FeedMessage.FromString(trip_updates(case.situation, case.result.plan))
    return {entity.trip_update.trip.trip_id: entity.trip_update for entity in reversed(message.entity)}


@pytest.mark.parametrize(
    ("kind", "train", "station", "arrival", "unused"),
    [
        ("01-past-stops-dropped", "101", "B", "08:10", {}),
        ("01-past-stops-dropped", "101", "C", "08:51", {}),
        ("03-night-train", "101", "C", "08:41", {}),
        ("04-sequence-against-stop-id", "101", "E", "08:43", {}),
        ("17a-no-trip-id", "101", "B", "08:25", {}),
        ("17b-frequency-start-time", "shuttle 08:00", "B", "08:25", {}),
        ("added-same-id", "103", "A", "08:40", {}),
        ("added-same-id", "103 09:10", "A", "09:10", {}),
        ("trip-twice", "101", "C", "08:22", {"superseded": 1}),
        ("unused-platform", "101", "B", "08:22", {}),
        ("times-backwards", "101", "C", "08:33", {"backwards_time": 2}),
    ],
)
def test_a_train_arrives_when_the_feed_means(series, district_of, kind, train, station, arrival, unused):
    assert stays(series(kind), train)[station][0] == arrival
    assert reports_of(district_of(kind), read(recorded(kind)[-1])).unused == unused


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("02a-cancelled-then-dropped", [kinds.Cancel("101", "feed")]),
        ("02b-starts-short-then-dropped", [kinds.StartsAt("101", "D", source="feed")]),
        ("02c-ends-short-then-dropped", [kinds.EndsAt("101", "C", source="feed")]),
        ("05-replacement", [kinds.EndsAt("101", "C", source="feed")]),
        ("07a-duplicate-withdrawn", []),
        ("07b-duplicate-all-skipped", [kinds.ExtraTrain("x901", "101", 30_600, "feed"), kinds.Cancel("x901", "feed")]),
        ("alert-only", [kinds.Cancel("103", "feed")]),
    ],
)
def test_the_service_is_as_the_feed_means(series, kind, changes):
    assert series(kind).scenario.service_changes == changes


def test_a_cancellation_is_undone_by_an_update_but_not_by_a_position_or_by_dropped_stops(series):
    cancelled, here = [kinds.Cancel("101", "feed")], {"latitude": 59, "longitude": 16}
    gone = snapshot("07:55", update("t101", *skipped(1, 2, 3, 4, 5)))
    position = snapshot("07:57", vehicles=[{"trip": {"trip_id": "t101"}, "position": here}])
    assert series("rt-base", gone, position).scenario.service_changes == cancelled
    assert series("rt-base", gone, snapshot("08:25", update("t101", *skipped(4, 5)))).scenario.service_changes == (
        cancelled
    )
    assert series("rt-base", gone, snapshot("07:58", update("t101", late(1, 0)))).scenario.service_changes == []


def test_a_train_that_comes_to_end_short_keeps_its_past_and_its_end(series):
    case = series(
        "rt-base",
        snapshot("08:17", update("t101", late(1, 3), late(2, 5))),
        snapshot("08:19", update("t101", late(3, 25), *skipped(4, 5))),
        snapshot("08:44", update("t101", late(3, 25))),
    )
    assert {station: times[0] for station, times in stays(case, "101").items()} == {
        "A": "08:03",
        "B": "08:15",
        "C": "08:46",
    }


def test_an_extra_train_under_way_outlasts_its_updates(series):
    first = read(recorded("07a-duplicate-withdrawn")[0])
    assert "x901" in series("rt-base", first, snapshot("08:35", update("t102", late(1, 0)))).situation.runs


def test_cancelling_an_added_trip_spares_the_scheduled_one_with_its_id(series):
    cancelled = update("t103", start_time="09:10:00", schedule_relationship="CANCELED")
    runs = series("added-same-id", snapshot("08:34", cancelled)).situation.runs
    assert ("103" in runs, "103 09:10" in runs) == (True, False)


def test_a_train_waits_for_its_planned_set_unless_it_has_another_vehicle(series, district_of):
    def with_vehicles(one, other):
        updates = update("t101", late(3, 30)), update("t102", late(1, 0, "departure"))
        return snapshot("08:36", *(u | {"vehicle": {"id": v}} for u, v in zip(updates, (one, other), strict=True)))

    assert stays(series("set-swapped"), "102")["D"][1] == "08:45"
    assert stays(series("set-swapped", with_vehicles("set-1", "set-1")), "102")["D"][1] > "09:00"
    named_after_trains = follow_message(district_of("set-swapped"), with_vehicles("101", "102"), None, time_limit=600)
    assert stays(named_after_trains.case, "102")["D"][1] > "09:00"


def test_an_alert_cancels_only_while_it_is_active_and_only_what_it_names(district_of):
    def reports(*entities, **keys):
        alert = {"effect": "NO_SERVICE", "informed_entity": entities, **keys}
        found = reports_of(district_of(), snapshot("08:05", alerts=[alert]))
        return {train: report.cancelled for train, report in found.trains.items()}, dict(found.unused)

    trip = {"trip": {"trip_id": "t103"}}
    assert reports(trip | {"stop_id": "E"}) == ({"103": {4}}, {})
    assert reports({"stop_id": "C"}, active_period=[{"end": posix("09:15", DAY)}]) == ({"101": {2}, "102": {2}}, {})
    assert reports(trip, active_period=[{"end": posix("08:00", DAY)}]) == ({}, {"inactive_alert": 1})
    assert reports(trip, effect="DETOUR") == reports({"route_id": "R"}) == ({}, {"other_alert": 1})


def test_positions_are_read_from_a_feed_of_their_own_unless_they_are_stale(district_of):
    def vehicle(trip, latitude=59.25, **keys):
        return {"trip": {"trip_id": trip}, "position": {"latitude": latitude, "longitude": 16}, **keys}

    faulty = vehicle("t102", 91), vehicle("t103", timestamp=posix("07:00", DAY)), vehicle(""), vehicle("x")
    positions = snapshot("08:20", vehicles=[vehicle("t101"), *faulty])
    reports = reports_of(district_of(), joined([snapshot("08:21", update("t101", late(4, 2))), positions]))
    assert (clock(reports.now), list(reports.trains), reports.trains["101"].position) == ("08:21", ["101"], (59.25, 16))
    assert reports.unused == {"bad_position": 1, "stale_position": 1, "no_trip": 1, "unknown_trip": 1}
    assert joined([snapshot("08:30"), positions]).vehicles == ()


def test_while_a_night_train_runs_the_trips_say_which_day_a_message_is_for(district_of):
    def day(time, *updates):
        return service_day(district_of("03-night-train"), snapshot(time, *updates, day="2026-03-11"))

    assert day("01:00") == day("08:15", update("t101", start_date="20260310")) == date(2026, 3, 10)
    assert day("08:15", update("t101")) == day("12:00") == date(2026, 3, 11)


def test_our_message_has_the_day_that_was_followed_and_the_timestamp_that_is_given(series):
    case = series("03-night-train")
    ours = FeedMessage.FromString(trip_updates(case.situation, case.result.plan, 1_773_213_301))
    first = ours.entity[0].trip_update
    assert (ours.header.timestamp, first.timestamp, first.trip.start_date) == (1_773_213_301, 1_773_213_301, "20260311")
    assert first.stop_time_update[1].arrival.time == posix("08:41", "2026-03-11")


def test_a_skipped_stop_is_handed_back_until_the_feed_takes_it_back(series):
    def at_cedra(*more):
        stops = handed_back(series("06-skipped-stop-handed-back", *more))["t101"].stop_time_update
        return next(stop.schedule_relationship for stop in stops if stop.stop_sequence == 3)

    assert at_cedra(snapshot("08:07", update("t102", late(1, 0)))) == STOP.SKIPPED
    assert at_cedra(snapshot("08:07", update("t101", late(3, 0)))) == STOP.SCHEDULED


def test_a_trip_without_exact_times_is_handed_back_unscheduled_and_with_its_own_start(series):
    shuttle = handed_back(series("17b-frequency-start-time"))["shuttle"]
    assert (shuttle.trip.schedule_relationship, shuttle.trip.start_time) == (TripDescriptor.UNSCHEDULED, "08:02:00")
    assert {(stop.schedule_relationship, stop.arrival.HasField("delay")) for stop in shuttle.stop_time_update} == {
        (STOP.UNSCHEDULED, False)
    }


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("06-skipped-stop-handed-back", 'stop_id: "C1" schedule_relationship: SKIPPED'),
        ("17c-assigned-stop", 'assigned_stop_id: "C2"'),
        ("20-output-fields", 'vehicle { id: "set-8" }'),
        ("03-night-train", 'start_date: "20260311"'),
        ("set-swapped", "departure { delay: 0 time: 1773128700 }"),
    ],
)
def test_what_is_handed_back_outlasts_the_case_file(folder_of, tmp_path, kind, words):
    (tmp_path / "feed.pb").write_bytes(recorded(kind)[0])
    options = "--time-limit", "600", "--out", str(tmp_path / "plan")
    assert main(["follow", str(folder_of(kind)), str(tmp_path / "feed.pb"), *options]) == 0
    case = load_case(tmp_path / "plan/case.oat")
    assert words in text_format.MessageToString(
        FeedMessage.FromString(trip_updates(case.situation, case.result.plan)), as_one_line=True
    )
