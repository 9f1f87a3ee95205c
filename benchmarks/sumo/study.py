"""Every policy on many incidents, and OAT's gain over each with its interval."""

import json
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.stats import bootstrap

from benchmarks.cases import print_head, print_row
from benchmarks.sumo.incidents import KINDS, LINE, incident
from benchmarks.sumo.loop import FIRST_COME, OAT, POLICIES, Loop, Outcome
from benchmarks.sumo.rails import Rails
from oatcore import load_scenario
from oatcore.model.district import District

Outcomes = dict[str, Outcome]
"""One incident's, by policy."""


def study(count: int, jobs: int, folder: Path) -> None:
    district = load_scenario("undisturbed").district
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        found = list(pool.map(partial(_outcomes, district, Rails(district, folder), folder), range(count)))
    kinds = [KINDS[seed % len(KINDS)] for seed in range(count)]
    groups = {kind: [each for each, own in zip(found, kinds, strict=True) if own == kind] for kind in kinds}
    groups["All but closed lines"] = [each for each, own in zip(found, kinds, strict=True) if own != LINE]
    print("\nOAT's gain, with its 95 % interval, over the incidents in which neither policy got stuck\n")
    print_head("Incidents", "How many", "First-come's mean cost", *POLICIES[1:])
    for name, group in {**groups, "All": found}.items():
        mean = np.mean([each[FIRST_COME].cost for each in group])
        print_row(name, len(group), f"{mean:,.0f}", *(gain(group, policy) for policy in POLICIES[1:]))
    print()
    counts = {"Stuck": "is_stuck", "Turns": "turns", "Messages": "messages", "Cut short": "cut_short"}
    counts |= {"Unanswered": "unanswered", "Orders too late": "too_late", "CPU, s": "seconds"}
    print_head("Policy", "Costs less than OAT", *counts)
    for policy in POLICIES:
        wins = sum(each[policy].cost < each[OAT].cost and not each[policy].is_stuck for each in found)
        print_row(policy, wins, *(round(sum(getattr(each[policy], key) for each in found)) for key in counts.values()))


def gain(found: Sequence[Outcomes], policy: str) -> str:
    """The share of a policy's total cost that OAT saves. The interval is a bootstrap over the paired incidents."""
    pairs = [(each[OAT], each[policy]) for each in found]
    costs = np.array([(ours.cost, theirs.cost) for ours, theirs in pairs if not (ours.is_stuck or theirs.is_stuck)])
    left_out = f", {len(pairs) - len(costs)} stuck" if len(costs) < len(pairs) else ""
    if len(costs) < 3:
        return f"too few{left_out}"

    def saved(ours: np.ndarray, theirs: np.ndarray, axis: int = -1) -> np.ndarray:
        return 100 * (1 - ours.sum(axis) / theirs.sum(axis))

    low, high = bootstrap(tuple(costs.T), saved, paired=True, method="percentile", rng=0).confidence_interval
    return f"{saved(*costs.T):.0f} % ({low:.0f} to {high:.0f}){left_out}"


def _outcomes(district: District, rails: Rails, folder: Path, seed: int) -> Outcomes:
    drawn, found = incident(district, seed), {}
    for policy in POLICIES:
        if not (file := folder / f"{seed} {policy}.json").exists():
            (draft := file.with_suffix(".part")).write_text(json.dumps(asdict(Loop(rails, drawn, policy).run())))
            draft.replace(file)
        found[policy] = Outcome(**json.loads(file.read_bytes()))
    costs = (f"{policy} {'stuck' if each.is_stuck else round(each.cost)}" for policy, each in found.items())
    print(f"{drawn.scenario.name}: {', '.join(costs)}", flush=True)
    return found
