import pytest

from oatcore import InputError, solve
from oatcore.analysis.conflicts import if_nobody_acts
from oatcore.analysis.corridors import corridor_between, corridor_through, incident_corridor
from oatcore.charts.time_distance.table import SPAN, graph_of
from oatcore.model.clock import parse_clock
from oatcore.model.plan import timetable_plan
from tests.support.crossing import THERE_AND_BACK, crossing_case
from tests.support.files import make_situation
from tests.support.long_line import late, long_line

JUNCTION = {
    "stations": "id,name,tracks\nA,Alby,2\nB,Berga,2\nC,Cedra,2\nS,Sidby,2\nI,Isle,1",
    "lines": "from,to,tracks,length_km\nA,B,1,10\nB,C,1,20\nB,S,1,5",
    "timetable": """
        train,station,arrival,departure,stop,track,line_track
        X,A,10:00,10:00,yes,1,1
        X,B,10:10,10:11,yes,1,1
        X,S,10:15,10:20,yes,1,1
        X,B,10:24,10:25,yes,1,1
        X,C,10:40,10:40,yes,1,""",
}
"""X goes from Alby to Cedra by way of the branch to Sidby. No line leads to Isle."""


def at(time):
    return parse_clock(time)


@pytest.fixture
def junction(tmp_path):
    return make_situation(tmp_path, 'start = "09:55"', **JUNCTION)


def drawn(situation, first, last, plan=None):
    corridor = corridor_between(situation.scenario.district, first, last)
    return graph_of(situation, plan or solve(situation).plan, corridor)


def test_any_two_stations_make_a_corridor_to_scale_across_a_junction(junction):
    assert corridor_between(junction.scenario.district, "S", "C").km == {"S": 0, "B": 5, "C": 25}


@pytest.mark.parametrize(("last", "message"), [("I", "No line leads from Alby to Isle"), ("A", "both ends are Alby")])
def test_a_corridor_that_cannot_be_says_why(junction, last, message):
    with pytest.raises(InputError, match=message):
        corridor_between(junction.scenario.district, "A", last)


def test_lines_without_lengths_are_drawn_by_their_running_times(tmp_path):
    tables = {**JUNCTION, "lines": "from,to,tracks\nA,B,1\nB,C,1\nB,S,1"}
    km = corridor_between(make_situation(tmp_path, 'start = "09:55"', **tables).scenario.district, "A", "C").km
    assert km["B"] / km["C"] == pytest.approx(10 / 25, abs=1e-4)


def test_the_first_corridor_is_the_one_with_the_incident(tmp_path, junction):
    slow = 'start = "09:55"\n[[disturbance]]\nkind = "slow_line"\nline = ["S", "B"]\nextra_min = 2'
    assert incident_corridor(junction).ends == ("A", "C")
    assert "S" in incident_corridor(make_situation(tmp_path, slow, **JUNCTION)).km
    assert "S" in corridor_through(junction, "S", "X").km


def test_a_train_that_leaves_the_corridor_ends_at_the_junction_and_starts_again(junction):
    pieces = [piece[SPAN].to_numpy().tolist() for _, piece in drawn(junction, "A", "C").paths.groupby("piece")]
    assert pieces == [
        [[at("10:00"), at("10:10"), 0, 10], [at("10:10"), at("10:11"), 10, 10]],
        [[at("10:24"), at("10:25"), 10, 10], [at("10:25"), at("10:40"), 10, 30]],
    ]


def test_both_visits_of_a_train_that_turns_back_are_drawn_as_one_line(tmp_path):
    situation, plan = crossing_case(tmp_path, "", **THERE_AND_BACK)
    paths = drawn(situation, "A", "C", plan).paths
    assert list(paths["end_km"]) == [10, 20, 20, 10, 0]
    assert list(paths["start"][1:]) == list(paths["end"][:-1])


def test_a_pinned_track_is_kept_and_marked(tmp_path):
    paths = drawn(
        long_line(tmp_path, '[[override]]\nkind = "track"\ntrain = "X"\nstation = "B"\ntrack = 2'), "A", "D"
    ).paths
    assert paths.loc[paths["pinned"], ["train", "place", "track"]].to_numpy().tolist() == [["X", "Berga", "2 (pinned)"]]


def test_the_timetable_is_drawn_where_the_plan_leaves_it_and_for_cancelled_trains(tmp_path):
    situation = long_line(tmp_path, late("X", 20))
    assert set(drawn(situation, "A", "D").under["train"]) == {"X"}
    under = drawn(long_line(tmp_path, '[[disturbance]]\nkind = "ends_at"\ntrain = "Y"\nstation = "B"'), "A", "D").under
    assert under.to_numpy().tolist() == [["Y", at("10:30"), at("10:40"), 10, 0, True]]


def test_the_disturbance_is_marked_where_and_when_it_is(tmp_path):
    closure = '[[disturbance]]\nkind = "closure"\nline = ["A", "B"]\nfrom = "11:00"\nuntil = "11:20"\n'
    delay = '[[disturbance]]\nkind = "delay"\ntrain = "Y"\nline = ["A", "B"]\nminutes = 3\n'
    incidents = drawn(long_line(tmp_path, closure + delay), "A", "D").incidents
    assert incidents[[*SPAN, "is_area"]].to_numpy().tolist() == [
        [at("11:00"), at("11:20"), 0, 10, True],
        [at("10:30"), at("10:43"), 10, 0, False],
    ]


def test_if_nobody_acts_the_trains_collide_where_their_lines_cross(tmp_path):
    situation = long_line(tmp_path, late("X", 10))
    plan, conflicts = if_nobody_acts(situation)
    graph = graph_of(situation, plan, corridor_between(situation.scenario.district, "A", "D"), conflicts=conflicts)
    assert graph.conflicts[["start", "start_km"]].to_numpy().tolist() == [[at("10:25"), 20]]


def test_if_nobody_acts_nobody_runs_early_or_waits_for_a_closure(tmp_path):
    closure = 'max_early_min = 5\n[[disturbance]]\nkind = "closure"\nline = ["A", "B"]\nfrom = "10:00"\nuntil = "10:20"'
    situation = long_line(tmp_path, closure)
    plan, (conflict,) = if_nobody_acts(situation)
    assert plan == timetable_plan(situation)
    assert "closed from 10:00" in conflict.text
