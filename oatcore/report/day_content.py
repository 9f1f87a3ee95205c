"""What the review of a day says, on its page and in its files."""

import threading
from collections.abc import Callable
from functools import cached_property

import pandas as pd

from oatcore.formats.history import History
from oatcore.learning.hindsight import ForecastTest, forecast_test
from oatcore.model.clock import clock, duration
from oatcore.model.wording import agreeing, counted
from oatcore.passengers.figures import PassengerFigures
from oatcore.report.passengers import PassengerReport
from oatcore.report.tables import COUNT, PEOPLE, SHARE, TIME_TO_MINUTE, Column, Table, minutes_column, table_of
from oatcore.review.incidents import LEAST_LOSS_S
from oatcore.review.passengers import passengers_of
from oatcore.review.period import DayFigures, figures_of_day, usual_day
from oatcore.review.punctuality import LATE_S, arrivals_of, punctuality_by
from oatcore.review.savings import Saving
from oatcore.timetable.achieved_running import has_running_times_from
from oatcore.timetable.wording import some

LIMITS = (
    "A log shows that a train lost time, and not why. A fault, a slow stop and a wait for another train look alike.",
    "Trains that are not in the log are missing here, as freight and empty trains often are. They took up track too, "
    "so a plan may use a path that was not free.",
    "Between two actual times a train is drawn as if its delay changed evenly.",
    "So a plan that differs from what happened does not show that the dispatchers could have done better.",
)
INCIDENTS = (
    f"Trains that lost {duration(LEAST_LOSS_S)} or more between two actual times, soon after one train did and near it."
)
OVERLAY = (
    "OAT's plan starts from where the trains were when the incident began. It knows beforehand what the first train "
    "will lose, which the dispatchers did not, and takes the others to have been held up only by that. If the track "
    "or the signals were at fault, they would have lost their time anyway. So a saving is at best what could be had."
)
FORECASTS = (
    "From every quarter of an hour, OAT plans with only what the log had by then, and what earlier days teach. "
    "It forecasts each running train's last arrival."
)


class DayReport:
    """The review of the day of that `name`. A delay of `late_s` or more is late."""

    def __init__(self, history: History, name: str, late_s: float = LATE_S) -> None:
        seen = history.by_name[name]
        self.history, self.name, self.late_s, self.day = history, name, late_s, history.logged(seen)
        self.arrivals, self.ends = arrivals_of(self.day, late_s), seen.ends
        self.losses, self.incidents = seen.losses, seen.incidents
        self.figures = figures_of_day(seen.ends, seen.incidents, late_s)
        self.usual = usual_day(seen, history.days, self.day.district.learned, late_s)
        self.title = f"Review of {self.day.log.day or 'a day'}"

    @cached_property
    def findings(self) -> list[str]:
        arrivals, records = self.arrivals, self.day.log.records
        late, cancelled = int(arrivals["is_late"].sum()), sum(record.is_cancelled for record in records)
        trains = counted(len({record.train for record in records}), "train")
        told = [f"The log has {counted(len(records), 'planned time')} of {trains}, with {cancelled:,} cancelled."]
        if len(arrivals):
            worst = arrivals.iloc[int(arrivals["delay_s"].argmax())]
            told.append(
                f"Of {counted(len(arrivals), 'arrival')} with an actual time, {agreeing(late, 'was', 'were')} "
                f"{duration(self.late_s)} late or more, so {100 * (1 - late / len(arrivals)):.1f} % were punctual."
            )
            if worst["delay_s"] > 0:
                told.append(
                    f"The latest was train {worst['train']} at {worst['station']}, by {duration(worst['delay_s'])}."
                )
        if len(self.ends):
            usual = f", against {100 * self.usual.punctual:.0f} % on a usual day" if self.usual else ""
            told.append(
                f"Of {counted(len(self.ends), 'run')}, {100 * self.figures.punctual:.0f} % ended punctually{usual}."
            )
        brought, arisen = (self.losses["lost_s"][self.losses["was_brought_in"] == way].sum() for way in (True, False))
        told.append(
            f"Trains were {_minutes(brought)} late in all at their first actual time, "
            f"and lost {_minutes(arisen)} after it."
        )
        if self.passengers:
            told.append(self.passengers.figures.findings[0])
        if lacking := list(dict.fromkeys(r.train for r in records if r.train not in self.day.records)):
            told.append(
                f"Counted, but neither drawn nor forecast, since they touch one station or are not in the district: "
                f"{counted(len(lacking), 'train')}, namely {some(lacking)}."
            )
        if unused := self.day.log.unused:
            names = some(name for _, name in unused)
            told.append(
                f"Rows and times that are left out, as not credible or not of a train ({len(unused):,}): {names}."
            )
        return told

    @property
    def by_station(self) -> Table:
        return _punctuality(punctuality_by(self.arrivals, "station").sort_values("punctual"), station="Station")

    @property
    def by_hour(self) -> Table:
        table = punctuality_by(self.arrivals, "hour")
        return _punctuality(table.assign(hour=[clock(hour * 3600) for hour in table["hour"]]), hour="Hour from")

    @property
    def against_usual(self) -> Table:
        days = {"This day": self.figures} | ({"A usual day": self.usual} if self.usual else {})
        titles = "Punctual at the ends of runs", "Mean delay there", "Incidents", "Trains hit", "Lost in incidents"
        return Table([Column("What"), *map(Column, days)], list(zip(titles, *map(_texts, days.values()), strict=True)))

    @property
    def incident_table(self) -> Table:
        times = (Column(title, TIME_TO_MINUTE) for title in ("From", "Until"))
        names = map(Column, ("Where", "Began with", "Trains hit"))
        rows = [(i.since, i.until, i.places[0], i.began_by, some(i.trains), i.lost_s) for i in self.incidents]
        columns = [*times, *names, minutes_column("Lost")]
        if not self.passengers:
            return Table(columns, rows)
        late, minutes = Column("Passengers who lost 5 min", PEOPLE), Column(self.passengers.figures.headline[0], PEOPLE)
        figures = zip(rows, self._by_incident, strict=True)
        return Table([*columns, late, minutes], [(*row, own.late, own.minutes_lost) for row, own in figures])

    @cached_property
    def _by_incident(self) -> list[PassengerFigures]:
        return [figures for incident in self.incidents if (figures := passengers_of(self.day, incident))]

    @cached_property
    def passengers(self) -> PassengerReport | None:
        figures = passengers_of(self.day)
        return PassengerReport(figures) if figures else None

    def test_forecasts(
        self, on_progress: Callable[[float], None] = lambda _: None, stop: threading.Event | None = None
    ) -> ForecastTest:
        return forecast_test(self.name, self.day, self.history.days, on_progress, stop)

    @property
    def summary(self) -> dict[str, float | None]:
        usual = {f"usual_{name}": value for name, value in self.usual._asdict().items()} if self.usual else {}
        counts = {"arrivals": len(self.arrivals), "late_arrivals": int(self.arrivals["is_late"].sum())}
        figures = {"late_s": self.late_s, **counts, "runs": len(self.ends), **self.figures._asdict(), **usual}
        rounded = {name: None if pd.isna(value) else round(value, 4) for name, value in figures.items()}
        rounded |= self.passengers.figures.summary if self.passengers else {}
        return rounded | {"running_times_from_same_day": has_running_times_from(self.day.district, self.day.log)}


