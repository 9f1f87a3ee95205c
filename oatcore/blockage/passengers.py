"""What a plan means to passengers, and where it leaves the train sets. Trains without a load count for nothing."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import fmean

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


def _lost_rides(situation: Situation) -> Iterator[tuple[Train, Call, Call]]:
    """Each cancelled stretch of the timetable that is due within the horizon, from a stop to a stop."""
    for train, stretches, _ in situation.cancellations:
        stops = [train.calls[0], *(call for call in train.calls[1:-1] if call.stop), train.calls[-1]]
        for first, last in stretches if train.id in situation.scenario.district.trains else ():
            since = next(call for call in reversed(stops) if call.arrival <= first.arrival)
            until = next(call for call in stops if call.arrival >= last.arrival)
            if until.arrival > situation.start and since.departure < situation.end:
                yield train, since, until


def _delays_ahead(situation: Situation, plan: Plan) -> dict[str, list[int]]:
    """For each train, how late it is at each stop that it has yet to bring passengers to, in all of its parts."""
    delays = defaultdict[str, list[int]](list)
    for run in situation.runs.values():
        ahead = (call for call in run.leg_ends[1:] if not call.begun)
        delays[run.serves] += (max(0, plan.entry(call) - run.planned[call.index]) for call in ahead)
    return {train: late for train, late in delays.items() if late}


def _loads(situation: Situation) -> dict[str, float]:
    trains = [*(run.train for run in situation.runs.values()), *(lost.train for lost in situation.cancellations)]
    return defaultdict(float, {train.id: train.passengers or 0 for train in trains})


def has_loads(situation: Situation) -> bool:
    return any(train.passengers for train in situation.scenario.district.trains.values())


def passenger_minutes(situation: Situation, plan: Plan) -> int:
    loads = _loads(situation)
    return round(sum(loads[train] * fmean(late) for train, late in _delays_ahead(situation, plan).items()) / 60)


def passengers_hit(situation: Situation, plan: Plan) -> int:
    """The loads of the trains that are late at a stop ahead, or that do not run all of their way."""
    late = {t for t, delays in _delays_ahead(situation, plan).items() if max(delays) > situation.weights.late_after_s}
    loads = _loads(situation)
    return round(sum(loads[train] for train in late | {train.id for train, _, _ in _lost_rides(situation)}))


def rides_cut(situation: Situation) -> int:
    return round(sum(train.passengers or 0 for train, _, _ in _lost_rides(situation)))


def buses(situation: Situation) -> pd.DataFrame:
    """The buses that are needed for each cancelled stretch, direction and hour of departure."""
    stations, loads = situation.network.stations, defaultdict(list)
    for train, since, until in _lost_rides(situation):
        if train.passengers:
            stretch = f"{stations[since.station].name} → {stations[until.station].name}"
            loads[stretch, since.departure // 3600 * 3600].append(train.passengers)
    rows = [(*key, len(own), round(sum(own)), math.ceil(sum(own) / BUS_SEATS)) for key, own in sorted(loads.items())]
    return pd.DataFrame(rows, columns=["stretch", "time", "trains", "passengers", "buses"])


def sets_out_of_place(situation: Situation) -> pd.DataFrame:
    """How many more sets than planned are left at a station. Where there are fewer, the number is below zero."""
    more = Counter[tuple[str, str]]()
    for train, stretches, _ in situation.cancellations:
        for since, until in stretches:
            more[since.station, train.category] += 1
            more[until.station, train.category] -= 1
    rows = [(situation.network.stations[at].name, kind, count) for (at, kind), count in more.items() if count]
    return pd.DataFrame(sorted(rows), columns=["station", "category", "sets"])
