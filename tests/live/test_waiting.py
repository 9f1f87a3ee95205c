"""A train that waits as the plan has it neither stands, nor is in the way."""

from oatcore import reschedule
from oatcore.incident.following import Followed, follow
from oatcore.live import reconciling
from oatcore.live.reports import Reports, TrainReport
from oatcore.model.clock import clock, parse_clock
from tests.support.long_line import FOLLOWING, long_line

ALONE = {"trains": "train\nX", "timetable": FOLLOWING["timetable"].partition("Y,")[0].rstrip()}


def named(situation, since, until, **made):
    """Who is said to stand at every other minute. Each train has made these times, and its next is always as near."""
    followed, found = Followed(reschedule(situation.scenario)), {}
    for now in range(parse_clock(since), parse_clock(until) + 1, 120):
        times = {key: [*map(parse_clock, own.split()), now + near_s] for key, (own, near_s) in made.items()}
        trains = {key: TrainReport(dict(enumerate(own))) for key, own in times.items()}
        followed = follow(situation.scenario.district, Reports(now, trains), followed)
        found[clock(now)] = [(stand.train, stand.behind) for stand in followed.case.scenario.standing]
    return {now: stands for now, stands in found.items() if stands}


def test_a_train_that_waits_for_a_line_to_open_stands_only_once_it_could_go(tmp_path):
    closed = '[[disturbance]]\nkind = "closure"\nline = ["A", "B"]\nfrom = "09:55"\nuntil = "10:14"'
    situation = long_line(tmp_path, f"choose_measures = false\n{closed}", **ALONE)
    assert named(situation, "10:00", "10:20", X=("10:00", 1)) == {"10:20": [("X", None)]}


def test_nor_does_a_train_stand_that_the_planner_holds(tmp_path):
    held = '[[override]]\nkind = "hold"\ntrain = "X"\nstation = "A"\nuntil = "10:12"'
    assert named(long_line(tmp_path, held, **ALONE), "10:00", "10:10", X=("10:00", 1)) == {}


def test_of_two_trains_that_should_meet_only_the_one_that_does_not_come_stands(tmp_path):
    waiting, coming = ("10:00 10:00 10:10 10:10 10:20", 1), ("10:10 10:10", 300)
    found = named(long_line(tmp_path, start="10:19"), "10:20", "10:26", X=waiting, Y=coming)
    assert found == {"10:26": [("Y", None)]}


def test_no_train_is_moved_on_while_the_last_plan_shows_a_way(tmp_path, monkeypatch):
    situation = long_line(tmp_path, start="10:15")
    before = Followed(reschedule(situation.scenario))
    misses_the_way = iter([["X", "Y"]] * 2)
    monkeypatch.setattr(reconciling, "trains_in_the_way", lambda _: next(misses_the_way, []))
    after = follow(situation.scenario.district, Reports(parse_clock("10:16"), {}), before).case
    assert [run.past for run in after.situation.runs.values()] == [4, 2]