def saving_in_words(saving: Saving) -> str:
    actual, planned, gap = (
        _minutes(s) for s in (saving.actual_s, saving.planned_s, saving.actual_s - saving.planned_s)
    )
    verdict = f"saved {gap}" if saving.actual_s >= saving.planned_s + 30 else "saved nothing"
    return (
        f"At the ends of their runs, the {counted(saving.trains, 'train')} concerned had {actual} of delay, apart from "
        f"later incidents. OAT's plan gives {planned}, so it would have {verdict}."
    )


def forecast_figures(test: ForecastTest | None) -> dict[str, float | None]:
    """Without a test there are no forecasts, and no errors."""

    def mean_error(column: str) -> float | None:
        return round(float(test.errors[column].abs().mean()), 1) if test and len(test.errors) else None

    return {
        "forecasts": len(test.errors) if test else 0,
        "forecast_error_s": mean_error("error_s"),
        "persistence_error_s": mean_error("persistence_error_s"),
        "earlier_days": test.earlier_days if test else None,
    }


def forecast_verdict(test: ForecastTest) -> str:
    figures = forecast_figures(test)
    ours, theirs = figures["forecast_error_s"], figures["persistence_error_s"]
    if ours is None or theirs is None:
        return "No train was under way at any quarter of an hour, so there is nothing to forecast."
    return (
        f"Over {counted(len(test.errors), 'forecast')}, OAT was off by {duration(ours)} on average. "
        f"Assuming that each delay stays as it is was off by {duration(theirs)}. "
        f"OAT had {counted(test.earlier_days, 'earlier day') if test.earlier_days else 'no earlier day'} to learn from."
    )


def _texts(day: DayFigures) -> list[str]:
    ends = ["", ""] if pd.isna(day.punctual) else [f"{100 * day.punctual:.0f} %", duration(day.mean_delay_s)]
    return [*ends, f"{day.incidents:.0f}", f"{day.trains_hit:.0f}", _minutes(day.lost_s)]


def _minutes(seconds: float) -> str:
    return duration(round(seconds / 60) * 60)


def _punctuality(frame: pd.DataFrame, **first: str) -> Table:
    return table_of(
        frame,
        **first,
        arrivals=Column("Arrivals", COUNT),
        late=Column("Late", COUNT),
        punctual=Column("Punctual", SHARE),
        mean_s=minutes_column("Mean delay"),
        worst_s=minutes_column("Worst"),
    )
