"""An incident, step by step: what the referee says of each, how long news takes, and what a long one needs.

python -m benchmarks.advance tests/oracle/cases [NAME...] [--time-limit 30] [--news]
python -m benchmarks.advance --long single-line-working [--steps 100]

The first advances every 90-minute case in six steps of 10 minutes. The second goes on as the page does, with a train
reported late at every fifth step, and then reopens the work and the case file in a new process.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import psutil

from benchmarks.cases import best_costs, case_parser, print_head, print_row, scenario_in
from oatcore import advance, load_case, load_scenario, reschedule
from oatcore.errors import NoPlanError
from oatcore.formats.case_file import case_bytes
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.saving import write_folder
from oatcore.formats.solved_files import solved_files
from oatcore.planning.adopted_plan import as_adopted, changed_trains
from oatcore.planning.case import Case
from oatcore.storage.work.open_work import OpenWork
from oatcore.storage.work.state import WorkState
from oatcore.storage.work.store import WorkStore
from oatcore.storage.workspace import Workspace
from tests.oracle import referee
from tests.support.incidents import answered, step_on, with_late_train

STEPS, STEP_S, MOST_LATER_S, NEWS_MIN = 6, 600, 120, 10
FIRST_PLAN_S = 1
LONG_STEP_S, LONG_NEWS_MIN = 120, 3


def is_accepted(case: Case) -> bool:
    with tempfile.TemporaryDirectory() as name:
        write_folder(folder := Path(name), {**solved_files(case, "."), **district_files(case.scenario.district)})
        theirs = referee.Case(folder / "scenario.toml")
        return not any(referee.faults(theirs, *referee.read_plan(theirs, folder / "plan.csv")))


def seconds_with_news(case: Case, time_limit: float) -> float:
    asked, began = with_late_train(case, NEWS_MIN), time.perf_counter()
    reschedule(asked, adopted=case, time_limit=time_limit)
    return time.perf_counter() - began


def advance_six_times(first: Case, time_limit: float) -> tuple[int, int, int]:
    """The steps that the referee accepts, the trains whose orders changed, and the most that a train ends later."""
    case, accepted, changes, later = first, 0, 0, 0
    for step in range(1, STEPS + 1):
        before, taken = case, advance(case, first.situation.start + step * STEP_S)
        case = reschedule(taken.scenario, adopted=taken, time_limit=time_limit)
        plan, adopted = case.result.plan, as_adopted(before.situation, before.result.plan, case.situation)
        accepted += is_accepted(taken) and (plan == taken.result.plan or is_accepted(case))
        changes += len(changed_trains(case.situation, adopted, plan))
        running = [run.id for run in case.situation.runs.values() if not run.finished]
        later = max([later, *(plan.times[train][-2] - first.result.plan.times[train][-2] for train in running)])
    return accepted, changes, later


def follow_for_long(name: str, steps: int) -> None:
    print_head("Steps", "Memory (MB)", "Stored work (MB)", "Processor s a step")
    with tempfile.TemporaryDirectory() as folder:
        work = OpenWork(WorkStore(Workspace(folder)), WorkState.of_scenario("", load_scenario(name)))
        answered(work)
        used = time.process_time()
        for step in range(1, steps + 1):
            case = step_on(work, LONG_STEP_S, 0 if step % 5 else LONG_NEWS_MIN)
            if step % 10 == 0:
                stored = sum(path.stat().st_size for path in Path(folder, "work").iterdir())
                figures = psutil.Process().memory_info().rss / 2**20, stored / 2**20, (time.process_time() - used) / 10
                print_row(step, *(f"{figure:.2f}" for figure in figures))
                used = time.process_time()
        Path(folder, "case.oat").write_bytes(data := case_bytes(case))
        print(f"\nThe past never changed. The case file has {len(data) / 2**20:.1f} MB.\n")
        print_head("Reopened", "Seconds", "Processor s")
        for what in ("work", "case"):
            code = f"from benchmarks.advance import reopen; reopen({what!r}, {folder!r})"
            subprocess.run([sys.executable, "-c", code], check=True)


def reopen(what: str, folder: str) -> None:
    store, began, used = WorkStore(Workspace(folder)), time.perf_counter(), time.process_time()
    case = store.load(store.listed()[0].id)[1].case if what == "work" else load_case(Path(folder, "case.oat"))
    seconds = time.perf_counter() - began, time.process_time() - used
    print_row(f"The {what}, with {len(case.earlier)} earlier steps", *(f"{figure:.2f}" for figure in seconds))


def main() -> None:
    long = argparse.ArgumentParser(add_help=False)
    long.add_argument("--long", metavar="SCENARIO")
    long.add_argument("--steps", type=int, default=100)
    if (chosen := long.parse_known_args()[0]).long:
        follow_for_long(chosen.long, chosen.steps)
        return
    parser = case_parser(__doc__, "")
    parser.add_argument("--news", action="store_true", help="time a step with news instead")
    arguments, failed = parser.parse_args(), []
    print_head("Case", *(["With news (s)"] if arguments.news else ["Steps accepted", "Changes", "Most later (s)"]))
    for name in best_costs(arguments):
        scenario = replace(load_scenario(scenario_in(arguments.cases, name)), choose_measures=False)
        if scenario.horizon_min != 90:
            continue
        first = reschedule(scenario, time_limit=FIRST_PLAN_S)
        if arguments.news:
            try:
                news = f"{seconds_with_news(advance(first, scenario.start + STEP_S), arguments.time_limit):.2f}"
            except NoPlanError:
                news = "no plan"
            print_row(name, news)
            continue
        accepted, changes, later = advance_six_times(first, arguments.time_limit)
        print_row(name, accepted, changes, later)
        if accepted < STEPS or changes > 0 or later > MOST_LATER_S:
            failed.append(name)
    if failed:
        sys.exit(f"These do not hold: {', '.join(failed)}")


if __name__ == "__main__":
    main()
