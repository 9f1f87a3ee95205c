"""Logs as they are: placeholders, repeated rows, and what is no train."""

from datetime import date
from pathlib import Path

import pytest

from oatcore import import_district
from oatcore.formats.history import History
from oatcore.formats.log_file import load_day
from oatcore.live.placing import situation_at
from oatcore.model.clock import clock, parse_clock
from oatcore.report.day_content import DayReport
from oatcore.review.incidents import incidents_of
from oatcore.review.punctuality import arrivals_of, losses_of
from oatcore.review.seen_day import day_of_log

INPUTS = Path(__file__).parents[1] / "fixtures/live"


def day_of(kind):
    return load_day(INPUTS / kind / "log.csv", None, None)


def day_with(folder, text, wanted=None):
    (folder / "log.csv").write_text(text)
    return load_day(folder / "log.csv", None, wanted)


@pytest.mark.parametrize(
    ("kind", "minutes_late", "incidents", "unused"),
    [
        ("times-backwards", [13, 13], 0, {"backwards_time": 2}),
        ("wild-actual", [1, 1, 2], 0, {"wild_time": 2}),
        ("cancelled-with-times", [8, 8], 0, {"cancelled_time": 4}),
        ("repeated-rows", [15, 15], 1, {"repeated_row": 3}),
        ("15b-deleted", [0, 0], 0, {"deleted_row": 4}),
        ("15c-bus", [0, 0], 0, {"not_a_train": 4}),
        ("15d-blank-seconds", [2], 0, {}),
    ],
)
def test_only_true_times_are_reviewed_and_the_others_are_counted(kind, minutes_late, incidents, unused):
    day = day_of(kind)
    assert list(arrivals_of(day)["delay_s"] // 60) == minutes_late
    assert len(incidents_of(day, losses_of(day))) == incidents
    reports = day.reports_at(parse_clock("09:00"))
    assert reports.unused == unused
    assert all(any(f"({count}): " in note for note in reports.notes) for count in unused.values())


def test_the_review_names_the_trains_whose_times_are_left_out():
    seen = day_of_log("log", day := day_of("wild-actual"))
    assert DayReport(History(day.district, [seen], [], {"log": seen}), "log").findings[-1].endswith("(2): train 101.")


def test_a_cancelled_train_whose_times_repeat_the_plan_does_not_run():
    day = day_of("cancelled-with-times")
    assert list(situation_at(day.district, day.reports_at(parse_clock("08:25"))).runs) == ["101"]


def test_deleted_rows_and_buses_make_no_trains_and_an_unadvertised_call_is_no_stop():
    assert [list(day_of(kind).district.trains) for kind in ("15b-deleted", "15c-bus")] == [["101"], ["101"]]
    assert [call.stop for call in day_of("15a-not-advertised").district.trains["101"].calls] == [True, False, True]


@pytest.mark.parametrize(
    ("actual", "kept"),
    [
        ("08:00 09:49 08:20 08:30", "08:00 - 08:20 08:30"),
        ("08:13 08:23 08:20 08:30", "08:13 08:23 - -"),
        ("08:01 08:11 08:21 00:00:00", "08:01 08:11 08:21 -"),
        ("08:05 08:15 07:21 08:35", "08:05 08:15 - 08:35"),
        ("08:00 08:10 15:20 15:30", "08:00 08:10 15:20 15:30"),
    ],
)
def test_the_time_that_does_not_fit_the_others_is_the_one_left_out(tmp_path, actual, kept):
    rows = "".join(f"1,{'ABCD'[n]},08:{n}0,{time}\n" for n, time in enumerate(actual.split()))
    records = day_with(tmp_path, "train,station,arrival,actual_arrival\n" + rows).log.records
    assert " ".join("-" if record.actual is None else clock(record.actual) for record in records) == kept


def test_a_cancelled_stop_on_the_way_keeps_its_passing_time(tmp_path):
    rows = "1,A,08:00,08:00,no\n1,B,08:10,08:10,yes\n1,C,08:20,,no\n"
    day = day_with(tmp_path, "train,station,arrival,actual_arrival,cancelled\n" + rows)
    assert clock(day.log.records[1].actual) == "08:10"


@pytest.mark.parametrize("name", ["one-leg.csv", "with-stops.csv"])
@pytest.mark.parametrize("overlaps", [False, True])
def test_the_date_says_which_run_a_row_is_of_however_long_the_run(tmp_path, name, overlaps):
    text = (INPUTS / "long-daily-run" / name).read_text()
    text = text.replace(" 09:00", " 17:00") if overlaps else text
    calls = day_with(tmp_path, text, date(2026, 3, 11)).district.trains["91"].calls
    assert (clock(calls[0].departure), clock(calls[-1].arrival)) == ("16:00", "41:00" if overlaps else "33:00")


@pytest.mark.parametrize("blank", ["-", "NA", "--:--"])
def test_a_sign_for_no_time_is_a_blank(tmp_path, blank):
    log = "train,station,arrival,departure,actual_arrival,actual_departure\n"
    log += "1,A,{0},07:00,{0},07:01\n1,B,07:20,{0},07:22,{0}\n"
    marked, clean = (day_with(tmp_path, log.format(text)) for text in (blank, ""))
    assert (marked.log.records, marked.district) == (clean.log.records, clean.district)


@pytest.mark.parametrize("day", [1, 2])
def test_a_sign_for_no_time_does_not_join_the_runs_of_two_days(tmp_path, day):
    runs = "".join(f"1,A,-,2024-05-0{n} 07:0{n}\n1,B,2024-05-0{n} 07:20,-\n" for n in (1, 2))
    (tmp_path / "timetable.csv").write_text(f"train,station,arrival,departure\n{runs}")
    (train,) = import_district(tmp_path / "timetable.csv", date=date(2024, 5, day)).trains.values()
    assert [clock(call.departure) for call in train.calls] == [f"07:0{day}", "07:20"]
