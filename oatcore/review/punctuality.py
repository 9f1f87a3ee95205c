"""How punctual a day's arrivals were, and where delay arose."""

from collections import defaultdict

import pandas as pd

from oatcore.errors import InputError
from oatcore.live.reports import LoggedDay
from oatcore.model.clock import from_minutes
from oatcore.model.log import Record
from oatcore.model.situation import arrival_index

LATE_S = 360

_LATEST_MIN = 120
_NEAR_THE_END_S = 900  # A feed drops a train before it has said when it arrived.


def late_s_of(minutes: float) -> int:
    """The delay from which a train is late, in seconds. Raises InputError unless it is of a sensible size."""
    if not 0.5 <= minutes <= _LATEST_MIN:
        raise InputError(f"late is {minutes:g}: expected minutes, from 0.5 to {_LATEST_MIN}")
    return from_minutes(minutes)


def ends_of(day: LoggedDay) -> pd.Series:
    """By train, its last known delay, if that is from near the end of its run."""
    ends = {}
    for train, records in day.records.items():
        calls, seen = (
            day.district.trains[train].calls,
            [index for index in records if records[index].actual is not None],
        )
        final = arrival_index(len(calls) - 1)
        if (
            seen
            and (last := records[final if final in seen else max(seen)]).planned >= calls[-1].arrival - _NEAR_THE_END_S
        ):
            ends[train] = last.delay_s
    return pd.Series(ends, dtype=int)


def arrivals_of(day: LoggedDay, late_s: float = LATE_S) -> pd.DataFrame:
    """A row for each arrival with an actual time, also of trains that the district lacks.

    A source that has no arrivals, as many feeds, gives its departures in their place.
    """
    seen = [record for record in day.log.records if record.actual is not None]
    rows = [
        (r.train, _name(day, r.station), r.planned // 3600, r.delay_s, (r.delay_s or 0) >= late_s)
        for r in [record for record in seen if not record.is_departure] or seen
    ]
    arrivals = pd.DataFrame(rows, columns=["train", "station", "hour", "delay_s", "is_late"])
    return arrivals.astype({"delay_s": int, "is_late": bool})


def punctuality_by(arrivals: pd.DataFrame, column: str) -> pd.DataFrame:
    """The arrivals, late ones and delays for each value of a column. In the mean, an early train is on time."""
    groups = arrivals.assign(delay_s=arrivals["delay_s"].clip(lower=0)).groupby(column, as_index=False)
    table = groups.agg(
        arrivals=("train", "size"), late=("is_late", "sum"), mean_s=("delay_s", "mean"), worst_s=("delay_s", "max")
    )
    return table.assign(punctual=1 - table["late"] / table["arrivals"])


def losses_of(day: LoggedDay) -> pd.DataFrame:
    """A row wherever a train was later than at its actual time before. Its first, if late, `was_brought_in`.

    `first` and `last` are the indices of those two times in the district's train, or -1.
    """
    rows = []
    by_train: dict[str, list[Record]] = defaultdict(list)
    for record in (record for record in day.log.records if record.actual is not None):
        by_train[record.train].append(record)
    for train, records in by_train.items():
        indices = {record: index for index, record in day.records.get(train, {}).items()}
        for one, other in zip([None, *records], records, strict=False):
            if (lost_s := (other.delay_s or 0) - max(0, (one and one.delay_s) or 0)) > 0:
                place = _between(day, one.station, other.station) if one else f"Before {_name(day, other.station)}"
                since, span = (one or other).actual, (indices.get(one, -1) if one else -1, indices.get(other, -1))
                rows.append((train, place, since, other.actual, lost_s, not one, *span))
    columns = {"train": str, "place": str, "since": int, "until": int, "lost_s": int, "was_brought_in": bool}
    return pd.DataFrame(rows, columns=[*columns, "first", "last"]).astype(columns)


def _between(day: LoggedDay, one: str, other: str) -> str:
    if {one, other} <= day.district.network.stations.keys():
        return day.district.network.stretch_name(one, other)
    return " – ".join(sorted({_name(day, one), _name(day, other)}))


def _name(day: LoggedDay, station: str) -> str:
    stations = day.district.network.stations
    return stations[station].name if station in stations else station
