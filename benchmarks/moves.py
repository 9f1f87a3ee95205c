"""Moves per second: one thread against the prototype, side by side, and two threads against one.

python -m benchmarks.moves ../shared
"""

import re
import subprocess
import sys
import time
from pathlib import Path

from oatcore import build_situation, load_scenario
from oatcore.annealer import kernel
from oatcore.annealer.drive import search
from oatcore.formats.displib.files import read_problem
from oatcore.result import Monitor, Settings
from oatcore.solvers.search.encoding import Encoding

FILES = (
    "cases/report-01.toml",
    "cases/report-19.toml",
    "cases/single-line-working.toml",
    "cases/whole-day.toml",
    "displib/problems/nor2_1.json",
    "displib/problems/wab_small_1.json",
)
SECONDS = 4


def our_rate(path: Path, workers: int) -> float:
    """Counted from the first plan on, as the prototype counts."""
    problem = read_problem(path) if path.suffix == ".json" else Encoding(build_situation(load_scenario(path))).problem
    heard: list[float] = []
    monitor = Monitor(Settings(SECONDS, full_time=True, workers=workers), lambda _: heard.append(time.perf_counter()))
    search(problem, monitor)
    return monitor.counts["moves"] / (time.perf_counter() - heard[0])


def prototype_rate(shared: Path, path: Path, moves: int) -> float:
    printed = subprocess.check_output([sys.executable, shared / "prototype/run", path, str(moves)], text=True)
    return float(re.findall(r"(\d+) moves a second", printed)[0])


def main(shared: Path) -> None:
    kernel.load()
    print("| Problem | Moves a second | Against the prototype | Two threads against one |\n| --- |" + " ---: |" * 3)
    for path in (shared / name for name in FILES):
        one, two = our_rate(path, 1), our_rate(path, 2)
        theirs = prototype_rate(shared, path, int(one * SECONDS * 0.7))
        print(f"| {path.stem} | {one:,.0f} | {one / theirs:.2f} × | {two / one:.2f} × |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
