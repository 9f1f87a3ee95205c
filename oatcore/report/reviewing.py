"""From the files of past days to their review. `oat review` and Python come here."""

import datetime
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from oatcore.analysis.corridors import corridor_between
from oatcore.analysis.selection import station_id
from oatcore.errors import InputError
from oatcore.formats.history import History, read_history
from oatcore.formats.importing import names_of
from oatcore.formats.learning import Sources, district_of, sources_of
from oatcore.formats.logs.calls import plain_date
from oatcore.formats.logs.picking import Part
from oatcore.formats.tables.tidy_csv import tidy_csv
from oatcore.model.district import District
from oatcore.report.day_content import OVERLAY, DayReport, forecast_figures, forecast_verdict, saving_in_words
from oatcore.report.period_content import PeriodReport
from oatcore.report.review_forms import day_html, gravest_savings, period_html
from oatcore.review.period import incidents_table
from oatcore.review.punctuality import LATE_S, late_s_of
from oatcore.timetable.wording import some

FILES = ("report.html", "summary.json", *(f"{name}.csv" for name in ("days", "places", "trains", "incidents", "sizes")))


@dataclass(frozen=True, eq=False)
class Review:
    """A review in sentences, figures, DataFrames and as a web page. `notes` name what was left out or assumed."""

    findings: list[str]
    summary: dict[str, float | None]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    html: bytes = field(repr=False)
    notes: list[str]

    @property
    def files(self) -> dict[str, str | bytes]:
        tables = {f"{name}.csv": tidy_csv(table) for name, table in self.tables.items()}
        return {"report.html": self.html, "summary.json": json.dumps(self.summary, indent=2) + "\n", **tables}


def review_days(
    history: Sources,
    district: District | str | Path | None = None,
    *,
    date: datetime.date | str | None = None,
    late: float = LATE_S // 60,
    between: tuple[str, str] | None = None,
    test_forecasts: bool = False,
    on_progress: Callable[[float], None] | None = None,
    lines: Iterable[str] = (),
    operators: Iterable[str] = (),
) -> Review:
    """Reviews the one day of `history`, or its day of that `date`, or else all its days. Raises InputError.

    The keywords are the options of `oat review`. `late` is in minutes.
    """
    on_progress = on_progress or (lambda _: None)
    late_s = late_s_of(late)
    wanted = Part(names_of(lines), names_of(operators), plain_date(str(date)))
    known = None if district is None else district_of(district)
    read = read_history(known, sources_of(history), on_progress, wanted=wanted)
    name = _chosen(read, date)
    if name is None:
        if between:
            raise InputError("the review of a period has no graph of a corridor. Choose a date too")
        whole = PeriodReport(read, late_s)
        test = DayReport(read, read.days[-1].name).test_forecasts(on_progress) if test_forecasts else None
        findings, summary, tables, notes = [*whole.findings], whole.summary, whole.tables, read.notes
        html = period_html(whole, test)
    else:
        day = DayReport(read, name, late_s)
        ends = [station_id(day.day.district.network, end) for end in between or ()]
        corridor = corridor_between(day.day.district, *ends) if ends else None
        savings, test = gravest_savings(day), day.test_forecasts(on_progress) if test_forecasts else None
        saved = {incident: f" {saving_in_words(saving)}" for incident, saving in savings.items()}
        findings = [*day.findings, *(f"Incident: {each.title}.{saved.get(each, '')}" for each in day.incidents)]
        findings += [OVERLAY] if savings else []
        summary, notes = day.summary, [*day.day.log.notes, *read.notes]
        tables, html = {"incidents": incidents_table([read.by_name[name]])}, day_html(day, savings, corridor, test)
    findings += [forecast_verdict(test)] if test else []
    return Review(findings, summary | forecast_figures(test), tables, html, notes)


def _chosen(history: History, date: datetime.date | str | None) -> str | None:
    """The name of the one day to review, or None for the period."""
    names = list(history.by_name)
    if len(names) == 1 and not (date and history.by_name[names[0]].log.day):
        return names[0]
    if date and str(date) not in names:
        raise InputError(f"there is no day {date}, only {some(names)}")
    return str(date) if date else None
