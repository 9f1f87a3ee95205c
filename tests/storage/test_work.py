"""A piece of work: what is kept of it, Undo and Redo, and who may change it."""

import os
import shutil
import sqlite3
import time
from contextlib import closing
from dataclasses import replace

import pytest

from oatcore import InputError, advance, build_situation, solve
from oatcore.formats.files.text import Upload
from oatcore.incident.steps import back_to
from oatcore.limits import MOST_UNDONE, UNNAMED_KEPT_DAYS
from oatcore.model.scenario import Hold
from oatcore.planning.case import Author, Case
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.work.open_work import OpenWork
from oatcore.storage.work.state import EditedDistrict, ImportFiles, Origin, ShownPlan, WorkState
from oatcore.storage.work.store import WorkStore
from oatcore.storage.workspace import Workspace
from tests.support.incidents import answered, step_on
from tests.support.long_line import late, long_line
from tests.support.solved_cases import FIXTURES, crossing

ONE, OTHER = Author("provider 1", "Planner one"), Author("provider 2", "Planner two")


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def state(tmp_path):
    return WorkState.of_scenario("saved/line", long_line(tmp_path, late("X", 20)).scenario)


def noting(text):
    return lambda state: replace(state, fields={"note": text})


def reopened(work, workspace, user=None):
    bookmark, state = (store := WorkStore(workspace, user)).load(work.bookmark.id)
    return OpenWork(store, state, bookmark)


def begun(workspace, state, user=None):
    (work := OpenWork(WorkStore(workspace, user), state)).change("a note", noting("first"))
    return work


def with_everything(state):
    """Back at the second of three steps, with an override on top of it."""
    situation = build_situation(state.scenario)
    last = advance(advance(Case(situation, solve(situation), "Title", "Note"), 36_000), 36_300)
    state = state.at_step(back_to(last, 1), last)
    state = state.asking(replace(state.scenario, overrides=(Hold("Y", "D", 37_000),)))
    held = build_situation(state.scenario)
    return replace(
        state,
        min_gain_s=30,
        plan=ShownPlan(state.scenario, Case(held, solve(held, "planned-order"), other_ways=(last,)), Origin.STOPPED),
        edited=EditedDistrict(replace(state.scenario.district, about="Edited", notes=("Assumed",)), "Name", ("Told",)),
        imported=ImportFiles((Upload("tåg.csv", b"\xe5"),)),
        logged=ImportFiles((Upload("log.csv", b"train"),)),
        fields={"note": "Mine", "sizes": [1, 2]},
    )


def facts(state):
    def solved(case):
        return case.situation.scenario, case.result.plan, case.result.bound, case.earlier

    cases = [(*solved(case), case.title, case.note) for case in (state.case, state.furthest)]
    plans = [
        (shown.question, solved(shown.case), [way.result.plan for way in shown.case.other_ways], shown.origin)
        for shown in (state.plan, state.before_overrides)
    ]
    rest = {"case": cases, "furthest": None, "plan": plans, "before_overrides": None, "imported": state.imported.files}
    return vars(state) | rest | {"logged": state.logged.files}, state.edited.district.notes


def test_all_of_a_state_comes_back(workspace, state):
    (work := OpenWork(WorkStore(workspace), state)).change("everything", with_everything)
    assert facts(reopened(work, workspace).state) == facts(work.state)


def test_work_of_its_first_format_opens_whole(workspace, tmp_path):
    shutil.copytree(FIXTURES / "work-1", workspace.folder / "work")
    (listed,) = WorkStore(workspace).listed()
    found = WorkStore(workspace).load(listed.id)[1]
    first = long_line(tmp_path, "format = 1\n" + late("X", 20)).scenario
    expected = with_everything(WorkState.of_scenario("saved/line", first))
    assert (listed.name, listed.author, listed.undo) == ("Everything", ONE, "everything")
    assert (found.edited, found.fields, found.own_weights) == (expected.edited, expected.fields, first.weights)
    assert (found.imported.files, found.min_gain_s) == (expected.imported.files, 30)
    assert (back_to(found.furthest, 0).scenario, len(found.furthest.earlier)) == (first, 2)
    assert (found.scenario.start, found.scenario.overrides) == (36_000, expected.scenario.overrides)
    assert found.plan_for(found.scenario).case.result.plan == expected.plan.case.result.plan


def test_looking_and_solving_save_nothing(workspace, state):
    (work := OpenWork(WorkStore(workspace), state)).amend(noting("worked out"))
    assert (work.bookmark, workspace.folder.exists()) == (None, False)


def test_undo_and_redo_outlast_the_tab_and_a_new_change_ends_redo(workspace, state):
    (work := begun(workspace, state)).change("another", noting("second"))
    notes = []
    for back in (True, True, True, False):
        (work := reopened(work, workspace)).step(back=back)
        notes.append(work.state.fields.get("note"))
    assert (notes, work.bookmark.undo, work.bookmark.redo) == (["first", None, None, "first"], "a note", "another")
    work.change("a third", noting("third"))
    assert (work.bookmark.undo, work.bookmark.redo) == ("a third", "")


