"""The default answer to incidents that have unfolded, against the rules, the greedy and a search ten times as long.

    python -m benchmarks.unfolding FOLDER [DISTRICT...] [--incidents 200]

The incidents take turns between Norrköping and the districts given. FOLDER keeps each one's adopted plan, answer and
figures, so a run resumes. Delete its `*.json` to measure the same incidents again.
"""

import argparse
import json
import math
import statistics
from contextlib import suppress
from itertools import chain
from pathlib import Path

from benchmarks.cases import print_head, print_row
from oatcore import NoPlanError, load_case, load_scenario, reschedule, solve
from oatcore.formats.case_file import case_bytes
from oatcore.formats.district.reader import read_district
from oatcore.planning.reschedule import FULL_MOVES
from oatcore.result import MIN_GAIN_S, MOST_EFFORT, Settings, is_below
from oatcore.solvers.solve import solve_with
from tests.support.unfolding import KINDS, Incident

RIVALS = ("planned-order", "first-come", "on-time-first", "greedy")
LONGER, NEAR = 10, 1.01
GREEDY_S = 1


def measure(incident: Incident, stem: Path) -> dict[str, float]:
    """`step` goes on from the adopted plan. The others solve its situation from nothing."""
    if not (stored := stem.with_suffix(".adopted.oat")).exists():
        stored.write_bytes(case_bytes(incident.before_the_last_news()))
    adopted = load_case(stored)
    step = reschedule(incident.news(adopted), adopted=adopted)
    stem.with_suffix(".oat").write_bytes(case_bytes(step))
    fresh = solve_with(step.situation, "search", Settings(most_moves=FULL_MOVES))
    moves = LONGER * fresh.counts.get("moves", 0) / Settings().worker_count
    long = solve_with(step.situation, "search", Settings(3600, seed=1, effort=MOST_EFFORT, most_moves=moves))
    figures = {"step": step.result.cost, "fresh": fresh.cost, "long": long.cost, "rival": math.inf}
    for solver in RIVALS:
        with suppress(NoPlanError):
            figures["rival"] = min(figures["rival"], solve(step.situation, solver, time_limit=GREEDY_S).cost)
    return figures | {"step_s": step.result.seconds, "fresh_s": fresh.seconds, "long_s": long.seconds}


def summary(rows: list[dict[str, float]]) -> list[object]:
    return [
        len(rows),
        sum(is_below(row["rival"], row["fresh"]) for row in rows),
        sum(row["fresh"] <= NEAR * row["long"] for row in rows),
        sum(is_below(row["rival"], row["step"]) for row in rows),
        sum(row["step"] <= NEAR * row["long"] for row in rows),
        sum(row["step"] <= NEAR * row["long"] + MIN_GAIN_S for row in rows),
        *(f"{statistics.median(row[key] for row in rows):.1f}" for key in ("fresh_s", "step_s")),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("districts", type=Path, nargs="*")
    parser.add_argument("--incidents", type=int, default=200)
    arguments, by_kind = parser.parse_args(), {kind: [] for kind in KINDS}
    districts = [load_scenario("undisturbed").district, *map(read_district, arguments.districts)]
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for number in range(arguments.incidents):
        incident, stem = Incident(districts[number % len(districts)], number), arguments.folder / f"{number:03}"
        if not (stored := stem.with_suffix(".json")).exists():
            stored.write_text(json.dumps(measure(incident, stem)))
        by_kind[incident.kind].append(row := json.loads(stored.read_text()))
        print(number, incident.kind, *(f"{key} {value:.1f}" for key, value in row.items()), sep=", ", flush=True)
    fresh, step = ("Afresh: loses", "within 1 %"), ("As a step: loses", "within 1 %", "or the least gain")
    print_head("Kind", "Incidents", *fresh, *step, "Afresh, s", "A step, s")
    for kind, rows in {**by_kind, "All": list(chain(*by_kind.values()))}.items():
        if rows:
            print_row(kind, *summary(rows))


if __name__ == "__main__":
    main()
