"""`oat check`."""

import argparse
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from oatcore.analysis.horizon import holds_until
from oatcore.cli.main import FAILED
from oatcore.cli.terminal import figure, is_displib, is_scenario, tell_how_long_it_holds, tell_notes
from oatcore.errors import InputError
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.case_file import is_case_file, load_case
from oatcore.formats.displib.checker import check_solution, solution_cost
from oatcore.formats.displib.files import read_problem, read_solution
from oatcore.formats.plan_file import read_plan
from oatcore.formats.scenario_writer import SCENARIO
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.clock import clock
from oatcore.model.cost import plan_cost
from oatcore.model.scenario import PastCall, Scenario
from oatcore.model.wording import counted

_OTHER_TRAINS = (
    "The scenario's horizon ends at {end}. If OAT chose another, or measures, check the plan against the "
    "scenario.toml that it wrote with it."
)


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.plan or is_case_file(arguments.scenario)):
        if is_scenario(arguments.scenario) or is_displib(arguments.scenario):
            raise InputError(f"{arguments.scenario}: name the plan to check as well. Only a case file has its own")
        from oatcore.cli.check_district import check_district  # Checking a plan does not wait for the importers.

        return check_district(arguments.scenario)
    if is_displib(arguments.scenario):
        problem, schedule = read_problem(arguments.scenario), read_solution(arguments.plan)
        faults = check_solution(problem, schedule)
        cost = 0 if faults else solution_cost(problem, schedule)
    else:
        if arguments.plan:
            situation = build_situation(_as_planned(load_scenario(arguments.scenario), arguments.plan))
            plan = read_plan(situation, arguments.plan)
        else:
            case = load_case(arguments.scenario)
            situation, plan = case.situation, case.result.plan
        tell_notes(situation.scenario.district.about, *situation.notes)
        faults = [str(breach) for breach in check_plan(situation, plan)]
        cost = 0 if faults else plan_cost(situation, plan)
        if not faults:
            tell_how_long_it_holds(holds_until(situation, plan))
        elif not all(plan.times.get(run) for run in {*situation.runs, *plan.times}):
            tell_notes(_OTHER_TRAINS.format(end=clock(situation.end)))
    if faults:
        print(*faults, f"invalid: {counted(len(faults), 'broken rule')}", sep="\n")
        return FAILED
    print(f"valid cost={figure(cost)}")
    return 0


def _as_planned(asked: Scenario, plan: Path) -> Scenario:
    """The scenario with what it leaves to OAT as OAT chose it, if `oat solve` wrote that down beside the plan."""
    if not (asked.until_recovered or asked.choose_measures or asked.district.has_demand):
        return asked
    with suppress(InputError):
        written, chosen = load_scenario(beside := plan.with_name(SCENARIO)), asked
        if asked.until_recovered and written.horizon_min > asked.horizon_min:
            chosen = replace(chosen, horizon_min=written.horizon_min)
        if asked.choose_measures and _seen(written) == _seen(asked):
            chosen = replace(chosen, measures=written.measures, past=written.past)
        if asked.weights.by_demand and written.weights.from_demand:
            chosen = replace(
                chosen, weights=replace(asked.weights, by_load=False, from_demand=written.weights.from_demand)
            )
        if (written.start, written.disturbances) == (asked.start, asked.disturbances) and chosen != asked:
            tell_notes(f"The horizon, the measures and any weights from the demand are those of {beside}.")
            return chosen
    return asked


def _seen(scenario: Scenario) -> set[tuple[str, PastCall]]:
    """The past without its rows for what has yet to enter, which depend on the measures."""
    return {(train, call) for train, calls in scenario.past.items() for call in calls if call.arrival is not None}
