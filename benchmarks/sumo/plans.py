"""Plans that are run as they stand: what they promised, and what they cost in the simulator."""

from pathlib import Path

from benchmarks.cases import print_head, print_row
from benchmarks.sumo.rails import Rails, rolls_in
from benchmarks.sumo.railway import Railway
from benchmarks.sumo.signallers import ByPlan
from oatcore import load_scenario, plan_cost, reschedule
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from tests.support.yardsticks import ORACLE

CASES = [*sorted((ORACLE / "realistic").glob("late-*.toml")), ORACLE / "realistic" / "signal-fault.toml"]
SOLVERS = {"OAT": "search", "First-come": "first-come"}

_PATIENCE_S = 3600  # After the plan's end, a train counts as stuck.


def simulated(situation: Situation, plan: Plan, folder: Path) -> tuple[Plan, bool]:
    """How a plan runs, and whether every train comes to its end."""
    used = [
        (run, plan.tracks[key], rolls_in(situation, run)) for key, run in situation.runs.items() if not run.finished
    ]
    railway = Railway(Rails(situation.scenario.district, folder, used), situation.scenario)
    railway.signaller = ByPlan(situation, plan, railway.passed)
    gives_up = max(times[-1] for times in plan.times.values()) + _PATIENCE_S
    with railway.running():
        while not railway.has_run(situation) and railway.now < gives_up:
            railway.run_until(railway.now + 60)
    return railway.as_run(situation), railway.has_run(situation)


def compare(files: list[Path], folder: Path) -> None:
    print_head("Case", *(f"{name}, {figure}" for name in SOLVERS for figure in ("promised", "simulated")), "Stuck")
    rows = []
    for file in files:
        scenario, row, stuck = load_scenario(file), [], []
        for name, solver in SOLVERS.items():
            case = reschedule(scenario, solver)
            run, has_ended = simulated(case.situation, case.result.plan, folder)
            row += case.result.cost, plan_cost(case.situation, run)
            stuck += [] if has_ended else [name]
        print_row(file.stem, *(f"{cost:,.0f}" for cost in row), ", ".join(stuck))
        rows.append(row)
    totals = [sum(column) for column in zip(*rows, strict=True)]
    print_row("All", *(f"{cost:,.0f}" for cost in totals), "")
    print(f"\nOAT's gain: {1 - totals[0] / totals[2]:.1%} promised, and {1 - totals[1] / totals[3]:.1%} simulated")
