"""A plan's day as a GTFS feed, read by an outside validator, by OAT's own import and by the passengers' yardstick."""

import csv
import io
import zipfile
from dataclasses import replace
from datetime import date

import gtfs_guru
import pytest

from oatcore import (
    Case,
    InputError,
    import_district,
    load_scenario,
    make_scenario,
    reschedule,
    solve,
    write_gtfs,
)
from oatcore.cli.main import main
from oatcore.formats.case_file import case_bytes
from oatcore.formats.district.reader import read_district
from oatcore.formats.feeds.gtfs.written_stops import NO_POSITION
from oatcore.model.clock import clock, parse_clock
from oatcore.model.district import Demand
from oatcore.passengers.routing import revised_day, routed_over
from oatcore.report.content import Report
from oatcore.report.timetable import revised_timetable
from tests.oracle import ride
from tests.support.files import MEET, make_situation
from tests.support.loop_line import DIVERT, EXTRA_STOP, RUNS, SKIP, imported, loop_line, loop_tables, planned
from tests.support.random_cases import ALWAYS_SOLVABLE, CHANGED_CALLS, random_situation
from tests.support.yardsticks import SHARED, needs_shared

CUT = {"kind": "cut", "train": "1", "between": ["B", "D"]}
BUS = {"kind": "bus", "stations": ["B", "C", "D"], "road_min": [15, 15], "buses": 2, "from": "10:00", "until": "11:00"}


class Written:
    """A feed in which the validator finds no error."""

    def __init__(self, case, folder):
        self.path = folder / "written.zip"
        self.cautions = " ".join(write_gtfs(case, self.path))
        assert [(error.code, error.message) for error in gtfs_guru.validate(str(self.path)).errors()] == []

    def rows(self, table):
        with zipfile.ZipFile(self.path) as files:
            return list(csv.DictReader(io.StringIO(files.read(f"{table}.txt").decode())))

    def by_id(self, kind):
        return {row[f"{kind}_id"]: row for row in self.rows(f"{kind}s")}

    def trips(self):
        """Each such as "1 A1 10:00, 2 B1 10:10", with the sequence, the stop and the departure."""
        calls = {trip: [] for trip in self.by_id("trip")}
        for row in self.rows("stop_times"):
            time = row["departure_time"] and clock(parse_clock(row["departure_time"]))
            calls[row["trip_id"]].append(f"{row['stop_sequence']} {row['stop_id']} {time}".strip())
        return {trip: ", ".join(own) for trip, own in calls.items()}

    def as_ridden(self):
        stations = {stop: row.get("parent_station") or stop for stop, row in self.by_id("stop").items()}
        calls = {trip: [] for trip in self.by_id("trip")}
        for row in self.rows("stop_times"):
            times = parse_clock(row["arrival_time"]), parse_clock(row["departure_time"])
            calls[row["trip_id"]].append((stations[row["stop_id"]], *times))
        return sorted(map(tuple, calls.values()))


def ridden(case):
    return sorted(trip.stops for trip in revised_day(case.situation, case.result.plan))


def late(train, minutes):
    return {"disturbances": [{"kind": "late_entry", "train": train, "minutes": minutes}]}


def test_the_whole_day_keeps_the_ids_of_the_source_and_is_read_back(tmp_path):
    feed = Written(planned(loop_line(), **late("1", 7)), tmp_path)
    assert feed.cautions == ""
    assert feed.trips().keys() == {f"t{train}" for train in RUNS}
    assert feed.trips()["t1"] == "1 A1 10:07, 2 B1 10:17, 3 C1 10:27, 4 D1 10:37, 5 F1 10:47"
    assert feed.trips()["t9"] == "1 A1 23:40, 2 B1 23:50, 3 C1 24:00, 4 D1 24:10, 5 F1 24:20"
    assert [*feed.by_id("trip")["t2"].values()] == ["r", "20240304", "t2", "2", "The end", "0"]
    assert [*feed.by_id("route")["r"].values()] == ["r", "v", "R1", "106"]
    assert [*feed.rows("agency")[0].values()] == ["v", "Valley", "https://example.org/v", "Europe/Stockholm"]
    assert [*feed.by_id("stop")["B1"].values()] == ["B1", "Bby", "58.100000", "-16.000000", "0", "B"]
    again = import_district(feed.path)
    assert (again.feed.day, again.trains.keys()) == (date(2024, 3, 4), RUNS.keys())
    assert clock(again.trains["1"].calls[-1].arrival) == "10:47"


