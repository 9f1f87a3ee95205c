"""A stored study goes on with the district, the incidents and the defaults that it was begun with."""

import shutil
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from oatcore import InputError, load_scenario, reschedule
from oatcore.cli.main import main
from oatcore.report.study_content import StudyReport
from oatcore.studies.findings import findings_of
from oatcore.studies.results import FILE, Results, results_for
from oatcore.studies.study_file import load_study, shipped_studies
from tests.support.crossing import Y_IS_LATE
from tests.support.solved_cases import FIXTURES
from tests.support.studies import RULE, SEARCH, go_on, run_here, write_study

QUESTION = ["incident", "policy", "status", "trains"]


def copied(name, tmp_path):
    return shutil.copytree(FIXTURES / name, tmp_path / "copy")


def forget(results, runs):
    with results.open(to_write=True) as base:
        base.execute(f"DELETE FROM runs WHERE {runs}")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_study_of_format_1_opens_and_goes_on_under_a_new_name(tmp_path):
    folder = copied("format-1/study", tmp_path)
    edit(path := folder / "study.toml", '"Format 1"', '"Renamed" # Later')
    results = run_here(path, folder / "results")
    assert (results.name, results.tally()) == ("Renamed", (18, 18, 0))
    stored = (folder / "results/runs.csv").read_text(encoding="utf-8")
    assert dict(findings_of(results).csv_files())["runs.csv"] == stored
    assert results.case((1, 1)).result.plan.times["X"][-2] == 37_560
    before = findings_of(results).runs
    assert "another version" not in " ".join(StudyReport(results).warnings)

    forget(results, "incident < 4")
    report = StudyReport(run_here(path, folder / "results"))
    assert report.findings.runs[[*QUESTION, "cost"]].equals(before[[*QUESTION, "cost"]])
    assert "begun by another version of OAT" in " ".join(report.warnings)


def test_a_shipped_study_that_the_first_release_began_goes_on_as_it_was_begun(tmp_path):
    folder, stop = copied("format-1-more/random-afternoon", tmp_path), threading.Event()
    text = Results(folder).text
    results = results_for(load_study(Path("random-afternoon"), Results(folder)), folder)
    assert (results.tally(), results.text, results.case((1, 1)).result.cost) == ((800, 1, 799), text, 4719.75)
    go_on(results, on_progress=lambda _: stop.set(), stop=stop)
    then, now = results.case((1, 2)).scenario, load_study(Path("random-afternoon")).incidents[0]
    assert (then.restarts, then.weights.stranded, then.disturbances) == (False, 0, now.disturbances)
    assert then.district != now.district
    assert (now.restarts, results.scenario((1, 3)).weights.wrong_line) == (True, 0)


@pytest.mark.parametrize("given", ["study.toml", "."], ids=["its file", "its folder"])
def test_a_study_of_scenarios_that_are_no_longer_shipped_goes_on_from_the_command(tmp_path, capsys, given):
    results = Results(folder := copied("format-1-more/realistic", tmp_path))
    before = findings_of(results).runs
    forget(results, "policy = 2")
    assert main(["study", str(folder / given), "--out", str(folder), "--workers", "1"]) == 0
    assert "3 of 6 runs are done already" in capsys.readouterr().err
    assert findings_of(results).runs[QUESTION].equals(before[QUESTION])
    asked = [results.case((incident, 2)).scenario for incident in (1, 2, 3)]
    assert [(s.restarts, s.horizon_min) for s in asked] == [(True, 90), (False, 90), (False, 90)]
    assert {(s.weights.stop_delay, s.weights.stranded, s.weights.wrong_line) for s in asked} == {(1, 0, 0)}


