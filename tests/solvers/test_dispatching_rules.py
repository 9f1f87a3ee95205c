"""The three rules, and what they share with the greedy."""

from contextlib import suppress
from dataclasses import replace

import pytest

from oatcore import NoPlanError, build_situation, solve
from oatcore.model.clock import clock
from oatcore.model.cost import broken_links, plan_cost, track_changes
from oatcore.model.plan import timetable_plan
from oatcore.result import Monitor, Settings
from oatcore.solvers.dispatch import dispatching_rules
from oatcore.solvers.dispatch.dispatching_rules import cheapest_by_rule, planned_order
from oatcore.timing.earliest import keep_timetable_order
from tests.support.files import MEET, load_situation, make_situation
from tests.support.paper_cases import entry, late, minutes_late, timetable
from tests.support.random_cases import random_situation
from tests.support.yardsticks import case_path, referee_cost

RULES = ["planned-order", "first-come", "on-time-first"]
all_four = pytest.mark.parametrize("solver", [*RULES, "greedy"])
those_that_choose = pytest.mark.parametrize("solver", ["first-come", "on-time-first", "greedy"])
START = 'start = "09:55"\n'
DOUBLE_TRACK = {**MEET, "lines": "from,to,tracks\nA,B,2"}
X_ALONE = timetable("X,A,10:00,10:00,yes,1,1,", "X,B,10:10,10:10,yes,1,,")
THREE_STATIONS = {"stations": "id,name,tracks\nA,A,2\nB,B,2\nC,C,2", "lines": "from,to,tracks\nA,B,1\nB,C,1"}


def delays(situation, solver):
    return minutes_late(situation, solve(situation, solver).plan)


@pytest.mark.parametrize(
    ("minutes", "rule", "x", "y"),
    [
        (5, "on-time-first", 5, 3),  # Five minutes late is still on time.
        (8, "planned-order", 8, 6),
        (8, "first-come", 8, 6),
        (8, "on-time-first", 22, 0),
        (15, "planned-order", 15, 13),
        (15, "first-come", 22, 0),
        (15, "on-time-first", 22, 0),
    ],
)
def test_who_gets_the_single_track(tmp_path, minutes, rule, x, y):
    assert delays(make_situation(tmp_path, START + late("X", minutes), **MEET), rule) == {"X": x, "Y": y}


def test_the_scenario_says_what_is_on_time(tmp_path):
    situation = make_situation(tmp_path, START + "[weights]\nlate_after_s = 180\n" + late("X", 5), **MEET)
    assert delays(situation, "on-time-first") == {"X": 22, "Y": 0}


def test_two_late_trains_go_as_they_come(tmp_path):
    situation = make_situation(tmp_path, START + late("X", 15) + late("Y", 7), **MEET)
    assert delays(situation, "on-time-first") == {"X": 15, "Y": 13}


def test_a_late_train_looks_past_a_block_post_for_trains_that_are_on_time(tmp_path):
    tables = {
        "stations": "id,name,tracks,kind\nA,A,2,station\nP,P,1,block_post\nB,B,2,station",
        "lines": "from,to,tracks\nA,P,1\nP,B,1",
        "timetable": timetable(
            *("X,A,10:00,10:00,yes,1,1,", "X,P,10:05,10:05,no,1,1,", "X,B,10:10,10:10,yes,1,,"),
            *("Y,B,10:15,10:15,yes,2,1,", "Y,P,10:20,10:20,no,1,1,", "Y,A,10:25,10:25,yes,2,,"),
        ),
    }
    situation = make_situation(tmp_path, START + late("X", 8), **tables)
    assert delays(situation, "on-time-first") == {"X": 25, "Y": 0}
    assert delays(situation, "first-come") == {"X": 8, "Y": 3}


@pytest.mark.parametrize(
    ("rule", "minutes", "y", "broken"),
    [
        ("planned-order", 20, 18, 0),
        ("first-come", 6, 4, 0),  # Waiting costs 240, and breaking the transfer 300.
        ("first-come", 8, 0, 1),
        ("on-time-first", 5, 3, 0),
        ("on-time-first", 6, 0, 1),
    ],
)
def test_who_waits_for_a_transfer(tmp_path, rule, minutes, y, broken):
    rows = (
        "X,A,10:00,10:00,yes,1,1,",
        "X,B,10:10,10:10,yes,1,,",
        "Y,B,10:14,10:14,yes,2,1,",
        "Y,C,10:24,10:24,yes,2,,",
    )
    transfer = entry("connection", from_train="X", to_train="Y", station="B", min_s=120)
    situation = make_situation(
        tmp_path, START + late("X", minutes) + transfer, **THREE_STATIONS, timetable=timetable(*rows)
    )
    plan = solve(situation, rule).plan
    assert (minutes_late(situation, plan)["Y"], len(broken_links(situation, plan))) == (y, broken)


