"""What the review of a period says, on its page and in its files."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from oatcore.formats.history import History
from oatcore.model.clock import duration
from oatcore.model.wording import counted
from oatcore.report.tables import COUNT, NUMBER, SHARE, TIME_TO_MINUTE, Column, Table, minutes_column, table_of
from oatcore.review import period
from oatcore.review.punctuality import LATE_S
from oatcore.studies.intervals import CONFIDENCE

PLACES = f"The places where trains lost {duration(period.RECURRING_LOSS_S)} or more, on the most days."
TRAINS = "The trains that ended late most often, and where each lost the most time."
SIZES = "An incident's size is what its trains lost in all."

_FEWEST_FOR_A_TREND = 7
_MOST_ROWS = 15


class PeriodReport:
    """The review of all the days of a history. A delay of `late_s` or more is late."""

    def __init__(self, history: History, late_s: float = LATE_S) -> None:
        history.require_days()
        days, self.history, self.late_s = history.days, history, late_s
        self.title = f"Review of {days[0].name} to {days[-1].name}"
        self.tables = {
            "days": period.days_table(days, late_s),
            "places": period.places_table(days),
            "trains": period.trains_table(days, late_s),
            "incidents": period.incidents_table(days),
            "sizes": period.sizes_table(days),
        }

    @cached_property
    def summary(self) -> dict[str, float | None]:
        runs, late = (int(self.tables["trains"][column].sum()) for column in ("runs", "late"))
        return {
            "late_s": self.late_s,
            "days": len(self.tables["days"]),
            "runs": runs,
            "punctual": round(1 - late / runs, 4) if runs else None,
            "incidents": len(self.tables["incidents"]),
        }

    @cached_property
    def findings(self) -> list[str]:
        days, places, trains = self.tables["days"].dropna(), self.tables["places"], self.tables["trains"]
        told = [f"{counted(len(self.history.days), 'day')} had {counted(len(self.tables['incidents']), 'incident')}."]
        if (punctual := self.summary["punctual"]) is not None:
            worst = days.iloc[int(days["punctual"].argmin())]
            told.append(
                f"Of {counted(int(trains['runs'].sum()), 'run')}, {100 * punctual:.1f} % ended less than "
                f"{duration(self.late_s)} late. The worst day was {worst['day']}, with {100 * worst['punctual']:.0f} %."
            )
        if len(days) >= _FEWEST_FOR_A_TREND:
            told.append(_trend(100 * days["punctual"]))
        if len(places):
            told.append(f"Trains lost time on the most days ({places['days'][0]}) at {places['place'][0]}.")
        if len(trains) and (top := trains.iloc[0])["late"]:
            told.append(
                f"Train {top['train']} ended late most often: on {top['late']} of {counted(top['runs'], 'run')}."
            )
        return told

    @property
    def days(self) -> Table:
        counts = {"incidents": Column("Incidents", COUNT), "trains_hit": Column("Trains hit", COUNT)}
        ends = {"punctual": Column("Punctual", SHARE), "mean_delay_s": minutes_column("Mean delay")}
        days, lost = _to_minutes(self.tables["days"]), minutes_column("Lost in incidents")
        return table_of(days, day="Day", runs=Column("Runs", COUNT), **ends, **counts, lost_s=lost)

    @property
    def places(self) -> Table:
        counts = {"days": Column("Days", COUNT), "times": Column("Trains", COUNT)}
        lost = {"usual_s": minutes_column("Usual loss"), "lost_s": minutes_column("Lost in all")}
        return table_of(_to_minutes(self.tables["places"].head(_MOST_ROWS)), place="Place", **counts, **lost)

    @property
    def trains(self) -> Table:
        counts = {"runs": Column("Runs", COUNT), "late": Column("Late", COUNT)}
        trains, usual = self.tables["trains"].head(_MOST_ROWS), minutes_column("Usual delay")
        return table_of(trains, train="Train", **counts, usual_s=usual, place="Loses most at")

    @property
    def sizes(self) -> Table:
        apart = Column("Days between two", NUMBER)
        return table_of(self.tables["sizes"], size="Size", incidents=Column("Incidents", COUNT), days_apart=apart)

    @property
    def gravest(self) -> Table:
        where = {"place": "Where", "began_by": "Began with"}
        hit = {"trains": Column("Trains hit", COUNT), "lost_s": minutes_column("Lost")}
        incidents = _to_minutes(self.tables["incidents"].head(_MOST_ROWS))
        return table_of(incidents, day="Day", since=Column("From", TIME_TO_MINUTE), **where, **hit)


def _to_minutes(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(lost_s=(table["lost_s"] / 60).round() * 60)


def _trend(percents: pd.Series) -> str:
    """The change from the first day to the last along a straight line, if its interval leaves out zero."""
    (change, _), spread = np.polyfit(np.linspace(0, 1, len(percents)), percents, 1, cov=True)
    margin = stdtrit(len(percents) - 2, (1 + CONFIDENCE) / 2) * np.sqrt(spread[0, 0])
    if abs(change) <= max(margin, 0.05):
        return "Punctuality shows no trend, beyond what differs from day to day."
    way = "rose" if change > 0 else "fell"
    return f"Punctuality {way} by {abs(change):.1f} percentage points over the period, give or take {margin:.1f}."
