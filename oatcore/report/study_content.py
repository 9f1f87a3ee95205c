"""What a study's report says, on the page, in the HTML file and in the workbook."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from oatcore.charts.studies import differences_chart, operators_chart, ranking_chart
from oatcore.charts.theme import Chart, Palette
from oatcore.model.clock import exact_duration
from oatcore.model.scenario import Weights
from oatcore.model.wording import counted, listing
from oatcore.report.tables import COUNT, NUMBER, Column, Table, minutes_column, table_of
from oatcore.studies.findings import INDICATORS, findings_of
from oatcore.studies.one_run import RunStatus
from oatcore.studies.results import Results
from oatcore.studies.study import SEARCH, Policy
from oatcore.whatif.solver_race import title

CHARTED = ("delay_min", "punctuality_percent", "broken_commitments")
PAIRED = (
    "Each policy is set against the baseline incident by incident. The brackets and the lines are 95 % confidence"
    " intervals for the mean over incidents like these."
)
WHO_PAYS = (
    "A bar beyond the upright line is an operator that bears more of the knock-on delay than its share of the trains."
    " The thin line is the 95 % interval of that excess."
)
SPREAD = "Knock-on delay that is left at the trains' last stations: where it arises, and which late train passes it on."

_MOST_BARS = 12
_ENOUGH_INCIDENTS = 30
_STATUSES = {
    RunStatus.SOLVED: "Solved",
    RunStatus.CUT: "Cut short",
    RunStatus.NO_PLAN: "No plan",
    RunStatus.FAILED: "Failed",
}
_POLICY, _INCIDENTS = Column("Policy"), Column("Incidents", COUNT)


def _number(name: str) -> Column:
    return Column(name, NUMBER)


_ENDS = {"low": _number("95 % from"), "high": _number("to")}


class StudyReport:
    """A study's findings as words, tables and charts. `planned` has the policies with results to compare."""

    def __init__(self, results: Results) -> None:
        self.results, self.findings = results, findings_of(results)
        self.planned: list[str] = list(dict.fromkeys(self.findings.policies["policy"]))

    @property
    def byline(self) -> str:
        results, policies = self.results, len(self.results.policies)
        return (
            f"{counted(results.incidents, 'incident')} under {policies} polic{'ies' if policies > 1 else 'y'}."
            f" Every plan is checked. A train is on time up to {exact_duration(results.late_after_s)} late."
        )

    @property
    def warnings(self) -> list[str]:
        results, runs, told = self.results, self.findings.runs, []
        statuses, planned = runs["status"].value_counts(), set(runs.loc[runs["delay_s"].notna(), "policy"])
        if len(runs) < (expected := results.incidents * len(results.policies)):
            told.append(f"The study is not finished: {len(runs):,} of {expected:,} runs are in these results.")
        for status, what in {
            RunStatus.FAILED: "failed. Run the study again for another try",
            RunStatus.NO_PLAN: "found no plan",
            RunStatus.CUT: "reached the time limit, which is not reproducible. Raise time_limit_s, and run it again",
        }.items():
            if count := int(statuses.get(status, 0)):
                told.append(f"{counted(count, 'run')} {what}.")
        if count := int(((runs["status"] == RunStatus.SOLVED) & (runs["note"] != "")).sum()):
            told.append(f"In {counted(count, 'run')}, the plan holds only until the time in the run's note.")
        if barren := [policy for policy in dict.fromkeys(runs["policy"]) if policy not in planned]:
            told.append(f"Left out for having no plan at all: {_quoted(barren)}.")
        if len(results.engines) > 1:
            told.append("The study was begun by another version of OAT, whose solvers may give other plans.")
        if len(runs) and self.findings.compared < results.incidents:
            compared = counted(self.findings.compared, "incident")
            told.append(f"The figures are of the {compared} that every policy has a plan for.")
        if 0 < self.findings.compared < _ENOUGH_INCIDENTS:
            told.append(f"With fewer than {_ENOUGH_INCIDENTS} incidents, the intervals are only a rough guide.")
        return told

    @property
    def policies(self) -> Table:
        return Table([_POLICY, Column("What it is")], [[p.name, _in_words(p)] for p in self.results.policies])

    @property
    def means(self) -> Table:
        means = self.findings.policies.set_index(["policy", "measure"])["mean"].to_dict()
        rows = [[policy, *(means[policy, measure] for measure in INDICATORS)] for policy in self.planned]
        return Table([Column("Mean per incident"), *map(_number, map(_heading, INDICATORS))], rows)

    def against(self, baseline: str) -> Table:
        """Each policy's differences from the baseline policy in words, with their intervals and what they show."""
        rows = self._differences(baseline)
        cells = [
            [policy, *(_difference(row) for row in each.to_dict("records") if row["measure"] in CHARTED), _score(each)]
            for policy, each in rows.groupby("policy", sort=False)
        ]
        score = Column("Incidents with less, the same and more delay")
        return Table(
            [Column(f"Against {baseline}"), *(Column(_heading(name, "points")) for name in CHARTED), score], cells
        )

    @property
    def differences(self) -> Table:
        rows = self.findings.differences
        return table_of(
            rows.assign(measure=rows["measure"].map(lambda name: _heading(name, "points"))),
            policy=_POLICY,
            baseline="Against",
            measure="Measure",
            mean=_number("Mean difference"),
            **_ENDS,
            **{name: Column(f"Incidents {name}", COUNT) for name in ("better", "same", "worse")},
        )

    @property
    def who_pays(self) -> list[str]:
        """Sentences on the operators that bear more than their share, as far as the intervals bear it out."""
        operators = self.findings.operators
        if operators["low"].isna().all():
            return ["The knock-on delay comes from too few incidents to tell who pays."]
        told = []
        for operator, rows in operators[operators["low"] > 1e-9].groupby("operator"):
            under = "every policy" if len(rows) == len(self.planned) > 1 else _quoted(rows["policy"])
            told.append(f"{operator} bears more than its share under {under}.")
        return told or ["No operator clearly bears more than its share, under any policy."]

    @property
    def operators(self) -> Table:
        return table_of(
            self.findings.operators.sort_values("operator", kind="stable"),
            operator="Operator",
            policy=_POLICY,
            traffic_percent=_number("% of trains"),
            knock_on_percent=_number("% of knock-on"),
            excess_points=_number("Excess (points)"),
            **_ENDS,
            knock_on_min_per_train=_number("Knock-on per train (min)"),
            punctuality_percent=_number("On time (%)"),
        )

    @property
    def places(self) -> Table:
        arises = _number("Knock-on arising (min per incident)")
        return table_of(self.findings.places, policy=_POLICY, place="Place", incidents=_INCIDENTS, knock_on_min=arises)

    @property
    def trains(self) -> Table:
        return table_of(
            self.findings.trains,
            policy=_POLICY,
            train="Train",
            incidents=_INCIDENTS,
            passed_on_min=_number("Passes on (min per incident)"),
            knock_on_min=_number("Suffers (min per incident)"),
        )

    def origins(self, policy: str | None = None, by: str | None = None) -> Table:
        """The delay by where incidents begin, for one policy and one grouping, or else for all."""
        rows, head = self.findings.origins, {"policy": _POLICY, "by": Column("By"), "name": Column("Name")}
        if policy and by:
            rows, head = rows[(rows["policy"] == policy) & (rows["by"] == by)], {"name": Column(by.capitalize())}
        means = {"delay_min": _number("Mean delay (min)"), "knock_on_min": _number("Mean knock-on (min)")}
        return table_of(rows, **head, incidents=_INCIDENTS, **means)

    def runs(self, *, only_troubled: bool = False) -> Table:
        runs, names = self.findings.runs, self.findings.incidents.set_index("incident")
        if only_troubled:
            runs = runs[runs["status"] != RunStatus.SOLVED]
        counts = ("late_trains", "broken_commitments", "track_changes", "missed_connections")
        figures = {"delay_s": minutes_column("Delay"), "knock_on_s": minutes_column("Knock-on")}
        figures |= {name: Column(name.replace("_", " ").capitalize(), COUNT) for name in counts}
        return table_of(
            runs.join(names[["name", "start"]], on="incident").assign(status=runs["status"].map(_STATUSES)),
            incident=Column("Incident", COUNT),
            start="At",
            name="What happens",
            policy=_POLICY,
            status="Status",
            **({} if only_troubled else figures),
            note="Note",
        )

    def difference_charts(self, baseline: str, palette: Palette) -> dict[str, Chart]:
        rows, charts = self._differences(baseline), {}
        for name in CHARTED:
            axis = f"Difference: {'higher' if INDICATORS[name].more_is_better else 'lower'} is better"
            chart = differences_chart(rows[rows["measure"] == name], _heading(name, "points"), axis, palette)
            charts[INDICATORS[name].title] = chart
        return charts

    def operators_chart(self, palette: Palette) -> Chart:
        """The shares of the knock-on delay, for the operators with the most trains."""
        rows = self.findings.operators
        largest = rows.groupby("operator")["traffic_percent"].max().nlargest(_MOST_BARS).index
        return operators_chart(rows[rows["operator"].isin(largest)], palette)

    def spread_charts(self, policy: str, palette: Palette) -> dict[str, Chart]:
        charts = {}
        for heading, rows, name, minutes in (
            ("Where knock-on delay arises", self.findings.places, "place", "knock_on_min"),
            ("The trains that pass it on", self.findings.trains, "train", "passed_on_min"),
        ):
            if len(top := rows[(rows["policy"] == policy) & (rows[minutes] > 0)].head(_MOST_BARS)):
                charts[heading] = ranking_chart(top, name, minutes, heading, palette)
        return charts

    def _differences(self, baseline: str) -> pd.DataFrame:
        return self.findings.differences[self.findings.differences["baseline"] == baseline]


