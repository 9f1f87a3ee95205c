"""A save that is killed leaves the old state or the new. One that meets a scanner waits for it."""

import itertools
import os
import shutil
import sqlite3
import stat
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from oatcore import InputError, load_scenario
from oatcore.cli.main import main
from oatcore.formats.district.reader import read_district
from oatcore.formats.files import saving
from oatcore.formats.files.database import address_of, transaction
from oatcore.formats.files.text import read_bytes
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.work.state import WorkState
from oatcore.storage.work.store import WorkStore
from oatcore.storage.workspace import Workspace
from tests.support.crossing import CROSSING, Y_IS_LATE
from tests.support.files import MEET, write_case
from tests.support.solved_cases import crossing

can_kill = pytest.mark.skipif(not hasattr(os, "fork"), reason="kills a forked process")
KILLED = 9


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(saving, "_PATIENCE_S", 0)


def killed_at(step, save):
    """Runs a save in another process, which dies before its nth rename or SQL statement. False if it got through."""
    if not (child := os.fork()):
        try:
            die_at(step)
            save()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, KILLED)
    return status == KILLED


def die_at(step):
    steps, rename, connect = itertools.count(), os.replace, sqlite3.connect

    def count(*_):
        if next(steps) == step:
            os._exit(KILLED)

    def traced(*arguments, **options):
        (base := connect(*arguments, **options)).set_trace_callback(count)
        return base

    os.replace = os.rename = lambda *paths: (count(), rename(*paths))
    sqlite3.connect = traced


def states_left(folder, save, read):
    """What `read` finds before the save, after a kill at each of its steps, and after the whole of it."""
    shutil.copytree(folder, before := folder.with_name("before"))
    states = [read()]
    for step in itertools.count():
        was_killed = killed_at(step, save)
        states.append(read())
        if not was_killed:
            break
        shutil.rmtree(folder)
        shutil.copytree(before, folder)
    return states


def assert_old_or_new(states):
    old, *between, new = states
    assert old != new
    assert between
    assert [number for number, state in enumerate(between) if state not in (old, new)] == []


