"""The search on a folder of DISPLIB problems, until the time limit or the problem's record.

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
import threading
from pathlib import Path

from benchmarks.cases import print_head, print_row
from oatcore.annealer import kernel
from oatcore.formats.displib.files import read_problem, solution_json
from oatcore.formats.displib.solve import solve_problem
from oatcore.result import Monitor, Result, Settings


def read_records(folder: Path) -> dict[str, int]:
    if not (folder / "records.csv").exists():
        return {}
    with (folder / "records.csv").open(encoding="utf-8") as file:
        return {row["instance"]: int(row["record"]) for row in csv.DictReader(file)}


def measure(folder: Path, problem: Path, settings: Settings, record: int) -> Result:
    stop = threading.Event()
    result = solve_problem(read_problem(problem), Monitor(settings, lambda now: now.cost > record or stop.set(), stop))
    if (folder / "check").exists():
        with tempfile.TemporaryDirectory() as out:
            (solution := Path(out, "solution.json")).write_text(solution_json(result.plan, result.cost))
            verdict = subprocess.run([sys.executable, folder / "check", problem, solution], capture_output=True)
        if verdict.stdout.decode().strip() != f"valid cost={result.cost:.0f}":
            sys.exit(f"{problem.stem}: cost {result.cost}, but {(verdict.stdout + verdict.stderr).decode()}")
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="only the problems whose names begin like this")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    arguments, gaps = parser.parse_args(), []
    folder, settings = arguments.folder, [Settings(arguments.time_limit, True, seed=seed) for seed in arguments.seeds]
    records, problems = read_records(folder), sorted(folder.glob("problems/*.json")) or sorted(folder.glob("*.json"))
    kernel.load()
    print_head("Problem", "Record", "Costs", "Median gap, %", "First plan, s", "Best plan, s")
    for problem in (path for path in problems if path.stem.startswith(tuple(arguments.names) or "")):
        record, gap = records.get(problem.stem), ""
        results = [measure(folder, problem, each, record or 0) for each in settings]
        costs = [round(result.cost) for result in results]
        if record is not None:
            gaps.append(100 * (statistics.median(costs) - record) / (record or 1))
            gap = f"{gaps[-1]:+.2f}"
        times = (f"{statistics.median(result.trace[step][0] for result in results):.2f}" for step in (0, -1))
        print_row(problem.stem, "" if record is None else record, " ".join(map(str, costs)), gap, *times)
    if gaps:
        print(f"\nAt or below the record: {sum(gap <= 0 for gap in gaps)} of {len(gaps)}. Worst: {max(gaps):+.2f} %.")


if __name__ == "__main__":
    main()
