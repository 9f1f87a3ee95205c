import json
import os
import signal
import subprocess
import sys

import pytest

from oatcore import read_plan
from oatcore.cli.main import main
from oatcore.runtime.shipped_files import ROOT, shipped_scenarios
from tests.support.crossing import CROSSING, Y_IS_LATE
from tests.support.files import MEET, load_situation, write_case
from tests.support.yardsticks import referee_cost, reference_cases

LATE = 'start = "09:55"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 8\n'


def oat(*arguments):
    return main([str(argument) for argument in arguments])


def test_solve_writes_a_plan_that_check_accepts_until_it_is_changed(tmp_path, capsys):
    scenario, out = write_case(tmp_path, LATE, **MEET), tmp_path / "new/out"
    assert oat("solve", scenario, "--out", out, "--seed", 3, "--workers", 1, "--time-limit", 5) == 0
    summary = json.loads((out / "summary.json").read_text())
    assert [summary[key] for key in ("solver", "status", "cost", "bound")] == ["search", "feasible", 840, 480]
    assert summary["trace"][-1][0] <= summary["seconds"]
    assert summary["trace"][-1][1] == 840
    assert "Cost 840, no plan costs less than 480" in capsys.readouterr().out

    assert oat("check", scenario, out / "plan.csv") == 0
    assert capsys.readouterr().out == "valid cost=840\n"
    (out / "plan.csv").write_text((out / "plan.csv").read_text().replace("Y,B,10:12:00,10:18:00", "Y,B,10:12,10:12"))
    assert oat("check", scenario, out / "plan.csv") == 1
    assert "One train at a time: train Y enters track 1" in capsys.readouterr().out


def test_a_displib_problem_is_solved_and_checked(tmp_path, capsys):
    train = [
        {"successors": [1]},
        {"resources": [{"resource": "r"}], "min_duration": 10, "successors": [2]},
        {"successors": []},
    ]
    objective = [{"type": "op_delay", "train": number, "operation": 2, "coeff": 1} for number in (0, 1)]
    (tmp_path / "p.json").write_text(json.dumps({"trains": [train, train], "objective": objective}))
    assert oat("solve", tmp_path / "p.json", "--out", tmp_path) == 0
    assert json.loads((tmp_path / "solution.json").read_text())["objective_value"] == 30
    assert oat("check", tmp_path / "p.json", tmp_path / "solution.json") == 0
    assert capsys.readouterr().out.endswith("valid cost=30\n")
    assert oat("solve", tmp_path / "p.json", "--solver", "greedy") == 2


def test_cases_without_a_plan_exit_1_and_refused_ones_2(tmp_path, capsys):
    codes = {
        path: {"infeasible": 1, "refused": 2}[cost] for path, cost in reference_cases().items() if isinstance(cost, str)
    }
    for path, code in codes.items():
        assert oat("solve", path, "--out", tmp_path) == code
        assert "rain " in capsys.readouterr().err
    assert len(codes) == 6
    assert not list(tmp_path.iterdir())


def test_bad_files_and_folders_exit_2_by_name(tmp_path, capsys):
    scenario = write_case(tmp_path, LATE, **MEET)
    for arguments, name in [
        (["solve", tmp_path / "none.toml"], "none.toml: there is no such file"),
        (["solve", tmp_path], "cannot be read"),
        (["solve", scenario, "--out", scenario], "cannot be used as a folder"),
        (["check", scenario, scenario], 'the column "train" is missing'),
    ]:
        assert oat(*arguments) == 2
        assert name in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="needs SIGINT")
def test_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    scenario = shipped_scenarios()["single-line-working"]
    command = [
        sys.executable,
        "-m",
        "oatcore",
        "solve",
        scenario,
        "--full-time",
        "--time-limit",
        "3600",
        "--out",
        tmp_path,
    ]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as solving:
        try:
            told = ""
            while " bound " not in told and solving.poll() is None:
                told += solving.stderr.readline()
            solving.send_signal(signal.SIGINT)
            printed, _ = solving.communicate(timeout=120)
        finally:
            solving.kill()
    assert solving.returncode == 0
    assert "timetable is made up" in told
    assert "Stopped after" in printed
    assert oat("check", scenario, tmp_path / "plan.csv") == 0


def test_a_plain_solve_loads_no_library_that_it_does_not_need(tmp_path):
    script = "import sys; from oatcore.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "solve", write_case(tmp_path, LATE, **MEET), "--out", tmp_path / "out"]
    loaded = set(subprocess.check_output(command, cwd=ROOT, text=True).splitlines()[-1].split())
    assert "numba" in loaded
    assert not loaded & {"pandas", "networkx", "altair", "streamlit", "pulp", "highspy", "openpyxl"}


def test_every_command_finds_a_shipped_scenario_by_name_from_any_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for arguments, code, told in [
        (["check", "report-02"], 2, "name the plan to check as well"),
        (["report", "report-02", "--link"], 2, "a scenario has no plan yet"),
        (["advance", "report-02", "--to", "17:00", "--out", "next"], 2, "a scenario has no plan yet"),
        (["solve", "report-02", "--out", "report-02"], 0, "proven best"),
        (["check", "report-02", "report-02/plan.csv"], 0, "valid cost="),
        (["compare", "report-02", "--time-limit", 0], 0, "report-02"),
        (["solve", "signal-falt"], 2, 'did you mean "signal-fault"'),
        (["export-milp", "x", "x.lp"], 2, "They are: already-late, "),
        (["solve", "report-02.toml"], 2, "there is no such file"),
    ]:
        assert oat(*arguments) == code
        assert told in "".join(capsys.readouterr())


def test_a_file_comes_before_a_shipped_scenario_of_its_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_case(tmp_path, LATE, **MEET).rename("report-02")
    assert oat("solve", "report-02") == 0
    assert "Cost 840" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("head", "option", "cost"),
    [
        ("format = 1", "--restarts", 780),
        ("", "--no-restarts", 720),
        ("", "--until-recovered", 1020),
    ],
)
def test_an_option_that_changes_the_scenario_writes_it_for_the_referee(head, option, cost, tmp_path, capsys):
    scenario = write_case(tmp_path, f'start = "09:55"\nhorizon_min = 26\n{head}\n{Y_IS_LATE}', **CROSSING)
    out = tmp_path / "out"
    assert oat("solve", scenario, option, "--solver", "planned-order", "--out", out) == 0
    said, situation = capsys.readouterr().out, load_situation(out / "scenario.toml")
    assert referee_cost(situation, read_plan(situation, out / "plan.csv"), tmp_path) == cost
    assert ("Restarts are off" in said) == (option == "--no-restarts")
    assert ("until 10:52" in said) == (option == "--until-recovered")
    assert oat("solve", out / "scenario.toml", option, "--out", out) == 2
    assert "would overwrite its own source" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="Windows tells of a closed pipe in another way")
def test_a_reader_that_has_had_enough_is_no_fault_of_oat(tmp_path):
    command = [sys.executable, "-u", "-m", "oatcore", "solve", write_case(tmp_path, LATE, **MEET)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as solving:
        solving.stdout.close()
        told = solving.stderr.read()
    assert (solving.returncode, "OAT itself failed" in told, "Traceback" in told) == (1, False, False)
