"""Two cases compared. They may answer different questions."""

import pandas as pd

from oatcore.analysis.figures import gap_in_words
from oatcore.analysis.happened import what_happened
from oatcore.model.situation import Run, Situation
from oatcore.planning.case import Case
from oatcore.report.content import Report


def side_by_side(one: Case, other: Case) -> pd.DataFrame:
    """The facts of two cases in words, and the weights that differ, in the columns `what`, `one` and `other`."""
    reports = Report(one), Report(other)
    weights = [dict(report.weights) for report in reports]
    facts = [_facts(report) for report in reports]
    rows = [(what, *(side.get(what, "None") for side in facts)) for what in facts[0] | facts[1]]
    for what in weights[0] | weights[1]:
        if weights[0].get(what) != weights[1].get(what):
            rows.append((what, *(side.get(what, "as usual") for side in weights)))
    return pd.DataFrame(rows, columns=["what", "one", "other"])


def common_part(one: Case, other: Case) -> Situation:
    """The first case's situation, with only the trains that have the same planned run in both."""
    ours, theirs = one.situation.runs, other.situation.runs
    shared = {train for train in ours if train in theirs and _course(ours[train]) == _course(theirs[train])}
    return one.situation.only(shared)


def _course(run: Run) -> object:
    return run.planned, [event.place.id for event in run.events]


def _facts(report: Report) -> dict[str, str]:
    facts = {"What happened": what_happened(report.situation), "Overrides": "; ".join(report.overrides) or "None"}
    if report.measures:
        facts["Measures"] = report.case.way
    for name, value in report.figures:
        what, _, whose = name.partition(": ")
        facts["Worst delay" if whose else what] = f"{value}, {whose}" if whose else value
    return facts | {"Proof": gap_in_words(report.case.result.cost, report.case.result.bound)}
