"""How long after its limit, or after Stop, each solver returns on a whole day, and how long the reports take.

    python -m benchmarks.limits [DISTRICT...]

Each district is a folder of tables, whose middle train loses 10 minutes. Without one, it is the shipped Norrköping.
"""

import argparse
import shutil
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.cases import print_head, print_row
from benchmarks.feeds import run, write_scenarios
from oatcore import NoPlanError, build_situation, load_scenario, solve
from oatcore.annealer import kernel
from oatcore.formats.case_file import load_case
from oatcore.model.situation import Situation
from oatcore.report.content import Report
from oatcore.report.forms import FORMS
from oatcore.runtime.shipped_files import shipped_scenarios

SOLVES = {
    name: {"solver": name} for name in ("search", "greedy", "planned-order", "first-come", "on-time-first", "milp")
}
SOLVES["search, with a proof"] = {"prove": True}
LIMIT_S, STOP_AFTER_S = 1, 0.5


def first_plan_and_overrun(situation: Situation, options: dict, *, is_stopped: bool) -> tuple[float, float]:
    """Seconds to the first plan, and beyond the limit or Stop, or beyond the first plan if that comes later."""
    heard, stop = list[float](), threading.Event()

    def hear(_: object) -> None:
        heard.append(time.perf_counter() - began)
        if is_stopped and len(heard) == 1:
            threading.Timer(STOP_AFTER_S, stop.set).start()

    began, limit = time.perf_counter(), 600 if is_stopped else LIMIT_S
    solve(situation, time_limit=limit, full_time=True, on_progress=hear, stop=stop, **options)
    due = heard[0] + STOP_AFTER_S if is_stopped else max(LIMIT_S, heard[0])
    return heard[0], max(0, time.perf_counter() - began - due)


def measure(district: Path, folder: Path) -> None:
    _, late = write_scenarios(Path(shutil.copytree(district, folder / "district")))
    scenario = load_scenario(late)
    whole_day = build_situation(replace(scenario, start=0, horizon_min=48 * 60))
    print(f"\n{district.name}: {len(whole_day.runs):,} trains\n")
    print_head("Solver", "First plan, s", f"After a limit of {LIMIT_S} s", "After Stop, s")
    for name, options in SOLVES.items():
        try:
            first_s, late_s = first_plan_and_overrun(whole_day, options, is_stopped=False)
            _, stopped_s = first_plan_and_overrun(whole_day, options, is_stopped=True)
            print_row(name, f"{first_s:.2f}", f"{late_s:.2f}", f"{stopped_s:.2f}")
        except NoPlanError as error:
            print_row(name, str(error).splitlines()[0], "", "")
    run("-m", "oatcore", "solve", late, "--out", folder / "plan")
    case = load_case(folder / "plan/case.oat")
    print(f"\nUntil recovered: {len(case.situation.runs):,} trains\n")
    print_head("Report", "Making it, s", "`oat report`, which starts and opens the case first, s")
    for form in ("html", "pdf", "xlsx"):
        _, seconds = run("-m", "oatcore", "report", folder / "plan/case.oat", "--out", folder / f"report.{form}")
        report, began = Report(case), time.perf_counter()
        FORMS[f".{form}"].render(report)
        print_row(form, f"{time.perf_counter() - began:.1f}", f"{seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "districts", type=Path, nargs="*", default=[shipped_scenarios()["whole-day"].parent / "norrkoping"]
    )
    kernel.load()
    for district in parser.parse_args().districts:
        with tempfile.TemporaryDirectory() as folder:
            measure(district, Path(folder))


if __name__ == "__main__":
    main()
