"""A study's time and memory, the same with ten times the incidents, and 1,000 replays of a plan.

python -m benchmarks.studies [INCIDENTS...] [--rules] [--workers 2]

200 incidents take minutes, and the 2,000 that follow by default ten times as long.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.cases import print_head, print_row
from oatcore import build_situation, load_scenario, solve
from oatcore.analysis.robustness import robustness
from oatcore.annealer import kernel
from oatcore.studies.study_file import shipped_studies

CHEAP_POLICIES = "".join(f'[[policy]]\nname = "{number}"\nsolver = "planned-order"\n' for number in range(4))


def measure_study(text: str, workers: int) -> tuple[float, float, float, float]:
    """Seconds of wall and processor time, and the most MB of the command itself and of any worker."""
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder, "study.toml")).write_text(text, encoding="utf-8")
        command = [sys.executable, "-m", "oatcore", "study", study, "--out", folder, "--workers", str(workers)]
        began, used, own, worker = time.perf_counter(), processor_s(), 0, 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                own = max(own, process.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in process.children())])
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"The study ended with status {process.returncode}.")
    return time.perf_counter() - began, processor_s() - used, own / 2**20, worker / 2**20


def processor_s() -> float:
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("incidents", type=int, nargs="*", default=[200, 2000])
    parser.add_argument("--rules", action="store_true", help="four policies of the cheapest rule, and no search")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()

    print_head("1,000 replays of", "Trains", "Seconds", "Processor s")
    for name in ("detailed-routes", "single-line-working", "whole-day"):
        situation = build_situation(load_scenario(name))
        plan = solve(situation, "on-time-first").plan
        began, used = time.perf_counter(), time.process_time()
        robustness(situation, plan)
        print_row(name, len(situation.runs), f"{time.perf_counter() - began:.2f}", f"{time.process_time() - used:.2f}")

    kernel.load()
    text = shipped_studies()["random-afternoon"].read_text(encoding="utf-8")
    if arguments.rules:
        text = text.partition("[[policy]]")[0] + CHEAP_POLICIES
    print()
    print_head("Incidents under 4 policies", "Seconds", "Processor s", "The command's MB", "A worker's MB")
    for count in arguments.incidents:
        figures = measure_study(re.sub(r"incidents = \d+", f"incidents = {count}", text), arguments.workers)
        print_row(count, *(f"{figure:.0f}" for figure in figures))


if __name__ == "__main__":
    main()
