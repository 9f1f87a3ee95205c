"""Skipped stops, extra stops and diversions: in trip updates, the report's timetable, the forecast and following."""

from dataclasses import replace

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage, TripUpdate

from oatcore import check_plan, forecast_table, make_scenario, reschedule
from oatcore.forecast.plan_forecast import forecast_of
from oatcore.formats.files.text import Upload
from oatcore.formats.realtime.reading import read_snapshot, reports_of
from oatcore.formats.realtime.writing import trip_updates
from oatcore.incident.following import Followed, follow
from oatcore.live.reports import LoggedDay
from oatcore.model.clock import clock, parse_clock
from oatcore.model.learned import ANY_TRAIN, Learned, UsualTime
from oatcore.model.log import Log, Record
from oatcore.model.scenario import Cancel, EndsAt
from oatcore.report.content import Report
from oatcore.report.timetable import revised_timetable
from tests.support.loop_line import DIVERT, EXTRA_STOP, SKIP, loop_line, planned
from tests.support.realtime import late, message, update

DAY = "2024-03-04"
SKIPPED = TripUpdate.StopTimeUpdate.SKIPPED


def told(case, trip):
    """Each stop's delay in minutes, or None if it is skipped."""
    updates = (
        entity.trip_update for entity in FeedMessage.FromString(trip_updates(case.situation, case.result.plan)).entity
    )
    (stops,) = (each.stop_time_update for each in updates if each.trip.trip_id == trip)
    return {stop.stop_id: None if stop.schedule_relationship == SKIPPED else stop.arrival.delay / 60 for stop in stops}


def after(followed, time, *updates):
    snapshot = read_snapshot(Upload("message", message(time, *updates, day=DAY)))
    followed = follow(loop_line(), reports_of(loop_line(), snapshot), followed, time_limit=600)
    assert check_plan(followed.case.situation, followed.case.result.plan) == []
    return followed


def arrivals(followed, train="1"):
    case = followed.case
    return {call.place.id: clock(case.result.plan.entry(call)) for call in case.situation.runs[train].stations}


@pytest.mark.parametrize(
    ("measure", "trip", "stops"),
    [
        (SKIP, "t1", {"A1": 0, "B1": 0, "C1": None, "D1": 0, "F1": 0}),
        (DIVERT, "t1", {"A1": 0, "B1": 0, "C1": None, "D1": 4, "F1": 4}),
        (EXTRA_STOP, "t3", {"A1": 0, "C1": 1.5, "F1": 1.5}),
        (SKIP | {"train": "9"}, "t9", {"C1": None}),
    ],
)
def test_trip_updates_have_the_timetables_stops_with_those_left_out_as_skipped(measure, trip, stops):
    assert told(planned(loop_line(), measure), trip) == stops


def test_the_reports_timetable_says_what_became_of_each_call():
    case = planned(loop_line(), DIVERT, EXTRA_STOP, SKIP | {"train": "2"})
    assert [
        (row[0], row[2], row[-1])
        for row in revised_timetable(Report(case)).rows
        if "op" in row[-1] or "iverted" in row[-1]
    ] == [
        ("1", "Eby", "Diverted. Extra stop"),
        ("1", "Cby", "Not passed: diverted"),
        ("1", "Gby", "Diverted"),
        ("2", "Cby", "Stop skipped"),
        ("3", "Bby", "Extra stop"),
    ]


