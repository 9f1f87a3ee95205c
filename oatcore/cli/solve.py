"""`oat solve`."""

import argparse
import threading
from dataclasses import replace
from functools import partial
from typing import Any

from oatcore.analysis.assumed_track import leaning_note
from oatcore.analysis.horizon import check_in_words, holds_until, recovery_in_words
from oatcore.analysis.model_limits import BEYOND_THE_HORIZON, NO_RESTARTS
from oatcore.analysis.timetable_conflicts import timetables_share
from oatcore.cli.terminal import (
    ProgressLines,
    figure,
    is_displib,
    load_search,
    stop_on_interrupt,
    tell_notes,
)
from oatcore.errors import InputError
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.case_file import case_bytes, is_case_file, load_case
from oatcore.formats.displib.files import read_problem, solution_json
from oatcore.formats.files.outputs import Output
from oatcore.formats.orders_file import orders_csv
from oatcore.formats.plan_file import plan_csv
from oatcore.formats.plan_folder import plan_output
from oatcore.formats.scenario_folder import scenario_files
from oatcore.formats.summary_file import plan_figures, summary_json
from oatcore.live.case import Case
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import clock, duration
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.result import Monitor, Result, Settings, Status
from oatcore.solvers.solve import solve
from oatcore.whatif.recovery import longest_horizon, recovery_horizon, solve_until_recovered

_CALM_LIMIT_S = 5


def run(arguments: argparse.Namespace) -> int:
    settings = Settings(arguments.time_limit, arguments.full_time, arguments.workers, arguments.seed, arguments.effort)
    (_solve_displib if is_displib(arguments.file) else _solve_scenario)(arguments, settings)
    if arguments.out:
        print(f"Written to {arguments.out}")
    return 0


def _solve_scenario(arguments: argparse.Namespace, settings: Settings) -> None:
    situation, case = _question(arguments)
    scenario, inputs = situation.scenario, [arguments.file, arguments.adopted]
    out = arguments.out and plan_output(
        arguments.out, "solve", scenario.district, replace=arguments.replace, inputs=inputs
    )
    print(f"{scenario.name}: {sum(not run.finished for run in situation.runs.values())} trains", flush=True)
    tell_notes(scenario.district.about, *situation.notes)
    if arguments.solver == "search" or arguments.until_recovered:
        load_search()
    with stop_on_interrupt() as stop:
        find_plan = partial(_find_plan, arguments, settings, case, stop)
        if arguments.measures:
            from oatcore.cli.measures import solve_with_measures

            if arguments.until_recovered:
                horizon = recovery_horizon(situation, None, longest_horizon(scenario.horizon_min), stop)
                situation = build_situation(replace(scenario, horizon_min=horizon))
            situation, result = solve_with_measures(arguments, settings, stop, situation)
        elif arguments.until_recovered:
            situation, result = solve_until_recovered(situation, find_plan, stop)
        else:
            result = find_plan(situation)
        if out:
            _write(out, situation, result, case)
    print_plan(situation, result, stop)
    if arguments.until_recovered:
        _print_recovery(situation, result.plan, scenario.horizon_min)
    limit = 0 if stop.is_set() else min(settings.time_limit, _CALM_LIMIT_S)
    with stop_on_interrupt() as stop:
        if share := timetables_share(situation, result.plan, arguments.solver, time_limit=limit, stop=stop):
            print(share)
    print(*[NO_RESTARTS] * (not scenario.restarts), BEYOND_THE_HORIZON)


def _question(arguments: argparse.Namespace) -> tuple[Situation, Case | None]:
    """The situation to solve, and the case whose plan it starts from."""
    case = load_case(arguments.file) if is_case_file(arguments.file) else None
    scenario = case.situation.scenario if case else load_scenario(arguments.file)
    asked = scenario if arguments.restarts is None else replace(scenario, restarts=arguments.restarts)
    if arguments.measures:
        asked = _for_measures(arguments, asked)
    elif arguments.turn_at or arguments.keep or arguments.spare or arguments.cancel_freight:
        raise InputError("--turn-at, --keep, --spare and --cancel-freight are for --measures")
    situation = case.situation if case and asked == scenario else build_situation(asked)
    if case or arguments.adopted or arguments.min_gain is not None:
        from oatcore.cli import adopted  # It loads pandas, which a plain solve does without.

        case = adopted.adopted_case(arguments, case, situation)
    return situation, case


