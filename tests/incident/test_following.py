"""Following a feed from message to message, on the shipped recording and on Caltrain."""

import json
import runpy
import shutil
from dataclasses import replace
from functools import cache

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from oatcore import check_plan, load_case
from oatcore.cli.main import main
from oatcore.formats.district.reader import read_district
from oatcore.formats.realtime.recording import snapshot_in
from oatcore.incident.messages import OutOfTurnError, follow_message
from oatcore.live.standing import closing, with_time_set
from oatcore.model.clock import clock, parse_clock
from oatcore.planning.reschedule import reschedule
from oatcore.runtime.shipped_files import ROOT
from tests.support.yardsticks import SHARED, needs_shared

RECORDING = ROOT / "scenarios/recording"
MESSAGES = sorted((RECORDING / "messages").glob("*.pb"))


@cache
def district():
    return read_district(RECORDING / "district")


def played(snapshots, before=None):
    """The state after each message, by its time."""
    steps = {}
    for snapshot in snapshots:
        before = follow_message(district(), snapshot, before, time_limit=600)
        steps[clock(before.case.situation.start)] = before
    return steps


@pytest.fixture(scope="module")
def morning():
    return played(map(snapshot_in, MESSAGES))


def stands(followed):
    return [(item.train, clock(item.since), clock(item.until)) for item in followed.case.scenario.standing]


def follow(tmp_path, *arguments):
    assert main(["follow", *map(str, arguments), "--out", str(tmp_path / "out")]) == 0
    return json.loads((tmp_path / "out/summary.json").read_text())


def test_a_train_that_stands_is_named_and_is_not_planned_to_move_at_once(morning):
    assert stands(morning["07:58"]) == []
    assert stands(morning["08:00"]) == [("105", "07:54", "08:10")]
    assert stands(morning["08:04"]) == [("105", "07:54", "08:10")]
    assert stands(morning["08:14"]) == [("105", "07:54", "08:20")]
    for followed in morning.values():
        assert not check_plan(followed.case.situation, followed.case.result.plan)


def test_the_past_only_grows(morning):
    known = {}
    for followed in morning.values():
        for train, calls in followed.whole().scenario.past.items():
            left = [(call.arrival, call.departure) for call in calls if call.departure is not None]
            assert left[: len(known.get(train, []))] == known.get(train, [])
            known[train] = left
    assert len(known["105"]) == 3


def test_a_frozen_position_on_a_train_that_runs_on_is_no_stand():
    def frozen(snapshot):
        for vehicle in snapshot.vehicles:
            vehicle.position.latitude = 58
        return snapshot

    steps = played(frozen(snapshot_in(path)) for path in MESSAGES)
    assert {train for each in steps.values() for train, *_ in stands(each)} == {"105"}


def test_a_forecast_that_keeps_slipping_is_a_stand_without_any_position():
    steps = played(snapshot_in(path)._replace(vehicles=()) for path in MESSAGES[:12])
    assert [train for train, *_ in stands(steps["08:02"])] == ["105"]


def test_the_planners_time_outlasts_later_messages(morning):
    before = morning["08:02"]
    scenario = with_time_set(before.case.scenario, before.case.scenario.standing[0], parse_clock("09:00"))
    case = reschedule(scenario, adopted=before.case, time_limit=600, effort=0.05)
    steps = played(map(snapshot_in, MESSAGES[12:15]), replace(before, case=case))
    assert stands(steps["08:08"]) == [("105", "07:54", "09:00")]


def test_closing_the_line_reaches_from_switches_to_switches(morning):
    situation = morning["08:02"].case.situation
    (closure,) = closing(situation, situation.scenario.standing[0], 60)
    assert (closure.place, closure.tracks, clock(closure.until)) == (("Cedra", "Dalby"), ("1",), "09:02")


def test_a_message_out_of_turn_is_refused(morning):
    with pytest.raises(OutOfTurnError, match="older"):
        follow_message(district(), snapshot_in(MESSAGES[0]), morning["08:00"])
    with pytest.raises(OutOfTurnError, match="ahead of this computer's clock"):
        follow_message(district(), snapshot_in(MESSAGES[0])._replace(taken=2**32 - 1), morning["08:00"])


def test_the_command_plays_the_shipped_recording_and_answers_each_message(morning, tmp_path, capsys):
    summary = follow(tmp_path, "recording/district", "recording/messages", "--updates", tmp_path / "ours")
    assert summary["standing"] == [
        {"train": "105", "place": ["Cedra", "Dalby"], "behind": None, "since": "07:54", "until": "08:20"}
    ]
    assert load_case(tmp_path / "out/case.oat").result.plan == morning["08:14"].whole().result.plan
    assert "105,Cedra,hold" not in (tmp_path / "out/orders.csv").read_text()
    assert "if train 105 moves as assumed" in capsys.readouterr().out
    ours = [snapshot_in(tmp_path / "ours" / path.name) for path in MESSAGES]
    assert [each.taken for each in ours] == [snapshot_in(path).taken for path in MESSAGES]


