"""The server's follower, on the shipped recording: its alerts, the planner's actions, its troubles and its restart."""

import shutil
import time
from dataclasses import replace
from datetime import date

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from oatcore import InputError, OatError, check_plan, limits
from oatcore.control.alerts import alerts_of
from oatcore.control.follower import Follower
from oatcore.formats.realtime import fetching
from oatcore.formats.realtime.recording import recording_in
from oatcore.incident.decisions import decisions_between
from oatcore.model.clock import clock, parse_clock
from oatcore.model.scenario import Closure
from oatcore.runtime.shipped_files import ROOT
from oatcore.storage.workspace import Workspace
from tests.support.realtime import FeedServer, message, posix

MESSAGES = {f"{path.stem[:2]}:{path.stem[2:]}": path for path in sorted(ROOT.glob("scenarios/recording/messages/*"))}
NAME = "recording/district"


@pytest.fixture
def feed(tmp_path, monkeypatch):
    monkeypatch.setenv("OAT_WORKSPACE", str(tmp_path / "workspace"))
    with FeedServer() as server:
        yield server


def play(follower, feed, first, last):
    for at, path in MESSAGES.items():
        if first <= at <= last:
            feed.body = path.read_bytes()
            follower.step()
            assert not check_plan(case_of(follower).situation, case_of(follower).result.plan)
    return follower


@pytest.fixture
def follower(feed):
    """At 08:02, when train 105 stands."""
    return play(Follower(NAME, [feed.address]), feed, "07:52", "08:02")


def case_of(follower):
    return follower.state.followed.case


def alerts(follower):
    return {alert.kind: alert for alert in alerts_of(follower.state, follower.proposal)}


def closures(follower):
    return [clock(item.until) for item in case_of(follower).scenario.disturbances if isinstance(item, Closure)]


def test_routine_updates_need_no_click_and_raise_no_alert(feed):
    follower = play(Follower(NAME, [feed.address]), feed, "07:40", "07:54")
    assert (clock(case_of(follower).situation.start), alerts(follower)) == ("07:54", {})


def test_a_train_that_falls_behind_is_named_before_it_is_known_to_stand(feed):
    follower = play(Follower(NAME, [feed.address]), feed, "08:02", "08:02")
    assert alerts(follower)["late"].text.startswith("Train 105 is 8 min behind")


def test_the_stand_comes_first_and_a_better_plan_waits_to_be_adopted(follower, feed):
    play(follower, feed, "08:04", "08:06")
    assert list(alerts(follower)) == ["standing", "better"]
    shown = alerts(follower)["better"].proposal
    before = case_of(play(follower, feed, "08:08", "08:08"))
    follower.adopt(shown)
    (decision,) = decisions_between(before, case_of(follower))
    assert decision.text == "Train 107 uses track 2 from Cedra to Dalby"
    assert list(alerts(play(follower, feed, "08:10", "08:10"))) == ["standing"]


def test_a_plan_that_the_trains_have_gone_past_is_not_adopted(follower, feed):
    shown = play(follower, feed, "08:04", "08:06").proposal
    before = play(follower, feed, "08:08", "08:14").state
    with pytest.raises(OatError, match="no longer fits"):
        follower.adopt(shown)
    assert follower.state is before


def test_the_planners_time_is_worked_round_and_dates_our_message_anew(follower):
    was = FeedMessage.FromString(follower.updates)
    follower.set_time("105", parse_clock("09:00"))
    now = FeedMessage.FromString(follower.updates)
    assert (now.header.timestamp > was.header.timestamp, now.entity != was.entity) == (True, True)
    times = case_of(follower).result.plan.times
    assert times["107"][-1] < parse_clock("09:00") < times["105"][-1]
    with pytest.raises(InputError, match="after 08:02"):
        follower.set_time("105", parse_clock("08:00"))
    with pytest.raises(OatError, match="107 no longer stands"):
        follower.set_time("107", parse_clock("09:00"))


def test_a_closed_line_stays_closed_while_the_train_stands(follower, feed):
    follower.close_line("105")
    shown = alerts(follower)["standing"].closures
    assert closures(follower) == ["08:10"]
    play(follower, feed, "08:04", "08:14")
    assert closures(follower) == ["08:20"]
    follower.reopen(shown)
    assert closures(follower) == []


def test_a_change_to_an_earlier_plan_is_made_to_the_live_one(follower, feed):
    was = case_of(follower)
    asked = replace(was.scenario, weights=replace(was.scenario.weights, late_train=777))
    play(follower, feed, "08:04", "08:06")
    follower.apply(was, replace(was, situation=replace(was.situation, scenario=asked)))
    assert (case_of(follower).scenario.weights.late_train, clock(case_of(follower).scenario.start)) == (777, "08:06")


