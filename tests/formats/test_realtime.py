"""GTFS-Realtime: reading by the specification, writing a plan back, and a feed in trouble."""

import csv
from dataclasses import replace

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage, TripDescriptor

from oatcore import InputError, build_situation, forecast_table, solve
from oatcore.cli.main import main
from oatcore.formats.case_file import load_case
from oatcore.formats.district.edits import Tables
from oatcore.formats.district.export import district_workbook
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.formats.realtime.reading import read_snapshot, reports_of
from oatcore.formats.realtime.writing import trip_updates
from oatcore.live.placing import situation_at
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, parse_clock
from tests.support.realtime import RUNS, import_line, late, message, posix, update
from tests.support.yardsticks import SHARED, needs_shared


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return import_line(tmp_path_factory.mktemp("line"))


def followed(district, data, at=None):
    return situation_at(district, reports_of(district, read_snapshot(Upload("feed.pb", data)), at))


def arrivals(situation, train):
    plan = solve(situation).plan
    return {event.place.id: clock(plan.entry(event)) for event in situation.runs[train].stations}


def test_a_delay_carries_on_and_puts_the_train_where_it_then_is(line):
    situation = followed(line, message("10:40", update("t1", late(20, 15))))
    last, scenario = situation.scenario.past["1"][-1], situation.scenario
    assert (last.station, clock(last.departure), scenario.disturbances) == ("C", "10:35", ())
    assert scenario.forecasts == (kinds.Expected("1", ("C", "D"), parse_clock("10:44"), source="feed"),)


def test_a_time_goes_before_a_delay_and_a_stop_is_found_by_its_id(line):
    stop = {"stop_id": "B1", "arrival": {"time": posix("11:15"), "delay": 60}}
    assert arrivals(followed(line, message("11:10", update("t3", stop))), "3")["B"] == "11:15"


def test_a_delay_that_is_forecast_to_grow_is_kept_and_no_data_ends_one(line):
    assert arrivals(followed(line, message("11:02", update("t3", late(20, 0), late(40, 8)))), "3")["D"] == "11:37"
    silent = {"stop_sequence": 30, "schedule_relationship": "NO_DATA"}
    data = message("11:02", update("t3", late(20, 5), silent))
    assert max(reports_of(line, read_snapshot(Upload("feed.pb", data))).trains["3"].times) == 3


def test_a_delay_of_the_whole_trip_makes_it_enter_late(line):
    assert followed(line, message("10:58", {**update("t3"), "delay": 420})).scenario.disturbances == (
        kinds.LateEntry("3", 7),
    )


def test_skipped_stops_shorten_a_run_and_a_delay_carries_on_over_one(line):
    def skipping(*sequences):
        stops = ({"stop_sequence": number, "schedule_relationship": "SKIPPED"} for number in sequences)
        return followed(
            line, message("10:55", update("t3", *[late(10, 4, "departure")] * (10 not in sequences), *stops))
        )

    assert kinds.EndsAt("3", "B", source="feed") in skipping(30, 40).scenario.disturbances
    assert kinds.StartsAt("3", "B", source="feed") in skipping(10).scenario.disturbances
    assert arrivals(skipping(20), "3")["D"] == "11:33"
    assert any("train 3 at Bby" in note for note in skipping(20).notes)


def test_a_cancelled_trip_is_cancelled_unless_it_is_of_another_day(line):
    def cancelled(day):
        return followed(line, message("10:50", update("t3", schedule_relationship="CANCELED", start_date=day)))

    assert cancelled("20260304").scenario.disturbances == (kinds.Cancel("3", "feed"),)
    assert cancelled("20260303").scenario.disturbances == ()
    assert "Trips of another service day are not planned (1): t3." in cancelled("20260303").notes


def test_after_midnight_it_is_still_the_service_day(line):
    situation = followed(line, message("00:05", update("t9", late(30, 6), start_date="20260304"), day="2026-03-05"))
    assert (clock(situation.start), arrivals(situation, "9")["C"]) == ("24:05", "24:15")


def test_the_day_counts_from_noon_less_twelve_hours_when_the_clocks_change(tmp_path):
    district = import_line(tmp_path, "2026-03-29")
    stop = {"stop_sequence": 20, "arrival": {"time": posix("11:12", "2026-03-29")}}
    assert arrivals(followed(district, message("11:05", update("t3", stop), day="2026-03-29")), "3")["B"] == "11:12"


