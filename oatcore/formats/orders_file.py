"""A plan's orders as `orders.csv`."""

from collections.abc import Iterator

from oatcore.formats.tables.csv_text import csv_text
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.orders.listing import instructions_of

ORDER_COLUMNS = ["time", "train", "station", "kind", "role", "text", "reason", "saves_s", "given"]


def order_rows(
    situation: Situation, plan: Plan
) -> Iterator[tuple[int, str, str, str, str, str, str, int | None, bool]]:
    for order in instructions_of(situation, plan):
        who = situation.number(order.train), order.station, str(order.kind), ", ".join(order.roles)
        yield (
            order.time,
            *who,
            order.text,
            order.why.text,
            None if order.saves_s is None else round(order.saves_s),
            order.is_given,
        )


def orders_csv(situation: Situation, plan: Plan) -> str:
    rows = ((clock(row[0], full=True), *row[1:-1], "yes" if row[-1] else "no") for row in order_rows(situation, plan))
    return csv_text([ORDER_COLUMNS, *rows])
