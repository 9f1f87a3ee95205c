"""A path for an extra train: what each departure time in a window costs."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from oatcore.errors import InputError, NoPlanError, did_you_mean
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import clock
from oatcore.model.cost import final_delay, plan_cost
from oatcore.model.scenario import ExtraTrain
from oatcore.model.situation import FINAL_ARRIVAL
from oatcore.planning.case import Case
from oatcore.planning.recovery import reaching
from oatcore.planning.reschedule import reschedule

MOST_DEPARTURES = 61


@dataclass(frozen=True)
class TrainPath:
    """An extra train's path. `own` is its part of the plan's cost, and `others` what it adds to the other trains'."""

    departure: int
    train: ExtraTrain
    case: Case
    own: float
    others: float
    arrival: int
    late_s: int

    @property
    def cost(self) -> float:
        return self.own + self.others


def departures_in(first: int, last: int, step_s: int) -> range:
    if last < first:
        raise InputError(f"the window ends at {clock(last)}, before it begins (past midnight, write 24:10)")
    if len(departures := range(first, last + 1, step_s)) > MOST_DEPARTURES:
        raise InputError(
            f"that is {len(departures)} departures, and {MOST_DEPARTURES} is the most: "
            "shorten the window or lengthen the step"
        )
    return departures


def find_paths(
    case: Case,
    train: str,
    like: str,
    departures: range,
    *,
    time_limit: float = 3,
    on_progress: Callable[[int], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> list[TrainPath]:
    """A path for each departure from the first station, until `stop` is set. `time_limit` is for each solve.

    The train is planned as any other news is, so in an incident the case's orders stay unless a change gains enough.
    """
    scenario, adopted = case.scenario, case if case.earlier else None
    if like not in (trains := scenario.district.trains):
        raise InputError(f'train "{like}" is not in the timetable{did_you_mean(like, trains)}')
    if not train.strip():
        raise InputError("the extra train needs a number")
    first, last = trains[like].calls[0], trains[like].calls[-1]
    dwell = first.departure - first.arrival
    if departures[0] - dwell <= scenario.start:
        raise InputError(f"a train like {like} cannot leave by {clock(scenario.start + dwell)}: begin the window later")
    # One horizon for all, which holds the whole run: a train that the horizon cuts off would look cheap.
    scenario = reaching(scenario.settled(), departures[-1] + last.arrival - first.departure)
    stop, solved = stop or threading.Event(), []
    plan = partial(reschedule, adopted=adopted, time_limit=time_limit, stop=stop)
    extras = {departure: ExtraTrain(train, like, departure - dwell) for departure in departures}
    asked = {
        at: replace(scenario, disturbances=(*scenario.disturbances, extra), source="") for at, extra in extras.items()
    }
    build_situation(asked[departures[0]])  # A number that is taken is refused before anything is solved.
    without = plan(scenario)
    for departure in departures:
        try:
            found = plan(asked[departure])
        except NoPlanError:
            if not stop.is_set():
                raise
        if stop.is_set():
            break  # A solve that was cut short would overprice its departure.
        solved.append((departure, found, plan_cost(without.situation, found.result.plan)))
        on_progress(len(solved))
    # Each plan is also one for the other trains alone, so a lucky solve cannot make a path seem to save time.
    least = min([without.result.cost, *(rest for *_, rest in solved)])
    return [
        TrainPath(
            departure,
            extras[departure],
            found,
            own=found.result.cost - rest,
            others=rest - least,
            arrival=found.result.plan.times[train][FINAL_ARRIVAL],
            late_s=final_delay(found.situation.runs[train], found.result.plan),
        )
        for departure, found, rest in solved
    ]


def best_paths(paths: list[TrainPath]) -> list[TrainPath]:
    """The three cheapest paths. Of two that cost the same, the more punctual is first, and then the earlier."""
    return sorted(paths, key=lambda path: (round(path.cost), path.late_s, path.departure))[:3]


def paths_table(paths: list[TrainPath]) -> pd.DataFrame:
    best = [path.departure for path in best_paths(paths)]
    return pd.DataFrame(
        {
            "departure": clock(path.departure),
            "cost_min": path.cost / 60,
            "own_min": path.own / 60,
            "others_min": path.others / 60,
            "rank": f"No. {best.index(path.departure) + 1}" if path.departure in best else "",
        }
        for path in paths
    )