def test_unknown_trips_and_absurd_times_are_named_and_there_is_a_plan(line):
    absurd = {"stop_sequence": 20, "arrival": {"time": 5}}
    situation = followed(line, message("10:05", update("x7", late(1, 3)), update("t1", absurd, late(77, 1))))
    assert [note.rpartition(": ")[2] for note in situation.notes] == ["x7.", "t1.", "t1."]
    assert solve(situation).cost == 0


def test_a_delay_outside_a_cut_district_tells_how_late_the_train_enters(tmp_path):
    district = import_line(tmp_path, "2026-03-04", RUNS, "--between", "Cby", "Dby")
    assert arrivals(followed(district, message("11:05", update("t3", late(20, 9)))), "3")["C"] == "11:28"


def test_our_trip_updates_read_back_give_the_plan_with_its_cancellations(line):
    changes = (
        kinds.Delay("1", ("A", "B"), 12),
        kinds.Cancel("3", "feed"),
        kinds.EndsAt("2", "B", source="feed"),
        kinds.ExtraTrain("X", "3", 40_200, "feed"),
    )
    situation = build_situation(kinds.Scenario("", line, parse_clock("10:02"), restarts=True, disturbances=changes))
    data = trip_updates(situation, solve(situation).plan)
    kinds_of = [
        (e.trip_update.trip.trip_id, e.trip_update.trip.schedule_relationship)
        for e in FeedMessage.FromString(data).entity
    ]
    assert ("t3", TripDescriptor.CANCELED) in kinds_of
    again = followed(line, data)
    assert set(changes[1:]) <= set(again.scenario.disturbances)
    assert {train: arrivals(again, train) for train in "12X"} == {train: arrivals(situation, train) for train in "12X"}


def test_the_feeds_ids_outlast_a_workbook_and_a_new_train_number(line):
    assert read_district(Upload("line.xlsx", district_workbook(line))) == line
    tables = Tables(line)
    rows = [row | {"train": row["train"].replace("3", "33")} for row in tables.rows["trains"]]
    renumbered = tables.with_table("trains", rows).district
    assert arrivals(followed(renumbered, message("11:05", update("t3", late(20, 2)))), "33")["B"] == "11:11"


def test_what_is_no_dated_message_is_named(line):
    vehicles = FeedMessage(header={"gtfs_realtime_version": "2.0"}, entity=[{"id": "1", "vehicle": {}}])
    for data, words in ((b"<html>", "is not GTFS-Realtime"), (vehicles.SerializeToString(), "when it was made")):
        with pytest.raises(InputError, match=words):
            followed(line, data)
    with pytest.raises(InputError, match="Import it from a GTFS feed"):
        followed(replace(line, feed=None), message("10:00"))


@needs_shared
def test_caltrains_feed_gives_its_stated_delays_and_our_updates_give_our_forecast(tmp_path):
    def follow(source, out):
        options = "--time-limit", "600", "--out", str(tmp_path / out)
        assert main(["follow", str(tmp_path / "caltrain"), str(source), *options]) == 0
        with (tmp_path / out / "plan.csv").open() as file:
            return {(row["train"], row["station"]): parse_clock(row["arrival"]) for row in csv.DictReader(file)}

    feed = SHARED / "timetables/gtfs-caltrain-2023.zip"
    assert main(["import", str(feed), "--date", "2023-11-07", "--out", str(tmp_path / "caltrain")]) == 0
    first = follow(SHARED / "timetables/gtfs-realtime-caltrain-2023.pb", "first")
    situation = (case := load_case(tmp_path / "first/case.oat")).situation
    for train, stated_s in (("310", 878), ("126", 580), ("709", 326)):
        run = situation.runs[train]
        stop = next(event for event in run.stations if event.stop and not event.begun)
        assert abs(first[train, stop.place.id] - run.planned[stop.index] - stated_s) <= 60
    assert main(["report", str(tmp_path / "first/case.oat"), "--out", str(tmp_path / "ours.pb")]) == 0
    again = follow(tmp_path / "ours.pb", "again")
    ahead = [(e.train, e.place.id) for run in situation.runs.values() for e in run.stations if e.stop and not e.begun]
    told = forecast_table(situation, case.result.plan).set_index(["train", "station"])["arrival"]
    # Trip updates have neither tracks nor the stations that trains run through, so the two plans differ a little.
    assert [stop for stop in ahead if abs(again[stop] - told[stop]) > 60] == []
