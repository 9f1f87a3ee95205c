"""`oat solve`."""

import argparse
import threading
from dataclasses import replace
from typing import Any

from oatcore.analysis.timetable_conflicts import timetables_share
from oatcore.cli.terminal import (
    ProgressLines,
    figure,
    is_displib,
    load_search,
    make_folder,
    stop_on_interrupt,
    tell_notes,
)
from oatcore.errors import InputError
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.case_file import is_case_file, load_case, write_case
from oatcore.formats.displib.files import read_problem, write_solution
from oatcore.formats.plan_file import write_plan
from oatcore.formats.summary_file import plan_figures, write_summary
from oatcore.live.case import Case
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import duration
from oatcore.result import Monitor, Result, Settings, Status
from oatcore.solvers.solve import solve

_CALM_LIMIT_S = 5


def run(arguments: argparse.Namespace) -> int:
    settings = Settings(arguments.time_limit, arguments.full_time, arguments.workers, arguments.seed, arguments.effort)
    (_solve_displib if is_displib(arguments.file) else _solve_scenario)(arguments, settings)
    if arguments.out:
        print(f"Written to {arguments.out}")
    return 0


def _solve_scenario(arguments: argparse.Namespace, settings: Settings) -> None:
    case = load_case(arguments.file) if is_case_file(arguments.file) else None
    situation = case.situation if case else build_situation(load_scenario(arguments.file))
    if case or arguments.adopted or arguments.min_gain is not None:
        from oatcore.cli import adopted  # It loads pandas, which a plain solve does without.

        case = adopted.adopted_case(arguments, case, situation)
    make_folder(arguments.out)
    scenario = situation.scenario
    print(f"{scenario.name}: {sum(not run.finished for run in situation.runs.values())} trains", flush=True)
    tell_notes(scenario.district.about, *situation.notes)
    if arguments.solver == "search":
        load_search()
    with stop_on_interrupt() as stop:
        options = {**vars(settings), "prove": arguments.prove, "on_progress": ProgressLines(), "stop": stop}
        if case:
            result = adopted.solve_again(case, situation, arguments.solver, options)
        else:
            result = solve(situation, arguments.solver, **options)
        figures = plan_figures(situation, result.plan)
        if arguments.out:
            write_plan(situation, result.plan, arguments.out / "plan.csv")
            write_summary(arguments.out / "summary.json", result, situation)
            solved = Case(situation, result)
            if case:
                solved = replace(case, situation=situation, result=result, created=solved.created)
            write_case(arguments.out / "case.oat", solved)
    _print_result(result, stop)
    print(
        f"Delay at last stations: {duration(figures['final_delay_s'])}. Late trains: {figures['late_trains']}. "
        f"Track changes: {figures['track_changes']}. Missed connections: {figures['missed_connections']}. "
        f"Trains cancelled in whole or part: {figures['cancelled_trains']}."
    )
    limit = 0 if stop.is_set() else min(settings.time_limit, _CALM_LIMIT_S)
    with stop_on_interrupt() as stop:
        if share := timetables_share(situation, result.plan, arguments.solver, time_limit=limit, stop=stop):
            print(share)
    print("The model gives stops and crossovers no extra time, and plans no traffic beyond the horizon.")


def _solve_displib(arguments: argparse.Namespace, settings: Settings) -> None:
    from oatcore.formats.displib.solve import solve_problem

    if arguments.adopted or arguments.min_gain is not None:
        raise InputError(f"{arguments.file}: --from and --min-gain are not for a DISPLIB problem")
    if arguments.solver != "search" or arguments.prove:
        raise InputError(f"{arguments.file}: a DISPLIB problem can only be solved by the search, without --prove")
    problem = read_problem(arguments.file)
    make_folder(arguments.out)
    print(f"{arguments.file.stem}: {len(problem.trains)} trains", flush=True)
    load_search()
    with stop_on_interrupt() as stop:
        result = solve_problem(problem, Monitor(settings, ProgressLines(), stop))
        if arguments.out:
            write_solution(arguments.out / "solution.json", result.plan, result.cost)
            write_summary(arguments.out / "summary.json", result)
    _print_result(result, stop)


def _print_result(result: Result[Any], stop: threading.Event) -> None:
    proof = "proven best" if result.status is Status.OPTIMAL else f"no plan costs less than {figure(result.bound)}"
    ended = "Stopped" if stop.is_set() else "Solved"
    print(f"{ended} after {result.seconds:.2f} s. Checked: no conflicts. Cost {figure(result.cost)}, {proof}.")
