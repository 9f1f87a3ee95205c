"""What each release stored opens whole, and work can go on from it.

`format-1-more` was written by e794762, and has what `format-1` lacks. It and `format-2` are about one incident: four
trains are cut in two between Berga and Cedra, and train 540 is to lose 4 min beyond.
"""

import shutil
from dataclasses import replace

import pytest

from oatcore import advance, build_situation, check_plan, load_case, load_scenario, plan_cost, read_plan, reschedule
from oatcore.analysis.figures import figures_of
from oatcore.blockage.decisions import without_measures
from oatcore.cli.main import main
from oatcore.formats.district.reader import read_district
from oatcore.incident.following import Followed, follow
from oatcore.incident.steps import back_to, steps_of
from oatcore.live.reports import Reports, TrainReport
from oatcore.model.scenario import Allowed, Cancel, Cut, Delay, Expected, Hold, Position, Turn
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.work.open_work import OpenWork
from oatcore.storage.work.store import WorkStore
from oatcore.storage.workspace import Workspace
from tests.support.incidents import answered, step_on
from tests.support.solved_cases import FIXTURES

ALLOWED = Allowed(turn_at=("B", "C"), keep=("546",), spares=(("C", "local"),), cancel_freight=True, turn_s=240)
HELD = Hold("542", "A", 39_780)
COSTS = {
    "format-1/case.oat": [2280],
    "format-1/incident.oat": [11_575, 11_320, 2320],
    "format-1-more/turns.oat": [5280],
    "format-1-more/incident.oat": [5280, 5460, 7740],
    "format-2/case.oat": [5280],
    "format-2/incident.oat": [5280, 5280, 3540],
}


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


def costs_of(case):
    return [back_to(case, step).result.cost for step in range(len(case.earlier) + 1)]


def test_a_case_with_demand_keeps_its_weights_and_every_kind_of_measure():
    case = load_case(FIXTURES / "format-2/measures.oat")
    assert {item.kind for item in case.scenario.measures} >= {"divert", "skip_stop", "extra_stop", "bus", "cut", "turn"}
    assert (case.scenario.weights.train, case.scenario.weights.from_demand["13"]) == ({"13": 2}, 1.04)
    assert (round(case.result.cost), case.passenger_minutes) == (35_169, 78_972)


def opened(workspace, fixture=None):
    if fixture:
        shutil.copytree(FIXTURES / fixture, workspace.folder / "work")
    (listed,) = (store := WorkStore(workspace)).listed()
    bookmark, state = store.load(listed.id)
    return OpenWork(store, state, bookmark)


def undone(work, times):
    for _ in range(times):
        work.step(back=True)
        assert not work.notice
    return work.state


@pytest.mark.parametrize("name", COSTS)
def test_a_case_opens_at_its_cost_and_is_reported_advanced_changed_and_saved(name, workspace, tmp_path):
    case = load_case(FIXTURES / name)
    assert costs_of(case) == COSTS[name]
    assert main(["report", str(FIXTURES / name), "--out", str(tmp_path / "report.xlsx")]) == 0
    later = advance(case, case.scenario.start + 60)
    train = next(run for run in later.situation.runs.values() if run.past < len(run.events) - 2)
    news = Delay(train.train.id, train.events[-2].place.id, 30)
    asked = replace(later.scenario, disturbances=(*later.scenario.disturbances, news))
    changed = reschedule(asked, adopted=later, effort=0.05)
    saved = (results := SavedResults(workspace)).load(results.save(changed))
    assert (saved.scenario, costs_of(saved)) == (changed.scenario, [*COSTS[name], changed.result.cost])
    assert changed.result.cost > later.result.cost


@pytest.mark.parametrize("name", ["format-1-more/turns.oat", "format-2/case.oat"])
def test_a_train_that_is_cut_in_two_counts_once(name):
    case = load_case(FIXTURES / name)
    figures = figures_of(case.situation, case.result.plan)
    assert (len(case.situation.runs), figures.trains, figures.cancelled, figures.cut_short) == (16, 12, 0, 4)


def test_a_step_of_format_1_keeps_its_positions_its_forecasts_and_its_holds():
    scenario = load_case(FIXTURES / "format-1-more/incident.oat").scenario
    assert Position("541", ("C", "D"), 37_980) in scenario.disturbances
    assert Expected("541", ("C", "D"), 39_000) in scenario.forecasts
    assert HELD in scenario.overrides


