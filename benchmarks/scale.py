"""One disturbed Norrköping day against ten of them side by side, and one core against two.

python -m benchmarks.scale [--copies 10]
"""

import argparse
import csv
import statistics
import tempfile
import time
import tomllib
from pathlib import Path

import tomli_w

from benchmarks.cases import print_head, print_row
from benchmarks.command import run_solve
from oatcore import build_situation, load_scenario, solve
from oatcore.annealer import kernel
from oatcore.annealer.search import search
from oatcore.result import Monitor, Settings
from oatcore.runtime.shipped_files import shipped_scenarios
from oatcore.solvers.search.encoding import Encoding

NAMING_COLUMNS = {"id", "name", "from", "to", "station", "via", "via_a", "via_b", "train", "from_train", "to_train"}
RULES = "planned-order", "first-come", "on-time-first"
SECONDS, TURNS = 10, 3  # One core and two take turns, since a machine's speed drifts.


def write_copies(folder: Path, copies: int) -> Path:
    day = shipped_scenarios()["whole-day"]
    scenario = tomllib.loads(day.read_text(encoding="utf-8"))
    (district := folder / scenario["district"]).mkdir()
    for table in (day.parent / scenario["district"]).glob("*.csv"):
        head, *rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
        with (district / table.name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerow(head)
            csv.writer(file).writerows(
                [
                    "|".join(f"{part}_{copy}" for part in cell.split("|")) if cell and name in NAMING_COLUMNS else cell
                    for name, cell in zip(head, row, strict=True)
                ]
                for copy in range(copies)
                for row in rows
            )
    scenario["disturbance"] = [
        {**slow, "line": [f"{station}_{copy}" for station in slow["line"]]}
        for copy in range(copies)
        for slow in scenario["disturbance"]
    ]
    (path := folder / day.name).write_text(tomli_w.dumps(scenario), encoding="utf-8")
    return path


def moves_a_second(compiled: Encoding, workers: int) -> float:
    """The search's speed from its first plan on."""
    heard: list[float] = []
    monitor = Monitor(Settings(SECONDS, full_time=True, workers=workers), lambda _: heard.append(time.perf_counter()))
    search(compiled.packed, monitor)
    return monitor.counts["moves"] / (time.perf_counter() - heard[0])


def measure(copies: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = write_copies(Path(folder), copies)
        run = run_solve(path, Path(folder, "out"), "--time-limit", 30, "--full-time")
        began = time.perf_counter()
        situation = build_situation(load_scenario(path))
        loading = time.perf_counter() - began
    compiled = Encoding(situation)
    turns = [(moves_a_second(compiled, 1), moves_a_second(compiled, 2)) for _ in range(TURNS)]
    one, two = map(statistics.mean, zip(*turns, strict=True))
    return {
        "Trains": len(situation.runs),
        "Loading, s": loading,
        "First plan, s": run.first_plan_s,
        "Solving with a limit of 30 s, s": run.summary["seconds"],
        "Cost": run.summary["cost"],
        "MB": run.megabytes,
        **{f"`{rule}`, s": min(solve(situation, rule).seconds for _ in range(2)) for rule in RULES},
        "Moves a second, one core": one,
        "Moves a second, two cores": two,
        "Two cores against one": two / one,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, default=10)
    copies = parser.parse_args().copies
    kernel.load()
    one, many = measure(1), measure(copies)
    print_head("", "One day", f"{copies} days", "Ratio")
    for name in one:
        figures = (f"{figure:,.0f}" if figure > 100 else f"{figure:.2f}" for figure in (one[name], many[name]))
        print_row(name, *figures, f"{many[name] / one[name]:.2f} ×")


if __name__ == "__main__":
    main()
