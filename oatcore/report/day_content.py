"""What the review of a day says, on its page and in its files."""

from functools import cached_property

import pandas as pd

from oatcore.live.reports import LoggedDay
from oatcore.model.clock import clock, duration
from oatcore.model.wording import counted
from oatcore.report.tables import COUNT, SHARE, TIME_TO_MINUTE, Column, Table, minutes_column, table_of
from oatcore.review.incidents import LEAST_LOSS_S, incidents_of
from oatcore.review.punctuality import LATE_S, arrivals_of, losses_of, punctuality_by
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
    f"Trains that lost {duration(LEAST_LOSS_S)} or more between two actual times, near each other in place and time."
)
OVERLAY = (
    "The plan starts from where the trains were when the incident began. It knows beforehand what these trains will "
    "lose, which the dispatchers did not, and it knows nothing of what else went wrong."
)
FORECASTS = (
    "From every quarter of an hour, OAT plans with only what the log had by then. The plan's time is its forecast of "
    "each running train's last arrival."
)
_FLATTERED = (
    "The least running times were taken from this same day, which flatters OAT's figure. "
    "For a fair test, use a district made from another day."
)


class DayReport:
    def __init__(self, day: LoggedDay) -> None:
        self.day, self.arrivals, self.losses = day, arrivals_of(day), losses_of(day)
        self.incidents = incidents_of(day, self.losses)
        self.title = f"Review of {day.log.day or 'a day'}"

    @cached_property
    def findings(self) -> list[str]:
        arrivals, records = self.arrivals, self.day.log.records
        late, cancelled = int(arrivals["is_late"].sum()), sum(record.is_cancelled for record in records)
        trains = counted(len({record.train for record in records}), "train")
        told = [f"The log has {counted(len(records), 'planned time')} of {trains}, with {cancelled:,} cancelled."]
        if len(arrivals):
            worst = arrivals.iloc[int(arrivals["delay_s"].argmax())]
            told.append(
                f"Of {counted(len(arrivals), 'arrival')} with an actual time, {late:,} were {duration(LATE_S)} late or "
                f"more, so {100 * (1 - late / len(arrivals)):.1f} % were punctual."
            )
            if worst["delay_s"] > 0:
                told.append(
                    f"The latest was train {worst['train']} at {worst['station']}, by {duration(worst['delay_s'])}."
                )
        brought, arisen = (self.losses["lost_s"][self.losses["was_brought_in"] == way].sum() for way in (True, False))
        told.append(
            f"Trains were {duration(round(brought / 60) * 60)} late in all at their first actual time, and lost "
            f"{duration(round(arisen / 60) * 60)} after it."
        )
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
    def incident_table(self) -> Table:
        times = (Column(title, TIME_TO_MINUTE) for title in ("From", "Until"))
        return Table(
            [*times, Column("Where"), Column("Trains"), minutes_column("Lost")],
            [(each.since, each.until, some(each.places), some(each.trains), each.lost_s) for each in self.incidents],
        )

    def verdict(self, forecasts: pd.DataFrame) -> list[str]:
        figures = self.summary(forecasts)
        ours, theirs = figures["forecast_error_s"], figures["persistence_error_s"]
        if ours is None or theirs is None:
            return ["No train was under way at any quarter of an hour, so there is nothing to forecast."]
        verdict = (
            f"Over {counted(len(forecasts), 'forecast')}, OAT was off by {duration(ours)} on average. "
            f"Assuming that each delay stays as it is was off by {duration(theirs)}."
        )
        return [verdict, _FLATTERED] if figures["running_times_from_same_day"] else [verdict]

    def summary(self, forecasts: pd.DataFrame) -> dict[str, float | None]:
        def mean_error(column: str) -> float | None:
            return round(float(forecasts[column].abs().mean()), 1) if len(forecasts) else None

        return {
            "arrivals": len(self.arrivals),
            "late_arrivals": int(self.arrivals["is_late"].sum()),
            "incidents": len(self.incidents),
            "forecasts": len(forecasts),
            "forecast_error_s": mean_error("error_s"),
            "persistence_error_s": mean_error("persistence_error_s"),
            "running_times_from_same_day": has_running_times_from(self.day.district, self.day.log),
        }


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
