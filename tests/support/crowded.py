"""Random situations in which trains are in each other's way, which those of a conflict-free timetable seldom are."""

import random
from contextlib import suppress
from dataclasses import replace

from oatcore import InputError, build_situation
from oatcore.model.scenario import LateEntry, SlowLine
from tests.support.random_cases import random_situation


def crowded_situation(seed, folder, **size):
    """Most trains that have not entered come at about one time, and half of the cases have a slow line."""
    rng, situation = random.Random(seed), random_situation(seed, folder, **size)
    if rng.random() < 0.7:
        with suppress(InputError):
            first = min((run.planned[0] for run in situation.runs.values()), default=situation.start)
            situation = build_situation(
                replace(situation.scenario, start=first + rng.choice([-60, 100]), horizon_min=90)
            )
    waiting = [run for run in situation.runs.values() if not run.past]
    rush = max((run.planned[0] for run in waiting), default=0)
    more = [
        LateEntry(train=run.id, minutes=(rush - run.planned[0]) / 60 + rng.randint(0, 3))
        for run in waiting
        if run.planned[0] < rush
    ]
    if rng.random() < 0.5:
        more.append(SlowLine(line=rng.choice(situation.network.lines).id, run_min=rng.choice([8, 15])))
    for item in more:
        with suppress(InputError):
            scenario = situation.scenario
            situation = build_situation(replace(scenario, disturbances=(*scenario.disturbances, item)))
    return situation
