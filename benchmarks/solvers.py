"""Every solver and CP-SAT, side by side: the seconds that each takes to reach a case's best known cost.

python -m benchmarks.solvers tests/oracle/cases [NAME...] [--time-limit 30] [--solvers search cp-sat]

A miss counts as the time limit, and shows the cost that was reached. Needs benchmarks/requirements.txt.
"""

import statistics
import threading

from benchmarks.cases import best_costs, case_parser, print_head, print_row, scenario_in
from oatcore import NoPlanError, build_situation, load_scenario, solve
from oatcore.model.situation import Situation
from oatcore.result import Progress, is_below
from oatcore.solvers.solve import SOLVERS

PEER = "cp-sat"


def trace_of(situation: Situation, solver: str, time_limit: float, best: float) -> list[tuple[float, float]]:
    if solver == PEER:
        from benchmarks.cpsat import solve_cpsat

        return solve_cpsat(situation, time_limit, best)
    stop = threading.Event()

    def stop_at_best(progress: Progress) -> None:
        if not is_below(best, progress.cost):
            stop.set()

    try:
        return list(solve(situation, solver, time_limit=time_limit, on_progress=stop_at_best, stop=stop).trace)
    except NoPlanError:
        return []


def main() -> None:
    parser = case_parser(__doc__, "report-")
    parser.add_argument("--solvers", nargs="+", choices=[*SOLVERS, PEER], default=[*SOLVERS, PEER])
    arguments = parser.parse_args()
    solvers, limit = list(dict.fromkeys(["search", *arguments.solvers])), arguments.time_limit
    times: dict[str, list[float]] = {solver: [] for solver in solvers}
    costs: dict[str, list[float]] = {solver: [] for solver in solvers}
    bests = best_costs(arguments)
    print_head("Case", "Best cost", *solvers)
    for name, best in bests.items():
        cells = []
        for solver in solvers:
            situation = build_situation(load_scenario(scenario_in(arguments.cases, name)))
            trace = trace_of(situation, solver, limit, best)
            seconds = next((min(seconds, limit) for seconds, cost in trace if not is_below(best, cost)), limit)
            times[solver].append(seconds)
            costs[solver] += [cost for _, cost in trace[-1:]]
            cells.append(f"{seconds:.3f} s" if seconds < limit else f"({trace[-1][1]:.12g})" if trace else "(no plan)")
        print_row(name, f"{best:.12g}", *cells)
    means = {solver: statistics.geometric_mean(times[solver]) for solver in solvers}
    totals = (f"{sum(own):.12g}" if len(own) == len(bests) else f"{len(own)} plans" for own in costs.values())
    print_row("Total cost", f"{sum(bests.values()):.12g}", *totals)
    print_row("Best cost reached", len(bests), *(sum(seconds < limit for seconds in own) for own in times.values()))
    print_row("Geometric mean", "", *(f"{mean:.3f} s" for mean in means.values()))
    print_row("Against the search", "", *(f"{mean / means['search']:.1f} ×" for mean in means.values()))


if __name__ == "__main__":
    main()