def test_timestamps_give_the_order_and_what_cannot_be_used_is_named(tmp_path, capsys):
    (folder := tmp_path / "messages").mkdir()
    for number, path in enumerate(reversed(MESSAGES)):
        shutil.copy(path, folder / f"feed.{number}")
    (folder / "cut-off.pb").write_bytes(MESSAGES[0].read_bytes()[:-9])
    (folder / "README.txt").write_text("A recording.")
    future = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": 2**32 - 1})
    (folder / "future.pb").write_bytes(future.SerializeToString())
    summary = follow(tmp_path, "recording/district", folder, "--updates", folder / "ours")
    assert (summary["standing"][0]["until"], summary["unused"]) == ("08:20", {"whole_message": 1})
    told = capsys.readouterr().err
    assert "cut-off.pb" in told
    assert "future.pb is not used" in told
    assert "README" not in told
    summary = follow(tmp_path, "recording/district", folder, "--updates", folder / "ours", "--at", "08:01")
    assert (summary["standing"][0]["until"], len(list(folder.glob("ours/feed.*")))) == ("08:10", 11)


def test_positions_may_come_in_a_feed_of_their_own(tmp_path):
    (folder := tmp_path / "messages").mkdir()
    for path in MESSAGES[:12]:
        for kind, later_s in (("trip_update", 0), ("vehicle", 7)):
            whole = FeedMessage.FromString(path.read_bytes())
            whole.header.timestamp += later_s
            part = FeedMessage(header=whole.header, entity=[each for each in whole.entity if each.HasField(kind)])
            (folder / f"{kind}-{path.name}").write_bytes(part.SerializeToString())
    assert [item["train"] for item in follow(tmp_path, "recording/district", folder)["standing"]] == ["105"]


def test_the_answers_never_replace_the_messages(tmp_path, capsys):
    folder = shutil.copytree(RECORDING / "messages", tmp_path / "messages")
    assert main(["follow", "recording/district", str(folder), "--updates", str(folder), "--out", str(tmp_path)]) == 2
    assert "its own source" in capsys.readouterr().err


def caltrain(tmp_path, day, since, until):
    """A folder with a recorded day's messages between two times."""
    days = runpy.run_path(str(SHARED / "caltrain/days.py"))
    days["messages"](file := SHARED / f"caltrain/days/{day}.csv.xz", folder := tmp_path / day)
    for path in folder.iterdir():
        if not parse_clock(since) <= int(path.stem) - days["midnight"](file) <= parse_clock(until):
            path.unlink()
    return folder


@needs_shared
def test_caltrains_417_stands_and_119_does_not(tmp_path, capsys):
    summary = follow(tmp_path, SHARED / "caltrain/district", caltrain(tmp_path, "2026-03-19", "15:55", "16:16"))
    assert (summary["standing"][0]["train"], summary["standing"][0]["behind"]) == ("417", None)
    shutil.rmtree(tmp_path / "2026-03-19")
    follow(tmp_path, SHARED / "caltrain/district", caltrain(tmp_path, "2026-03-19", "09:50", "10:40"))
    assert "Train 119 has stood" not in capsys.readouterr().err


@needs_shared
def test_following_passes_from_friday_into_saturdays_timetable(tmp_path):
    track, feed = SHARED / "caltrain/district", SHARED / "caltrain/gtfs.zip"
    assert main(["import", str(feed), "--date", "2026-03-19", "--track", str(track), "--out", str(tmp_path / "d")]) == 0
    friday, saturday = (
        caltrain(tmp_path, "2026-03-20", "23:56", "24:04"),
        caltrain(tmp_path, "2026-03-21", "9:00", "9:06"),
    )
    assert follow(tmp_path, tmp_path / "d", friday, saturday)["unused"] == {}
    scenario = load_case(tmp_path / "out/case.oat").scenario
    assert (str(scenario.day), len(scenario.district.trains)) == ("2026-03-21", 66)


@needs_shared
def test_a_train_that_others_have_passed_has_gone_on(tmp_path):
    plans = SHARED / "inputs/plans"
    summary = follow(
        tmp_path,
        plans / "crossovers-between/district",
        plans / "missing-arrivals/log.csv",
        "--at",
        "16:45",
        "--time-limit",
        "2",
    )
    assert summary["final_delay_s"] < 250 * 60
    assert not any("135" in note for note in summary["notes"])
