import json
import subprocess
import sys

import pytest

from oatcore.cli import app
from oatcore.cli.main import build_parser, main
from oatcore.formats.case_file import case_bytes, load_case
from oatcore.runtime.shipped_files import ROOT
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.workspace import Workspace
from tests.support.long_line import late, long_line
from tests.support.solved_cases import FIXTURES, crossing

CASE = FIXTURES / "format-1/case.oat"


def oat(*arguments):
    return main([str(argument) for argument in arguments])


def test_solve_writes_a_case_with_the_same_plan_that_needs_no_other_file(tmp_path, capsys):
    scenario = long_line(tmp_path / "here", late("X", 25)).scenario
    assert oat("solve", scenario.source, "--out", tmp_path / "out") == 0
    (tmp_path / "here").rename(tmp_path / "gone")
    case, summary = tmp_path / "out/case.oat", json.loads((tmp_path / "out/summary.json").read_text())
    assert load_case(case).situation.scenario == scenario
    capsys.readouterr()
    assert oat("check", case) == oat("check", case, tmp_path / "out/plan.csv") == 0
    assert capsys.readouterr().out == f"valid cost={summary['cost']:g}\n" * 2


def test_solving_a_case_keeps_its_plan_its_proof_and_its_note(tmp_path, capsys):
    assert oat("solve", CASE, "--seed", 7, "--out", tmp_path) == 0
    assert "The case's plan stands" in capsys.readouterr().out
    given, solved = load_case(CASE), load_case(tmp_path / "case.oat")
    assert (solved.result.plan, solved.result.bound, solved.note) == (given.result.plan, 2280, given.note)


def test_solving_a_case_says_so_when_it_finds_a_better_plan(tmp_path, capsys):
    assert oat("solve", CASE, "--solver", "first-come", "--out", tmp_path) == 0
    assert oat("solve", tmp_path / "case.oat", "--out", tmp_path, "--replace") == 0
    assert "This plan is new. The case's own costs 2880." in capsys.readouterr().out
    assert load_case(tmp_path / "case.oat").result.cost == 2280


def test_every_command_takes_a_case_and_refuses_a_damaged_one(tmp_path, capsys):
    assert oat("export-milp", CASE, tmp_path / "case.lp") == oat("compare", CASE, "--time-limit", 0) == 0
    (damaged := tmp_path / "damaged.oat").write_bytes(CASE.read_bytes()[:-50])
    for command, *rest in (["solve"], ["check"], ["compare"], ["export-milp", tmp_path / "x.lp"], ["report", "--link"]):
        capsys.readouterr()
        assert oat(command, damaged, *rest) == 2
        assert "damaged.oat: this is not a zip file, or it is damaged" in capsys.readouterr().err


def test_report_picks_the_form_by_the_ending_and_takes_stations_by_name(tmp_path):
    options = "--station", "Åby", "--between", "Cedra", "A", "--title", "For Åby"
    assert oat("report", CASE, "--out", tmp_path / "new/graph.SVG", *options) == 0
    svg = (tmp_path / "new/graph.SVG").read_text(encoding="utf-8")
    assert all(text in svg for text in ("For Åby", "Cedra to Alby", "for station Åby", "A made-up line."))


def test_report_saves_a_link(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("OAT_WORKSPACE", str(tmp_path))
    assert oat("report", CASE, "--link", "--note", "=1+1") == 0
    assert SavedResults(Workspace(tmp_path)).load(capsys.readouterr().out.split("?result=")[1].strip()).note == "=1+1"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "expected --out FILE"),
        (["--out", "a.docx"], "ends in one of .html, .pdf, .xlsx, .svg, .png"),
        (["--out", "a.pdf", "--station", "Cedar"], 'did you mean "Cedra"'),
        (["--out", "a.pdf", "--train", "9"], 'no train "9"'),
        (["--out", "a.pdf", "--around", "noon"], "--around: expected a time"),
        (["--out", "a.oat", "--train", "538"], "cannot be narrowed"),
    ],
)
def test_report_explains_a_mistake_and_writes_nothing(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    assert oat("report", CASE, *options) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_server_is_private_unless_told_otherwise(monkeypatch):
    def flags(*options):
        return app.server_command(build_parser().parse_args(["app", *options]))

    monkeypatch.delenv("OAT_DEBUG", raising=False)
    private = {"--server.address=localhost", "--browser.gatherUsageStats=false", "--client.showErrorDetails=none"}
    assert private <= set(flags()) & set(flags("--address", ""))
    monkeypatch.setenv("OAT_DEBUG", "1")
    assert private & set(flags("--address", "127.0.0.1")) == {"--browser.gatherUsageStats=false"}


@pytest.mark.skipif(sys.platform != "linux", reason="caps virtual memory")
@pytest.mark.parametrize(("name", "status"), [("report.html", 0), ("report.pdf", 0), ("graph.png", 1)])
def test_under_a_cap_on_virtual_memory_a_report_comes_without_its_graphs_and_says_so(name, status, tmp_path):
    (tmp_path / "case.oat").write_bytes(case_bytes(crossing(tmp_path)))
    command = [sys.executable, "-m", "oatcore", "report", tmp_path / "case.oat", "--out", tmp_path / name]
    capped = ["sh", "-c", 'ulimit -v 6000000 && exec "$@"', "sh", *command]
    ended = subprocess.run(capped, cwd=ROOT, capture_output=True, text=True)
    assert (ended.returncode, (tmp_path / name).exists()) == (status, not status)
    assert "Graphs cannot be drawn" in ended.stderr
