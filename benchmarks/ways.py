"""The search for ways to run the service: what the best does to passengers, and how soon a good one is there.

python -m benchmarks.ways SCENARIO... [--buses N]
"""

import argparse
from dataclasses import replace

from oatcore import Case, Progress, Scenario, load_scenario, reschedule
from oatcore.blockage.decisions import decisions_of
from oatcore.model.cost import track_changes
from oatcore.solvers.solve import load_solver

NEAR = 1.1


def row(scenario: Scenario) -> str:
    told: list[Progress] = []
    case = reschedule(scenario, on_progress=told.append)
    offered: list[tuple[float, Case]] = [(each.seconds, each.make_plan()) for each in told if each.make_plan]
    near_s = next((seconds for seconds, way in offered if way and way.harm <= NEAR * case.harm), case.result.seconds)
    queued = next(way for way in (case, *case.other_ways) if not way.scenario.measures)
    ended = f"{case.result.seconds:.0f}" + (", by the limit" if case.result.is_cut_short else "")
    counts = len(decisions_of(case.situation)), len(track_changes(case.situation, case.result.plan))
    figures = case.passenger_minutes, queued.passenger_minutes, round(case.result.cost), *counts
    return " | ".join([scenario.name, *(f"{each or 0:,}" for each in figures), f"{near_s:.1f}", ended])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--buses", type=int, default=0)
    arguments = parser.parse_args()
    load_solver("search")
    print("Case | Passenger-minutes | If all queue | Cost | Decisions | Track changes | Within 10 %, s | Ends, s")
    for scenario in map(load_scenario, arguments.scenarios):
        print(row(replace(scenario, allowed=replace(scenario.allowed, buses=arguments.buses))), flush=True)


if __name__ == "__main__":
    main()
