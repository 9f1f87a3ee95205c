"""Following an incident: the clock moves on, news comes in, and orders stay unless a change is worth it."""

from dataclasses import replace

import pytest

from oatcore import InputError, build_situation, check_plan, load_scenario, solve
from oatcore.cli.main import main
from oatcore.formats.actual_times import read_sightings
from oatcore.formats.case_file import case_bytes, load_case, open_case
from oatcore.formats.files.archive import open_archive, zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.incident.steps import advanced, back_to, changes_in_words, solve_from, steps_of
from oatcore.live.advancing import advance
from oatcore.live.positions import Timetable, Whereabouts, with_sightings
from oatcore.model.build import notes
from oatcore.model.clock import parse_clock as at
from oatcore.model.scenario import Hold, LateEntry, Position
from oatcore.planning.adopted_plan import as_adopted, changed_trains
from oatcore.planning.case import Case
from oatcore.report.content import Report
from tests.support.crossing import THERE_AND_BACK, crossing_case, in_timetable_order
from tests.support.long_line import late, long_line
from tests.support.paper_cases import entry, minutes_late
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation
from tests.support.yardsticks import referee_cost


def solved(situation):
    return Case(situation, solve(situation))


def sightings(situation, text):
    return read_sightings(Timetable(situation.scenario), Upload("pasted", text.encode()))


def with_news(case, text):
    return build_situation(with_sightings(case.situation.scenario, sightings(case.situation, text)))


@pytest.mark.parametrize("seed", range(30))
def test_six_steps_without_news_keep_every_order_and_nearly_every_time(seed, tmp_path):
    first = random_situation(seed, tmp_path, kinds=(*ALWAYS_SOLVABLE, "transfer"))
    situation, plan = first, (adopted := solve(first, "first-come").plan)
    for to in range(first.start + 600, min(first.start + 3601, first.end), 600):
        later, carried = advance(situation, plan, to)
        assert (later.start, later.end, check_plan(later, carried)) == (to, first.end, [])
        assert changed_trains(later, as_adopted(situation, plan, later), carried) == []
        situation, plan = later, carried
        assert {train for train, times in adopted.times.items() if times[-2] > to} <= set(later.runs)
        for run in (run for run in later.runs.values() if not run.finished):
            assert run.planned[-2] == first.runs[run.id].planned[-2]
            assert 0 <= plan.times[run.id][-2] - adopted.times[run.id][-2] <= 120


@pytest.mark.parametrize(
    "cause",
    [
        entry("disturbance", kind="delay", train="X", line=["A", "B"], minutes=8),
        entry("disturbance", kind="slow_line", line=["A", "B"], extra_min=8, until="10:12"),
        entry("disturbance", kind="slow_train", train="X", station="A", percent=80),
        entry("override", kind="hold", train="X", line=["A", "B"], until="10:18"),
    ],
)
def test_what_is_left_of_a_delay_carries_over_and_is_dropped_when_it_is_over(cause, tmp_path):
    case = advanced(advanced(solved(long_line(tmp_path, cause)), at("10:05")), at("10:15"))
    assert solve(case.situation).plan.times["X"][2] == at("10:18")
    scenario = advanced(case, at("11:10")).situation.scenario
    assert (scenario.disturbances, scenario.overrides) == ((), ())


def test_a_train_that_has_not_entered_stays_outside(tmp_path):
    case = advanced(solved(long_line(tmp_path, late("X", 25))), at("10:05"))
    assert (case.situation.scenario.disturbances, case.situation.runs["X"].past) == ((LateEntry("X", 25),), 0)


def test_a_turnaround_is_still_owed_to_a_train_that_has_finished(tmp_path):
    turn = entry("connection", from_train="X", to_train="Z", station="C", min_s=600, kind="turnaround")
    situation, plan = crossing_case(tmp_path, late("X", 5) + turn)
    later, _ = advance(situation, plan, at("10:27"))
    assert later.scenario.overrides == (Hold("Z", "C", at("10:35")),)


@pytest.mark.parametrize("to", ["09:55", "11:25"])
def test_the_clock_goes_only_forward_and_within_the_horizon(to, tmp_path):
    with pytest.raises(InputError, match=r"after 09:55 .* before 11:25"):
        advance(*crossing_case(tmp_path), at(to))


@pytest.mark.parametrize(
    ("gain_min", "delays"), [(2, {"X": 20, "Y": 0}), (9, {"X": 20, "Y": 0}), (10, {"X": 15, "Y": 15})]
)
def test_an_order_changes_only_for_more_than_the_least_gain(gain_min, delays, tmp_path):
    """Moving the meet to Berga saves Y 10 minutes."""
    case = replace(advanced(solved(long_line(tmp_path)), at("09:58")), min_gain_s=gain_min * 60)
    situation = build_situation(with_sightings(case.situation.scenario, {"X": LateEntry("X", 15)}))
    assert minutes_late(situation, solve_from(case, situation).plan) == delays


