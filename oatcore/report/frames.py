"""A plan for a notebook: as DataFrames, and as a chart. Times are seconds of the service day, and stations are ids."""

from collections.abc import Sequence

import pandas as pd

from oatcore.analysis.causes import split_delays
from oatcore.analysis.corridors import corridor_between, incident_corridor
from oatcore.analysis.selection import station_id
from oatcore.charts.theme import LIGHT, Chart
from oatcore.charts.time_distance.chart import time_distance
from oatcore.charts.time_distance.table import graph_with_forecast
from oatcore.errors import InputError
from oatcore.formats.forecast_file import FORECAST_COLUMNS, forecast_rows
from oatcore.formats.orders_file import ORDER_COLUMNS, order_rows
from oatcore.model.checker import check_plan
from oatcore.model.plan import Plan, require_fit
from oatcore.model.situation import FINAL_ARRIVAL, Situation
from oatcore.passengers.figures import passenger_figures
from oatcore.report.passengers import PassengerReport


def plan_table(situation: Situation, plan: Plan) -> pd.DataFrame:
    """A row for each train at each station. The plan need not be valid."""
    require_fit(situation, plan)
    rows = []
    for run in situation.runs.values():
        for call in run.stations:
            revised = *plan.stay(call), plan.track(call), plan.line_track(call)
            rows.append((run.train.id, call.place.id, *revised, *run.planned[call.index : call.index + 2], call.stop))
    columns = "train station arrival departure track line_track planned_arrival planned_departure stop"
    return pd.DataFrame(rows, columns=columns.split())


def delay_table(situation: Situation, plan: Plan) -> pd.DataFrame:
    """The delay at its last station of each train that has not finished, or was late. A cut train has a row a part."""
    _require_valid(situation, plan)
    rows = []
    for name, split in split_delays(situation, plan).items():
        run, delays = situation.runs[name], (split.final_s, split.final_own_s, split.final_knock_on_s)
        end = run.events[-1].place.id, run.planned[FINAL_ARRIVAL]
        rows.append((run.train.id, run.train.category, run.train.operator, *end, *delays))
    columns = "train category operator station planned_arrival delay_s own_s knock_on_s"
    return pd.DataFrame(rows, columns=columns.split())


def order_table(situation: Situation, plan: Plan) -> pd.DataFrame:
    """The rows of `orders.csv`."""
    _require_valid(situation, plan)
    return pd.DataFrame(order_rows(situation, plan), columns=ORDER_COLUMNS).astype({"saves_s": float})


def forecast_table(situation: Situation, plan: Plan) -> pd.DataFrame:
    """When the trains will really come and go. Four in five keep within `margin_s`, if the district has learned."""
    _require_valid(situation, plan)
    return pd.DataFrame(forecast_rows(situation, plan), columns=FORECAST_COLUMNS)


def passenger_table(situation: Situation, plan: Plan, by: str = "journey") -> pd.DataFrame:
    """What the day's passengers lose, `by` journey, loss, origin, destination or hour, or their waiting, train or bus.

    The column `estimated` says whether the demand is. Raises InputError if the district has no demand, counts or loads.
    """
    report = _passengers(situation, plan, by, PassengerReport.FRAMES)
    return report.frame(by).assign(estimated=bool(report.figures.caveat))


def passenger_graph(situation: Situation, plan: Plan, by: str = "loss") -> Chart | None:
    """The picture of a `passenger_table` as an Altair chart, or None if it would be empty."""
    report = _passengers(
        situation, plan, by, [name for name in PassengerReport.FRAMES if name not in ("journey", "hour")]
    )
    if not (part := report.parts.get(by)):
        return None
    return part.chart(LIGHT).properties(width=600, title=f"{part.title}. {report.figures.caveat}".strip())


def _passengers(situation: Situation, plan: Plan, by: str, choices: Sequence[str]) -> PassengerReport:
    if by not in choices:
        raise InputError(f"by is {by!r}: expected one of {', '.join(choices)}")
    _require_valid(situation, plan)
    if not (figures := passenger_figures(situation, plan)):
        raise InputError("the district has no passengers: give it demand, counts, or loads in the table of trains")
    return PassengerReport(figures)


def plan_graph(situation: Situation, plan: Plan, between: tuple[str, str] | None = None) -> Chart:
    """The time-distance graph, as an Altair chart. Without two stations, it shows the most of what happened."""
    _require_valid(situation, plan)
    if between is not None and (isinstance(between, str) or len(between) != 2):
        raise InputError("between: expected two stations")
    ends = [station_id(situation.network, end) for end in between or ()]
    corridor = corridor_between(situation.scenario.district, *ends) if ends else incident_corridor(situation)
    return time_distance(graph_with_forecast(situation, plan, corridor), LIGHT).properties(width=760)


def _require_valid(situation: Situation, plan: Plan) -> None:
    if breaches := check_plan(situation, plan):
        raise InputError(f"the plan is not valid. {breaches[0]}")
