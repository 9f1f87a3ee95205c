"""The search on DISPLIB problems, against their records. The folder's own `check` judges each solution.

python -m benchmarks.displib ../shared/displib [NAME...] [--time-limit 30] [--until-record]
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from oatcore.displib.files import read_problem, write_solution
from oatcore.displib.solve import solve_problem
from oatcore.search import kernel
from oatcore.watch import Progress, Settings, Watch


def measure(folder: Path, name: str, record: float, settings: Settings, until_record: bool) -> str:
    path, stop = folder / "problems" / f"{name}.json", threading.Event()

    def stop_at_record(progress: Progress) -> None:
        if until_record and progress.cost <= record:
            stop.set()

    problem = read_problem(path)
    result = solve_problem(problem, Watch(settings, stop_at_record, stop))
    with tempfile.TemporaryDirectory() as scratch:
        write_solution(solution := Path(scratch, "solution.json"), result.plan, result.cost)
        verdict = subprocess.run([sys.executable, folder / "check", path, solution], capture_output=True, text=True)
    if verdict.stdout.strip() != f"valid cost={result.cost}":
        sys.exit(f"{name}: cost {result.cost}, but the check says {verdict.stdout}{verdict.stderr}")
    gap = 100 * (result.cost - record) / (record or 1)
    return (
        f"| {name} | {record:.0f} | {result.cost} | {gap:+.1f} | {result.trace[0][0]:.2f} | {result.trace[-1][0]:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="only the problems whose names begin like this")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--until-record", action="store_true", help="stop at the record, and do not try to beat it")
    arguments = parser.parse_args()
    settings = Settings(arguments.time_limit, full_time=True, seed=arguments.seed)
    kernel.load()
    print("| Problem | Record | Cost | Gap, % | First plan, s | Best plan, s |\n| --- |" + " ---: |" * 5)
    with (arguments.folder / "records.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if (name := row["instance"]).startswith(tuple(arguments.names) or ""):
                print(
                    measure(arguments.folder, name, float(row["record"]), settings, arguments.until_record), flush=True
                )


if __name__ == "__main__":
    main()
