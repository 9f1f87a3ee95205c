"""Names that a spreadsheet would run stay text in every CSV file, and come back as they were."""

import csv
import io

import pytest

from oatcore import build_situation, load_scenario, read_plan
from oatcore.cli.main import main
from oatcore.formats.case_file import load_case
from oatcore.formats.district.edits import Tables
from oatcore.formats.district.export import EXPORTS
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.storage.workspace import tables_digest
from tests.oracle import referee
from tests.support.files import MEET, write_case
from tests.support.paper_cases import entry

LATE = 'start = "09:55"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 8\n'
AS_WRITTEN = {
    "=1+1": "'=1+1",
    "+46": "'+46",
    "-A1": "'-A1",
    "@SUM(A1)": "'@SUM(A1)",
    "'=1+1": "''=1+1",
    "''-": "'''-",
    "'t Harde": "'t Harde",
    "1-2": "1-2",
}


def with_name(folder, written, scenario=LATE):
    """The train that has to wait has the name, and so have its operator and a station."""
    tables = {
        "timetable": MEET["timetable"].replace("Y,", f"{written},"),
        "stations": MEET["stations"].replace("Berga", written),
        "trains": f"train,category,operator\n{written},Local,{written}",
    }
    return write_case(folder, scenario, **MEET | tables)


@pytest.mark.parametrize(("name", "written"), AS_WRITTEN.items())
def test_no_cell_of_a_solve_is_a_formula_and_oat_and_the_referee_read_it_back(name, written, tmp_path):
    held = LATE + entry("override", kind="hold", train=name, station="B", until="10:20")  # So that it gets an order.
    source, out = with_name(tmp_path, written, held), tmp_path / "out"
    assert main(["solve", str(source), "--solver", "first-come", "--restarts", "--out", str(out)]) == 0
    cells = {
        path.name: {cell for row in csv.reader(io.StringIO(path.read_text(encoding="utf-8"))) for cell in row}
        for path in out.rglob("*.csv")
    }
    assert [cell for found in cells.values() for cell in found if cell.startswith(tuple("=+-@"))] == []
    assert all(written in cells[f"{table}.csv"] for table in ("plan", "orders", "timetable", "trains", "stations"))

    # The referee does not unescape a name, so it cannot match one that the scenario's own entries have.
    source, out = with_name(tmp_path, written), tmp_path / "unheld"
    assert main(["solve", str(source), "--out", str(out)]) == 0
    situation, case = build_situation(load_scenario(out / "scenario.toml")), load_case(out / "case.oat")
    assert list(situation.runs) == ["X", name]
    assert situation.scenario.district == case.situation.scenario.district == load_scenario(source).district
    assert read_plan(situation, out / "plan.csv") == case.result.plan
    theirs = referee.Case(out / "scenario.toml")
    assert list(referee.faults(theirs, *referee.read_plan(theirs, out / "plan.csv"))) == []

    assert main(["advance", str(out / "case.oat"), "--to", "10:20", "--out", str(later := tmp_path / "later")]) == 0
    assert f"\n{written},B," in (later / "past.csv").read_text(encoding="utf-8")
    assert set(load_scenario(later / "scenario.toml").past) == {"X", name}


@pytest.mark.parametrize(("name", "written"), AS_WRITTEN.items())
def test_an_export_and_an_edit_keep_the_name(name, written, tmp_path):
    district = load_scenario(with_name(tmp_path, written)).district
    for ending, export in EXPORTS.items():
        assert read_district(Upload(f"line{ending}", export(district))) == district
    tables = Tables(district)
    assert tables.rows["trains"][1]["operator"] == name
    assert tables.with_table("trains", tables.rows["trains"]).district == district


def test_a_name_without_its_apostrophe_is_read_as_it_stands(tmp_path):
    assert list(load_scenario(with_name(tmp_path, "=1+1")).district.trains) == ["X", "=1+1"]


def test_a_workspace_knows_an_ordinary_district_by_the_same_digest(tmp_path):
    assert tables_digest(load_scenario(with_name(tmp_path, "'t Harde")).district) == "5bf5523d5beb"
