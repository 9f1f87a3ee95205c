"""Orders, and the waits that follow, as the tables that the page, the sheets and the reports show."""

from collections.abc import Iterable

from oatcore.model.clock import clock
from oatcore.model.situation import Situation
from oatcore.orders.instruction import Instruction
from oatcore.report.tables import TIME_TO_MINUTE, Column, Table, minutes_column

FORECAST = "What follows by itself"
FORECAST_NOTE = "A forecast of the longer waits. The signals see to them, so nobody need be told to make them."
NO_ORDERS = "Trains keep their order and their tracks, and the signals see to the rest."
WORDS = {"forecast": FORECAST, "forecast_note": FORECAST_NOTE, "no_orders": NO_ORDERS}


def due_in_words(situation: Situation, time: int) -> str:
    return "Now" if time <= situation.start else clock(time // 60 * 60)


def orders_table(situation: Situation, orders: Iterable[Instruction], *, has_roles: bool = True) -> Table:
    columns = [_time_column(situation, "Give by"), *map(Column, ("Train", "Order", "Reason")), minutes_column("Saves")]
    rows = [
        [
            *(order.time, situation.number(order.train), order.text, order.why.text),
            None if order.saves_s is None else max(0, order.saves_s),
            *([", ".join(order.roles)] if has_roles else []),
            "yes" if order.is_given else None,
        ]
        for order in orders
    ]
    return Table([*columns, *([Column("For")] if has_roles else []), Column("Given")], rows)


def waits_table(situation: Situation, waits: Iterable[Instruction]) -> Table:
    rows = [[wait.time, situation.number(wait.train), wait.text, wait.why.text] for wait in waits]
    return Table([_time_column(situation, "From"), *map(Column, ("Train", "Forecast", "Reason"))], rows)


def _time_column(situation: Situation, title: str) -> Column:
    return Column(title, TIME_TO_MINUTE._replace(as_text=lambda time: due_in_words(situation, time)))