@pytest.mark.parametrize(
    ("fixture", "file", "old", "new", "part"),
    [
        ("format-1/study", "study.toml", "format = 1", "format = 2", "incidents and policies"),
        ("format-1/study", "late.toml", "minutes = 6", "minutes = 7", "incidents"),
        ("format-1/study", "district/trains.csv", "Red", "Green", "district"),
        ("format-1-more/realistic", "study.toml", "realistic-already-late", "already-late", "incidents"),
        ("format-1-more/realistic", "study.toml", "seed = 1", "seed = 2", "incidents"),
        ("format-1-more/realistic", "study.toml", "stop_delay = 1", "stop_delay = 2", "policies"),
    ],
)
def test_a_study_that_really_differs_is_not_mixed_with_an_old_one(tmp_path, fixture, file, old, new, part):
    stored = next((folder := copied(fixture, tmp_path)).rglob(FILE))
    before = stored.read_bytes()
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=f"differs in its {part}\\. "):
        run_here(folder / "study.toml", stored.parent)
    assert stored.read_bytes() == before


def test_a_shipped_study_is_not_mixed_with_another_or_with_a_changed_copy(tmp_path):
    folder = copied("format-1-more/random-afternoon", tmp_path)
    edit(fewer := Path(shutil.copy(shipped_studies()["random-afternoon"], tmp_path)), "format = 2", "format = 1")
    assert results_for(load_study(fewer, Results(folder)), folder).incidents == 200
    edit(fewer, "incidents = 200", "incidents = 199")
    for other in (fewer, Path("report-objectives")):
        with pytest.raises(InputError, match="differs in its incidents"):
            results_for(load_study(other, Results(folder)), folder)


def test_a_study_of_format_2_opens_and_goes_on(tmp_path):
    folder = copied("format-2", tmp_path) / "study"
    results = run_here(folder / "study.toml", folder / "results")
    assert [results.case((incident, 1)).result.cost for incident in (1, 2, 3)] == [5280, 3540, 1380]
    assert results.case((2, 2)).scenario.past == load_scenario(folder / "../scenario.toml").past != {}
    before = findings_of(results).runs
    forget(results, "policy = 2")
    assert findings_of(run_here(folder / "study.toml", folder / "results")).runs[QUESTION].equals(before[QUESTION])


def test_every_policy_gets_the_measures_of_reschedule_and_a_cut_train_counts_once(tmp_path):
    """Left to itself, a rule would queue everything, and a search with free cancelling would not run all it could."""
    folder = copied("format-2", tmp_path) / "study"
    results = run_here(folder / "study.toml", tmp_path / "out")
    answer = reschedule(load_study(folder / "study.toml").incidents[0], workers=1)
    rule, search = (results.case((1, policy)).scenario for policy in (1, 2))
    assert rule.measures == answer.scenario.measures != ()
    assert replace(search, weights=rule.weights) == rule
    found = findings_of(results)
    assert found.runs["trains"].tolist()[:2] == [12, 12]
    assert set(found.trains["train"]) <= set(rule.district.trains)


def test_every_policy_gets_a_horizon_by_which_the_slowest_has_recovered(tmp_path):
    """Train 536 is 100 min late. In the planned order those behind it wait, and with the search they go ahead."""
    late = 'start = "09:25"\n[[disturbance]]\nkind = "late_entry"\ntrain = "536"\nminutes = 100'
    tables = {path.stem: path.read_text() for path in (FIXTURES / "format-2/district").glob("*.csv")}
    path = write_study(tmp_path, f'scenarios = ["late.toml"]\n{SEARCH}{RULE}', **tables)
    (tmp_path / "late.toml").write_text(late)
    results, (incident,) = run_here(path), load_study(path).incidents
    own = [reschedule(incident, solver).scenario.horizon_min for solver in ("search", "planned-order")]
    cases = [results.case((1, policy)) for policy in (1, 2)]
    assert own[0] != own[1]
    assert [(case.scenario.horizon_min, case.holds_until) for case in cases] == [(max(own), None)] * 2


def test_a_plan_that_runs_into_traffic_beyond_a_fixed_horizon_says_until_when_it_holds(tmp_path):
    """Y holds X up at Berga until 10:16, so that X is on the single line when Z leaves Cedra at 10:22."""
    path = write_study(tmp_path, f'scenarios = ["a.toml"]\n{RULE}', {"a": f"horizon_min = 26\n{Y_IS_LATE}"})
    report = StudyReport(run_here(path))
    assert report.findings.runs["note"].tolist() == ["The plan holds until 10:22."]
    assert report.warnings[0] == "In 1 run, the plan holds only until the time in the run's note."