@pytest.mark.parametrize(
    ("measure", "trips"),
    [
        (SKIP, {"t1": "1 A1 10:00, 2 B1 10:10, 4 D1 10:30, 5 F1 10:40"}),
        (EXTRA_STOP, {"t3": "1 A1 11:00, 2 B1 11:09:30, 3 C1 11:19:30, 4 F1 11:37:30"}),
        (DIVERT, {"t1": "1 A1 10:00, 2 B1 10:10, 3 E1 10:18, 4 D1 10:34, 5 F1 10:44"}),
        (CUT, {"t1": "1 A1 10:00, 2 B1 10:10", "t1 (2)": "4 D1 10:30, 5 F1 10:40"}),
        ({"kind": "cancel", "train": "1"}, {"t1": None}),
        ({"kind": "ends_at", "train": "3", "station": "D"}, {"t3": "1 A1 11:00, 2 C1 11:18, 3 D1 11:27"}),
        (
            {"kind": "extra_train", "train": "t5", "like": "3", "at": "13:00"},
            {"t5 (2)": "1 A1 13:00, 2 C1 13:18, 3 F1 13:36"},
        ),
    ],
)
def test_a_measure_changes_its_own_trips_and_they_have_the_times_that_passengers_are_routed_by(
    measure, trips, tmp_path
):
    usual = Written(planned(loop_line()), tmp_path).trips()
    feed = Written(case := planned(loop_line(), measure), tmp_path)
    assert feed.trips() == {trip: calls for trip, calls in (usual | trips).items() if calls}
    assert feed.as_ridden() == ridden(case)
    assert {row["route_id"] for row in feed.rows("trips")} == {"r"}


def test_a_train_that_is_cut_short_shows_where_it_now_goes_and_buses_stop_where_its_trains_do(tmp_path):
    district = replace(loop_line(), demand=(Demand("A", "F", parse_clock("09:55"), parse_clock("10:00"), 30),))
    bridge = BUS | {"road_min": [5, 5]}
    feed = Written(case := planned(district, CUT, bridge), tmp_path)
    assert [feed.by_id("trip")[trip]["trip_headsign"] for trip in ("t1", "t1 (2)")] == ["Bby", "The end"]
    (bus,) = (row for row in feed.rows("trips") if feed.by_id("route")[row["route_id"]]["route_type"] == "3")
    assert feed.trips()[bus["trip_id"]] == "1 B1 10:13, 2 C1 10:18, 3 D1 10:23"
    assert feed.as_ridden() == ridden(case)
    assert "no buses" in Written(planned(loop_line(), CUT, bridge), tmp_path).cautions


def test_a_train_on_the_other_track_is_at_the_other_platform(tmp_path):
    other = loop_line().trains["2"].calls[1].track
    pin = {"kind": "track", "train": "1", "station": "D", "track": other}
    assert "4 D2 " in Written(planned(loop_line(), overrides=[pin]), tmp_path).trips()["t1"]


def test_the_calls_outside_the_district_stay_and_those_after_it_are_as_late_as_the_train(tmp_path):
    tables = loop_tables({train: RUNS[train] for train in "19"} | {"7": "A 12:00, B 12:10, C 12:20, D 12:30, F 12:40"})
    tables["stop_times"] = tables["stop_times"].replace("24:20:00", "00:20:00")
    part = imported(tables, between=("C", "D"))
    trips = Written(planned(part, {"kind": "cancel", "train": "7"}, **late("1", 7)), tmp_path).trips()
    assert trips == {
        "t1": "1 A1 10:00, 2 B1 10:10, 3 C1 10:27, 4 D1 10:37, 5 F1 10:47",
        "t7": "1 A1 12:00, 2 B1 12:10",
        "t9": "1 A1 23:40, 2 B1 23:50, 3 C1 24:00, 4 D1 24:10, 5 F1 24:20",
    }


def test_coupled_trips_are_both_late_and_a_trip_that_repeats_is_one_for_each_train(tmp_path):
    tables = loop_tables({"1": RUNS["1"], "7": "A 10:00, B 10:10, E 10:20, G 10:30", "2": "F 13:00, D 13:10"})
    tables["frequencies"] = "trip_id,start_time,end_time,headway_secs\nt2,13:00:00,14:00:00,1800"
    trips = Written(planned(imported(tables), **late("1", 7)), tmp_path).trips()
    assert trips["t1"].startswith("1 A1 10:07, 2 B1 10:17, 3 C1 10:27")
    assert trips["t7"].startswith("1 A1 10:07, 2 B")
    assert (trips["t7"].count(","), trips["t2 13:30"]) == (3, "1 F2 13:30, 2 D2 13:40")


def test_who_may_get_on_and_off_is_kept_also_in_a_case_file_without_the_other_days(tmp_path, monkeypatch):
    tables = loop_tables()
    tables["stop_times"] = tables["stop_times"].replace("stop_sequence", "stop_sequence,pickup_type,drop_off_type")
    tables["stop_times"] = tables["stop_times"].replace("B1,2", "B1,2.0,0.0,1.0")
    case = planned(imported(tables), CUT)
    feed = Written(case, tmp_path)
    assert [(row["trip_id"], row["stop_id"]) for row in feed.rows("stop_times") if row["drop_off_type"]] == [
        ("t9", "B1")
    ]
    monkeypatch.setattr("oatcore.formats.case_file.MOST_SOURCE_ROWS_IN_A_CASE", 10)
    (tmp_path / "case.oat").write_bytes(case_bytes(case))
    assert main(["report", str(tmp_path / "case.oat"), "--out", str(tmp_path / "day.zip")]) == 0
    assert (tmp_path / "day.zip").read_bytes() == feed.path.read_bytes()