def oat(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


@can_kill
def test_a_killed_import_leaves_the_old_district_or_the_new(tmp_path):
    out, turn = tmp_path / "out", "from_train,to_train,station,min_s\nX,Z,C,60"
    oat("import", write_case(tmp_path / "old", "", **MEET).parent / "district", "--out", out)
    new = write_case(tmp_path / "new", "", **CROSSING, connections=turn).parent / "district"
    (out / "feed_calls.csv").write_text(
        "train,station,trip_id,stop_id,stop_sequence,date,timezone\nX,A,x,A,1,2024-03-04,UTC"
    )

    def read():
        return read_district(out), (out / "feed_calls.csv").exists()

    states = states_left(out, lambda: oat("import", new, "--out", out, "--replace"), read)
    assert_old_or_new(states)
    assert (states[0][1], states[-1][1]) == (True, False)


@can_kill
@pytest.mark.parametrize("first_read", ["plan.csv", "district/timetable.csv"])
def test_a_killed_solve_never_leaves_a_new_plan_beside_an_old_case(first_read, tmp_path):
    out, options = tmp_path / "out", ("--solver", "planned-order", "--restarts", "--out", tmp_path / "out")
    oat("solve", write_case(tmp_path / "old", 'start = "09:00"', **MEET), *options)
    new = write_case(tmp_path / "new", f'start = "09:55"\n{Y_IS_LATE}', **CROSSING)
    names = (first_read, "plan.csv", "scenario.toml", "district/timetable.csv")
    old = {name: (out / name).read_bytes() for name in (*names, "case.oat", "summary.json")}

    def read():
        as_they_lie = {(out / name).read_bytes() == content for name, content in old.items() if (out / name).exists()}
        assert len(as_they_lie) < 2  # Not even for a program that knows nothing of OAT.
        return [read_bytes(out / name) for name in names], load_scenario(out / "case.oat").start

    assert_old_or_new(states_left(out, lambda: oat("solve", new, *options), read))


@can_kill
@pytest.mark.parametrize("kind", ["scenario", "district", "result", "new work", "change", "undo"])
def test_a_killed_save_in_the_workspace_leaves_the_old_state_or_the_new(kind, tmp_path):
    old, new = load_scenario(write_case(tmp_path / "old", 'start = "09:00"', **MEET)), crossing(tmp_path / "new")
    scenario, workspace = replace(new.situation.scenario, name=old.name), Workspace(tmp_path / "workspace")
    store, results, state = WorkStore(workspace), SavedResults(workspace), WorkState.of_shared("", new)
    workspace.save_scenario(old)
    workspace.save_district("Line", old.district)
    work = store.begin(WorkState.of_scenario("", replace(old, start=0)), WorkState.of_scenario("", old), "a change")
    saves = {
        "scenario": lambda: workspace.save_scenario(scenario),
        "district": lambda: workspace.save_district("Line", scenario.district),
        "result": lambda: results.save(new),
        "new work": lambda: store.begin(None, state, "the beginning"),
        "change": lambda: store.record(work, state, "another"),
        "undo": lambda: store.step(work, back=True),
    }

    def read():
        return (
            [load_scenario(path) for path in workspace.scenarios().values()],
            [read_district(folder) for folder in workspace.districts().values()],
            [results.load(saved.id).result.plan for saved in results.listed()],
            [(listed.undo, store.load(listed.id)[1].scenario) for listed in store.listed()],
        )

    assert_old_or_new(states_left(workspace.folder, saves[kind], read))


@can_kill
def test_a_half_written_folder_that_cannot_be_completed_is_refused_by_its_name(tmp_path):
    saving.write_folder(out := tmp_path / "out", {"a.csv": "old", "b.csv": "old"})
    assert killed_at(2, lambda: saving.write_folder(out, {"a.csv": "new", "b.csv": "new"}))
    (out / "a.csv").mkdir()
    with pytest.raises(InputError, match="out: is half written") as raised:
        read_district(out)
    assert ".sav" not in str(raised.value)


def test_a_rename_is_tried_again_while_a_scanner_holds_the_file(tmp_path, monkeypatch):
    refusals, rename = [PermissionError(13, "in use")] * 3, Path.replace

    def held(source, target):
        if refusals:
            raise refusals.pop()
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", held)
    saving.write_atomically(tmp_path / "plan.csv", "whole")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.csv": "whole"}


def test_no_draft_is_made_in_a_private_folder_and_no_message_names_one(tmp_path, monkeypatch):
    """On Windows a file keeps the rights of the folder in which it was made."""
    rights, rename = set(), Path.replace
    monkeypatch.setattr(Path, "replace", lambda a, b: (rights.add(stat.S_IMODE(a.parent.stat().st_mode)), rename(a, b)))
    (shared := tmp_path / "shared").mkdir()
    saving.write_atomically(shared / "one.csv", "")
    for _ in range(2):
        saving.write_folder(shared / "folder", {"a.csv": "", "below/b.csv": ""})
    assert rights == {stat.S_IMODE(shared.stat().st_mode)}
    with pytest.raises(InputError, match=r"folder: cannot be written") as raised:
        saving.write_folder(shared / "folder", {"x" * 300: ""})
    assert ".sav" not in str(raised.value)
    assert sorted(path.name for path in (shared / "folder").iterdir()) == ["a.csv", "below"]


@pytest.mark.parametrize(
    ("path", "address"),
    [
        (
            PureWindowsPath(r"\\server\share\Tåg #1\results.sqlite"),
            "file:////server/share/T%C3%A5g%20%231/results.sqlite",
        ),
        (PureWindowsPath(r"C:\OAT\results.sqlite"), "file:///C:/OAT/results.sqlite"),
        (PurePosixPath("/srv/what?/results.sqlite"), "file:///srv/what%3F/results.sqlite"),
    ],
)
def test_sqlite_gets_a_network_folder_in_the_form_that_it_takes(path, address):
    assert address_of(path) == address


@can_kill
def test_sqlite_opens_an_address_of_that_form(tmp_path):
    with transaction(Path(f"/{tmp_path}/å.sqlite"), to_write=True, may_create=True) as base:
        base.execute("CREATE TABLE made (here)")
    assert (tmp_path / "å.sqlite").stat().st_size
