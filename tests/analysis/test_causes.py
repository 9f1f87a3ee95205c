import pytest

from oatcore import NoPlanError, build_situation, check_plan, load_scenario, solve
from oatcore.analysis.cause_tree import cause_tree
from oatcore.analysis.causes import split_delays
from oatcore.model.cost import final_delay
from oatcore.model.plan import Plan
from oatcore.orders.consequences import waits_that_follow
from tests.support.crossing import CROSSING, Y_IS_LATE, crossing_case
from tests.support.long_line import LONG_LINE, long_line
from tests.support.paper_cases import entry
from tests.support.random_cases import random_situation

ONLY_X = {"timetable": "\n".join(CROSSING["timetable"].splitlines()[:5]), "trains": "train\nX"}


def parts(splits):
    return {train: (split.final_own_s, split.final_knock_on_s) for train, split in splits.items()}


def told(split):
    return [str(loss) for loss in split.losses]


def test_delay_is_passed_from_train_to_train(tmp_path):
    splits = split_delays(*crossing_case(tmp_path))
    assert parts(splits) == {"Y": (360, 0), "X": (0, 360), "Z": (0, 240)}
    assert told(splits["X"]) == ["at Berga, waits for train Y, coming from Cedra (6 min)"]
    assert told(splits["Z"]) == ["at Cedra, waits for train X, coming from Berga (4 min)"]
    tree = cause_tree(splits)
    assert tree[["train", "parent", "depth"]].values.tolist() == [["Y", "", 1], ["X", "Y", 2], ["Z", "X", 3]]


def test_an_undisturbed_plan_has_no_causes(tmp_path):
    splits = split_delays(*crossing_case(tmp_path, ""))
    assert parts(splits) == dict.fromkeys("XYZ", (0, 0))
    assert cause_tree(splits).empty


def test_a_train_that_recovers_stays_in_the_tree_if_it_passed_delay_on(tmp_path):
    timetable = CROSSING["timetable"].replace("Y,A,10:20,10:20", "Y,A,10:26,10:26")
    timetable = timetable.replace("line_track", "line_track,min_run_s").replace("10:10,no,2,1", "10:10,no,2,1,600")
    splits = split_delays(*crossing_case(tmp_path, timetable=timetable))
    assert cause_tree(splits)[["train", "delay_s"]].values.tolist() == [["Y", 0], ["X", 360], ["Z", 240]]


@pytest.mark.parametrize(("restarts", "station"), [("true", "Alby"), ("false", "Berga")])
def test_a_wait_for_the_end_of_a_speed_restriction_has_that_reason(tmp_path, restarts, station):
    slow = entry("disturbance", kind="slow_line", line=["B", "C"], extra_min=20, until="10:13")
    only_x = {"timetable": LONG_LINE["timetable"].split("Y,D")[0].strip(), "trains": "train,restart_s\nX,90"}
    situation = long_line(tmp_path, f"restarts = {restarts}\n{slow}", **only_x)
    split = split_delays(situation, solve(situation).plan)["X"]
    assert told(split) == [f"at {station}, waits until Berga – Cedra is no longer slow (3 min)"]


def test_both_parts_in_one_train_and_the_oldest_loss_is_made_up_first(tmp_path):
    # X enters 1.5 min late, is held until it is 5 min late, waits 1 min more for Y, and then makes up 3 min.
    timetable = CROSSING["timetable"].replace("line_track", "line_track,min_run_s")
    timetable = timetable.replace("10:10,no,1,1", "10:10,no,1,1,420")
    late = '[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 1.5\n'
    hold = '[[override]]\nkind = "hold"\ntrain = "X"\nstation = "A"\nuntil = "10:05"\n'
    split = split_delays(*crossing_case(tmp_path, Y_IS_LATE + late + hold, timetable=timetable))["X"]
    assert split.own_s[::2] == (90, 90, 0)
    assert split.delay_s[::2] == (90, 300, 180)
    assert [(loss.reason, loss.seconds, loss.kept_s) for loss in split.losses] == [
        ("is held by an override", 210, 120),
        ("waits for train Y, coming from Cedra", 60, 60),
    ]


def test_a_closure_is_the_disturbances_own_unless_the_train_could_have_gone_round(tmp_path):
    closure = '[[disturbance]]\nkind = "closure"\nstation = "B"\nfrom = "10:05"\nuntil = "10:15"\n'
    assert parts(split_delays(*crossing_case(tmp_path, closure, **ONLY_X))) == {"X": (300, 0)}
    splits = split_delays(*crossing_case(tmp_path, closure + "tracks = [1]", **ONLY_X))
    assert parts(splits) == {"X": (0, 300)}
    assert told(splits["X"]) == ["at Alby, waits for track 1 at Berga to open (5 min)"]