@pytest.mark.parametrize(
    ("fixture", "case"), [("format-1-more", "turns.oat"), ("format-2", "incident.oat")], ids=["format 1", "format 2"]
)
def test_a_saved_scenario_opens_as_it_was_and_is_saved_again(fixture, case, workspace):
    shutil.copytree(FIXTURES / fixture / "workspace", workspace.folder)
    scenario = load_scenario(workspace.scenarios()["Berga–Cedra closed"])
    assert scenario == load_case(FIXTURES / fixture / case).scenario
    assert load_scenario(workspace.save_scenario(changed := replace(scenario, max_early_min=1))) == changed
    assert (len(workspace.scenarios()), len(list(workspace.folder.glob("districts/*/")))) == (1, 1)


def test_the_plain_files_and_the_workspace_of_format_2_open():
    scenario = load_scenario(FIXTURES / "format-2/scenario.toml")
    assert (scenario.allowed, scenario.overrides) == (ALLOWED, (HELD,))
    assert scenario.forecasts == (Expected("541", ("C", "D"), 39_000, source="feed"),)
    assert {Cut("538", ("B", "C")), Turn("539", "538", "C", 240)} < set(scenario.measures)
    assert [(call.station, call.track) for call in scenario.past["538"]] == list(zip("ABCD", "1221", strict=True))
    plan = read_plan(situation := build_situation(scenario), FIXTURES / "format-2/plan.csv")
    assert (check_plan(situation, plan), plan_cost(situation, plan)) == ([], 3540)
    workspace = Workspace(FIXTURES / "format-2/workspace")
    assert read_district(workspace.districts()["Åbanan"]) == scenario.district
    assert SavedResults(workspace).load("2" * 32).result.cost == 5280


@pytest.mark.parametrize(
    ("fixture", "costs", "changes", "first_cost"),
    [("format-1-more/workspace/work", [5280, 5460, 7740], 4, 15_210), ("work-2", [5280, 5280, 3540], 4, 5280)],
    ids=["format 1", "format 2"],
)
def test_work_goes_on_and_is_undone_to_its_beginning(fixture, costs, changes, first_cost, workspace):
    work = opened(workspace, fixture)
    stored, case = work.state.scenario, answered(work)
    assert (costs_of(case), stored.allowed, stored.overrides) == (costs, ALLOWED, (HELD,))
    later = step_on(work, 300, 5, effort=0.05)
    work = opened(workspace)
    assert costs_of(answered(work)) == [*costs, later.result.cost]
    assert undone(work, 2).scenario == stored
    first = undone(work, changes)
    assert (first.scenario.measures, first.plan_for(first.scenario).case.result.cost) == ((), first_cost)
    for _ in range(changes + 2):
        work.step(back=False)
    assert (answered(work).result.plan, work.bookmark.redo) == (later.result.plan, "")


def test_work_of_format_1_has_its_measures_in_every_step_and_a_feeds_entries_give_way_to_the_next(workspace):
    state = opened(workspace, "format-1-more/workspace/work").state
    assert state.fields == {}
    assert [len(step.case.scenario.measures) for step in steps_of(state.case)] == [16, 16, 14]
    assert [news for step in steps_of(state.case) for news in step.news if "No longer" in news] == []
    foreseen = Expected("543", "C", 40_800, source="feed")
    assert (foreseen in state.scenario.forecasts, Cancel("547", "feed") in state.scenario.disturbances) == (True, True)
    message = Reports(38_160, {"543": TrainReport()})
    proposal = follow(state.scenario.district, message, Followed(state.case), effort=0.05)
    assert foreseen not in proposal.case.scenario.forecasts


def test_twins_of_format_1_are_withdrawn_and_give_back_what_was_said_of_them(workspace):
    work = opened(workspace, "format-1-more/workspace/work")
    turned, queued = undone(work, 3).scenario, undone(work, 1).scenario
    assert Delay("540B", ("C", "D"), 4) in turned.disturbances
    bare = without_measures(build_situation(turned)).scenario
    assert (bare.measures, bare.disturbances) == ((), queued.disturbances)
    # At 10:35 train 540 is due to enter, and its twin is not.
    bare = without_measures(build_situation(replace(turned, horizon_min=37))).scenario
    assert (bare.measures, bare.disturbances) == ((), queued.disturbances)
