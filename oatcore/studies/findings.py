"""What a study found, as tidy tables. Policies are compared only on the incidents that all of them have a plan for."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import permutations
from typing import NamedTuple

import pandas as pd

from oatcore.formats.tables.tidy_csv import tidy_csv
from oatcore.model.clock import clock
from oatcore.studies.intervals import excess_share, mean_of
from oatcore.studies.results import Results


class Indicator(NamedTuple):
    title: str
    unit: str = ""
    more_is_better: bool = False


INDICATORS = {
    "delay_min": Indicator("Total delay", "min"),
    "punctuality_percent": Indicator("Punctuality", "%", more_is_better=True),
    "broken_commitments": Indicator("Broken commitments"),
    "knock_on_min": Indicator("Knock-on delay", "min"),
    "stop_delay_min": Indicator("Delay at stops", "min"),
    "track_changes": Indicator("Track changes"),
    "missed_connections": Indicator("Broken connections"),
}
_COUNTS = [
    *("trains", "late_trains", "delay_s", "knock_on_s", "worst_s", "stop_delay_s"),
    *("commitments", "broken_commitments", "track_changes", "missed_connections"),
]
# A policy without any plan at all is left out, or it would leave no incident to compare the others on.
_COMPARED = """incident IN (
    SELECT incident FROM runs WHERE delay_s IS NOT NULL GROUP BY incident
    HAVING count(*) = (SELECT count(DISTINCT policy) FROM runs WHERE delay_s IS NOT NULL))"""


@dataclass(frozen=True, eq=False)
class Findings:
    """A study's tables, each a CSV file. None depends on the order in which the runs ended, or on their duration."""

    incidents: pd.DataFrame
    runs: pd.DataFrame
    policies: pd.DataFrame
    differences: pd.DataFrame
    operators: pd.DataFrame
    places: pd.DataFrame
    trains: pd.DataFrame
    origins: pd.DataFrame

    @property
    def compared(self) -> int:
        return int(self.incidents["compared"].sum())

    def csv_files(self) -> Iterator[tuple[str, str]]:
        return ((f"{table.name}.csv", tidy_csv(getattr(self, table.name))) for table in fields(self))


def findings_of(results: Results) -> Findings:
    with results.open() as base:
        incidents = _frame(
            base, f"SELECT incident, name, start, kind, train, place, {_COMPARED} compared FROM incidents"
        )
        incidents = incidents.assign(start=incidents["start"].map(lambda time: clock(time, full=True)))
        runs = _frame(
            base,
            f"SELECT incident, name policy, status, {', '.join(_COUNTS)}, cost, note"
            " FROM runs JOIN policies USING (policy) ORDER BY incident, runs.policy",
        ).astype({**dict.fromkeys(_COUNTS, "Int64"), "cost": float})
        compared = incidents[incidents["compared"] == 1].set_index("incident")
        planned = runs[runs["incident"].isin(compared.index) & runs["delay_s"].notna()]
        indicators = {str(policy): _indicators(rows) for policy, rows in planned.groupby("policy", sort=False)}
        return Findings(
            incidents,
            runs,
            _policies(indicators),
            _differences(indicators),
            _operators(base, [policy.name for policy in results.policies]),
            _summed(base, "place", ["knock_on"], len(compared)),
            _summed(base, "train", ["passed_on", "knock_on"], len(compared)),
            _origins(compared, indicators),
        )


def _frame(base: sqlite3.Connection, query: str, *values: object) -> pd.DataFrame:
    rows = base.execute(query, values)
    return pd.DataFrame(rows.fetchall(), columns=[column[0] for column in rows.description])


def _indicators(runs: pd.DataFrame) -> pd.DataFrame:
    counts = runs.set_index("incident")[_COUNTS].astype(float)
    return counts.assign(
        delay_min=counts["delay_s"] / 60,
        knock_on_min=counts["knock_on_s"] / 60,
        stop_delay_min=counts["stop_delay_s"] / 60,
        punctuality_percent=100 - 100 * counts["late_trains"] / counts["trains"].clip(lower=1),
    )[list(INDICATORS)]


def _policies(indicators: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = [
        (policy, name, len(each), *mean_of(each[name])) for policy, each in indicators.items() for name in INDICATORS
    ]
    return pd.DataFrame(rows, columns=["policy", "measure", "incidents", "mean", "low", "high"])


def _differences(indicators: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for baseline, policy in permutations(indicators, 2):
        for name, indicator in INDICATORS.items():
            change = indicators[policy][name] - indicators[baseline][name]
            gain = change if indicator.more_is_better else -change
            counts = (gain > 0).sum(), (gain == 0).sum(), (gain < 0).sum()
            rows.append((policy, baseline, name, len(change), *mean_of(change), *counts))
    columns = ["policy", "baseline", "measure", "incidents", "mean", "low", "high", "better", "same", "worse"]
    return pd.DataFrame(rows, columns=columns)


def _operators(base: sqlite3.Connection, policies: list[str]) -> pd.DataFrame:
    rows = []
    for number, policy in enumerate(policies, 1):
        query = f"SELECT * FROM by_operator WHERE policy = ? AND {_COMPARED} ORDER BY incident"
        table = _frame(base, query, number).set_index("incident")
        totals = table.groupby("incident")[["trains", "knock_on_s"]].sum()
        for operator, own in table.groupby("operator"):
            ours = own[["trains", "knock_on_s"]].reindex(totals.index, fill_value=0)
            excess = excess_share(ours["knock_on_s"], totals["knock_on_s"], ours["trains"], totals["trains"])
            traffic, trains = ours["trains"].sum() / totals["trains"].sum(), own["trains"].sum()
            shares = (100 * share for share in (traffic, traffic + excess.mean, *excess))
            punctuality = 100 - 100 * own["late_trains"].sum() / trains
            rows.append((policy, operator, *shares, own["knock_on_s"].sum() / 60 / trains, punctuality))
    shown = ["traffic_percent", "knock_on_percent", "excess_points", "low", "high"]
    return pd.DataFrame(rows, columns=["policy", "operator", *shown, "knock_on_min_per_train", "punctuality_percent"])


def _summed(base: sqlite3.Connection, by: str, parts: list[str], compared: int) -> pd.DataFrame:
    """Minutes for each compared incident, the most first, and in how many incidents there are any."""
    means = ", ".join(f"total({part}_s) / 60 / ?1 {part}_min" for part in parts)
    return _frame(
        base,
        f"SELECT name policy, {by}, sum({parts[0]}_s > 0) incidents, {means} FROM by_{by} JOIN policies USING (policy)"
        f" WHERE {_COMPARED} GROUP BY policies.policy, {by} ORDER BY policies.policy, {parts[0]}_min DESC, {by}",
        compared,
    )


def _origins(incidents: pd.DataFrame, indicators: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """What an incident brings about, by its kind, by where it happens and by the train that it strikes."""
    rows = []
    for policy, each in indicators.items():
        for by in ("kind", "place", "train"):
            groups = each.groupby(incidents.loc[incidents[by] != "", by])
            means = groups[["delay_min", "knock_on_min"]].mean().assign(incidents=groups.size())
            means = means.sort_values("knock_on_min", ascending=False, kind="stable")
            rows += [(policy, by, *row) for row in means[["incidents", "delay_min", "knock_on_min"]].itertuples()]
    return pd.DataFrame(rows, columns=["policy", "by", "name", "incidents", "delay_min", "knock_on_min"])