@pytest.mark.parametrize(("until", "track", "minutes"), [("10:01", "1", 1), ("10:30", "2", 0)])
@pytest.mark.parametrize("rule", RULES[1:])
def test_a_train_changes_track_only_for_a_wait_worth_saving(tmp_path, rule, until, track, minutes):
    closure = entry("disturbance", kind="closure", line=["A", "B"], tracks=[1], from_="09:55", until=until)
    situation = make_situation(tmp_path, START + closure, **{**DOUBLE_TRACK, "timetable": X_ALONE})
    plan = solve(situation, rule).plan
    assert (plan.tracks["X"], minutes_late(situation, plan)["X"]) == (("1", track, "1"), minutes)


@pytest.mark.parametrize("rule", RULES[1:])
def test_a_train_takes_the_opposite_track_only_if_it_holds_up_nobody_there(tmp_path, rule):
    def z_leaves(time, arrival):
        rows = ("X,A,10:00,10:00,yes,1,1,", "X,B,10:10,10:10,yes,1,,", "Y,A,10:10,10:10,yes,1,1,")
        rows += ("Y,B,10:20,10:20,yes,1,,", f"Z,B,{time},{time},yes,2,2,", f"Z,A,{arrival},{arrival},yes,2,,")
        slow = entry("disturbance", kind="delay", train="X", line=["A", "B"], minutes=5)
        return make_situation(tmp_path / time[3:], START + slow, **{**DOUBLE_TRACK, "timetable": timetable(*rows)})

    assert delays(z_leaves("10:30", "10:40"), rule) == {"X": 5, "Y": 0, "Z": 0}
    assert delays(z_leaves("10:15", "10:25"), rule) == {"X": 5, "Y": 5, "Z": 0}


@those_that_choose
def test_a_slow_track_is_avoided(tmp_path, solver):
    slow = entry("disturbance", kind="slow_line", line=["A", "B"], tracks=[1], run_min=25)
    assert delays(make_situation(tmp_path, START + slow, **{**DOUBLE_TRACK, "timetable": X_ALONE}), solver) == {"X": 0}


@those_that_choose
def test_a_train_waits_for_a_restriction_to_end_if_that_is_quicker(tmp_path, solver):
    slow = entry("disturbance", kind="slow_line", line=["A", "B"], run_min=25, until="10:02")
    assert delays(make_situation(tmp_path, START + slow, **{**MEET, "timetable": X_ALONE}), solver) == {"X": 2}


@all_four
def test_a_train_that_could_not_leave_a_line_before_it_closes_stays_off_it(tmp_path, solver):
    closures = entry("disturbance", kind="closure", station="B", from_="10:05", until="10:20")
    closures += entry("disturbance", kind="closure", line=["A", "B"], from_="10:15", until="10:30")
    assert delays(make_situation(tmp_path, START + closures, **{**MEET, "timetable": X_ALONE}), solver) == {"X": 30}


@pytest.mark.parametrize("closed", [True, False])
@those_that_choose
def test_trains_are_not_sent_to_meet_where_they_cannot_pass(tmp_path, solver, closed):
    rows = (
        *("X,A,10:00,10:00,yes,1,1,", "X,B,10:10,10:10,no,1,1,", "X,C,10:20,10:20,yes,1,,"),
        *("Y,C,10:01,10:01,yes,2,1,", f"Y,B,10:11,10:11,no,{1 + closed},1,", "Y,A,10:21,10:21,yes,2,,"),
    )
    tables = {**THREE_STATIONS, "timetable": timetable(*rows)}
    closure = entry("disturbance", kind="closure", station="B", tracks=[2], from_="09:55", until="14:00")
    if not closed:
        tables["stations"] = tables["stations"].replace("B,B,2", "B,B,1")
    assert delays(make_situation(tmp_path, START + closure * closed, **tables), solver) == {"X": 0, "Y": 19}


