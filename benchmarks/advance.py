"""Every 90-minute case, advanced in six steps of 10 minutes and judged by the referee; or a step with news, timed.

python -m benchmarks.advance tests/oracle/cases [NAME...] [--time-limit 30] [--news]
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.cases import best_costs, case_parser, print_head, print_row
from oatcore import build_situation, load_scenario, solve
from oatcore.errors import NoPlanError
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.saving import write_folder
from oatcore.formats.plan_file import plan_csv
from oatcore.formats.scenario_writer import scenario_toml
from oatcore.planning.adopted_plan import as_adopted, changed_trains
from oatcore.planning.case import Case
from oatcore.incident.steps import advanced, solve_from
from oatcore.live.positions import Timetable, with_sightings
from tests.oracle import referee

STEPS, STEP_S, MOST_LATER_S, NEWS_MIN = 6, 600, 120, 10
FIRST_PLAN_S = 1


def is_accepted(case: Case) -> bool:
    scenario = case.situation.scenario
    files = {"scenario.toml": scenario_toml(scenario, "."), "plan.csv": plan_csv(case.situation, case.result.plan)}
    with tempfile.TemporaryDirectory() as name:
        write_folder(folder := Path(name), files | district_files(scenario.district))
        theirs = referee.Case(folder / "scenario.toml")
        return not any(referee.faults(theirs, *referee.read_plan(theirs, folder / "plan.csv")))


def seconds_with_news(case: Case, time_limit: float) -> float:
    """The train under way that has the furthest to go is reported 10 minutes later than it is."""
    timetable, runs = Timetable(case.situation.scenario), case.situation.runs
    rows = [row for row in timetable.under_way() if row.train in runs]
    if not rows:
        return 0
    row = max(rows, key=lambda row: runs[row.train].planned[-1])
    late = timetable.late_by(row.train, row.late_s / 60 + NEWS_MIN)
    began = time.perf_counter()
    solve_from(case, build_situation(with_sightings(timetable.scenario, {row.train: late})), time_limit=time_limit)
    return time.perf_counter() - began


def advance_six_times(first: Case, time_limit: float) -> tuple[int, int, int]:
    """The steps that the referee accepts, the trains whose orders changed, and the most that a train ends later."""
    case, accepted, changes, later = first, 0, 0, 0
    for step in range(1, STEPS + 1):
        before, taken = case, advanced(case, first.situation.start + step * STEP_S)
        case = replace(taken, result=solve_from(taken, taken.situation, time_limit=time_limit))
        plan, adopted = case.result.plan, as_adopted(before.situation, before.result.plan, case.situation)
        accepted += is_accepted(taken) and (plan == taken.result.plan or is_accepted(case))
        changes += len(changed_trains(case.situation, adopted, plan))
        running = [run.id for run in case.situation.runs.values() if not run.finished]
        later = max([later, *(plan.times[train][-2] - first.result.plan.times[train][-2] for train in running)])
    return accepted, changes, later


def main() -> None:
    parser = case_parser(__doc__, "")
    parser.add_argument("--news", action="store_true", help="time a step with news instead")
    arguments, failed = parser.parse_args(), []
    print_head("Case", *(["With news (s)"] if arguments.news else ["Steps accepted", "Changes", "Most later (s)"]))
    for name in best_costs(arguments):
        situation = build_situation(load_scenario(arguments.cases / f"{name}.toml"))
        if situation.scenario.horizon_min != 90:
            continue
        first = Case(situation, solve(situation, time_limit=FIRST_PLAN_S))
        if arguments.news:
            try:
                news = f"{seconds_with_news(advanced(first, situation.start + STEP_S), arguments.time_limit):.2f}"
            except NoPlanError:
                news = "no plan"
            print_row(name, news)
            continue
        accepted, changes, later = advance_six_times(first, arguments.time_limit)
        print_row(name, accepted, changes, later)
        failed += [name] * (accepted < STEPS or changes > 0 or later > MOST_LATER_S)
    if failed:
        sys.exit(f"These do not hold: {', '.join(failed)}")


if __name__ == "__main__":
    main()
