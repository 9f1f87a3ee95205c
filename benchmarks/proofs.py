"""What `oat solve --prove` proves, and how soon. The seconds are the search's and the proof's together.

python -m benchmarks.proofs [NAME...] [--time-limit 30]

A name is the beginning of those of some cases in tests/oracle, or of the README's examples, as in `realistic/late-`.
"""

import argparse
import statistics
import sys

from benchmarks.cases import print_head, print_row
from oatcore import load_scenario, reschedule
from oatcore.result import Status, is_below
from oatcore.runtime.shipped_files import shipped_scenarios
from tests.support.yardsticks import reference_cases

_CLOSURES = ("realistic/branch-blocked", "realistic/single-line-working")
_GROUPS = ("README/", "realistic/late-", *_CLOSURES, "cases/report-")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=_GROUPS)
    parser.add_argument("--time-limit", type=float, default=30)
    arguments, results, too_high = parser.parse_args(), {}, []
    cases = {f"README/{name}": (shipped_scenarios()[name], None) for name in ("signal-fault", "report-01")}
    for folder in ("realistic", "cases"):
        for path, best in reference_cases(folder).items():
            if isinstance(best, float):
                cases[f"{folder}/{'small/' * (path.parent.name == 'small')}{path.stem}"] = path, best
    print_head("Case", "Best known", "Cost", "Bound", "Gap", "Seconds")
    for name, (path, best) in cases.items():
        if name.startswith(tuple(arguments.names)):
            results[name] = result = reschedule(load_scenario(path), prove=True, time_limit=arguments.time_limit).result
            if best is not None and is_below(best, result.bound):
                too_high.append(name)
            gap = "proven" if result.status is Status.OPTIMAL else f"{100 * (1 - result.bound / result.cost):.2f} %"
            costs = ("" if cost is None else f"{cost:.8g}" for cost in (best, result.cost, result.bound))
            print_row(name, *costs, gap, f"{result.seconds:.2f}")
    print()
    for prefix in arguments.names:
        if group := [result for name, result in results.items() if name.startswith(prefix)]:
            proven, seconds = sum(r.status is Status.OPTIMAL for r in group), [r.seconds for r in group]
            times = f"Median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s."
            print(f"{prefix}*: {proven} of {len(group)} proven. {times}")
    if too_high or not results:
        sys.exit(
            f"A bound is above the best known cost: {', '.join(too_high)}" if results else "No case has such a name."
        )


if __name__ == "__main__":
    main()