def test_a_diverted_train_is_followed_along_its_diversion_by_a_feed_that_knows_only_the_timetable():
    followed = after(Followed(planned(loop_line(), DIVERT)), "10:14", update("t1", late(2, 2, "departure"), late(3, 2)))
    assert arrivals(followed) == {"A": "10:02", "B": "10:12", "E": "10:20", "G": "10:28", "D": "10:36", "F": "10:46"}
    for minute in range(16, 26, 2):  # The feed goes on expecting it at C, and that is no sign that it stands.
        followed = after(followed, f"10:{minute}", update("t1", late(3, minute - 15), late(4, 7)))
        assert followed.case.scenario.standing == []
    followed = after(followed, "10:41", update("t1", late(4, 9), late(5, 9)))
    assert [call.station for call in followed.case.scenario.past["1"]] == list("ABEGD")
    assert (arrivals(followed)["D"], arrivals(followed)["F"]) == ("10:39", "10:49")
    assert told(followed.case, "t1") == {"D1": 9, "F1": 9}
    table = forecast_table(followed.case.situation, followed.case.result.plan)
    assert table.query("train == '1'")["arrival"].tolist() == [parse_clock("10:49")]


@pytest.mark.parametrize("measure", [SKIP, DIVERT, EXTRA_STOP])
def test_a_plans_own_trip_updates_change_nothing_in_it(measure):
    case = planned(loop_line(), measure)
    own = read_snapshot(Upload("message", trip_updates(case.situation, case.result.plan)))
    again = follow(loop_line(), reports_of(loop_line(), own, parse_clock("09:56")), Followed(case), time_limit=600).case
    assert again.scenario.service_changes == case.scenario.service_changes
    assert again.result.plan.times[measure["train"]] == case.result.plan.times[measure["train"]]
    assert [note for note in again.situation.notes if "cancelled" in note] == []


def test_what_a_feed_expects_further_on_does_not_keep_a_train_from_being_diverted():
    case = after(None, "10:03", update("t1", late(1, 2, "departure"), late(2, 3), late(3, 8))).case
    assert [item.place for item in case.scenario.forecasts] == [("A", "B"), ("B", "C")]
    closure = {"kind": "closure", "line": ["C", "D"], "from": "10:04", "until": "11:30"}
    closed = make_scenario(case.scenario, disturbances=[closure], allowed={"forbid": ["turn", "cancel"]})
    followed = after(Followed(reschedule(closed, time_limit=600)), "10:06", update("t1", late(2, 3), late(3, 8)))
    assert list(arrivals(followed)) == list("ABEGDF")


def test_a_diversion_is_cancelled_with_the_part_of_the_run_that_it_lies_on():
    before = Followed(planned(loop_line(), DIVERT))
    gone = after(before, "09:56", update("t1", schedule_relationship="CANCELED"))
    assert gone.case.scenario.disturbances == (Cancel("1", "feed"),)
    short = after(
        before, "09:56", update("t1", *({"stop_sequence": n, "schedule_relationship": SKIPPED} for n in (3, 4, 5)))
    )
    assert short.case.scenario.disturbances == (EndsAt("1", "B", None, "feed"),)


@pytest.mark.parametrize(("measure", "place"), [(SKIP, ("C", "D")), (DIVERT, ("G", "D"))])
def test_a_log_is_not_awaited_at_a_stop_that_is_left_out(measure, place):
    records = [
        Record("1", call.station, True, call.departure, call.departure if call.station in "AB" else None)
        for call in loop_line().trains["1"].calls
    ]
    reports = LoggedDay(loop_line(), Log(tuple(records))).reports_at(parse_clock("10:28"))
    run = follow(loop_line(), reports, Followed(planned(loop_line(), measure)), time_limit=600).case.situation.runs["1"]
    assert set(run.events[run.past - 1].place.id) == set(place)


@pytest.mark.parametrize("measure", [SKIP, DIVERT])
def test_what_is_learned_of_the_timetables_calls_is_no_forecast_for_a_train_that_makes_others(measure):
    usual = (
        UsualTime(ANY_TRAIN, *way, True, 600, 9, 600, 660, 720, 660, 120) for way in ("AB", "BC", "CD", "DC", "CB")
    )
    case = planned(replace(loop_line(), learned=Learned(usual_times=tuple(usual))), measure)
    expected, margins = forecast_of(case.situation, case.result.plan)
    assert (expected.times["1"], "1" in margins, "2" in margins) == (case.result.plan.times["1"], False, True)
