"""Who is late and by how much. A train's delay is that at its last station, and finished trains do not count."""

import numpy as np
import pandas as pd

from oatcore.analysis.causes import Splits
from oatcore.model.plan import Plan
from oatcore.model.situation import FINAL_ARRIVAL, Run, Situation

NOT_GIVEN = "(not given)"
_MOST_SAMPLES = 400


def train_delays(situation: Situation, plan: Plan, splits: Splits) -> pd.DataFrame:
    """A row for each train, the latest first. `own_s` and `knock_on_s` sum to `delay_s`. `allowed_s` may be None."""
    rows = []
    for train, split in splits.items():
        run = situation.runs[train]
        rows.append(
            (
                *(train, run.train.category or NOT_GIVEN, run.train.operator or NOT_GIVEN),
                *(run.events[-1].place.name, run.planned[FINAL_ARRIVAL], plan.times[train][FINAL_ARRIVAL]),
                *(split.final_s, split.final_own_s, split.final_knock_on_s, run.train.tolerance_s, run.serves),
            )
        )
    columns = ["train", "category", "operator", "last_station", "planned", "arrival"]
    frame = pd.DataFrame(rows, columns=[*columns, "delay_s", "own_s", "knock_on_s", "allowed_s", "serves"])
    return frame.sort_values("delay_s", ascending=False, kind="stable", ignore_index=True)


def punctuality(trains: pd.DataFrame, threshold_s: float) -> tuple[int, float]:
    """How many trains are no more than the threshold late, and their share."""
    is_on_time = trains.groupby("serves")["delay_s"].max() <= threshold_s
    return int(is_on_time.sum()), float(is_on_time.mean()) if len(trains) else 1.0


def group_delays(trains: pd.DataFrame, by: str, threshold_s: float) -> pd.DataFrame:
    """The trains' delays summed by "category" or by "operator"."""
    groups = trains.assign(late=trains["serves"].where(trains["delay_s"] > threshold_s)).groupby(by, as_index=False)
    frame = groups.agg(
        trains=("serves", "nunique"),
        late=("late", "nunique"),
        delay_s=("delay_s", "sum"),
        own_s=("own_s", "sum"),
        knock_on_s=("knock_on_s", "sum"),
        worst_s=("delay_s", "max"),
    )
    frame["punctuality"] = 1 - frame["late"] / frame["trains"]
    return frame.sort_values("delay_s", ascending=False, kind="stable", ignore_index=True)


def commitments(trains: pd.DataFrame) -> pd.DataFrame:
    """The trains that have a delivery commitment, the most broken first. `over_s` is above zero if it is."""
    bound = trains[trains["allowed_s"].notna()]
    frame = bound.assign(over_s=(bound["delay_s"] - bound["allowed_s"]).clip(lower=0))
    return frame.sort_values("over_s", ascending=False, kind="stable", ignore_index=True)


def connections(situation: Situation, plan: Plan) -> pd.DataFrame:
    """Transfers and turnarounds, the tightest first. `spare_s` is below zero where one is broken."""
    rows = []
    for link in situation.links:
        arrival, departure = plan.entry(link.arrival), plan.exit(link.departure)
        rows.append(
            (
                *(link.connection.kind.value, link.arrival.place.name, link.arrival.train, link.departure.train),
                *(arrival, departure, link.min_s, departure - arrival - link.min_s),
            )
        )
    columns = ["kind", "station", "from_train", "to_train", "arrival", "departure", "needs_s", "spare_s"]
    return pd.DataFrame(rows, columns=columns).sort_values("spare_s", kind="stable", ignore_index=True)


def knock_on_losses(plan: Plan, splits: Splits) -> pd.DataFrame:
    """Every piece of knock-on delay, in order of time. `kept_s` sums to the trains' knock-on."""
    rows = [
        (plan.entry(loss.event), train, loss.event.place.name, loss.reason, loss.by, loss.seconds, loss.kept_s)
        for train, split in splits.items()
        for loss in split.losses
    ]
    frame = pd.DataFrame(rows, columns=["time", "train", "place", "reason", "by", "lost_s", "kept_s"])
    return frame.sort_values("time", kind="stable", ignore_index=True)


def delay_over_time(situation: Situation, plan: Plan, splits: Splits) -> pd.DataFrame:
    """For each time up to the horizon, the delay of the trains that are under way or overdue, and how many are late."""
    step = 60 * (1 + (situation.end - situation.start) // (60 * _MOST_SAMPLES))
    times = np.append(np.arange(situation.start, situation.end, step), situation.end)
    delay, own, late = np.zeros((3, len(times)))
    for train, split in splits.items():
        if any(split.delay_s):
            run = situation.runs[train]
            current = _at(times, run, plan, split.delay_s)
            delay += current
            own += np.minimum(current, _at(times, run, plan, split.own_s))
            late += current > 0
    return pd.DataFrame({"time": times, "own_s": own, "knock_on_s": delay - own, "delay_s": delay, "trains": late})


def carried_at_horizon(situation: Situation, plan: Plan, splits: Splits) -> pd.DataFrame:
    """The trains that are late and have not arrived when the horizon is reached, the latest first."""
    rows = []
    for train, split in splits.items():
        run = situation.runs[train]
        if delay := int(_at(np.array([situation.end]), run, plan, split.delay_s)[0]):
            place = next(event.place.name for event in run.events if plan.exit(event) >= situation.end)
            rows.append((train, place if plan.times[train][0] <= situation.end else "Not yet entered", delay))
    frame = pd.DataFrame(rows, columns=["train", "place", "delay_s"])
    return frame.sort_values("delay_s", ascending=False, kind="stable", ignore_index=True)


def _at(times: np.ndarray, run: Run, plan: Plan, seconds: tuple[int, ...]) -> np.ndarray:
    """A figure that is known at each of a train's times, in between them. Before it enters, it grows from zero."""
    known = plan.times[run.id][:-1]
    values: np.ndarray = np.interp(times, [min(run.planned[0], known[0]), *known], [0, *seconds[:-1]], left=0, right=0)
    return values.round()
