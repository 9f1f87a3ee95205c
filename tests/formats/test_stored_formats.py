"""Each format opens for ever, so its fixtures are never made anew. Studies and work have tests of their own."""

import shutil
from dataclasses import fields, replace
from typing import get_args

import pytest
from openpyxl import load_workbook

from oatcore import InputError, Weights, build_situation, check_plan, load_scenario, plan_cost, read_plan
from oatcore.cli.main import main
from oatcore.formats.case_file import load_case
from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.gap_file import read_gaps
from oatcore.incident.steps import back_to
from oatcore.model import scenario as kinds
from oatcore.model.district import Connection, ConnectionKind
from oatcore.storage.workspace import Workspace
from tests.support.solved_cases import FIXTURES

FORMAT_1 = FIXTURES / "format-1"


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "copy")


@pytest.fixture
def scenario(copy):
    """The loose scenario, once its owner has said which format it is."""
    path = copy / "scenario.toml"
    path.write_text("format = 1\n" + path.read_text(encoding="utf-8"), encoding="utf-8")
    return load_scenario(path)


@pytest.mark.parametrize("name", ["district", "district.xlsx"])
def test_every_cell_of_a_district_is_read(name):
    district = read_district(FORMAT_1 / name)
    stored = {path.name: path.read_text(encoding="utf-8").splitlines() for path in (FORMAT_1 / "district").iterdir()}
    assert {name: text.splitlines() for name, text in district_files(district).items()} == stored
    assert all(len(lines) > 1 for name, lines in stored.items() if name.endswith(".csv"))
    assert district.notes == ()


def test_every_key_of_a_scenario_is_read(scenario):
    assert scenario == kinds.Scenario(
        "Every key",
        read_district(FORMAT_1 / "district"),
        start=36_210,
        horizon_min=200,
        until_recovered=False,
        restarts=False,
        regain_speed=False,
        max_early_min=1.5,
        route_conflicts=False,
        turnarounds=False,
        tolerances=False,
        weights=Weights(
            final_delay=2,
            stop_delay=0.5,
            late_train=480,
            late_after_s=179,
            track_change=30,
            missed_connection=600,
            category={"local": 2},
            train={"02": 3},
            stranded=0,
            cancelled_leg=0,
            wrong_line=0,
        ),
        disturbances=(
            kinds.ExtraTrain("X", like="01", at=45_900),
            kinds.Cancel("06"),
            kinds.StartsAt("05", "H", visit=1),
            kinds.EndsAt("04", "H"),
            kinds.LateEntry("03", minutes=4.5),
            kinds.Position("01", ("A", "P"), since=36_180, track="1"),
            kinds.Delay("01", "B", minutes=12),
            kinds.SlowTrain("02", "B", percent=50),
            kinds.SlowLine(("H", "B"), run_min=6, tracks=("1",), from_=36_300, until=39_600),
            kinds.SlowLine(("B", "C"), extra_min=1),
            kinds.Closure("B", from_=40_200, until=40_800, tracks=("1",)),
        ),
        connections=(Connection("01", "02", "B", 90, ConnectionKind.TRANSFER),),
        overrides=(
            kinds.PinTrack("03", "C", track="2"),
            kinds.Hold("03", "H", until=40_500),
            kinds.Order("02", before="01", place=("B", "C"), visit=1, before_visit=1),
        ),
    )
    later = {kinds.Cut, kinds.Turn, kinds.SkipStop, kinds.ExtraStop, kinds.Divert, kinds.Bus, kinds.NoHold}
    every_kind = {*get_args(kinds.Disturbance), *get_args(kinds.Override)} - later
    assert set(map(type, scenario.disturbances + scenario.overrides)) == every_kind
    unset = [each.name for each in fields(Weights) if getattr(scenario.weights, each.name) == each.default]
    assert unset == ["by_load", "stranded_after_s", "by_demand"]  # Keys that came after that release.


def test_a_plan_stays_valid_at_its_cost(scenario):
    situation = build_situation(scenario)
    plan = read_plan(situation, FORMAT_1 / "plan.csv")
    assert (check_plan(situation, plan), plan_cost(situation, plan)) == ([], 11_575)


def test_an_incident_opens_with_its_steps(scenario):
    case = load_case(FORMAT_1 / "incident.oat")
    steps = [(step.situation.start, step.result.cost) for step in (back_to(case, n) for n in range(3))]
    assert steps == [(36_210, 11_575), (37_800, 11_320), (39_000, 2320)]
    assert (case.title, case.note, case.min_gain_s) == ("Two steps on", "A note.", 90)
    assert back_to(case, 0).scenario == scenario


def test_a_workspace_has_its_named_districts_and_its_gaps(copy):
    workspace = Workspace(copy / "workspace")
    assert read_district(workspace.districts()["Åbanan"]) == load_case(copy / "case.oat").situation.scenario.district
    assert workspace.names_of(read_district(workspace.districts()["Åbanan"])) == ["Åbanan"]
    assert list(read_gaps(workspace.gaps_file())["gap_min"]) == [0, 0, 0, 10, 10, 0]


def test_a_district_may_state_format_1(copy):
    (copy / "district/oat_format.csv").write_text("1\n")
    district = read_district(copy / "district")
    assert (district, district.notes) == (read_district(FORMAT_1 / "district"), ())


def test_a_loose_scenario_that_states_no_format_gets_the_new_defaults(scenario):
    weights = replace(scenario.weights, stranded=1, cancelled_leg=3600, wrong_line=120)
    assert load_scenario(FORMAT_1 / "scenario.toml") == replace(
        scenario, restarts=True, regain_speed=True, weights=weights
    )


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        ("scenario.toml", "format = 3\nnovel = 1", "this scenario has format 3, and this version of OAT knows only"),
        ("scenario.toml", 'format = "1"', "without quotes"),
        ("district/oat_format.csv", "2", "this district has format 2, and this version of OAT knows only 1"),
        ("district/oat_format.csv", "new", "expected the number of the district's format"),
    ],
)
def test_another_format_is_all_that_is_told(copy, capsys, name, text, told):
    (copy / "district/lines.csv").write_text("novel\n1")
    (copy / name).write_text(text)
    assert main(["solve", str(copy / "scenario.toml")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert told in line


def test_a_newer_workbook_and_gap_table_are_refused(copy, capsys):
    book = load_workbook(copy / "district.xlsx")
    book.create_sheet("oat_format").append([2])
    book.save(copy / "district.xlsx")
    assert main(["import", str(copy / "district.xlsx"), "--out", str(copy / "out")]) == 2
    assert "Upgrade OAT" in capsys.readouterr().err
    (copy / "gaps.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade OAT"):
        read_gaps(copy / "gaps.json")
