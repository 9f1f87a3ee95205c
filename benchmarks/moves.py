"""Moves per second, on one thread and on two.

python -m benchmarks.moves FILE...

Each is a scenario or a DISPLIB problem.
"""

import argparse
import time
from pathlib import Path

from oatcore import build_situation, load_scenario
from oatcore.annealer import kernel
from oatcore.annealer.pack import pack
from oatcore.annealer.search import search
from oatcore.formats.displib.files import read_problem
from oatcore.result import Monitor, Settings
from oatcore.solvers.search.encoding import Encoding

SECONDS = 4


def moves_a_second(path: Path, workers: int) -> float:
    """The search's speed from its first plan on."""
    packed = (
        pack(read_problem(path)) if path.suffix == ".json" else Encoding(build_situation(load_scenario(path))).packed
    )
    heard: list[float] = []
    monitor = Monitor(Settings(SECONDS, full_time=True, workers=workers), lambda _: heard.append(time.perf_counter()))
    search(packed, monitor)
    return monitor.counts["moves"] / (time.perf_counter() - heard[0])


def main(paths: list[Path]) -> None:
    kernel.load()
    print("| Problem | Moves a second | Two threads against one |\n| --- |" + " ---: |" * 2)
    for path in paths:
        one, two = moves_a_second(path, 1), moves_a_second(path, 2)
        print(f"| {path.stem} | {one:,.0f} | {two / one:.2f} × |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    main(parser.parse_args().files)
