import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from oatcore import InputError, load_scenario
from oatcore.runtime.shipped_files import ROOT
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.workspace import Workspace
from tests.support.solved_cases import FIXTURES, crossing

KEPT = "e1b5177c5c295e3e6fdb48dc6d43fa31"
KILLED_WHILE_SAVING = f"""
import os, signal, sys
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.workspace import Workspace

def die(descriptor):
    os.ftruncate(descriptor, 100)
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

os.fsync = die
results = SavedResults(Workspace(sys.argv[1]))
case = results.load("{KEPT}")
print("saving", flush=True)
results.save(case)
"""


@pytest.fixture
def workspace(tmp_path):
    return Workspace(shutil.copytree(FIXTURES / "format-1/workspace", tmp_path / "workspace"))


@pytest.fixture
def results(workspace):
    return SavedResults(workspace)


def assert_only_the_old_result_is_there(results):
    assert [(saved.id, saved.title) for saved in results.listed()] == [(KEPT, "Mötet flyttas")]
    assert results.load(KEPT).result.cost == 2280


def test_a_workspace_of_format_1_opens_for_ever(workspace, results):
    assert_only_the_old_result_is_there(results)
    assert load_scenario(workspace.scenarios()["Sent tåg vid midnatt"]) == results.load(KEPT).situation.scenario


def test_results_are_listed_newest_first_and_deleted_one_by_one(results, tmp_path):
    case = crossing(tmp_path, title="../x")
    new = results.save(case)
    assert [saved.title for saved in results.listed()] == ["../x", "Mötet flyttas"]
    assert results.load(new).result == case.result
    results.delete(new)
    with pytest.raises(InputError, match="may have been deleted"):
        results.load(new)
    assert_only_the_old_result_is_there(results)


def test_an_id_is_never_a_path(workspace, results):
    outside = shutil.copy(FIXTURES / "format-1/case.oat", workspace.folder)
    for action in (results.load, results.delete):
        for typed in ("../case", outside.removesuffix(".oat"), KEPT[:-1], ""):
            with pytest.raises(InputError, match="no saved result"):
                action(typed)


def test_being_killed_during_a_save_loses_nothing(workspace, results):
    command = [sys.executable, "-c", KILLED_WHILE_SAVING, workspace.folder]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (ended.stdout, ended.stderr, ended.returncode != 0) == ("saving\n", "", True)
    assert_only_the_old_result_is_there(results)
    assert results.load(results.save(results.load(KEPT))).result.cost == 2280


def test_a_full_disk_is_told_and_loses_nothing(results, monkeypatch):
    def full(descriptor):
        os.ftruncate(descriptor, 100)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        results.save(results.load(KEPT))
    assert_only_the_old_result_is_there(results)


def test_saves_at_once_are_all_kept_even_in_a_new_workspace(tmp_path):
    case, folder = crossing(tmp_path), tmp_path / "new"
    with ThreadPoolExecutor(8) as pool:
        ids = list(pool.map(lambda n: SavedResults(Workspace(folder)).save(replace(case, title=str(n))), range(16)))
    assert [SavedResults(Workspace(folder)).load(result).title for result in ids] == [str(n) for n in range(16)]


def test_a_damaged_result_is_listed_and_harms_no_other(workspace, results):
    (workspace.folder / "results" / f"{'0' * 32}.oat").write_text("damaged")
    assert {saved.title for saved in results.listed()} == {"Mötet flyttas", f"Cannot be read: {'0' * 32}.oat"}
    with pytest.raises(InputError, match="damaged"):
        results.load("0" * 32)


def test_a_newer_workspace_is_left_alone(workspace, results):
    case = results.load(KEPT)
    (workspace.folder / "workspace.toml").write_text("format = 99")
    for action in (results.listed, workspace.gaps_file, lambda: results.save(case), lambda: results.delete(KEPT)):
        with pytest.raises(InputError, match="Upgrade OAT"):
            action()
    assert [path.stem for path in (workspace.folder / "results").iterdir()] == [KEPT]