def test_a_train_set_passes_delay_on(tmp_path):
    turnaround = '[[connection]]\nkind = "turnaround"\nfrom_train = "X"\nto_train = "Z"\nstation = "C"\nmin_s = 120'
    splits = split_delays(*crossing_case(tmp_path, Y_IS_LATE + turnaround))
    assert told(splits["Z"]) == ["at Cedra, waits for its train set, from train X (6 min)"]


def test_giving_way_to_a_punctual_train_is_not_blamed_on_it(tmp_path):
    late = '[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 5\n'
    order = '[[override]]\nkind = "order"\ntrain = "Y"\nbefore = "X"\nline = ["A", "B"]'
    no_z = {"timetable": "\n".join(CROSSING["timetable"].splitlines()[:8]), "trains": "train\nX"}
    situation, _ = crossing_case(tmp_path, late + order, **no_z)
    splits = split_delays(situation, solve(situation, "on-time-first").plan)
    assert splits["Y"].final_s == 0
    assert splits["X"].losses[0].by == "Y"
    assert cause_tree(splits)[["train", "parent"]].values.tolist() == [["X", ""]]


def test_a_train_that_waits_for_the_other_track_blames_the_late_train_on_its_own(tmp_path):
    timetable = """
        train,station,arrival,departure,stop,track,line_track
        X,A,10:00,10:00,yes,1,1
        X,B,10:10,10:10,yes,1,
        Y,B,10:04,10:04,yes,2,2
        Y,A,10:14,10:14,yes,2,
        Z,A,10:11,10:11,yes,1,1
        Z,B,10:21,10:21,yes,1,"""
    late = '[[disturbance]]\nkind = "delay"\ntrain = "X"\nline = ["A", "B"]\nminutes = 30'
    situation, plan = crossing_case(tmp_path, late, timetable=timetable, lines="from,to,tracks\nA,B,2")
    # Z leaves on line track 2 as soon as Y is off it, at 10:14.
    past_x = Plan({**plan.times, "Z": (36660, 36840, 37440, 37440)}, {**plan.tracks, "Z": ("1", "2", "1")})
    assert check_plan(situation, past_x) == []
    splits = split_delays(situation, past_x)
    assert told(splits["Z"]) == ["at Alby, waits for train Y, coming from Berga, to get past train X (3 min)"]
    assert cause_tree(splits)[["train", "parent"]].values.tolist() == [["X", ""], ["Z", "X"]]


def test_slack_in_a_plan_is_named_as_such(tmp_path):
    situation, plan = crossing_case(tmp_path, "", **ONLY_X)
    idle = Plan({"X": (*plan.times["X"][:-2], *(time + 45 for time in plan.times["X"][-2:]))}, plan.tracks)
    assert told(split_delays(situation, idle)["X"]) == ["on Berga – Cedra, runs later than it has to (45 s)"]


@pytest.mark.parametrize("solver", ["planned-order", "on-time-first"])
def test_every_second_is_accounted_for_once(tmp_path, solver):
    knock_on = 0
    for seed in range(30):
        situation = random_situation(seed, tmp_path / str(seed))
        try:
            plan = solve(situation, solver).plan
        except NoPlanError:
            continue
        splits = split_delays(situation, plan)
        for train, split in splits.items():
            assert all(loss.kept_s >= 0 for loss in split.losses)
            assert split.final_own_s + sum(loss.kept_s for loss in split.losses) == final_delay(
                situation.runs[train], plan
            )
            knock_on += split.final_knock_on_s
        tree = cause_tree(splits)
        assert tree["train"].is_unique
        assert tree["delay_s"].sum() == sum(split.final_s for split in splits.values())
        assert all(parent in ["", *tree["train"][:row]] for row, parent in enumerate(tree["parent"]))
    assert knock_on


def test_trains_that_wait_for_one_that_is_sent_round_the_late_train_stand_under_that_train():
    situation = build_situation(load_scenario("report-01"))
    tree = cause_tree(split_delays(situation, solve(situation).plan))
    assert list(tree[tree["parent"] == ""]["train"]) == ["538"]


def test_a_wait_is_told_where_the_plan_has_it_and_a_steady_run_as_no_braking():
    situation = build_situation(load_scenario("already-late"))
    plan = solve(situation, effort=0.2).plan
    splits = split_delays(situation, plan)
    waits = waits_that_follow(situation, plan, [])
    assert any(wait.events[0].stop for wait in waits)
    for wait in waits:
        assert wait.why.train in {loss.by for loss in splits[wait.train].losses if loss.event is wait.events[0]}
    for split in splits.values():
        for loss in (loss for loss in split.losses if "braking" in loss.reason):
            assert split.delay_s[loss.event.index + 2] > split.delay_s[loss.event.index + 1]