def test_a_large_gain_brings_no_small_change_along(tmp_path):
    """Z's way through Berga on the other track costs a minute, and is an order already given."""
    situation, plan = crossing_case(tmp_path, "")
    given = replace(plan, tracks={**plan.tracks, "Z": ("2", "1", "1", "1", "2")})
    case = Case(situation, replace(solve(situation), plan=given, cost=60))
    news = build_situation(with_sightings(situation.scenario, {"Y": LateEntry("Y", 60)}))
    plan = solve_from(case, news).plan
    assert (minutes_late(news, plan)["X"], plan.tracks["Z"]) == (0, given.tracks["Z"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("X is 10 min late", Position("X", ("A", "B"), at("10:10"))),
        ("Train X 2,5 minutes late.", Position("X", ("B", "C"), at("10:12:30"))),
        ("X is 20 min late", LateEntry("X", 20)),
        ("X,Berga,arrival,10:14\nX,A,departure,10:03", Position("X", "B", at("10:14"))),
        ("train;station;arrival;departure\nX;A;;10:01\nX;B;10:11;10:13", Position("X", ("B", "C"), at("10:13"))),
    ],
)
def test_a_report_becomes_a_place(text, expected, tmp_path):
    assert sightings(long_line(tmp_path, start="10:15"), text) == {"X": expected}


def test_a_report_means_the_visit_that_is_nearest_in_time(tmp_path):
    situation, _ = crossing_case(tmp_path, "", 'start = "10:40"', **THERE_AND_BACK)
    assert sightings(situation, "77,B,arrival,10:38") == {"77": Position("77", "B", at("10:38"), visit=2)}


def test_every_bad_report_is_named_with_its_row(tmp_path):
    with pytest.raises(InputError) as raised:
        sightings(long_line(tmp_path, start="10:15"), "Q is 5 min late\nX,Bergå,dep,10:10\nX,B,10:10")
    for row, words in enumerate(['train "Q"', 'no station "Bergå"', "expected a train"]):
        assert f"row {row + 1}: " in raised.value.mistakes[row]
        assert words in raised.value.mistakes[row]


def test_the_table_has_the_timetables_place_beside_the_reported_and_a_clash_is_named(tmp_path):
    situation = long_line(tmp_path, start="10:25")
    news = build_situation(with_sightings(situation.scenario, sightings(situation, "X is 10 min late")))
    first = Whereabouts("X", "Cedra – Dalby", "Berga – Cedra", "1", at("10:20"), 600)
    assert Timetable(news.scenario).under_way()[0] == first
    assert "Trains X and Y seem to be face to face" in next(notes.in_one_place(news))


def test_the_steps_are_kept_in_the_case_file_and_told_in_the_report(tmp_path):
    first = solved(long_line(tmp_path))
    second = advanced(first, at("10:05"))
    situation = with_news(second, "X is 15 min late")
    data = case_bytes(replace(second, situation=situation, result=solve_from(second, situation)))
    case = open_case(Upload("a.oat", data))
    step = steps_of(case)[1]
    assert step.news == ["Train X enters 15 min late"]
    assert changes_in_words(step.changes) == ["X and Y, Berga – Cedra: Y first, and not X first"]
    assert [row[:2] for row in Report(case).steps.texts()] == [["09:55:00", "None"], ["10:05:00", step.news[0]]]
    assert (back_to(case, 0).result.plan, back_to(case, 0).earlier) == (first.result.plan, ())

    archive = open_archive(Upload("a.oat", data))
    names = [line.split()[1] for line in archive.read("checksums.txt").decode().splitlines()]
    files = {name: archive.read(name) for name in [*names, "checksums.txt"]} | {"steps/1/plan.csv": b""}
    with pytest.raises(InputError, match=r"steps/1/plan\.csv changed"):
        open_case(Upload("a.oat", zip_bytes(files)))


@pytest.fixture
def stepped(tmp_path):
    situation = long_line(tmp_path / "first", late("X", 3))
    case = Case(situation, replace(solve(situation), plan=in_timetable_order(situation)))
    (tmp_path / "case.oat").write_bytes(case_bytes(case))
    assert main(["advance", str(tmp_path / "case.oat"), "--to", "10:12", "--out", str(tmp_path / "next")]) == 0
    return tmp_path / "next"


def test_news_written_into_the_plain_scenario_is_solved_from_the_adopted_plan(stepped, capsys):
    with (stepped / "scenario.toml").open("a", encoding="utf-8") as file:
        file.write(entry("disturbance", kind="delay", train="Y", line=["D", "C"], minutes=40))
    command = [
        "solve",
        str(stepped / "scenario.toml"),
        "--from",
        str(stepped / "case.oat"),
        "--out",
        str(stepped / "b"),
    ]
    assert main([*command, "--min-gain", "-1"]) == 2
    assert main(command) == 0
    assert "No order or track changes." in capsys.readouterr().out
    case = load_case(stepped / "b/case.oat")
    assert (len(case.earlier), minutes_late(case.situation, case.result.plan)) == (1, {"X": 40, "Y": 40})


def test_the_referee_reads_the_plain_files_and_accepts_the_adopted_plan(stepped):
    case, situation = load_case(stepped / "case.oat"), build_situation(load_scenario(stepped / "scenario.toml"))
    assert referee_cost(situation, case.result.plan, stepped) == case.result.cost
