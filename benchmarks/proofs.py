"""What `oat solve --prove` proves, and how soon. The seconds are the search's and the proof's together.

python -m benchmarks.proofs tests/oracle/cases [NAME...] [--time-limit 30]
"""

import statistics
import sys

from benchmarks.cases import best_costs, case_parser, print_head, print_row, scenario_in
from oatcore import build_situation, load_scenario, solve
from oatcore.result import Status, is_below
from oatcore.solvers.bounds import cheap_bounds


def main() -> None:
    arguments, results, too_high = case_parser(__doc__, "report-", "small/").parse_args(), {}, []
    print_head("Case", "Best known", "Cost", "Cheap bounds", "Bound", "Gap", "Seconds")
    for name, best in best_costs(arguments).items():
        situation = build_situation(load_scenario(scenario_in(arguments.cases, name)))
        results[name] = result = solve(situation, prove=True, time_limit=arguments.time_limit)
        if is_below(best, result.bound):
            too_high.append(name)
        gap = "proven" if result.status is Status.OPTIMAL else f"{100 * (1 - result.bound / result.cost):.2f} %"
        costs = (f"{cost:.12g}" for cost in (best, result.cost, cheap_bounds(situation).bound, result.bound))
        print_row(name, *costs, gap, f"{result.seconds:.2f}")
    print()
    for prefix in arguments.names:
        if group := [result for name, result in results.items() if name.startswith(prefix)]:
            proven, seconds = sum(r.status is Status.OPTIMAL for r in group), [r.seconds for r in group]
            times = f"Median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s."
            print(f"{prefix}*: {proven} of {len(group)} proven. {times}")
    if too_high:
        sys.exit(f"A bound is above the best known cost: {', '.join(too_high)}")


if __name__ == "__main__":
    main()
