"""The reference cases and yardsticks, which lie beside the project. Tests that need them skip without them."""

import csv
import runpy
from functools import cache, lru_cache
from pathlib import Path
from types import SimpleNamespace

import pytest

from oatcore.formats.plan_file import plan_csv

SHARED = Path(__file__).resolve().parents[3] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the reference data in ../shared")


def reference_cases():
    """The best cost of each case, by its path: a number, "infeasible" or "refused"."""
    if not SHARED.is_dir():
        return {}
    with (SHARED / "cases/reference.csv").open(encoding="utf-8") as file:
        costs = {SHARED / "cases" / f"{row['case']}.toml": row["best_cost"] for row in csv.DictReader(file)}
    return {path: cost if cost.isalpha() else float(cost) for path, cost in costs.items()}


@cache
def referee():
    return SimpleNamespace(**runpy.run_path(str(SHARED / "referee")))


@lru_cache(maxsize=1)
def _referees_case(situation):
    return referee().Case(situation.scenario.source)


def referee_cost(situation, plan, folder):
    """The referee's cost of a plan for the situation's scenario file, or None if it finds a broken rule."""
    (folder / "refereed.csv").write_text(plan_csv(situation, plan), encoding="utf-8")
    case = _referees_case(situation)
    read = referee().read_plan(case, folder / "refereed.csv")
    return None if any(referee().faults(case, *read)) else referee().cost(case, *read)
