"""The tables of what is usual, from the days that were seen. Recent days count for more."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from oatcore.forecast.points import Leg, Point, Points, legs_of
from oatcore.model.learned import ANY_TRAIN, LearnedLoss, UsualDelay, UsualStand, UsualTime, UsualTurn
from oatcore.review.seen_day import SeenDay

_HALF_LIFE_DAYS = 30
_REPORTED_SHARE = 0.2
_LATE_S = 90  # So far beyond its usual delay, a train waits for no planned time.
_OWN_DELAY_RUNS, _OWN_TIME_RUNS = 4, 30  # With so many runs, a train's own figure counts as much as that of all trains.
_SPREAD = {"quick_s": 0.25, "usual_s": 0.5, "slow_s": 0.9}
_FEWEST = 5
_STOOD_S = 300, 600, 900, 1200, 1800, 2700, 3600
_WAITS_S = 86_400, 1800, 900, 600, 300, 120, 0  # Of those that foretell the departures alike, the first is taken.
_LEAST_LOSS_S = 90


def recency(days: int) -> list[float]:
    return [0.5 ** ((days - 1 - number) / _HALF_LIFE_DAYS) for number in range(days)]


def points_in(day: SeenDay) -> list[Point]:
    return list(map(Point, *(day.times[column].tolist() for column in Point._fields)))


def delays_at(points: Points, day: SeenDay) -> pd.Series:
    """The day's delay at each point, or NaN."""
    known = dict(zip(zip(day.times["train"], day.times["moment"], strict=True), day.times["delay_s"], strict=True))
    return pd.Series([known[point[:2]] for point in points.points], dtype=float)


def legs_table(days: Sequence[SeenDay]) -> pd.DataFrame:
    """A row for each time that is usually reported and was so, with its Leg, what that took, and its day's weight."""
    counts = pd.concat(day.times.groupby(["station", "is_departure"])["delay_s"].agg(["count", "size"]) for day in days)
    counts = counts.groupby(level=[0, 1]).sum()
    shares = counts["count"] / counts["size"]
    reported, tables = set(shares.index[shares >= _REPORTED_SHARE * shares.max()]), []
    for number, (day, weight) in enumerate(zip(days, recency(len(days)), strict=True)):
        rows = [(*point[:2], *leg) for point, leg in legs_of(points_in(day), reported)]
        table = pd.DataFrame(rows, columns=["train", "moment", *Leg._fields])
        table = table.merge(day.times[["train", "moment", "delay_s"]]).assign(day=number, weight=weight)
        table["before_s"] = table["delay_s"].shift().where(table["previous"] != "")
        tables.append(table.dropna(subset="delay_s"))
    legs = pd.concat(tables, ignore_index=True)
    return legs.assign(taken_s=legs["planned_s"] + legs["delay_s"] - legs["before_s"])


def usual_times(legs: pd.DataFrame) -> list[UsualTime]:
    shared, own = list(Leg._fields), ["train", *Leg._fields]
    usual_before = legs.groupby(shared)["before_s"].transform("median")
    legs = legs.assign(late_taken_s=legs["taken_s"].where(legs["before_s"] > usual_before + _LATE_S))
    of_all, of_one = _figures(legs, shared), _figures(legs, own)
    of_all = of_all.fillna(dict.fromkeys(_SPREAD, of_all["planned_s"]))
    # Where few late trains have shown what they take, it is what all trains do.
    of_all["when_late_s"] = _blend(of_all["when_late_s"], of_all["late_runs"], of_all["usual_s"], _FEWEST)
    others = of_one[shared].merge(of_all, how="left")
    for column in _SPREAD:
        of_one[column] = _blend(of_one[column], of_one["runs"], others[column], _OWN_DELAY_RUNS)
    of_one["delay_s"] = _blend(of_one["delay_s"], of_one["runs"], others["delay_s"], _OWN_DELAY_RUNS)
    of_one["when_late_s"] = _blend(of_one["when_late_s"], of_one["late_runs"], others["when_late_s"], _OWN_TIME_RUNS)
    table = pd.concat([of_all.assign(train=ANY_TRAIN), of_one])[list(UsualTime._fields)]
    table = table.round().astype(dict.fromkeys(UsualTime._fields[4:], int))
    return [UsualTime(*row) for row in table.itertuples(index=False)]


def _figures(legs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = legs.groupby(keys)
    table = groups.agg(runs=("delay_s", "size"), late_runs=("late_taken_s", "count")).reset_index()
    rows = legs.assign(group=groups.ngroup())
    wanted = {name: ("taken_s", share) for name, share in _SPREAD.items()}
    for name, (column, share) in (wanted | {"when_late_s": ("late_taken_s", 0.5), "delay_s": ("delay_s", 0.5)}).items():
        known = rows[["group", column, "weight"]].dropna().sort_values(column)
        weights = known.groupby("group")["weight"]
        table[name] = known[weights.cumsum() >= share * weights.transform("sum")].groupby("group")[column].first()
    return table


def _blend(own: pd.Series, runs: pd.Series, others: pd.Series, as_much_at: int) -> pd.Series:
    return (own.fillna(others) * runs + others * as_much_at) / (runs + as_much_at)


def usual_delays(days: Sequence[SeenDay]) -> list[UsualDelay]:
    ends = np.concatenate([day.ends for day in days])
    return [UsualDelay(percent, round(np.percentile(ends, percent))) for percent in range(101) if len(ends)]


def usual_stands(days: Sequence[SeenDay]) -> Iterator[UsualStand]:
    for stood_s in _STOOD_S:
        if len(more := [s - stood_s for day in days for s in day.stands_s if s >= stood_s]) >= _FEWEST:
            yield UsualStand._make((stood_s, len(more), *_spread(more), round(np.mean(more))))


def usual_turns(days: Sequence[SeenDay]) -> Iterator[UsualTurn]:
    by_station = defaultdict(list)
    for station, *seconds in (turn for day in days for turn in day.turns):
        by_station[station].append(seconds)
    for station, turns in sorted(by_station.items()):
        if len(turns) >= _FEWEST:
            taken_s, delay_s = np.array(turns).T
            spread = _spread(list(taken_s))
            waits_s = np.maximum(0, delay_s - taken_s + spread[1])
            errors = {most_s: np.abs(waits_s * (waits_s <= most_s) - delay_s).sum() for most_s in _WAITS_S}
            yield UsualTurn._make((station, len(turns), *spread, min(errors, key=errors.__getitem__)))


def _spread(seconds: list[int]) -> list[int]:
    return [round(value) for value in np.quantile(seconds, list(_SPREAD.values()))]


def losses_in(day: SeenDay, points: Points) -> Iterator[LearnedLoss]:
    """What each train lost or made up beyond the usual. With its usual times, these give the delays that it had."""
    delays = delays_at(points, day).to_numpy()
    for train, span in points.spans.items():
        expected_s = -np.inf
        for place in span:
            drift_s = points.drift_s[place] - points.drift_s[place - 1] if place > span.start else 0
            expected_s = max(points.usual_s[place], expected_s + drift_s)
            if (lost_s := delays[place] - expected_s) >= _LEAST_LOSS_S or (
                lost_s <= -_LEAST_LOSS_S and expected_s > points.usual_s[place]
            ):
                yield LearnedLoss(day.name, train, points.points[place].station, place == span.start, round(lost_s))
                expected_s += lost_s
