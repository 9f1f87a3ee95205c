from collections import Counter
from dataclasses import replace
from itertools import permutations

import pytest
from oatcore.orders.table import instructions_table

from oatcore import build_situation, solve
from oatcore.analysis.differences import differences
from oatcore.analysis.figures import figures_of, what_happened
from oatcore.model.cost import broken_links, track_changes
from oatcore.model.plan import timetable_plan
from oatcore.orders.instruction import InstructionKind, Role
from oatcore.orders.listing import filter_instructions, instructions_of
from oatcore.timing.earliest import earliest_plan
from tests.support.crossing import Y_IS_LATE, crossing_case, in_timetable_order
from tests.support.files import load_situation
from tests.support.long_line import FOLLOWING, late, long_line
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation
from tests.support.yardsticks import ORACLE


def told(situation, plan=None):
    orders = instructions_of(situation, plan or solve(situation).plan)
    return [(order.train, order.text, order.why.text, order.wait_s) for order in orders]


def test_an_undisturbed_timetable_needs_no_orders(tmp_path):
    assert told(long_line(tmp_path)) == []


def test_a_wait_is_shown_where_the_train_stands_with_the_train_that_it_waits_for(tmp_path):
    assert told(*crossing_case(tmp_path)) == [
        ("X", "Wait at Berga until 10:16", "Train Y is coming from Cedra", 360),
        ("Z", "Wait at Cedra until 10:26", "Train X is coming from Berga", 240),
    ]


def test_the_table_has_clock_times_and_minutes(tmp_path):
    situation, plan = crossing_case(tmp_path)
    table = instructions_table(situation, plan, instructions_of(situation, plan))
    assert table[["time", "wait_min", "late_min"]].to_numpy().tolist() == [["10:10", 6, 6], ["10:22", 4, 4]]


@pytest.mark.parametrize(
    ("station", "operator", "trains"), [("B", None, "X"), (None, "Blue", "Z"), ("B", "Blue", ""), (None, None, "XZ")]
)
def test_orders_are_filtered_by_station_and_operator(tmp_path, station, operator, trains):
    situation, plan = crossing_case(tmp_path)
    kept = filter_instructions(situation, instructions_of(situation, plan), station, operator)
    assert [order.train for order in kept] == list(trains)


def test_a_moved_meet_names_both_stations(tmp_path):
    assert told(long_line(tmp_path, late("X", 20))) == [
        ("X", "Meet train Y at Berga instead of Cedra", "Train X enters 20 min late", 0)
    ]


def test_a_moved_meet_and_its_wait_are_one_order(tmp_path):
    assert told(long_line(tmp_path, late("X", 18))) == [
        ("X", "Meet train Y at Berga instead of Cedra, and wait until 10:30", "Train Y is coming from Cedra", 120)
    ]


def test_an_overtaking_is_told_to_the_train_that_stands(tmp_path):
    stands = '[[disturbance]]\nkind = "delay"\ntrain = "X"\nstation = "B"\nminutes = 20\n'
    assert told(long_line(tmp_path, stands, **FOLLOWING)) == [
        ("X", "Be overtaken by train Y at Berga, and wait until 10:30", "Train X loses 20 min at Berga", 0)
    ]


def test_a_closure_is_the_reason_for_a_wait_and_for_another_track(tmp_path):
    closed = '[[disturbance]]\nkind = "closure"\n{}\nfrom = "10:00"\nuntil = "10:13"\n'
    assert told(long_line(tmp_path, closed.format('line = ["B", "C"]'), **FOLLOWING))[0] == (
        ("X", "Wait at Berga until 10:13", "Berga – Cedra is closed until 10:13", 180)
    )
    assert told(long_line(tmp_path, closed.format('station = "B"\ntracks = [1]'))) == [
        ("X", "Take track 2 instead of 1 at Berga", "Track 1 is closed until 10:13", 0)
    ]


def test_overrides_are_listed_as_the_planners_own_even_on_the_planned_track(tmp_path):
    pin = '[[override]]\nkind = "track"\ntrain = "X"\nstation = "B"\ntrack = 1\n'
    hold = '[[override]]\nkind = "hold"\ntrain = "Y"\nstation = "B"\nuntil = "10:35"\n'
    assert told(long_line(tmp_path, pin + hold)) == [
        ("X", "Take track 1 at Berga", "Pinned by your override", 0),
        ("Y", "Wait at Berga until 10:35", "Held by your override", 300),
    ]


def test_a_dropped_connection_says_how_long_the_wait_would_be(tmp_path):
    transfer = '[[connection]]\nfrom_train = "X"\nto_train = "Y"\nstation = "C"\nmin_s = 0\n'
    assert ("Y", "Leave Cedra without the connection from train X", "It would have to wait 20 min", 0) in told(
        long_line(tmp_path, late("X", 20) + transfer)
    )


