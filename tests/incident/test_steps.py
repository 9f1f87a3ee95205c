"""Following an incident: the clock moves on, news comes in, and orders stay unless a change is worth it."""

from dataclasses import replace

import pytest

from oatcore import InputError, advance, build_situation, check_plan, load_scenario, reschedule, solve
from oatcore.analysis.figures import figures_of
from oatcore.analysis.happened import what_happened
from oatcore.cli.main import main
from oatcore.formats.actual_times import read_sightings
from oatcore.formats.case_file import case_bytes, load_case, open_case
from oatcore.formats.files.archive import open_archive, zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.plan_file import plan_csv
from oatcore.incident.steps import back_to, changes_in_words, going_to, steps_of
from oatcore.live.advancing import carried_to
from oatcore.live.positions import Timetable, Whereabouts
from oatcore.live.sightings import Sighting, with_reports
from oatcore.model.build import notes
from oatcore.model.clock import parse_clock as at
from oatcore.model.scenario import LateEntry, PastCall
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
    return reschedule(with_reports(case.scenario, sightings(case.situation, text)), adopted=case)


@pytest.mark.parametrize("seed", range(30))
def test_six_steps_without_news_keep_every_order_and_every_time(seed, tmp_path):
    first = random_situation(seed, tmp_path, kinds=(*ALWAYS_SOLVABLE, "transfer"))
    situation, plan = first, (adopted := solve(first, "first-come").plan)
    for to in range(first.start + 600, min(first.start + 3601, first.end), 600):
        later, carried = carried_to(situation, plan, to)
        assert (later.start, later.end, check_plan(later, carried)) == (to, first.end, [])
        assert changed_trains(later, as_adopted(situation, plan, later), carried) == []
        situation, plan = later, carried
        assert {train for train, times in adopted.times.items() if times[-2] > to} <= set(later.runs)
        for run in (run for run in later.runs.values() if not run.finished):
            assert run.planned[-2] == first.runs[run.id].planned[-2]
            assert plan.times[run.id][-2] == adopted.times[run.id][-2]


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
    case = advance(advance(solved(long_line(tmp_path, cause)), at("10:05")), at("10:15"))
    assert solve(case.situation).plan.times["X"][2] == at("10:18")
    scenario = advance(case, at("11:10")).situation.scenario
    assert (scenario.disturbances, scenario.overrides) == ((), ())


def test_a_train_that_has_not_entered_stays_outside(tmp_path):
    case = advance(solved(long_line(tmp_path, late("X", 25))), at("10:05"))
    assert (case.situation.scenario.disturbances, case.situation.runs["X"].past) == ((LateEntry("X", 25),), 0)


def test_a_turnaround_is_still_owed_to_a_train_that_has_finished(tmp_path):
    turn = entry("connection", from_train="X", to_train="Z", station="C", min_s=600, kind="turnaround")
    situation, plan = crossing_case(tmp_path, late("X", 5) + turn)
    later, _ = carried_to(situation, plan, at("10:27"))
    assert (later.scenario.overrides, solve(later).plan.times["Z"][1]) == ((), at("10:35"))


def test_a_train_that_finished_late_stays_late_in_the_plan_the_figures_and_the_cost(tmp_path):
    first = solved(long_line(tmp_path, f"horizon_min = 180\n{late('X', 28)}"))
    case = advance(advance(first, "10:45"), "12:00")
    assert all(run.finished for run in case.situation.runs.values())
    assert "X,D,10:58:00,10:58:00,1," in plan_csv(case.situation, case.result.plan).splitlines()
    assert (case.result.cost, figures_of(case.situation, case.result.plan).total_delay_s) == (
        first.result.cost,
        (28 + 8) * 60,
    )


def test_what_happened_still_names_a_late_train_once_its_delay_is_in_the_past(tmp_path):
    situation = advance(solved(long_line(tmp_path, late("X", 28))), "10:45").situation
    assert what_happened(situation) == "It is 10:45. Train X is on Berga – Cedra, 28 min late."


def test_a_report_changes_no_more_of_the_past_than_it_must(tmp_path):
    step = advance(solved(long_line(tmp_path, late("X", 28))), "10:50")
    assert with_news(step, "X,Berga,departure,10:44").scenario.past["X"] == (
        PastCall("A", at("10:28"), at("10:28"), "1", "1"),
        PastCall("B", at("10:38"), at("10:44"), "1", "1"),
    )


