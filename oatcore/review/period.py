"""Many days as tables: each day's figures, what loses time again and again, and how often incidents come."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from oatcore.model.learned import Learned
from oatcore.review.incidents import Incident
from oatcore.review.seen_day import SeenDay

RECURRING_LOSS_S = 120
ALIKE_DAYS = 0.25  # Days that differ in size by more than this share are of two kinds, as Sunday and Monday.

_SIZES_MIN = 5, 15, 30, 60, 180, 600
_FEWEST_DAYS = 3


class DayFigures(NamedTuple):
    """A day in figures. `punctual` is a share of the runs' ends, and in `mean_delay_s` an early one is on time."""

    punctual: float
    mean_delay_s: float
    incidents: float
    trains_hit: float
    lost_s: float


def figures_of_day(ends: pd.Series, incidents: Sequence[Incident], late_s: float) -> DayFigures:
    hit = sum(len(incident.trains) for incident in incidents)
    lost_s = sum(incident.lost_s for incident in incidents)
    return DayFigures((ends < late_s).mean(), ends.clip(lower=0).mean(), len(incidents), hit, lost_s)


def usual_day(day: SeenDay, days: Sequence[SeenDay], learned: Learned | None, late_s: float) -> DayFigures | None:
    """The median of the other days of its kind. With too few of those, it is of any days that were learned."""
    alike = [
        d for d in days if d.name != day.name and abs(len(d.times) - len(day.times)) <= ALIKE_DAYS * len(day.times)
    ]
    if len(alike) >= _FEWEST_DAYS:
        return DayFigures(*np.nanmedian([figures_of_day(d.ends, d.incidents, late_s) for d in alike], axis=0))
    if not learned or len(learned.learned_days) < _FEWEST_DAYS or not learned.usual_delays:
        return None
    by_day = {row.day: np.zeros(3) for row in learned.learned_days}
    for row in learned.learned_incidents:
        by_day[row.day] = by_day.get(row.day, 0) + np.array([1, row.trains, row.all_lost_s])
    percents, delays = np.array(sorted(learned.usual_delays)).T
    punctual, mean_s = float(np.interp(late_s, delays, percents)) / 100, float(delays[1:-1].clip(0).mean())
    return DayFigures(punctual, mean_s, *np.median(list(by_day.values()), axis=0))


def days_table(days: Sequence[SeenDay], late_s: float) -> pd.DataFrame:
    rows = [(day.name, len(day.ends), *figures_of_day(day.ends, day.incidents, late_s)) for day in days]
    return pd.DataFrame(rows, columns=["day", "runs", *DayFigures._fields])


def places_table(days: Sequence[SeenDay]) -> pd.DataFrame:
    """The places where trains lost RECURRING_LOSS_S or more, those with the most such days first."""
    losses = _losses(days)
    groups = losses[losses["lost_s"] >= RECURRING_LOSS_S].groupby("place", as_index=False)
    table = groups.agg(
        days=("day", "nunique"), times=("day", "size"), usual_s=("lost_s", "median"), lost_s=("lost_s", "sum")
    )
    return table.sort_values(["days", "times"], ascending=False, kind="stable", ignore_index=True)


def trains_table(days: Sequence[SeenDay], late_s: float) -> pd.DataFrame:
    """Each train's runs, the late ones, and the place where it lost the most. The most often late come first."""
    ends = pd.concat(day.ends for day in days).rename_axis("train").reset_index(name="delay_s")
    groups = ends.assign(is_late=ends["delay_s"] >= late_s).groupby("train", as_index=False)
    table: pd.DataFrame = groups.agg(runs=("is_late", "size"), late=("is_late", "sum"), usual_s=("delay_s", "median"))
    lost = _losses(days).groupby(["train", "place"], as_index=False)[["lost_s"]].sum().sort_values("lost_s")
    table["place"] = table["train"].map(dict(zip(lost["train"], lost["place"], strict=True)))
    return table.sort_values(["late", "usual_s"], ascending=False, kind="stable", ignore_index=True)


def incidents_table(days: Sequence[SeenDay]) -> pd.DataFrame:
    """A row for each incident, the gravest first."""
    rows = [
        (day.name, each.since, each.places[0], each.began_by, len(each.trains), each.lost_s)
        for day in days
        for each in day.incidents
    ]
    table = pd.DataFrame(rows, columns=["day", "since", "place", "began_by", "trains", "lost_s"])
    return table.sort_values("lost_s", ascending=False, kind="stable", ignore_index=True)


def sizes_table(days: Sequence[SeenDay]) -> pd.DataFrame:
    """How many incidents cost their trains so many minutes in all, and the mean number of days between two."""
    counts = Counter(int(np.digitize(each.lost_s / 60, _SIZES_MIN)) for day in days for each in day.incidents)
    sizes = [*(f"{least} to {most} min" for least, most in pairwise(_SIZES_MIN)), f"{_SIZES_MIN[-1]} min or more"]
    rows = [(size, counts[n], len(days) / counts[n] if counts[n] else np.nan) for n, size in enumerate(sizes, 1)]
    return pd.DataFrame(rows, columns=["size", "incidents", "days_apart"])


def _losses(days: Sequence[SeenDay]) -> pd.DataFrame:
    losses = pd.concat(day.losses.assign(day=day.name) for day in days)
    return losses[~losses["was_brought_in"]]
