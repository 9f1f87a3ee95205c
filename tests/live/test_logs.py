"""Following and reviewing a day from its log."""

import csv
import io
import json
import random
from dataclasses import replace

import pytest

from oatcore import InputError, build_situation, load_scenario, solve
from oatcore.cli.main import main
from oatcore.formats.actual_times import read_sightings
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.log_file import load_day, load_log
from oatcore.live.placing import situation_at
from oatcore.live.positions import Timetable
from oatcore.live.reports import LoggedDay, Reports, TrainReport, planned_times
from oatcore.live.sightings import FEED, Sighting, with_reports
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, parse_clock
from oatcore.model.cost import final_delays
from oatcore.whatif.edits import as_entered
from tests.support.logs import HEADER, day_of_five
from tests.support.random_cases import random_situation
from tests.support.realtime import import_line
from tests.support.yardsticks import SHARED, needs_shared

SWEDEN = SHARED / "timetables/sweden-2025/2025-10-06.csv"


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return import_line(tmp_path_factory.mktemp("line"))


def at(district, time, rows, header=HEADER):
    log = load_log(Upload("log.csv", (header + rows).encode()), district)
    return situation_at(district, LoggedDay(district, log).reports_at(parse_clock(time)))


def test_a_train_runs_on_from_its_last_time_but_not_past_a_call_that_is_not_reported(line):
    rows = "3,Aby,11:00,11:04\n3,Bby,11:09,11:31\n3,Cby,11:19,11:41\n"
    for now, last in (
        ("11:02", ("A", None)),
        ("11:30", ("A", parse_clock("11:04"))),
        ("11:35", ("B", parse_clock("11:32"))),
    ):
        scenario = at(line, now, rows).scenario
        assert (scenario.disturbances, scenario.past["3"][-1].station, scenario.past["3"][-1].departure) == ((), *last)


def test_a_row_for_each_event_with_offsets_and_tracks_is_read(line):
    header = (
        "AdvertisedTrainIdent;LocationSignature;ActivityType;AdvertisedTimeAtLocation;TimeAtLocation;TrackAtLocation\n"
    )
    rows = "9;C;Ankomst;2026-03-05T00:09:00+01:00;2026-03-04T23:15:00Z;2\n9;C;Avgang;2026-03-05T00:10:00+01:00;;2\n"
    rows += "9;A;Avgang;2026-03-04T23:50:00+01:00;2026-03-04T23:56:00+01:00;1\n"
    situation = at(line, "24:20", rows, header)
    stay = situation.runs["9"].events[situation.runs["9"].past - 1]
    assert (stay.place.id, stay.usual_track, clock(situation.earliest(stay.entry))) == ("C", "2", "24:15")


def test_no_train_is_kept_waiting_for_an_arrival_that_the_log_never_reports(tmp_path):
    district = import_line(tmp_path, "2026-03-04", {str(hour): ("ABCD", f"{hour}:00") for hour in range(10, 16)})
    rows = "".join(
        f"{hour},A,{hour}:00,{hour}:02\n{hour},B,{hour}:09,{hour}:11\n{hour},C,{hour}:19,{hour}:21\n{hour},D,{hour}:29,\n"
        for hour in range(10, 16)
    )
    assert not at(district, "15:50", rows).notes


def test_a_train_has_left_a_track_on_which_a_later_one_is_seen(tmp_path):
    district = import_line(tmp_path, "2026-03-04", {"1": ("ABCD", "10:00"), "3": ("ABCD", "10:40")})
    rows = "1,B,10:09,10:09,10:10,\n3,B,10:49,10:49,10:50,\n"
    header = "train,station,arrival,actual_arrival,departure,actual_departure\n"
    assert any("later trains have passed there: train 1." in note for note in at(district, "10:50", rows, header).notes)


def test_a_cancellation_is_known_from_its_planned_time(line):
    rows = "3,A,11:00,11:00\n3,B,11:09,11:25\n3,C,11:19,,yes\n3,D,11:29,,yes\n1,A,10:00,,yes\n1,B,10:09,,yes\n"
    assert not at(line, "09:59", rows).cancellations
    assert at(line, "10:00", rows).scenario.disturbances == (kinds.Cancel("1", FEED),)
    assert kinds.EndsAt("3", "B", source=FEED) not in at(line, "11:18", rows).scenario.disturbances
    assert kinds.EndsAt("3", "B", source=FEED) in at(line, "11:19", rows).scenario.disturbances


def test_trains_that_pass_where_there_is_no_loop_are_reconciled(tmp_path):
    district = import_line(
        tmp_path, "2026-03-04", {"1": ("ABCD", "10:00"), "2": ("DCBA", "10:40")}, "--tracks", "Bby", "1"
    )
    situation = at(district, "11:02", "1,A,10:00,10:58\n1,B,10:09,\n2,C,10:49,10:55\n2,B,10:59,\n")
    assert any("The reports leave no way for trains" in note for note in situation.notes)
    assert min(final_delays(situation, solve(situation).plan).values()) >= 300


