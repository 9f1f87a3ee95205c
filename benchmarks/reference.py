"""The whole `oat solve` command, with no measures of its own, on every reference case. The referee judges each plan.

python -m benchmarks.reference tests/oracle/cases [NAME...] [--full-time]
"""

import argparse
import csv
import statistics
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.cases import scenario_in
from benchmarks.command import run_solve
from oatcore import build_situation, check_plan, load_scenario, plan_cost, read_plan
from oatcore.annealer import kernel
from tests.oracle import referee

EXIT_CODES = {"infeasible": 1, "refused": 2}
OPEN_LINE_LOSS_S = 120


def needless_line_waits(scenario: Path, plan_file: Path) -> int:
    """Losses on the open line that could be brought under the limit by leaving the station later, for nothing."""
    situation = build_situation(load_scenario(scenario))
    plan, count = read_plan(situation, plan_file), 0
    for event in situation.events():
        loss = plan.exit(event) - plan.entry(event) - event.least_duration(plan.track(event), plan.entry(event))
        if event.origin and not event.begun and loss > OPEN_LINE_LOSS_S:
            times = list(plan.times[event.train])
            times[event.index] += loss - OPEN_LINE_LOSS_S
            moved = replace(plan, times={**plan.times, event.train: tuple(times)})
            count += not check_plan(situation, moved) and plan_cost(situation, moved) <= plan_cost(situation, plan)
    return count


def driven_cost(scenario: Path, plan_file: Path) -> float:
    """What the plan costs when it is run with trains that brake and accelerate."""
    command = [sys.executable, "-m", "tests.oracle.drive", scenario, plan_file]
    return float(subprocess.run(command, capture_output=True, check=True).stdout.split(b"=")[-1])


def measure(folder: Path, case: dict[str, str], options: list[object]) -> dict[str, float] | None:
    scenario = scenario_in(folder, case["case"])
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        code, seconds, megabytes, summary = run_solve(scenario, out, *options)
        if code != EXIT_CODES.get(case["best_cost"], 0):
            sys.exit(f"{case['case']}: exit {code}")
        if code:
            return None
        verdict = subprocess.run([sys.executable, referee.__file__, scenario, out / "plan.csv"], capture_output=True)
        if verdict.returncode or abs(float(verdict.stdout.split(b"=")[1]) - summary["cost"]) > 1e-3:
            sys.exit(f"{case['case']}: cost {summary['cost']}, but the referee says {verdict.stdout.decode()}")
        best = float(case["best_cost"])
        return {
            **({"driven": driven_cost(scenario, out / "plan.csv")} if case.get("driven") else {}),
            "cost": summary["cost"],
            "above best, %": 100 * (summary["cost"] - best) / (best or 1),
            "to its best, s": summary["trace"][-1][0],
            "command, s": seconds,
            "MB": megabytes,
            "track changes": summary["track_changes"],
            "needless line waits": needless_line_waits(scenario, out / "plan.csv"),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("names", nargs="*", help="only the cases whose names begin like this")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--full-time", action="store_true")
    arguments = parser.parse_args()
    # The best known costs are for the service as each case gives it.
    options = ["--no-measures", "--seed", arguments.seed, *(["--full-time"] if arguments.full_time else [])]
    kernel.load()
    with (arguments.cases / "reference.csv").open(encoding="utf-8") as file:
        cases = [case for case in csv.DictReader(file) if case["case"].startswith(tuple(arguments.names) or "")]
    reports, fewest_changes, driven = [], 0, []
    for case in cases:
        row = measure(arguments.cases, case, options)
        figures = ", ".join(f"{name} {round(value, 3)}" for name, value in (row or {}).items())
        print(f"{case['case']}: {figures or case['best_cost']}", flush=True)
        if row and "driven" in row:
            driven.append((row["cost"], row["driven"], float(case["driven"])))
        if row and case.get("track_changes"):
            reports.append(row)
            fewest_changes += int(case["track_changes"])
    if driven:
        totals = map(sum, zip(*driven, strict=True))
        print("\nIn all: promised {:.0f}, driven {:.0f}, and the best known plans driven {:.0f}".format(*totals))
    if reports:
        print(f"\nreport-*: {sum(row['above best, %'] <= 0 for row in reports)} of {len(reports)} at the best cost")
        for name in ("to its best, s", "command, s", "MB"):
            values = [row[name] for row in reports]
            print(f"{name}: median {statistics.median(values):.3f}, most {max(values):.3f}")
        print(f"track changes: {sum(row['track changes'] for row in reports)}, against {fewest_changes}")


if __name__ == "__main__":
    main()