def test_without_a_source_the_stations_are_the_parents_and_a_missing_position_is_marked(tmp_path):
    district = loop_line()
    stations = {**district.network.stations, "B": replace(district.network.stations["B"], latitude=None)}
    bare = replace(
        district, feed=replace(district.feed, source=()), network=replace(district.network, stations=stations)
    )
    feed = Written(case := planned(bare, SKIP), tmp_path)
    stops = feed.by_id("stop")
    assert (stops["A1"]["stop_lat"], stops["A1"]["stop_desc"], stops["B1"]["stop_desc"]) == (
        "58.000000",
        "",
        NO_POSITION,
    )
    assert "2 stops had none" in feed.cautions
    assert feed.as_ridden() == ridden(case)


def test_a_district_without_a_feed_is_written_with_what_must_be_put_right(tmp_path, capsys):
    case = reschedule(load_scenario("report-01"), "greedy")
    feed = Written(case, tmp_path)
    assert feed.as_ridden() == ridden(case)
    assert feed.by_id("stop")["Nr:1"]["platform_code"] == "1"
    assert len(import_district(feed.path, sets=False).trains) == len(feed.trips())
    (tmp_path / "case.oat").write_bytes(case_bytes(case))
    command = ["report", str(tmp_path / "case.oat"), "--out"]
    assert main([*command, str(tmp_path / "day.zip")]) == 0
    assert "Warning: The district has no date and no time zone" in capsys.readouterr().err
    assert main([*command, str(tmp_path / "part.zip"), "--station", "Nr"]) != 0
    assert main([*command, str(feed.path)]) != 0  # It may be the railway's own feed.
    assert not (tmp_path / "part.zip").exists()


def test_names_stay_as_typed_but_for_what_gtfs_forbids(tmp_path):
    stations = 'id,name,tracks\nA,"=Al, ""by""",2\nB,Berga,2'
    district = make_situation(tmp_path, 'start = "09:55"', **MEET | {"stations": stations}).scenario.district
    trains = {key: replace(train, operator="<b>Röd\n\tbana", category="-1") for key, train in district.trains.items()}
    feed = Written(planned(replace(district, trains=trains)), tmp_path)
    assert feed.by_id("stop")["A"]["stop_name"] == '=Al, "by"'
    assert (feed.rows("agency")[0]["agency_name"], feed.rows("routes")[0]["route_id"]) == ("<b>Röd  bana", "-1")
    freight = {key: replace(t, calls=tuple(replace(c, stop=False) for c in t.calls)) for key, t in trains.items()}
    with pytest.raises(InputError, match="two advertised stops"):
        write_gtfs(planned(replace(district, trains=freight)), tmp_path / "none.zip")


@needs_shared
def test_caltrains_passengers_lose_on_the_written_feed_what_oat_says(tmp_path):
    caltrain = SHARED / "caltrain"
    measures = [
        {"kind": "cut", "train": "145", "between": ["redwood_city", "san_mateo"]},
        {"kind": "skip_stop", "train": "146", "station": "bayshore"},
        {"kind": "cancel", "train": "518"},
        BUS
        | {"stations": ["redwood_city", "san_mateo"], "road_min": [9], "from": "16:00", "until": "17:30", "seats": 900},
    ]
    district = read_district(caltrain / "district")
    rush = tuple(
        row for row in district.demand if row.start == parse_clock("15:00") and row.origin in ("palo_alto", "bayshore")
    )
    keys = {"start": "15:50", "horizon_min": 90, "turnarounds": False, "measures": measures, **late("147", 12)}
    case = reschedule(make_scenario(replace(district, demand=rush), **keys), "greedy")
    feeds = (ride.trips(path, date(2026, 3, 19)) for path in (caltrain / "gtfs.zip", Written(case, tmp_path).path))
    demand = [
        dict(zip(("from", "to", "start", "end", "passengers"), (a, b, clock(c), clock(d), n), strict=True))
        for a, b, c, d, n, *_ in rush
    ]
    lost = routed_over(case.situation, case.result.plan).minutes_lost
    assert lost > 1000
    assert ride.ride(*feeds, demand)["minutes"] == pytest.approx(lost, rel=0.001)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_plans_feed_is_valid_and_has_the_passengers_times(seed, tmp_path):
    situation = random_situation(seed, tmp_path, trains=10, kinds=(*ALWAYS_SOLVABLE, *CHANGED_CALLS))
    case = Case(situation, solve(situation, effort=0.01))
    assert Written(case, tmp_path).as_ridden() == ridden(case)
    assert revised_timetable(Report(case)).rows