@pytest.mark.parametrize("seed", range(40))
def test_any_reports_give_a_plan(seed, tmp_path):
    district, chance = random_situation(seed, tmp_path).scenario.district, random.Random(seed)
    now, reports = chance.choice(planned_times(chance.choice(list(district.trains.values())))) + 200, {}
    for train in district.trains.values():
        index = chance.randrange(2 * len(train.calls))
        times = {index: max(0, now + chance.randint(-400, 200))}
        cancelled = {number for number in range(len(train.calls)) if chance.random() < 0.1}
        reports[train.id] = TrainReport(times, {index + 1}, {index - index % 2: chance.choice("12x")}, cancelled)
    situation = situation_at(district, Reports(now, reports))
    assert solve(situation, effort=0.01).plan.times.keys() == situation.runs.keys()


def test_a_table_without_actual_times_or_of_another_railway_is_named(line):
    with pytest.raises(InputError, match="is no log"):
        at(line, "10:00", "1,A,10:00\n", "train,station,arrival\n")
    with pytest.raises(InputError, match="no row of the log fits"):
        load_day(archive_of(Upload("log.csv", f"{HEADER}7,Z,10:00,10:01\n".encode())), line, None)


def test_a_log_is_imported_with_what_the_quicker_trains_achieved(tmp_path):
    assert main(["import", str(day_of_five(tmp_path)), "--out", str(tmp_path / "district")]) == 0
    district = read_district(tmp_path / "district")
    assert [station.name for station in district.network.stations.values()] == ["Alby", "<b>Berga", "Cedra"]
    assert [call.min_run_s for call in district.trains["14"].calls] == [540, 600, None]


def test_a_review_counts_forecasts_and_names_the_incident(tmp_path):
    assert main(["review", str(day_of_five(tmp_path)), "--test-forecasts", "--out", str(tmp_path / "out")]) == 0
    summary, page = json.loads((tmp_path / "out/summary.json").read_text()), (tmp_path / "out/report.html").read_text()
    # Only train 14 is misjudged. At 14:15 it is 4 min late by its last time, and overdue by 1 min. It ends 16 min late.
    wanted = {"arrivals": 16, "late_arrivals": 3, "forecasts": 6, "persistence_error_s": 120, "forecast_error_s": 110}
    assert summary.items() >= wanted.items()
    assert "14:04, Alby – &lt;b&gt;Berga: train 14 lost 12 min" in page
    assert "no earlier day to learn from" in page


def test_a_report_replaces_the_forecast_that_it_confirms():
    scenario = load_scenario("detailed-routes")
    for reported, ends in ((12, 12), (5, 12), (20, 20)):
        situation = build_situation(with_reports(scenario, [Timetable(scenario).late_by("2138", reported)]))
        run = situation.runs["2138"]
        plan = solve(situation.only(["2138"])).plan
        assert plan.times["2138"][2] - run.planned[2] == pytest.approx(60 * ends, abs=60)


def test_a_pasted_time_that_has_yet_to_come_says_how_late_the_train_is(line):
    timetable = Timetable(kinds.Scenario("", line, parse_clock("10:12")))
    pasted = b"1,B,departure,10:11\n1,C,arrival,10:30\n3,B,arrival,11:16\n3,C,arrival,11:40\n9,A,departure,23:50"
    told = [
        Sighting("1", {3: parse_clock("10:11")}),
        *(Sighting(*late) for late in (("3", {}, {}, parse_clock("11:07")), ("9", {}, {}, parse_clock("23:50")))),
    ]
    assert read_sightings(timetable, Upload("The list", pasted)) == told


def test_a_delay_at_the_second_of_departure_is_one_on_the_next_line(line):
    scenario = kinds.Scenario("", line, parse_clock("10:10"))
    assert as_entered(scenario, kinds.Delay("1", "B", 5)) == kinds.Delay("1", ("B", "C"), 5)
    assert as_entered(scenario, kinds.Delay("1", "C", 5)) == kinds.Delay("1", "C", 5)


@needs_shared
@pytest.mark.slow
def test_the_swedish_day_has_its_counts_and_is_forecast_no_worse_than_by_persistence(tmp_path):
    assert main(["review", str(SWEDEN), "--test-forecasts", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["arrivals"], summary["late_arrivals"]) == (1110, 193)
    assert summary["forecast_error_s"] <= summary["persistence_error_s"]


@needs_shared
def test_the_swedish_days_later_times_change_nothing():
    day, rows = load_day(SWEDEN, None, None), list(csv.reader(SWEDEN.read_text().splitlines()))
    for now in range(6 * 3600, 24 * 3600, 9900):
        later = [row for row in rows[1:] if row[4] > f"2025-10-06T{clock(now, full=True)}.000+02:00"]
        blanked = [[*row[:4], "", *row[5:]] if row in later else row for row in rows]
        for cut in (blanked, [row for row in rows if row not in later]):
            csv.writer(text := io.StringIO()).writerows(cut)
            known = LoggedDay(day.district, load_log(Upload("cut.csv", text.getvalue().encode()), day.district))
            assert (
                situation_at(day.district, known.reports_at(now)).scenario
                == situation_at(day.district, day.reports_at(now)).scenario
            )


def test_a_log_of_another_date_is_laid_over_the_district_that_is_followed(tmp_path):
    district = import_line(tmp_path)
    source = list(district.feed.source)
    source.insert(source.index(("calendar_dates.txt", "s,20260304,1")), ("calendar_dates.txt", "s,20260305,1"))
    district = replace(district, feed=replace(district.feed, source=tuple(source)))
    (tmp_path / "log.csv").write_text("date,train,station,arrival,actual_arrival\n2026-03-05,1,Bby,10:09,10:12\n")
    assert load_day(tmp_path / "log.csv", district, None).district is district
