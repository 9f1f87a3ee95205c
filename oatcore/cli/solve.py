"""`oat solve`."""

import argparse
import threading
from dataclasses import replace
from typing import Any

from oatcore.analysis.assumed_track import leaning_note
from oatcore.analysis.figures import proviso
from oatcore.analysis.horizon import check_in_words, recovery_in_words
from oatcore.analysis.model_limits import NO_RESTARTS
from oatcore.analysis.timetable_conflicts import timetables_share
from oatcore.blockage.nearest_page import nearest_page
from oatcore.cli.allowed import allowed_by
from oatcore.cli.terminal import (
    ProgressLines,
    figure,
    is_displib,
    load_branching,
    load_search,
    stop_on_interrupt,
    tell_notes,
)
from oatcore.errors import InputError
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.case_file import is_case_file, load_case
from oatcore.formats.displib.files import read_problem, solution_json
from oatcore.formats.files.outputs import Output
from oatcore.formats.plan_folder import plan_files, plan_output
from oatcore.formats.summary_file import plan_figures, summary_json
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import clock, duration
from oatcore.model.scenario import Scenario
from oatcore.passengers.figures import passenger_figures
from oatcore.planning.adopted_plan import min_gain_s
from oatcore.planning.case import Case
from oatcore.planning.reschedule import has_ways, reschedule
from oatcore.result import Monitor, Result, Settings, Status

_CALM_LIMIT_S = 5
_OPTIONS = ("solver", "measures", "time_limit", "full_time", "workers", "seed", "effort", "prove")


def run(arguments: argparse.Namespace) -> int:
    settings = Settings(arguments.time_limit, arguments.full_time, arguments.workers, arguments.seed, arguments.effort)
    if is_displib(arguments.file):
        _solve_displib(arguments, settings)
    else:
        _solve_scenario(arguments, settings)
    if arguments.out:
        print(f"Written to {arguments.out}")
    return 0


def _solve_scenario(arguments: argparse.Namespace, settings: Settings) -> None:
    given = load_case(arguments.file) if is_case_file(arguments.file) else None
    scenario = _with_flags(given.scenario if given else load_scenario(arguments.file), arguments)
    adopted, situation = _adopted(arguments, given), build_situation(scenario)
    folder, inputs = arguments.out, [arguments.file, arguments.adopted]
    out = folder and plan_output(folder, "solve", scenario.district, replace=arguments.replace, inputs=inputs)
    tell_notes(scenario.district.about, *scenario.district.notes)
    if arguments.solver == "search" or (scenario.until_recovered and arguments.solver in ("greedy", "milp")):
        load_search()
    if arguments.prove and arguments.solver != "milp":
        load_branching()
    with stop_on_interrupt() as stop:
        options = {name: getattr(arguments, name) for name in _OPTIONS}
        case = reschedule(situation.scenario, adopted=adopted, on_progress=ProgressLines(), stop=stop, **options)
        if out:
            out.write(plan_files(case))
    print_case(case, stop)
    if adopted:
        from oatcore.cli.decisions import print_changes  # It loads pandas, which a plain solve does without.

        print_changes(adopted, case)
    limit = 0 if stop.is_set() else min(settings.time_limit, _CALM_LIMIT_S)
    with stop_on_interrupt() as stop:
        if share := timetables_share(case.situation, case.result.plan, arguments.solver, time_limit=limit, stop=stop):
            print(share)
    if not scenario.restarts:
        print(NO_RESTARTS)


def _with_flags(scenario: Scenario, arguments: argparse.Namespace) -> Scenario:
    given = allowed_by(arguments, scenario.district.network, scenario.start)
    if given and (arguments.measures is False or arguments.solver != "search"):
        raise InputError(
            "--turn-at, --buses and the other options on what is allowed are for the search, when it chooses measures"
        )
    return replace(
        scenario,
        restarts=scenario.restarts if arguments.restarts is None else arguments.restarts,
        until_recovered=scenario.until_recovered or arguments.until_recovered,
        allowed=replace(scenario.allowed, **given),
    )


def _adopted(arguments: argparse.Namespace, given: Case | None) -> Case | None:
    """The case whose plan the solve starts from."""
    case = load_case(arguments.adopted) if arguments.adopted else given
    if arguments.min_gain is None:
        return case
    if not case:
        raise InputError("--min-gain needs a plan to start from: solve a case file, or give --from CASE.oat")
    return replace(case, min_gain_s=min_gain_s(arguments.min_gain))


def print_case(case: Case, stop: threading.Event) -> None:
    """Prints a plan's figures and notes. The district's own notes are told before the wait."""
    situation, plan = case.situation, case.result.plan
    figures, (verdict, meaning) = plan_figures(situation, plan), check_in_words(case.holds_until)
    print(f"{case.scenario.name}: {figures['trains']} trains, until {clock(situation.end)}", flush=True)
    tell_notes(*(note for note in situation.notes if note not in case.scenario.district.notes))
    if case.result.solver == "search" and has_ways(case.scenario) and (nearest := nearest_page(case.scenario)):
        print(nearest)
    if case.scenario.measures or case.other_ways:
        from oatcore.cli.decisions import print_ways  # It loads pandas too.

        print_ways(case)
    _print_result(case.result, stop, verdict, proviso(situation))
    stranded = f" Stranded between stops: {duration(figures['stranded_s'])}." if figures["stranded_s"] else ""
    print(
        f"Delay at last stations: {duration(figures['final_delay_s'])}. Late trains: {figures['late_trains']}. "
        f"Track changes: {figures['track_changes']}. Missed connections: {figures['missed_connections']}. "
        f"Trains cancelled in whole or part: {figures['cancelled_trains']}.{stranded}"
    )
    if passengers := passenger_figures(situation, plan):
        print(*passengers.findings, *(f"Warning: {warning}" for warning in passengers.warnings), sep="\n")
    print(". ".join(recovery_in_words(situation, plan)) if case.holds_until is None else meaning)
    for note in leaning_note(situation, plan):
        print(note)


def _solve_displib(arguments: argparse.Namespace, settings: Settings) -> None:
    from oatcore.formats.displib.solve import solve_problem

    if arguments.adopted or arguments.min_gain is not None:
        raise InputError(f"{arguments.file}: --from and --min-gain are not for a DISPLIB problem")
    if arguments.restarts is not None or arguments.until_recovered or arguments.measures is not None:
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
            out.write({"solution.json": solution_json(result.plan, result.cost), "summary.json": summary_json(result)})
    _print_result(result, stop)


def _print_result(
    result: Result[Any], stop: threading.Event, verdict: str = "Checked: no conflicts", only: str = ""
) -> None:
    proof = "proven best" if result.status is Status.OPTIMAL else f"no plan costs less than {figure(result.bound)}"
    ended = "Stopped" if stop.is_set() else "Cut short by the time limit" if result.is_cut_short else "Solved"
    print(f"{ended} after {result.seconds:.2f} s. {verdict}. Cost {figure(result.cost)}, {proof}{only}.")
