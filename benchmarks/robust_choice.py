"""What it would gain to choose, among plans of nearly the same cost, the one that does best when the trains vary.

python -m benchmarks.robust_choice FOLDER [--incidents 40]

FOLDER is a district that has learned, or holds scenarios. The rivals of OAT's plan are the best plans for some days of
small losses. The choice is made on two thirds of the days, and tried on the others.
"""

import argparse
import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.cases import print_head, print_row
from oatcore import Plan, Scenario, Situation, build_situation, load_scenario, plan_cost, reschedule, solve
from oatcore.analysis.robustness import Hitches, Replayer
from oatcore.formats.district.reader import read_district
from oatcore.model.scenario import Delay
from oatcore.planning.adopted_plan import as_adopted, retimed
from oatcore.review.incidents import LEAST_LOSS_S
from oatcore.studies.intervals import mean_of

NEARLY, RIVALS, MADE_UP_DAYS = 1.05, 12, 300


def incidents_in(folder: Path, count: int) -> Iterator[Scenario]:
    if paths := sorted(folder.glob("late-*.toml")):
        yield from map(load_scenario, paths[:count])
        return
    district = read_district(folder)
    known = [row for row in district.learned.learned_incidents if row.train in district.trains]
    for row in random.Random(0).sample(known, count):
        calls = district.trains[row.train].calls
        before = calls[max(0, district.trains[row.train].number_of(row.station, None) - 1)]
        place = district.network.line(before.station, row.station).id if before.station != row.station else row.station
        yield Scenario("", district, before.arrival, disturbances=(Delay(row.train, place, row.lost_s / 60),))


def small_losses(situation: Situation) -> dict[str, np.ndarray]:
    """By train, a row for each of its times and a column for each day."""
    runs, learned = situation.runs, situation.scenario.district.learned
    if not learned:
        return {run.id: Hitches().draw(run, 0, MADE_UP_DAYS) for run in runs.values()}
    rows = [row for row in learned.learned_losses if row.train in runs and 0 < row.lost_s < LEAST_LOSS_S]
    days = sorted({row.day for row in rows})
    losses = {run.id: np.zeros((len(run.planned), len(days)), np.int32) for run in runs.values()}
    for row in rows:
        for call in runs[row.train].stations:
            if call.place.id == row.station and not call.begun:
                losses[row.train][call.index, days.index(row.day)] = row.lost_s
    return losses


def costs(situation: Situation, plan: Plan, losses: dict[str, np.ndarray]) -> np.ndarray:
    times = {train: np.array(own).T.tolist() for train, own in Replayer(situation, plan).replay(losses)[0].items()}
    days = zip(*times.values(), strict=True)
    return np.array(
        [plan_cost(situation, Plan(dict(zip(times, map(tuple, d), strict=True)), plan.tracks)) for d in days]
    )


def rivals(situation: Situation, losses: dict[str, np.ndarray], days: range) -> Iterator[Plan | None]:
    scenario = situation.scenario
    for day in days[:: max(1, len(days) // RIVALS)]:
        stays = ((run, e, losses[run.id][e.index + 1, day]) for run in situation.runs.values() for e in run.events)
        lost = [Delay(run.id, e.place.id, int(s) / 60, run.visit(e)) for run, e, s in stays if s]
        varied = build_situation(replace(scenario, disturbances=(*scenario.disturbances, *lost)))
        yield retimed(situation, as_adopted(varied, solve(varied, effort=0.1, workers=1).plan, situation))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--incidents", type=int, default=40)
    arguments, rows = parser.parse_args(), []
    for scenario in incidents_in(arguments.folder, arguments.incidents):
        case = reschedule(scenario, workers=1)
        situation, losses = build_situation(case.scenario.settled()), small_losses(case.situation)
        cut = 2 * next(iter(losses.values())).shape[1] // 3
        plans = [plan for plan in (case.result.plan, *rivals(situation, losses, range(cut))) if plan]
        near = [costs(situation, p, losses) for p in plans if plan_cost(situation, p) <= NEARLY * case.result.cost]
        own, chosen = near[0], min(near, key=lambda each: each[:cut].mean())
        rows.append((own[cut:].mean(), (own - chosen)[cut:].mean(), chosen is not own))
    cost, gain, is_other = np.array(rows).T
    share = "{:.2f} % ({:.2f} to {:.2f})".format(*(100 * value / cost.mean() for value in mean_of(gain)))
    print_head("Incidents", "With another plan", "Mean cost, s", "Mean gain, s", "Gain (95 % interval)")
    print_row(len(rows), int(is_other.sum()), round(cost.mean()), round(gain.mean(), 1), share)


if __name__ == "__main__":
    main()