def _quoted(policies: Iterable[str]) -> str:
    return listing([f"“{policy}”" for policy in policies])


def _heading(name: str, for_percent: str = "%") -> str:
    measure = INDICATORS[name]
    return f"{measure.title} ({measure.unit.replace('%', for_percent)})" if measure.unit else measure.title


def _difference(row: Mapping[Hashable, Any]) -> str:
    if not row["better"] + row["worse"]:
        return "The same"
    if math.isnan(row["low"]):
        return f"{row['mean']:+z,.2f}"
    is_better = (row["mean"] > 0) == INDICATORS[row["measure"]].more_is_better
    verdict = "Not clear" if row["low"] <= 0 <= row["high"] else "Better" if is_better else "Worse"
    return f"{verdict}: {row['mean']:+z,.2f} ({row['low']:+z,.2f} to {row['high']:+z,.2f})"


def _score(differences: pd.DataFrame) -> str:
    delay = differences[differences["measure"] == "delay_min"].iloc[0]
    return f"{delay['better']:,} / {delay['same']:,} / {delay['worse']:,}"


def _in_words(policy: Policy) -> str:
    is_search = policy.solver == SEARCH
    told = [f"The search, with effort {policy.effort:g}" if is_search else f"The rule “{title(policy.solver)}”"]
    if policy.variant:
        told.append("On a variant of the district")
    if weights := policy.weights:
        usual = vars(Weights())
        changed = [f"{key} = {value:g}" for key, value in vars(weights).items() if usual[key] not in (value, {})]
        changed += [f"{name} × {factor:g}" for name, factor in (*weights.category.items(), *weights.train.items())]
        told.append(f"Weights: {', '.join(changed) or 'the usual ones'}")
    if policy.tolerances is not None:
        told.append("Delay costs only beyond a commitment" if policy.tolerances else "Commitments do not count")
    return ". ".join(told) + "."
