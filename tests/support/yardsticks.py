"""The reference cases and the referee in tests/oracle, and other people's data, which lies beside the project."""

import csv
from functools import lru_cache
from pathlib import Path

import pytest

from oatcore.formats.plan_file import plan_csv
from oatcore.formats.plan_folder import plan_files
from oatcore.runtime.shipped_files import shipped_scenarios
from tests.oracle import referee

ORACLE = Path(__file__).resolve().parents[1] / "oracle"
SHARED = ORACLE.parents[2] / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="needs other people's timetables and DISPLIB problems, in ../shared"
)


def case_path(name, folder="cases"):
    """The report's cases are the shipped scenarios themselves."""
    return shipped_scenarios()[name] if name.startswith("report-") else ORACLE / folder / f"{name}.toml"


def reference_cases(folder="cases"):
    """The best cost of each case, by its path: a number, "infeasible" or "refused"."""
    with (ORACLE / folder / "reference.csv").open(encoding="utf-8") as file:
        costs = {case_path(row["case"], folder): row["best_cost"] for row in csv.DictReader(file)}
    return {path: cost if cost.isalpha() else float(cost) for path, cost in costs.items()}


@lru_cache(maxsize=1)
def _referees_case(situation):
    return referee.Case(situation.scenario.source)


def referee_cost(situation, plan, folder):
    """The referee's cost of a plan for the situation's scenario file, or None if it finds a broken rule."""
    (folder / "refereed.csv").write_text(plan_csv(situation, plan), encoding="utf-8")
    case = _referees_case(situation)
    read = referee.read_plan(case, folder / "refereed.csv")
    return None if any(referee.faults(case, *read)) else referee.cost(case, *read)


def refereed(case, folder):
    """The referee's cost of a case as `oat solve --out` writes it, or the rules that it finds broken."""
    for name, content in plan_files(case).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    theirs = referee.Case(folder / "scenario.toml")
    read = referee.read_plan(theirs, folder / "plan.csv")
    return list(referee.faults(theirs, *read)) or referee.cost(theirs, *read)
