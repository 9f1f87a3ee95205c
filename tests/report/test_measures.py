"""Every form of a plan with turns counts a cut train once, and says the same."""

import csv
import json

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage, TripUpdate

from oatcore import load_case
from oatcore.analysis.delays import punctuality
from oatcore.cli.main import main
from oatcore.report.content import Report
from oatcore.report.side_by_side import side_by_side
from tests.report.test_forms import made, pdf_pages, rows, words, workbook
from tests.support.crossing import crossing_case
from tests.support.paper_cases import entry, late
from tests.support.realtime import import_line
from tests.support.solved_cases import case_of, crossing

MEASURES = (
    "Train 1 ends at Bby, and starts again at Dby",
    "Train 2 ends at Dby, and starts again at Bby",
    "The set of train 1 turns at Bby, and goes on as train 2",
    "The set of train 2 turns at Dby, and goes on as train 1",
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Both trains enter 30 min late, and swap sets across a closure. All four parts are late."""
    folder = tmp_path_factory.mktemp("turns")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tests.support.realtime.STOPS", "ABCDE")
        import_line(folder, "2026-03-04", {"1": ("ABCDE", "10:00"), "2": ("EDCBA", "10:00")}, "--crossovers", "all")
    entries = [
        late("1", 30) + late("2", 30),
        entry("disturbance", kind="closure", station="C", from_="09:00", until="14:00"),
        entry("measure", kind="cut", train="1", between=["B", "D"]),
        entry("measure", kind="cut", train="2", between=["D", "B"]),
        entry("measure", kind="turn", from_train="1", to_train="2", station="B", min_s=300),
        entry("measure", kind="turn", from_train="2", to_train="1", station="D", min_s=300),
    ]
    (folder / "turns.toml").write_text('district = "line"\nstart = "09:55"\n' + "".join(entries))
    assert main(["solve", str(folder / "turns.toml"), "--solver", "first-come", "--out", str(folder / "out")]) == 0
    return folder / "out"


@pytest.fixture(scope="module")
def case(folder):
    return load_case(folder / "case.oat")


def test_the_command_and_its_files_know_two_trains(folder, capsys):
    assert main(["solve", str(folder / "scenario.toml"), "--solver", "first-come"]) == 0
    said, summary = capsys.readouterr().out, json.loads((folder / "summary.json").read_text())
    assert all(text in said for text in (": 2 trains", "88 min. Late trains: 2.", "whole or part: 2.", *MEASURES))
    assert [summary[key] for key in ("trains", "late_trains", "cancelled_trains", "final_delay_s")] == [2, 2, 2, 5280]
    assert [note for note in summary["notes"] if "has no effect" in note] == []
    for name in ("plan.csv", "orders.csv"):
        assert {row["train"] for row in csv.DictReader((folder / name).read_text("utf-8").splitlines())} == {"1", "2"}


def test_the_pdf_and_the_web_report_have_the_same_figures_and_list_the_measures(case):
    for text in (" ".join(map(words, pdf_pages(case))), made(".html", case).decode()):
        wanted = "88 min", "2 of 2", "0 + 2 in part", "Measures: Turn at Bby and Dby", *MEASURES
        assert [part for part in wanted if part not in text] == []


def test_so_has_the_workbook(case):
    book = workbook(case)
    summary = dict(book["Summary"].values)
    assert [summary[name] for name in ("Total delay", "Late trains", "Cancelled")] == [
        "88 min",
        "2 of 2",
        "0 + 2 in part",
    ]
    assert {summary["Measures"], *MEASURES} <= {text for _, text in book["Summary"].values}
    assert [(row["Trains"], row["Late trains"], row["Delay (min)"]) for row in rows(book["Delays by operator"])] == [
        (2, 2, 88)
    ]
    assert {row["Train"] for row in rows(book["Orders"])} == {"1", "2"}
    calls = [(row["Train"], row["Station"][0], row["Remark"] == "Cancelled") for row in rows(book["Timetable"])]
    assert calls == [(train, at, at == "C") for train, way in (("1", "ABCDE"), ("2", "EDCBA")) for at in way]


def test_a_report_for_one_train_has_both_its_parts(case):
    book = workbook(case, train="1")
    assert [row["Station"][0] for row in rows(book["Timetable"])] == list("ABCDE")
    assert any("1 train, with 44 min of delay" in str(text) for _, text in book["Summary"].values)


def test_the_trip_updates_have_one_trip_for_a_cut_train(case):
    updates = [entity.trip_update for entity in FeedMessage.FromString(made(".pb", case)).entity]
    assert [update.trip.trip_id for update in updates] == ["t1", "t2"]
    for stops in (update.stop_time_update for update in updates):
        skipped = [stop.schedule_relationship == TripUpdate.StopTimeUpdate.SKIPPED for stop in stops]
        assert (skipped, stops[1].arrival.delay, stops[4].arrival.delay) == ([0, 0, 1, 0, 0], 1800, 840)


def test_a_case_with_measures_is_compared_with_one_without(case, tmp_path):
    for cases, step in (((case, crossing(tmp_path)), 1), ((crossing(tmp_path), case), -1)):
        told = {what: sides for what, *sides in side_by_side(*cases).values}
        assert told["Measures"][::step] == ["Turn at Bby and Dby", "None"]


def test_with_a_fixed_horizon_every_form_says_until_when_the_plan_holds(tmp_path):
    case = case_of(*crossing_case(tmp_path, head='start = "09:55"\nhorizon_min = 26'))
    texts = words(pdf_pages(case)[0]), made(".html", case).decode(), dict(workbook(case)["Summary"].values)
    assert ["Checked: no conflicts until 10:22" in text for text in texts] == [True] * 3


def test_punctuality_counts_a_cut_train_once(case):
    assert punctuality(Report(case).train_delays, 900) == (0, 0)
    assert punctuality(Report(case).train_delays, 1800) == (2, 1)
