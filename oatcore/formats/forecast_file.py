"""A plan's forecast as a table."""

from oatcore.forecast.plan_forecast import forecast_of
from oatcore.formats.tables.csv_text import csv_text
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation

FORECAST_COLUMNS = "train", "station", "arrival", "departure", "margin_s"


def forecast_rows(situation: Situation, plan: Plan) -> list[tuple[str, str, int, int, int | None]]:
    """A row for each station that a train has yet to leave. There is no margin where nothing is learned."""
    expected, margins = forecast_of(situation, plan)
    return [
        (
            run.train.id,
            str(call.place.id),
            *expected.stay(call),
            margins[run.id][call.index + 1] if run.id in margins else None,
        )
        for run in situation.runs.values()
        for call in run.stations
        if not call.ended
    ]


def forecast_csv(situation: Situation, plan: Plan) -> str:
    rows = forecast_rows(situation, plan)
    return csv_text([FORECAST_COLUMNS, *((*r[:2], clock(r[2], full=True), clock(r[3], full=True), r[4]) for r in rows)])
