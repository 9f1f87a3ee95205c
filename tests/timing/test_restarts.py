"""Restarts, switches, layovers and safe waiting, on cases that can be worked out on paper."""

import pytest

from oatcore import InputError, check_plan, solve
from oatcore.analysis.causes import split_delays
from oatcore.analysis.corridors import corridor_between
from oatcore.analysis.figures import figures_of
from oatcore.charts.time_distance.table import graph_of
from oatcore.charts.timelines.tables import PLAN, occupancy
from oatcore.live.advancing import carried_to
from oatcore.model.clock import parse_clock as at
from oatcore.orders.consequences import waits_that_follow
from oatcore.orders.listing import instructions_of
from tests.support.crossing import crossing_case
from tests.support.files import load_situation
from tests.support.long_line import long_line
from tests.support.paper_cases import entry, minutes_late
from tests.support.yardsticks import reference_cases

RESTARTS = 'start = "09:55"\nrestarts = true'
X_ALONE = entry("disturbance", kind="cancel", train="Y")
C_D_CLOSED = entry("disturbance", kind="closure", line=["C", "D"], from_="10:00", until="11:20")


def orders(situation, plan):
    told = instructions_of(situation, plan)
    told += waits_that_follow(situation, plan, told)
    return [(order.train, order.text, order.why.text) for order in told if order.events]


def test_a_train_that_stands_where_it_should_run_through_loses_its_restart(tmp_path):
    assert minutes_late(*crossing_case(tmp_path)) == {"X": 6, "Y": 6, "Z": 4}
    assert minutes_late(*crossing_case(tmp_path, head=RESTARTS)) == {"X": 7, "Y": 6, "Z": 6}


def test_the_restart_is_a_loss_of_its_own_that_the_other_train_passed_on(tmp_path):
    losses = split_delays(*crossing_case(tmp_path, head=RESTARTS))["X"].losses
    assert [(str(loss), loss.passed_by) for loss in losses] == [
        ("at Berga, waits for train Y, coming from Cedra (6 min)", "Y"),
        ("at Berga, has to gather speed again, after braking for train Y (1 min)", "Y"),
    ]


def test_gathering_speed_is_no_wait_on_the_line(tmp_path):
    tables = {"trains": "train,restart_s\nX,200"}
    situation, plan = crossing_case(tmp_path, head=RESTARTS, **tables)
    assert [text for train, text, _ in orders(situation, plan) if train == "X"] == ["Waits at Berga until 10:16"]


def test_a_change_of_track_takes_its_switch_time(tmp_path):
    pin = entry("override", kind="track", train="X", station="B", track=2)
    situation = long_line(tmp_path, "restarts = true\n" + X_ALONE + pin)
    plan = solve(situation).plan
    assert minutes_late(situation, plan) == {"X": 0.5}
    assert [str(loss) for loss in split_delays(situation, plan)["X"].losses] == [
        "at Berga, slows down to change track (30 s)"
    ]


def test_a_restart_that_has_begun_is_not_forgotten_when_the_clock_moves(tmp_path):
    later, _ = carried_to(*crossing_case(tmp_path, head=RESTARTS), at("10:18"))
    assert solve(later).plan.times["X"][-2] == at("10:27")


@pytest.mark.parametrize("solver", ["search", "milp", "greedy", "planned-order", "first-come", "on-time-first"])
def test_a_passenger_train_waits_at_its_platform_where_stranding_has_a_price(solver, tmp_path):
    situation = long_line(tmp_path, "[weights]\nstranded = 1\n" + X_ALONE + C_D_CLOSED)
    plan = solve(situation, solver).plan
    assert (figures_of(situation, plan).stranded_s, minutes_late(situation, plan)) == (0, {"X": 60})
    reason = "Cedra – Dalby is closed until 11:20, and it would stand between stops"
    assert orders(situation, plan)[0] == ("X", "Wait at Alby until 11:00", reason)


def test_a_train_that_has_left_its_last_stop_is_stranded_and_that_is_not_avoidable(tmp_path):
    situation = long_line(tmp_path, "[weights]\nstranded = 2\n" + X_ALONE + C_D_CLOSED, start="10:05")
    result = solve(situation)
    figures = figures_of(situation, result.plan)
    assert (figures.stranded_s, figures.avoidable_s, result.cost) == (3000, 0, 3600 + 2 * 3000)


def test_a_long_wait_on_the_line_is_worded_and_drawn_as_a_stand_at_the_signal(tmp_path):
    shut = entry("disturbance", kind="closure", station="B", from_="10:06", until="10:40")
    situation = long_line(tmp_path, X_ALONE + shut, start="10:05")
    plan = solve(situation).plan
    assert orders(situation, plan) == [("X", "Waits before Berga until 10:40", "Berga is closed until 10:40")]
    paths = graph_of(situation, plan, corridor_between(situation.scenario.district, "A", "D")).paths
    drawn = paths[paths["event"] == 1][["start", "end", "start_km", "end_km"]].to_numpy().tolist()
    assert drawn == [
        [at("10:00"), at("10:08"), 0, 8],
        [at("10:08"), at("10:38"), 8, 8],
        [at("10:38"), at("10:40"), 8, 10],
    ]


def test_a_set_that_lays_over_keeps_its_track_and_is_shown_there(tmp_path):
    layover = entry("connection", kind="layover", from_train="X", to_train="Z", station="C", min_s=60)
    situation = crossing_case(tmp_path, layover)[0]
    plan = solve(situation).plan
    assert plan.tracks["X"][-1] == plan.tracks["Z"][0]
    stays = occupancy(situation, plan, situation.network.stations["C"]).query(f"version == '{PLAN}' and train == 'X'")
    assert stays[["entry", "exit"]].to_numpy().tolist() == [[at("10:20"), at("10:22")]]


def test_a_set_that_stands_on_another_track_than_planned_is_still_there_when_the_clock_moves(tmp_path):
    layover = entry("connection", kind="layover", from_train="X", to_train="Z", station="C", min_s=60)
    situation = crossing_case(tmp_path, layover + entry("override", kind="track", train="Z", station="C", track=2))[0]
    later, plan = carried_to(situation, solve(situation).plan, at("10:21"))
    assert (plan.tracks["X"][-1], plan.tracks["Z"][0], check_plan(later, plan)) == ("2", "2", [])


def test_a_layover_in_the_middle_of_a_run_is_refused():
    (path,) = (path for path, cost in reference_cases("realistic").items() if cost == "refused")
    with pytest.raises(InputError, match="joins the end of one run to the start of another"):
        load_situation(path)