@all_four
def test_a_headway_of_zero_allows_no_overtaking(tmp_path, solver):
    rows = (
        "X,A,10:00,10:00,yes,1,1,",
        "X,B,10:10,10:10,yes,1,,",
        "Y,A,10:02,10:02,yes,2,1,",
        "Y,B,10:12,10:12,yes,2,,",
    )
    tables = {**MEET, "lines": "from,to,tracks,blocks,headway_s\nA,B,1,3,0", "timetable": timetable(*rows)}
    slow = entry("disturbance", kind="delay", train="X", line=["A", "B"], minutes=5)
    assert delays(make_situation(tmp_path, 'start = "10:03"\n' + slow, **tables), solver) == {"X": 5, "Y": 3}


def test_planned_order_gives_up_only_the_order_that_it_must(tmp_path):
    rows = [
        row
        for train, here, there, track, time in [("X", *"AB", 1, 0), ("Y", *"BA", 2, 12), ("Z", *"AB", 3, 24)]
        for row in (
            f"{train},{here},,{clock(36000 + 60 * time)},yes,{track},1,",
            f"{train},{there},{clock(36600 + 60 * time)},,yes,{track},,",
        )
    ]
    tables = {**MEET, "stations": "id,name,tracks\nA,A,3\nB,B,3", "timetable": timetable(*rows)}
    order = entry("override", kind="order", train="Y", before="X", line=["A", "B"])
    situation = make_situation(tmp_path, START + late("X", 30) + order, **tables)
    assert keep_timetable_order(situation) is None
    plan = solve(situation, "planned-order").plan
    assert minutes_late(situation, plan) == {"X": 30, "Y": 0, "Z": 16}  # Z is ready first, and still waits for X.
    assert track_changes(situation, plan) == []


@pytest.fixture(scope="module")
def situations(tmp_path_factory):
    """Kinds that can leave no plan are frequent here."""
    kinds = ("position", "position", "order", "turnaround", "track", "extra_train", "closure", "late_entry", "transfer")
    return [random_situation(seed, tmp_path_factory.mktemp("case"), kinds=kinds) for seed in range(120)]


def test_planned_order_is_the_timetables_order_wherever_that_can_be_kept(situations):
    kept = [(situation, plan) for situation in situations if (plan := keep_timetable_order(situation))]
    assert 0 < len(kept) < len(situations)
    for situation, plan in kept:
        assert planned_order(situation, Monitor(Settings()), None) == plan


@all_four
def test_no_plan_is_missed_that_the_search_finds(situations, solver):
    without = []
    for situation in situations:
        try:
            solve(situation, solver, time_limit=0)
        except NoPlanError:
            without.append(situation)
    assert without
    for situation in without:
        with pytest.raises(NoPlanError):
            solve(situation, "search")


def test_giving_up_at_a_ceiling_loses_no_cheaper_plan(situations):
    for situation in situations[::2]:
        costs = []
        for solver in [*RULES, "greedy"]:
            with suppress(NoPlanError):
                costs.append(solve(situation, solver, time_limit=0).cost)
        least, monitor = min(costs, default=0), Monitor(Settings(time_limit=0))
        assert cheapest_by_rule(situation, monitor, least) is None
        if costs:
            assert plan_cost(situation, cheapest_by_rule(situation, monitor, least + 1)) == pytest.approx(least)


def test_dispatching_the_disturbed_part_gives_the_plan_for_the_whole(monkeypatch):
    situation = build_situation(replace(load_situation(case_path("passengers-first")).scenario, horizon_min=240))
    whole = solve(situation, "on-time-first").plan
    monkeypatch.setattr(dispatching_rules, "_MANY_TRAINS", 0)
    assert solve(situation, "on-time-first").plan == whole


@all_four
def test_undisturbed_timetables_come_back_unchanged(situations, solver):
    for situation in situations:
        calm = build_situation(replace(situation.scenario, disturbances=(), overrides=(), connections=()))
        assert solve(calm, solver).plan == timetable_plan(calm)


@pytest.mark.parametrize("case", ["already-late", "single-line-working"])
@all_four
def test_the_referee_accepts_plans_for_the_large_district(tmp_path, solver, case):
    situation = load_situation(case_path(case))
    result = solve(situation, solver, time_limit=0)
    assert referee_cost(situation, result.plan, tmp_path) == pytest.approx(result.cost)