def _for_measures(arguments: argparse.Namespace, scenario: Scenario) -> Scenario:
    from oatcore.blockage.choosing import with_price_of_cancelling

    if arguments.solver != "search" or arguments.prove or arguments.adopted or arguments.min_gain is not None:
        raise InputError(
            "--measures plans afresh with the search, so it takes no --solver, --prove, --from or --min-gain"
        )
    return with_price_of_cancelling(scenario)


def _changes_scenario(arguments: argparse.Namespace) -> bool:
    return bool(arguments.restarts is not None or arguments.until_recovered or arguments.measures)


def _find_plan(
    arguments: argparse.Namespace, settings: Settings, case: Case | None, stop: threading.Event, situation: Situation
) -> Result[Plan]:
    options = {**vars(settings), "prove": arguments.prove, "on_progress": ProgressLines(), "stop": stop}
    if not case:
        return solve(situation, arguments.solver, **options)
    from oatcore.cli import adopted

    return adopted.solve_again(case, situation, arguments.solver, options)


def _write(out: Output, situation: Situation, result: Result[Plan], case: Case | None) -> None:
    solved = Case(situation, result)
    if case:
        solved = replace(case, situation=situation, result=result, created=solved.created)
    out.write({**solved_files(solved), **scenario_files(situation.scenario)})


def solved_files(case: Case) -> dict[str, str | bytes]:
    return {
        "plan.csv": plan_csv(case.situation, case.result.plan),
        "orders.csv": orders_csv(case.situation, case.result.plan),
        "summary.json": summary_json(case.result, case.situation),
        "case.oat": case_bytes(case),
    }


def print_plan(situation: Situation, result: Result[Plan], stop: threading.Event) -> None:
    _print_result(result, stop)
    figures = plan_figures(situation, result.plan)
    stranded = f" Stranded between stops: {duration(figures['stranded_s'])}." * bool(figures["stranded_s"])
    print(
        f"Delay at last stations: {duration(figures['final_delay_s'])}. Late trains: {figures['late_trains']}. "
        f"Track changes: {figures['track_changes']}. Missed connections: {figures['missed_connections']}. "
        f"Trains cancelled in whole or part: {figures['cancelled_trains']}.{stranded}"
    )
    for note in leaning_note(situation, result.plan):
        print(note)


def _print_recovery(situation: Situation, plan: Plan, asked_min: float) -> None:
    horizon = situation.scenario.horizon_min
    change = f"lengthened from {asked_min:g} to {horizon:g} min" if horizon != asked_min else f"kept at {horizon:g} min"
    until = holds_until(situation, plan)
    verdict, meaning = recovery_in_words(situation, plan) if until is None else check_in_words(until)
    print(f"The horizon is {change}, and ends at {clock(situation.end)}. {verdict}. {meaning}")


def _solve_displib(arguments: argparse.Namespace, settings: Settings) -> None:
    from oatcore.formats.displib.solve import solve_problem

    if arguments.adopted or arguments.min_gain is not None:
        raise InputError(f"{arguments.file}: --from and --min-gain are not for a DISPLIB problem")
    if _changes_scenario(arguments):
        raise InputError(
            f"{arguments.file}: --restarts, --until-recovered and --measures are not for a DISPLIB problem"
        )
    if arguments.solver != "search" or arguments.prove:
        raise InputError(f"{arguments.file}: a DISPLIB problem can only be solved by the search, without --prove")
    problem = read_problem(arguments.file)
    names = ["solution.json", "summary.json"]
    out = arguments.out and Output(arguments.out, "solve", names, replace=arguments.replace, inputs=[arguments.file])
    print(f"{arguments.file.stem}: {len(problem.trains)} trains", flush=True)
    load_search()
    with stop_on_interrupt() as stop:
        result = solve_problem(problem, Monitor(settings, ProgressLines(), stop))
        if out:
            solution = solution_json(result.plan, result.cost)
            out.write({"solution.json": solution, "summary.json": summary_json(result)})
    _print_result(result, stop)


def _print_result(result: Result[Any], stop: threading.Event) -> None:
    proof = "proven best" if result.status is Status.OPTIMAL else f"no plan costs less than {figure(result.bound)}"
    ended = "Stopped" if stop.is_set() else "Solved"
    print(f"{ended} after {result.seconds:.2f} s. Checked: no conflicts. Cost {figure(result.cost)}, {proof}.")
