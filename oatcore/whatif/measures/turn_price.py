"""What a closure costs, and what short turns save and cancel."""

from collections import Counter

import pandas as pd

from oatcore.model.cost import final_delay
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.whatif.measures.short_turns import HeldTrain


def held_table(situation: Situation, plan: Plan, held: list[HeldTrain]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "train": train.run.id,
            "category": train.run.train.category,
            "to": situation.network.stations[train.run.train.calls[-1].station].name,
            "place": train.first.place.name,
            "time": train.times[train.first.index],
            "blocked": "Yes" if train.is_blocked else "No",
            "late_s": final_delay(train.run, plan),
        }
        for train in held
    )


def delay_by_category(situation: Situation, plan: Plan) -> Counter[str]:
    """Seconds late at each train's last station, without weights or tolerances."""
    delays = Counter[str]()
    for run in situation.runs.values():
        delays[run.train.category] += 0 if run.finished else final_delay(run, plan)
    return delays


def cancelled_stops(before: Situation, after: Situation) -> pd.DataFrame:
    """The advertised stops that are lost by the turns. One that a train's other half makes is not lost.

    Columns: train, category, station and planned.
    """
    known = {(cut.train, call) for cut in before.cancellations for call in cut.calls}
    lost = {cut.train: cut.calls for cut in after.cancellations}
    halves = {run.train.calls: train for train, run in after.runs.items() if train not in before.runs}
    rows = []
    for train, run in before.runs.items():
        calls = [call for call in lost.get(train, ()) if call.stop and (train, call) not in known]
        if half := halves.get(run.train.calls):
            calls = [call for call in calls if call in lost[half]]
        rows += [(train, run.train.category, before.network.stations[c.station].name, c.departure) for c in calls]
    frame = pd.DataFrame(rows, columns=["train", "category", "station", "planned"])
    return frame.sort_values("planned", kind="stable", ignore_index=True)


def price_by_category(before: Situation, without: Plan, after: Situation, turned: Plan) -> pd.DataFrame:
    """Columns: category, without_s, with_s, saved_s and cancelled_stops. The largest saving comes first."""
    old, new = delay_by_category(before, without), delay_by_category(after, turned)
    stops = Counter(cancelled_stops(before, after)["category"])
    rows = [(name, old[name], new[name], old[name] - new[name], stops[name]) for name in sorted({*old, *new})]
    frame = pd.DataFrame(rows, columns=["category", "without_s", "with_s", "saved_s", "cancelled_stops"])
    return frame.sort_values("saved_s", ascending=False, kind="stable", ignore_index=True)