def obeying(situation, plan, orders):
    """Trains that wait only where ordered. Each track and sequence must be the timetable's, or be in an order."""
    timetable, ordered = timetable_plan(situation), {event for order in orders for event in order.events}
    for event in track_changes(situation, plan):
        assert event in ordered
    passed = {(a, b) for order in orders for swap in order.swaps for a, b in zip(swap.ahead, swap.behind, strict=True)}
    for events in situation.events_by_place.values():
        for one, other in permutations((e for e in events if e.on_line and not e.ended), 2):
            is_sequenced = all(tracks.track(one) == tracks.track(other) for tracks in (plan, timetable))
            if is_sequenced and one.train != other.train and timetable.exit(one) < timetable.exit(other):
                assert plan.exit(one) <= plan.exit(other) or (other, one) in passed
    held = {train: list(times) for train, times in timetable.times.items()}
    for event in (order.events[-1] for order in orders if order.kind is InstructionKind.HOLD):
        held[event.train][event.index + 1] = plan.exit(event)
    return earliest_plan(situation, plan, not_before=held)


@pytest.mark.parametrize("seed", range(40))
def test_the_orders_say_all_that_the_plan_needs_and_nothing_twice(tmp_path, seed):
    situation = random_situation(seed, tmp_path, kinds=(*ALWAYS_SOLVABLE, "transfer"))
    situation = build_situation(replace(situation.scenario, max_early_min=0))
    plan = solve(situation, effort=0.1).plan
    orders = instructions_of(situation, plan)
    given = Counter((order.train, order.station, order.kind) for order in orders)
    assert set(given.values()) <= {1}
    obeyed = obeying(situation, plan, orders)
    for run in (run for run in situation.runs.values() if not run.finished):
        assert abs(obeyed.times[run.id][-2] - plan.times[run.id][-2]) <= 120
        for call in (call for call in run.stations if not call.ended):
            if plan.exit(call) - plan.entry(call) > run.planned[call.index + 1] - run.planned[call.index] + 120:
                assert (run.id, call.place.id, "hold") in given
    for lost in (lost for lost in situation.cancellations if lost.whole and lost.calls[-1].arrival > situation.start):
        assert (lost.train.id, lost.calls[0].station, "cancel") in given
    assert sum(order.kind is InstructionKind.CONNECTION for order in orders) == len(broken_links(situation, plan))
    assert [order.time for order in orders] == sorted(max(order.time, situation.start) for order in orders)
    assert differences(situation, plan, plan).empty


def test_a_short_turn_is_an_end_a_turn_and_a_start_each_for_those_who_need_it():
    situation = load_situation(ORACLE / "realistic/small/terminus-turned.toml")
    orders = instructions_of(situation, solve(situation).plan)
    kinds = {kind: [order for order in orders if order.kind == kind] for kind in ("end", "turn", "start")}
    assert len(kinds["end"]) + len(kinds["start"]) == len(situation.cancellations)
    assert (kinds["end"][0].text, kinds["end"][0].why.text) == (
        "End at Centrum. The run on to Terminus is cancelled",
        "Centrum – Terminus is closed from 10:25 until 11:50",
    )
    assert kinds["turn"][0].text.startswith("Turn at Centrum, on track")
    assert "turn" not in {order.kind for order in filter_instructions(situation, orders, role=Role.PASSENGERS)}


def test_two_plans_differ_in_orders_tracks_and_minutes(tmp_path):
    situation = long_line(tmp_path, late("X", 20))
    pinned = long_line(tmp_path, late("X", 20) + '[[override]]\nkind = "track"\ntrain = "X"\nstation = "D"\ntrack = 2')
    assert differences(situation, in_timetable_order(situation), solve(pinned).plan).to_numpy().tolist() == [
        ["10:20", "Order", "X and Y", "Berga – Cedra", "X first", "Y first"],
        ["10:50", "Track", "X", "Dalby", "track 1", "track 2"],
        ["10:40", "Minutes", "Y", "Alby", "arrives 20 min late", "arrives on time"],
    ]


def test_the_headline_figures(tmp_path):
    figures = figures_of(*crossing_case(tmp_path))
    assert (figures.trains, figures.total_delay_s, figures.late_trains) == (3, 360 + 360 + 240, 2)
    assert (figures.worst_train, figures.worst_delay_s, figures.cancelled) == ("X", 360, 0)


def test_cancellations_are_counted_and_told(tmp_path):
    cuts = (
        '[[disturbance]]\nkind = "cancel"\ntrain = "Z"\n[[disturbance]]\nkind = "ends_at"\ntrain = "X"\nstation = "B"\n'
    )
    situation, plan = crossing_case(tmp_path, cuts + Y_IS_LATE)
    figures = figures_of(situation, plan)
    assert (figures.cancelled, figures.cut_short) == (1, 1)
    assert what_happened(situation, 2) == "It is 09:55. Train Z is cancelled; Train X ends at Berga; and 1 more."


def test_a_train_that_a_block_post_keeps_behind_another_is_said_to_follow_it(tmp_path):
    situation = long_line(
        tmp_path,
        late("X", 6),
        stations="id,name,tracks,kind\nA,Alby,2,station\nB,Post,1,block_post\nC,Cedra,2,station",
        lines="from,to,tracks,blocks,headway_s\nA,B,1,2,0\nB,C,1,2,0",
        timetable="""
            train,station,arrival,departure,stop,track,line_track
            X,A,10:00,10:00,yes,1,1
            X,B,10:05,10:05,no,1,1
            X,C,10:10,10:10,yes,1,
            Y,A,10:03,10:03,yes,2,1
            Y,B,10:08,10:08,no,1,1
            Y,C,10:13,10:13,yes,2,""",
    )
    assert told(situation, solve(situation, "planned-order").plan) == [
        ("Y", "Wait at Alby until 10:06:01", "Follows train X", 181)
    ]
