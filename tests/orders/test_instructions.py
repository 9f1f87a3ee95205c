from dataclasses import replace

import pytest

from oatcore import build_situation, order_table, solve
from oatcore.model.clock import clock
from oatcore.model.scenario import Bus, ExtraStop, SkipStop
from oatcore.orders.consequences import waits_that_follow
from oatcore.orders.instruction import EVERYONE, Role
from oatcore.orders.listing import filter_instructions, instructions_of
from tests.support.crossing import crossing_case, in_timetable_order
from tests.support.files import load_situation
from tests.support.long_line import DOUBLE_TRACK, FOLLOWING, late, long_line
from tests.support.paper_cases import entry
from tests.support.yardsticks import ORACLE


def orders_of(situation):
    return instructions_of(situation, solve(situation).plan)


def told(situation):
    return [(clock(o.time), o.train, o.text, o.why.text, o.saves_s) for o in orders_of(situation)]


def forecast(situation, plan):
    waits = waits_that_follow(situation, plan, instructions_of(situation, plan))
    return [(wait.train, wait.text, wait.why.text) for wait in waits]


def test_an_undisturbed_timetable_needs_no_orders(tmp_path):
    assert told(long_line(tmp_path)) == []


def test_waits_that_the_signals_see_to_are_a_forecast_and_no_orders(tmp_path):
    situation, plan = crossing_case(tmp_path)
    assert instructions_of(situation, plan) == []
    assert forecast(situation, plan) == [
        ("X", "Waits at Berga until 10:16", "Train Y is coming from Cedra"),
        ("Z", "Waits at Cedra until 10:26", "Train X is coming from Berga"),
    ]


def test_a_moved_meet_has_its_deadline_its_reason_and_its_saving(tmp_path):
    """Y would leave Cedra at 10:20, or else wait there for 20 min."""
    reason = "It is 20 min late, and train Y would otherwise lose 20 min"
    assert told(long_line(tmp_path, late("X", 20))) == [
        ("10:18", "X", "Meet train Y at Berga instead of Cedra", reason, 1200)
    ]


def test_an_order_that_is_nearly_due_is_for_now_and_one_that_has_taken_effect_is_gone(tmp_path):
    position = entry("disturbance", kind="position", train="X", line=["A", "B"], since="10:19")
    assert [order[0] for order in told(long_line(tmp_path, position, start="10:19:30"))] == ["10:19:30"]
    assert told(long_line(tmp_path, position, start="10:21")) == []


def test_an_overtaking_is_told_to_the_train_that_stands(tmp_path):
    stands = entry("disturbance", kind="delay", train="X", station="B", minutes=20)
    (order,) = orders_of(long_line(tmp_path, stands, **FOLLOWING))
    assert (order.train, order.text, order.why.train) == ("X", "Be overtaken by train Y at Berga", "Y")


def test_a_run_on_the_other_track_is_one_order_with_its_platforms_and_its_turn(tmp_path):
    closed = entry("disturbance", kind="closure", line=["B", "C"], tracks=[1], from_="10:00", until="12:00")
    (order,) = orders_of(long_line(tmp_path, closed, **DOUBLE_TRACK))
    way = "Take track 2 against the traffic from Alby to Dalby, before train Y"
    assert order.text == f"{way}. Call at platform 2 at Berga and Cedra"
    assert order.why.text == "Track 1 on Berga – Cedra is closed until 12:00"
    assert order.roles == (Role.SIGNALLER, Role.PASSENGERS)


def test_a_train_that_cannot_get_back_to_its_track_is_told_nothing(tmp_path):
    there = entry("disturbance", kind="position", train="X", line=["A", "B"], since="10:00", track=2)
    assert told(long_line(tmp_path, there, start="10:05", **DOUBLE_TRACK)) == []


def test_the_planners_overrides_are_orders_to_pass_on_unless_they_change_nothing(tmp_path):
    pins = (entry("override", kind="track", train="X", station=station, track=n) for station, n in ("B1", "D2"))
    hold = entry("override", kind="hold", train="Y", station="B", until="10:35")
    assert [order[1:] for order in told(long_line(tmp_path, "".join(pins) + hold))] == [
        ("X", "Call at platform 2 instead of 1 at Dalby", "By your override", None),
        ("Y", "Wait at Berga until 10:35", "Held by your override", None),
    ]


def test_a_connection_is_held_or_dropped_by_order(tmp_path):
    transfer = entry("connection", from_train="X", to_train="Y", station="D", min_s=0)
    timetable = DOUBLE_TRACK | {"trains": "train\nX\nY"}
    (held,) = told(long_line(tmp_path, late("X", 12) + transfer, **timetable))
    assert held == ("10:38", "Y", "Wait at Dalby until 10:42", "Connection from train X", 300 - 120)
    (dropped,) = told(long_line(tmp_path, late("X", 20) + transfer, **timetable))
    assert dropped[2:] == (
        "Leave Dalby without the connection from train X",
        "It would have to wait 10 min for train X",
        600 - 300,
    )


