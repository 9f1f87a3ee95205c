"""`oat solve --full-time` on a folder of DISPLIB problems, against their records.

    python -m benchmarks.displib FOLDER [NAME...] [--time-limit 30] [--seeds 0 1 2]

The problems are the folder's JSON files, or those of its `problems` folder. If it has them, `records.csv` gives the
records, in the columns `instance` and `record`, and `check` judges each solution.
"""

import argparse
import csv
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.cases import print_head, print_row
from benchmarks.command import Run, run_solve
from oatcore.annealer import kernel


def read_records(folder: Path) -> dict[str, int]:
    if not (folder / "records.csv").exists():
        return {}
    with (folder / "records.csv").open(encoding="utf-8") as file:
        return {row["instance"]: int(row["record"]) for row in csv.DictReader(file)}


def measure(folder: Path, problem: Path, time_limit: float, seed: int) -> Run:
    with tempfile.TemporaryDirectory() as out:
        run = run_solve(problem, Path(out), "--time-limit", time_limit, "--full-time", "--seed", seed)
        if run.exit_code:
            sys.exit(f"{problem.stem}: exit {run.exit_code}")
        if (folder / "check").exists():
            command = [sys.executable, folder / "check", problem, Path(out, "solution.json")]
            verdict = subprocess.run(command, capture_output=True, text=True)
            if verdict.stdout.strip() != f"valid cost={run.summary['cost']:.0f}":
                sys.exit(f"{problem.stem}: cost {run.summary['cost']}, but {verdict.stdout}{verdict.stderr}")
    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="only the problems whose names begin like this")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    arguments = parser.parse_args()
    folder, runs, gaps = arguments.folder, [], []
    records, problems = read_records(folder), sorted(folder.glob("problems/*.json")) or sorted(folder.glob("*.json"))
    kernel.load()
    print_head("Problem", "Record", "Costs", "Median gap, %", "First plan, s", "Best plan, s", "Moves a second", "MB")
    for problem in (path for path in problems if path.stem.startswith(tuple(arguments.names) or "")):
        record, gap = records.get(problem.stem), ""
        runs += (own := [measure(folder, problem, arguments.time_limit, seed) for seed in arguments.seeds])
        costs = [round(run.summary["cost"]) for run in own]
        if record is not None:
            gaps.append(100 * (statistics.median(costs) - record) / (record or 1))
            gap = f"{gaps[-1]:+.2f}"
        figures = [(run.first_plan_s, run.best_plan_s, run.moves_a_second, run.megabytes) for run in own]
        first_s, best_s, moves, megabytes = map(statistics.median, zip(*figures, strict=True))
        times = f"{first_s:.2f}", f"{best_s:.2f}", f"{moves:,.0f}", f"{megabytes:.0f}"
        print_row(problem.stem, "" if record is None else record, " ".join(map(str, costs)), gap, *times)
    if gaps:
        print(f"\nAt or below the record: {sum(gap <= 0 for gap in gaps)} of {len(gaps)}.")
        print(f"Gap: mean {statistics.mean(gaps):+.2f} %, worst {max(gaps):+.2f} %.")
    if runs:
        print(f"Longest solve: {max(run.summary['seconds'] for run in runs):.2f} s.")


if __name__ == "__main__":
    main()
