"""`oat compare` and `oat export-milp`."""

import threading

import pandas as pd
import pytest

from oatcore.cli.main import main
from oatcore.solvers.solve import SOLVERS
from oatcore.whatif.solver_race import STEPS, compare
from tests.support.files import MEET, load_situation, write_case

LATE_X = 'start = "09:00"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 25\n'
ORDER = '[[override]]\nkind = "order"\ntrain = "{}"\nbefore = "{}"\nline = ["A", "B"]\n'


def test_each_solver_is_set_against_the_bound(tmp_path, capsys):
    late = write_case(tmp_path, LATE_X, **MEET).rename(tmp_path / "=late.toml")
    impossible = write_case(tmp_path, LATE_X + ORDER.format("X", "Y") + ORDER.format("Y", "X"), **MEET)
    assert main(["compare", str(late), str(impossible), "--out", str(tmp_path / "out")]) == 0
    assert "=late: 2 trains, 6 events" in capsys.readouterr().out

    table = pd.read_csv(tmp_path / "out/comparison.csv").set_index(["scenario", "solver"])
    rows = table.loc["'=late"]
    assert list(rows.index) == list(SOLVERS)
    assert (set(rows["bound"]), rows["binaries"].min() > 0) == ({1500}, True)
    assert list(rows.loc["search", ["best_cost", "gap_min", "note"]]) == [1500, 0, "Proven best."]
    kept = rows.loc["planned-order", ["best_cost", "gap_min", "gap_percent"]]
    assert list(kept) == pytest.approx([2880, 23, 100 * 1380 / 2880])
    assert "cannot all hold" in table.loc[("scenario", "search"), "note"]


def test_stop_ends_the_table_with_the_scenario_at_hand(tmp_path):
    situation, stop, heard = load_situation(write_case(tmp_path, LATE_X, **MEET)), threading.Event(), []

    def on_start(*step):
        heard.append(step)
        if step == ("one", STEPS[1]):
            stop.set()

    table = compare({"one": situation, "two": situation}, on_start=on_start, stop=stop)
    assert heard[:2] == [("one", STEPS[0]), ("one", STEPS[1])]
    assert set(table["scenario"]) == {"one"}
    assert table["note"].iloc[-1] == "Stopped before its turn."


def test_every_bad_scenario_is_named_before_any_is_solved(tmp_path, capsys):
    good = write_case(tmp_path, LATE_X, **MEET)
    assert main(["compare", str(good), str(tmp_path / "one.toml"), str(tmp_path / "two.toml")]) == 2
    printed = capsys.readouterr()
    assert (printed.out, "one.toml" in printed.err, "two.toml" in printed.err) == ("", True, True)


def test_the_export_goes_by_the_ending_of_the_file(tmp_path, capsys):
    scenario = str(write_case(tmp_path, LATE_X, **MEET))
    assert main(["export-milp", scenario, str(tmp_path / "new/model.lp")]) == 0
    assert "Minimize" in (tmp_path / "new/model.lp").read_text()
    assert main(["export-milp", scenario, scenario]) == 2
    assert "ends in .lp or .mps" in capsys.readouterr().err
    assert load_situation(scenario).runs.keys() == {"X", "Y"}