def test_a_restart_loses_neither_the_past_nor_a_decision_nor_a_message_that_was_only_kept(follower, feed):
    follower.set_time("105", parse_clock("09:00"))
    state = follower.days.folder / "state.zip"
    saved = state.read_bytes()
    play(follower, feed, "08:04", "08:06")
    state.write_bytes(saved)
    feed.status = 500
    (again := Follower(NAME, [feed.address])).step()
    assert (case_of(again).scenario.past, again.updates) == (case_of(follower).scenario.past, follower.updates)
    assert clock(case_of(again).scenario.standing[0].until) == "09:00"
    assert not any(b"s3cret" in path.read_bytes() for path in Workspace().folder.rglob("*") if path.is_file())


def test_a_state_of_format_1_opens(feed):
    follower = Follower(NAME, [feed.address])
    follower.days.folder.mkdir(parents=True)
    shutil.copy(ROOT / "tests/fixtures/live-1/state.zip", follower.days.folder)
    state = follower.days.load()
    (stand,) = state.followed.case.scenario.standing
    assert (stand.train, clock(stand.until), clock(state.followed.watches["105"].since)) == ("105", "09:00", "07:54")


def test_a_damaged_state_is_set_aside_and_the_day_is_played_again(follower, feed):
    (follower.days.folder / "state.zip").write_bytes(b"cut off")
    (again := Follower(NAME, [feed.address])).step()
    assert again.troubles[0].startswith("The saved state was not used")
    assert case_of(again).scenario.past == case_of(follower).scenario.past
    assert [path.read_bytes() for path in again.days.folder.glob("unused-*")] == [b"cut off"]


def test_the_days_messages_are_kept_and_the_oldest_day_makes_room(feed, monkeypatch):
    follower = Follower(NAME, [feed.address])
    for day in ("2026-03-08", "2026-03-09"):
        (follower.days.folder / day).mkdir(parents=True)
        (follower.days.folder / day / "notes").write_bytes(bytes(2**19))
    monkeypatch.setattr(limits, "LARGEST_ARCHIVE_MB", 1)
    play(follower, feed, "07:40", "07:44")
    assert sorted(path.name for path in follower.days.folder.glob("2026*")) == ["2026-03-09", "2026-03-10"]
    kept, damaged = recording_in([follower.days.folder / "2026-03-10"])
    assert (len(kept), damaged) == (3, [])


def test_each_trouble_is_named_without_the_key_and_the_last_good_plan_stays(feed, monkeypatch):
    monkeypatch.setattr(fetching, "LARGEST_LIVE_FEED_MB", 1)
    follower = play(Follower(NAME, [feed.address]), feed, "07:44", "07:44")
    good = follower.state
    assert follower.troubles[0].startswith("The feed is stale: it was made")
    for feed.body, feed.status, words in (
        (message("07:46", day="2026-03-10"), 200, "is empty"),
        (MESSAGES["07:40"].read_bytes(), 200, "older than the last"),
        (message("07:46", day="2099-03-10"), 200, "ahead of this computer's clock"),
        (b"<html>", 200, "is not GTFS-Realtime"),
        (bytes(2**21), 200, "is huge"),
        (b"", 500, "is down"),
    ):
        follower.step()
        told = " ".join(follower.troubles)
        assert (words in told, "s3cret" in told, follower.state) == (True, False, good)
    feed.status = 200
    assert len(play(follower, feed, "07:48", "07:48").troubles) == 1


def test_positions_may_come_from_another_address(feed):
    with FeedServer() as positions:
        follower = Follower(NAME, [feed.address, positions.address])
        whole = FeedMessage.FromString(MESSAGES["07:44"].read_bytes())
        for server, kind in ((feed, "trip_update"), (positions, "vehicle")):
            entities = [each for each in whole.entity if each.HasField(kind)]
            server.body = FeedMessage(header=whole.header, entity=entities).SerializeToString()
        follower.step()
    glimpse = follower.state.followed.watches["105"].glimpses[-1]
    assert (glimpse.delay_s, glimpse.position[1]) == (0, 16)


def test_a_district_is_taken_by_its_saved_name(feed):
    Workspace().save_district("My line", Follower(NAME, [feed.address]).district)
    assert clock(case_of(play(Follower("My line", [feed.address]), feed, "07:40", "07:40")).scenario.start) == "07:40"


@pytest.mark.slow
def test_it_learns_from_a_day_that_has_ended_and_keeps_that_over_a_restart(feed):
    follower = Follower(NAME, [feed.address])
    for path in MESSAGES.values():
        earlier = FeedMessage.FromString(path.read_bytes())
        follower.days.keep(date(2026, 3, 10), earlier.header.timestamp, path.read_bytes())
    follower.days.keep(date(2026, 3, 11), posix("03:00", "2026-03-11"), message("03:00", day="2026-03-11"))
    deadline = time.monotonic() + 120
    while not follower.district.learned:
        assert time.monotonic() < deadline, follower.troubles
        follower.step()
        time.sleep(0.1)
    assert [row.day for row in follower.district.learned.learned_days] == ["2026-03-10"]
    (again := Follower(NAME, [feed.address])).step()
    assert again.district.learned == follower.district.learned