def test_the_file_stops_growing(workspace, state):
    work = begun(workspace, state)
    for number in range(MOST_UNDONE + 20):
        work.change("the time", lambda now, start=number: now.asking(replace(now.scenario, start=start)))
    with closing(sqlite3.connect(next((workspace.folder / "work").iterdir()))) as base:
        counts = [base.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("states", "files")]
    assert counts == [MOST_UNDONE + 1, MOST_UNDONE + 2]  # Each state's scenario, and the one district.


def test_a_long_incident_keeps_its_past_and_grows_in_proportion(workspace, state):
    work, sizes = OpenWork(WorkStore(workspace), state), []
    answered(work, solver="first-come")
    for step in range(1, 101):
        case = step_on(work, 30, 0 if step % 10 else 1, solver="first-come")
        with closing(sqlite3.connect(next((workspace.folder / "work").iterdir()))) as base:
            sizes.append(base.execute("SELECT total(length(content)) FROM files").fetchone()[0])
            longest, states = base.execute("SELECT max(length(state)), count(*) FROM states").fetchone()
    assert sizes[99] - sizes[49] < 1.2 * sizes[49]  # It would be 3 times as much if each step held all before it.
    assert (states, longest < 100 * 100) == (MOST_UNDONE + 1, True)  # A state has only a digest for each step.
    assert reopened(work, workspace).state.case.earlier == case.earlier
    saved = (results := SavedResults(workspace)).load(results.save(case))
    assert (saved.scenario, len(saved.earlier)) == (case.scenario, 100)
    assert back_to(saved, 0).scenario.disturbances == state.scenario.disturbances


def test_a_tab_that_is_behind_makes_a_copy_and_undoes_nothing(workspace, state):
    one = begun(workspace, state)
    other = reopened(one, workspace)
    one.change("ours", noting("ours"))
    other.step(back=True)
    other.amend(noting("worked out"))
    assert (other.is_behind(), one.is_behind(), "Nothing is undone" in other.notice) == (True, False, True)
    other.change("theirs", noting("theirs"))
    assert [reopened(work, workspace).state.fields["note"] for work in (one, other)] == ["ours", "theirs"]


def test_only_its_author_changes_or_deletes_work_or_a_result_unless_it_has_none(workspace, state, tmp_path):
    own, older = begun(workspace, state, ONE), begun(workspace, state)
    (copy := reopened(own, workspace, OTHER)).change("theirs", noting("theirs"))
    assert (copy.bookmark.author, reopened(own, workspace).state.fields["note"]) == (OTHER, "first")
    store, results = WorkStore(workspace, OTHER), SavedResults(workspace, OTHER)
    result, older_result = (SavedResults(workspace, user).save(crossing(tmp_path)) for user in (ONE, None))
    for refused in (lambda work: store.rename(work, "Mine"), store.delete, lambda _: results.delete(result)):
        with pytest.raises(InputError, match="Only Planner one"):
            refused(own.bookmark.id)
    store.delete(older.bookmark.id)
    results.delete(older_result)
    assert ([saved.id for saved in results.listed()], len(store.listed())) == ([result], 2)


def test_old_work_is_cleared_unless_it_has_a_name_and_a_tab_that_still_has_it_loses_nothing(workspace, state):
    named, unnamed, store = begun(workspace, state), begun(workspace, state), WorkStore(workspace)
    store.rename(named.bookmark.id, "Keep")
    for days, names in ((UNNAMED_KEPT_DAYS - 1, {"Keep", ""}), (UNNAMED_KEPT_DAYS + 1, {"Keep"})):
        for path in (workspace.folder / "work").iterdir():
            os.utime(path, (time.time() - days * 86_400,) * 2)
        assert {work.name for work in store.listed()} == names
    unnamed.change("more", noting("more"))
    assert reopened(unnamed, workspace).state.fields == {"note": "more"}


def test_a_change_that_cannot_be_saved_holds_and_is_saved_with_the_next(workspace, state):
    workspace.folder.write_text("in the way")
    work = begun(workspace, state)
    assert (work.state.fields, "cannot be written" in work.failure) == ({"note": "first"}, True)
    workspace.folder.unlink()
    work.change("the gain", lambda now: replace(now, min_gain_s=1))
    assert (reopened(work, workspace).state.fields, work.failure) == ({"note": "first"}, "")


@pytest.mark.parametrize(
    ("damage", "told"), [("PRAGMA user_version = 3", "Upgrade OAT"), ("DELETE FROM files", "is damaged")]
)
def test_work_that_cannot_be_opened_says_why_and_can_be_deleted(damage, told, workspace, state):
    work, store = begun(workspace, replace(state, scenario=replace(state.scenario, name=told))), WorkStore(workspace)
    with closing(sqlite3.connect(next((workspace.folder / "work").iterdir()))) as base, base:
        base.execute(damage)
    with pytest.raises(InputError, match=told):
        store.load(work.bookmark.id)
    store.delete(store.listed()[0].id)
    assert store.listed() == []
