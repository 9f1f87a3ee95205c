"""The cases of a folder that has a `reference.csv`, and Markdown tables of what was measured on them."""

import argparse
import csv
from pathlib import Path

from tests.support.yardsticks import case_path


def scenario_in(folder: Path, name: str) -> Path:
    """The file of a case that a folder's reference.csv names. It may be a shipped scenario."""
    return path if (path := folder / f"{name}.toml").exists() else case_path(name)


def case_parser(description: str | None, *default_names: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("cases", type=Path, help="a folder of scenarios, with their best costs in reference.csv")
    parser.add_argument("names", nargs="*", default=default_names, help="only the cases whose names begin like this")
    parser.add_argument("--time-limit", type=float, default=30)
    return parser


def best_costs(arguments: argparse.Namespace) -> dict[str, float]:
    """The best known cost of each chosen case that has a plan."""
    with (arguments.cases / "reference.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["case"].startswith(tuple(arguments.names))]
    if costs := {row["case"]: float(row["best_cost"]) for row in rows if not row["best_cost"].isalpha()}:
        return costs
    raise SystemExit("No case with a plan has such a name.")


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*titles: str) -> None:
    print_row(*titles)
    print_row("---", *["---:"] * (len(titles) - 1))
