"""`oat solve` from a plan that is already adopted."""

import argparse
from dataclasses import replace
from typing import Any

from oatcore.analysis.differences import differences
from oatcore.cli.terminal import figure
from oatcore.errors import InputError
from oatcore.formats.case_file import load_case
from oatcore.formats.district.writer import is_same_railway
from oatcore.live.adopted_plan import as_adopted, min_gain_s
from oatcore.live.case import Case
from oatcore.live.incident import changes_in_words, solve_from
from oatcore.model.clock import duration
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Result
from oatcore.solvers.solve import solve


def adopted_case(arguments: argparse.Namespace, case: Case | None, situation: Situation) -> Case | None:
    """The case whose plan the solve starts from."""
    if arguments.adopted:
        case = load_case(arguments.adopted)
        if not is_same_railway(case.situation.scenario.district, situation.scenario.district):
            raise InputError(f"{arguments.adopted}: its plan is for another district than that of {arguments.file}")
    if arguments.min_gain is None:
        return case
    if not case:
        raise InputError("--min-gain needs a plan to start from: solve a case file, or give --from CASE.oat")
    return replace(case, min_gain_s=min_gain_s(arguments.min_gain))


def solve_again(case: Case, situation: Situation, solver: str, options: dict[str, Any]) -> Result[Plan]:
    """A rule and the greedy make their own plan, whatever was adopted."""
    if solver in ("search", "milp"):
        return _set_against(case, situation, solve_from(case, situation, solver, **options))
    return _set_against(case, situation, solve(situation, solver, **options))


def _set_against(case: Case, situation: Situation, found: Result[Plan]) -> Result[Plan]:
    """Says what changed. A plan that stands keeps its author and its proof."""
    given, is_same_question = case.result, situation is case.situation
    if is_same_question and found.plan == given.plan:
        print(f"The case's plan stands: no better one was found that gains more than {duration(case.min_gain_s)}.")
        return replace(found, solver=given.solver, bound=min(max(found.bound, given.bound), given.cost))
    print("This plan is new." + f" The case's own costs {figure(given.cost)}." * is_same_question)
    changes = differences(situation, as_adopted(case.situation, given.plan, situation), found.plan)
    print("\n".join(f"Changed: {text}" for text in changes_in_words(changes)) or "No order or track changes.")
    return found
