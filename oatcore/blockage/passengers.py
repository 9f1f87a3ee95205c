"""What a plan means to passengers, and where it leaves the train sets. Trains without a load count for nothing."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import pandas as pd

from oatcore.model.district import Call, Train
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation

BUS_SEATS = 50
HOW_ESTIMATED = (
    "Each train is taken to carry its usual load all the way, and as many to get off at each of its stops. So it loses"
    " its load times its mean delay at those. A ride is cut for the whole load on each stretch that is cancelled, and"
    f" the time that those passengers lose is not counted. A bus has {BUS_SEATS} seats, and makes one trip."
)


class Gap(NamedTuple):
    """A stretch of a timetabled run that nothing runs."""

    train: Train
    since: Call
    until: Call


def gaps_of(situation: Situation) -> list[Gap]:
    """Those that begin within the horizon. What another part of the same train runs is no gap."""
    trains, lost = situation.scenario.district.trains, {cut.train: set(cut.calls) for cut in situation.cancellations}
    gaps: list[Gap] = []
    for train in (trains[key] for key in lost if key in trains):
        twins = [run.id for run in situation.runs.values() if run.train.calls == train.calls]
        stops = [train.calls[0], *(call for call in train.calls[1:-1] if call.stop), train.calls[-1]]
        for since, until in pairwise(stops):
            is_run = any(not {since, until} & lost.get(runner, set()) for runner in (train.id, *twins))
            if is_run or until.arrival <= situation.start or since.departure >= situation.end:
                continue
            goes_on = bool(gaps) and gaps[-1].train is train and gaps[-1].until == since
            gaps.append(Gap(train, gaps.pop().since if goes_on else since, until))
    return gaps


def has_loads(situation: Situation) -> bool:
    return any(train.passengers for train in situation.scenario.district.trains.values())


def passenger_minutes(situation: Situation, plan: Plan) -> int:
    lost = 0.0
    for run in situation.runs.values():
        ahead = [call for call in run.stations[1:] if not call.begun and (call.stop or call is run.events[-1])]
        if ahead and run.train.passengers:
            lost += run.train.passengers * fmean(max(0, plan.entry(c) - run.planned[c.index]) for c in ahead)
    return round(lost / 60)


def passengers_hit(situation: Situation, plan: Plan) -> int:
    """The loads of the trains that are late at a stop ahead, or that do not run all of their way."""
    loads = {gap.train.id: gap.train.passengers for gap in gaps_of(situation)}
    for run in situation.runs.values():
        ahead = (call for call in run.stations if not call.begun and (call.stop or call is run.events[-1]))
        if any(plan.entry(call) - run.planned[call.index] > situation.weights.late_after_s for call in ahead):
            loads[run.id] = run.train.passengers
    return round(sum(filter(None, loads.values())))


def rides_cut(situation: Situation) -> int:
    return round(sum(gap.train.passengers or 0 for gap in gaps_of(situation)))


def buses(situation: Situation) -> pd.DataFrame:
    """For each stretch, direction and hour of departure."""
    stations, loads = situation.network.stations, defaultdict(list)
    for train, since, until in gaps_of(situation):
        if train.passengers:
            stretch = f"{stations[since.station].name} → {stations[until.station].name}"
            loads[stretch, since.departure // 3600 * 3600].append(train.passengers)
    rows = [(*key, len(own), round(sum(own)), math.ceil(sum(own) / BUS_SEATS)) for key, own in sorted(loads.items())]
    return pd.DataFrame(rows, columns=["stretch", "time", "trains", "passengers", "buses"])


def sets_out_of_place(situation: Situation) -> pd.DataFrame:
    """How many more sets than planned are left at a station. Where there are fewer, the number is below zero."""
    more = Counter[tuple[str, str]]()
    for train, since, until in gaps_of(situation):
        more[since.station, train.category] += 1
        more[until.station, train.category] -= 1
    rows = [(situation.network.stations[at].name, kind, count) for (at, kind), count in more.items() if count]
    return pd.DataFrame(sorted(rows), columns=["station", "category", "sets"])