def test_running_early_is_an_order(tmp_path):
    quick = "train,station,arrival,departure,stop,track,line_track,min_run_s\nX,A,10:00,10:00,yes,1,1,480\n"
    quick += "X,B,10:10,10:10,no,1,1,\nX,C,10:20,10:20,yes,1,,"
    slow = entry("disturbance", kind="delay", train="X", line=["B", "C"], minutes=2)
    (order,) = orders_of(long_line(tmp_path, "max_early_min = 5\n" + slow, timetable=quick, trains="train\nX"))
    assert (order.text, order.saves_s) == ("Run up to 2 min early at Berga", 120)


def test_a_turn_with_its_ending_and_starting_trains_is_one_order_for_everyone():
    situation = load_situation(ORACLE / "realistic/small/terminus-turned.toml")
    orders = [order for order in orders_of(situation) if order.measures]
    assert {(order.kind, order.roles) for order in orders} == {("turn", EVERYONE)}
    assert 2 * len(orders) == len(situation.cancellations)
    assert orders[0].text.startswith("Turn at Centrum on track")
    assert orders[0].text.count("is cancelled from") == 2
    assert orders[0].why.text == "Centrum – Terminus is closed from 10:25 until 11:50"


def test_a_turn_at_a_halt_goes_back_by_the_next_crossover(tmp_path):
    measures = entry("measure", kind="ends_at", train="X", station="C")
    measures += entry("measure", kind="starts_at", train="Y", station="C")
    measures += entry("measure", kind="turn", from_train="X", to_train="Y", station="C", min_s=60)
    measures += entry("override", kind="track", train="X", station="C", track=1)
    (order,) = orders_of(long_line(tmp_path, measures, **DOUBLE_TRACK))
    assert order.text.startswith(
        "Turn at Cedra on track 1, and leave as train Y at 10:50. "
        "On the way out, take track 1 against the traffic from Cedra to Alby"
    )


def test_changed_stops_and_buses_are_told_to_those_who_need_them_in_time(tmp_path):
    measures = SkipStop("X", "C"), ExtraStop("Y", "C"), Bus(("B", "C"), (15,), 2, 37_800, 41_400)
    situation = build_situation(replace(long_line(tmp_path, **DOUBLE_TRACK).scenario, measures=measures))
    bus, skip, stop = orders_of(situation)
    assert (bus.train, bus.roles) == ("", (Role.OPERATOR, Role.PASSENGERS))
    assert (clock(skip.time), skip.roles) == ("10:08", EVERYONE)
    assert skip.text == "Do not stop at Cedra. Tell the passengers before Berga"
    assert (stop.text, stop.why.text) == ("Also stop at Cedra", "It takes the passengers of train X")


@pytest.mark.parametrize(
    ("only", "count"),
    [({"station": "B"}, 1), ({"station": "D"}, 0), ({"operator": "Blue"}, 1), ({"role": Role.OPERATOR}, 0)],
)
def test_an_order_is_found_by_its_place_and_by_either_train(tmp_path, only, count):
    situation = long_line(tmp_path, late("X", 20))
    assert len(filter_instructions(situation, orders_of(situation), **only)) == count


def test_the_table_has_the_saving_and_whether_it_is_given(tmp_path):
    situation = long_line(tmp_path, late("X", 20))
    table = order_table(situation, solve(situation).plan)
    assert table[["time", "kind", "saves_s", "given"]].to_numpy().tolist() == [[37_080, "sequence", 1200, False]]


def test_a_wait_names_the_train_just_ahead_and_says_where_another_joins(tmp_path):
    """X waits at its stop for all that lies before the next. Z comes in from a branch at Cedra."""
    tables = {
        "stations": "id,name,tracks\nA,Alby,2\nB,Berga,2\nC,Cedra,2\nD,Dalby,3\nE,Ede,1",
        "lines": "from,to,tracks\nA,B,1\nB,C,1\nC,D,1\nE,C,1",
        "trains": "train\nX",
        "timetable": """
            train,station,arrival,departure,stop,track,line_track
            Y,A,09:58,09:58,yes,2,1
            Y,B,10:00,10:00,yes,2,
            Z,E,10:00,10:00,yes,1,1
            Z,C,10:10,10:10,yes,2,1
            Z,D,10:20,10:20,yes,2,
            X,A,10:00,10:00,yes,1,1
            X,B,10:10,10:10,no,1,1
            X,C,10:20,10:20,no,1,1
            X,D,10:30,10:30,yes,1,""",
    }
    for trouble, reason in [
        (late("Z", 9), "Follows train Z from Cedra"),
        (late("Z", 9) + late("Y", 8), "Follows train Y"),
    ]:
        situation = long_line(tmp_path, "[weights]\nstranded = 1\n" + trouble, **tables)
        assert ("X", "Waits at Alby until 10:09", reason) in forecast(situation, in_timetable_order(situation))