def test_a_report_on_an_earlier_step_is_kept_there_and_carried_on_to_the_later_ones(tmp_path):
    third = advance(advance(solved(long_line(tmp_path)), "10:02"), "10:08")
    furthest = with_news(advance(third, "10:09"), "Y is 2 min late")
    earlier, _ = going_to(furthest, furthest, 1)
    reached, beyond = going_to(furthest, with_news(earlier, "X is 7 min late"), 3)
    assert (beyond, reached.situation.start, len(reached.earlier)) == (None, at("10:09"), 3)
    assert (reached.result.plan.times["X"][0], reached.scenario.disturbances) == (at("10:07"), (LateEntry("Y", 2),))
    assert back_to(reached, 1).scenario.disturbances == (LateEntry("X", 7),)


def test_an_incident_that_is_planned_until_recovered_never_runs_out_of_horizon(tmp_path):
    case = reschedule(long_line(tmp_path, "format = 2").scenario)
    for to in ("10:55", "11:55", "12:55"):
        case = advance(case, to)
    assert case.situation.end == at("14:25")


@pytest.mark.parametrize("to", ["09:55", "11:25"])
def test_the_clock_goes_only_forward_and_within_the_horizon(to, tmp_path):
    with pytest.raises(InputError, match=r"after 09:55 .* before 11:25"):
        carried_to(*crossing_case(tmp_path), at(to))


@pytest.mark.parametrize(
    ("gain_min", "delays"), [(2, {"X": 20, "Y": 0}), (9, {"X": 20, "Y": 0}), (10, {"X": 15, "Y": 15})]
)
def test_an_order_changes_only_for_more_than_the_least_gain(gain_min, delays, tmp_path):
    """Moving the meet to Berga saves Y 10 minutes."""
    case = replace(advance(solved(long_line(tmp_path)), at("09:58")), min_gain_s=gain_min * 60)
    news = with_news(case, "X is 15 min late")
    assert minutes_late(news.situation, news.result.plan) == delays


def test_a_large_gain_brings_no_small_change_along(tmp_path):
    """Z's way through Berga on the other track costs a minute, and is an order already given."""
    situation, plan = crossing_case(tmp_path, "")
    given = replace(plan, tracks={**plan.tracks, "Z": ("2", "1", "1", "1", "2")})
    case = Case(situation, replace(solve(situation), plan=given, cost=60))
    told = with_news(case, "Y is 60 min late")
    news, plan = told.situation, told.result.plan
    assert (minutes_late(news, plan)["X"], plan.tracks["Z"]) == (0, given.tracks["Z"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("X is 10 min late", Sighting("X", {1: at("10:10")}, {1: ""})),
        ("Train X 2,5 minutes late.", Sighting("X", {3: at("10:12:30")}, {3: ""})),
        ("X is 20 min late", Sighting("X", until=at("10:20"))),
        ("X,Berga,arrival,10:14\nX,A,departure,10:03", Sighting("X", {1: at("10:03"), 2: at("10:14")})),
        (
            "train;station;arrival;departure\nX;A;;10:01\nX;B;10:11;10:13",
            Sighting("X", {1: at("10:01"), 2: at("10:11"), 3: at("10:13")}),
        ),
    ],
)
def test_a_report_becomes_a_place(text, expected, tmp_path):
    assert sightings(long_line(tmp_path, start="10:15"), text) == [expected]


def test_a_report_means_the_visit_that_is_nearest_in_time(tmp_path):
    situation, _ = crossing_case(tmp_path, "", 'start = "10:40"', **THERE_AND_BACK)
    assert sightings(situation, "77,B,arrival,10:38") == [Sighting("77", {6: at("10:38")})]


def test_every_bad_report_is_named_with_its_row(tmp_path):
    with pytest.raises(InputError) as raised:
        sightings(long_line(tmp_path, start="10:15"), "Q is 5 min late\nX,Bergå,dep,10:10\nX,B,10:10")
    for row, words in enumerate(['train "Q"', 'no station "Bergå"', "expected a train"]):
        assert f"row {row + 1}: " in raised.value.mistakes[row]
        assert words in raised.value.mistakes[row]


def test_the_table_has_the_timetables_place_beside_the_reported_and_a_clash_is_named(tmp_path):
    situation = long_line(tmp_path, start="10:25")
    news = build_situation(with_reports(situation.scenario, sightings(situation, "X is 10 min late")))
    first = Whereabouts("X", "Cedra – Dalby", "Berga – Cedra", "1", at("10:20"), 600)
    assert Timetable(news.scenario).under_way()[0] == first
    assert "Trains X and Y seem to be face to face" in next(notes.in_one_place(news))


def test_the_steps_are_kept_in_the_case_file_and_told_in_the_report(tmp_path):
    first = solved(long_line(tmp_path))
    second = advance(first, at("10:05"))
    data = case_bytes(with_news(second, "X is 15 min late"))
    case = open_case(Upload("a.oat", data))
    step = list(steps_of(case))[1]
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
