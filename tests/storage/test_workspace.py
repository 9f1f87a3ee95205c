import os
import shutil
from dataclasses import replace
from typing import get_args

import pytest

from oatcore import InputError, load_case, load_scenario
from oatcore.model.district import ConnectionKind
from oatcore.model.scenario import Cancel, Disturbance, NoHold, Override, Weights
from oatcore.runtime.shipped_files import shipped_scenarios
from oatcore.storage.workspace import Workspace
from tests.support.crossing import CROSSING, Y_IS_LATE
from tests.support.files import write_case
from tests.support.random_cases import EVERYTHING, random_situation
from tests.support.solved_cases import FIXTURES


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def scenario(tmp_path):
    return load_scenario(write_case(tmp_path / "case", f'name = "Late"\nstart = "09:55"\n{Y_IS_LATE}', **CROSSING))


def test_the_folder_is_set_by_the_environment_and_made_by_the_first_save(tmp_path, monkeypatch, scenario):
    monkeypatch.delenv("OAT_WORKSPACE", raising=False)
    assert Workspace().folder.name == "oat-workspace"
    monkeypatch.setenv("OAT_WORKSPACE", str(tmp_path / "mine"))
    assert Workspace().scenarios() == {}
    assert not (tmp_path / "mine").exists()
    assert Workspace().save_scenario(scenario).is_relative_to(tmp_path / "mine")


def test_every_kind_of_entry_and_district_comes_back_as_saved(tmp_path, workspace):
    seen = set()
    for seed in range(3 * len(EVERYTHING)):
        kind = EVERYTHING[seed // 3]
        scenario = random_situation(seed, tmp_path / str(seed), trains=4, kinds=[kind, "closure"]).scenario
        assert load_scenario(workspace.save_scenario(scenario)) == scenario
        seen |= {item.kind for item in (*scenario.disturbances, *scenario.overrides, *scenario.connections)}
    measured = replace(load_case(FIXTURES / "format-2/measures.oat").scenario, overrides=(NoHold("105", "No"),))
    for scenario in (load_scenario(FIXTURES / "format-2/scenario.toml"), measured):
        assert load_scenario(workspace.save_scenario(scenario)) == scenario
        seen |= {item.kind for item in (*scenario.measures, *scenario.overrides)}
    assert seen == {kind.kind for kind in (*get_args(Disturbance), *get_args(Override))} | set(ConnectionKind)


def test_a_shipped_scenario_is_saved_whole_and_opens_from_a_moved_workspace(tmp_path, workspace):
    scenario = load_scenario(shipped_scenarios()["passengers-first"])
    scenario = replace(scenario, weights=replace(scenario.weights, train={"538": 2.5}))
    assert 'district = "../districts/' in workspace.save_scenario(scenario).read_text(encoding="utf-8")
    shutil.move(workspace.folder, tmp_path / "moved")
    assert load_scenario(Workspace(tmp_path / "moved").scenarios()[scenario.name]) == scenario


def test_any_name_is_kept_as_typed_and_stays_inside_the_folder(workspace, scenario):
    names = [
        "../x",
        "/x",
        "x",
        "X",
        "CON",
        "a\\b",
        "<script>alert(1)</script>",
        "**x**",
        "=1+1",
        '"',
        "Åby",
        "雪" * 300,
    ]
    for name in names:
        assert workspace.save_scenario(replace(scenario, name=name)).parent == workspace.folder / "scenarios"
    assert {name: load_scenario(path).name for name, path in workspace.scenarios().items()} == {n: n for n in names}
    assert len({path.name.lower() for path in workspace.scenarios().values()}) == len(names)
    assert len(list((workspace.folder / "districts").iterdir())) == 1


def test_saving_again_replaces_and_deleting_removes(workspace, scenario):
    workspace.save_scenario(scenario)
    workspace.save_scenario(replace(scenario, name=" Late ", weights=Weights(late_train=5)))
    assert [load_scenario(path).weights.late_train for path in workspace.scenarios().values()] == [5]
    workspace.delete_scenario("Late")
    assert workspace.scenarios() == {}


@pytest.mark.parametrize(
    ("change", "message"), [({"name": " "}, "needs a name"), ({"disturbances": (Cancel("Q"),)}, "not in the timetable")]
)
def test_a_scenario_with_a_mistake_is_not_saved(workspace, scenario, change, message):
    with pytest.raises(InputError, match=message):
        workspace.save_scenario(replace(scenario, **change))
    assert not workspace.folder.exists()


def test_a_full_disk_loses_nothing(workspace, scenario, monkeypatch):
    path = workspace.save_scenario(scenario)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        workspace.save_scenario(replace(scenario, horizon_min=5))
    assert workspace.scenarios() == {"Late": path}
    assert load_scenario(path) == scenario


def test_a_district_edited_by_hand_is_neither_overwritten_nor_taken_for_the_original(workspace, scenario):
    first = workspace.save_scenario(scenario)
    (stations,) = workspace.folder.glob("districts/*/stations.csv")
    stations.write_text(stations.read_text().replace("Berga", "Borga"))
    assert load_scenario(workspace.save_scenario(replace(scenario, name="Other"))).district == scenario.district
    assert load_scenario(first).district.network.stations["B"].name == "Borga"


def test_copied_and_damaged_files_are_all_listed(workspace, scenario):
    path = workspace.save_scenario(scenario)
    shutil.copy(path, path.with_name("twin.toml"))
    path.with_name("torn.toml").write_text('name = "')
    assert list(workspace.scenarios()) == ["Late", "Late (twin.toml)", "torn"]


@pytest.mark.parametrize(("marker", "message"), [("format = 3", "Upgrade OAT"), ("form", "is damaged")])
def test_an_unknown_format_is_refused(workspace, scenario, marker, message):
    workspace.save_scenario(scenario)
    (workspace.folder / "workspace.toml").write_text(marker)
    with pytest.raises(InputError, match=message):
        workspace.save_scenario(scenario)
