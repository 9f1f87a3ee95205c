"""A plan's orders as `orders.csv`."""

from collections.abc import Iterator

from oatcore.formats.tables.csv_text import csv_text
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.orders.listing import instructions_of

ORDER_COLUMNS = ["time", "train", "station", "kind", "role", "text", "reason"]


def order_rows(situation: Situation, plan: Plan) -> Iterator[tuple[int, str, str, str, str, str, str]]:
    for order in instructions_of(situation, plan):
        who = situation.number(order.train), order.station, str(order.kind), ", ".join(order.roles)
        yield order.time, *who, order.text, order.why.text


def orders_csv(situation: Situation, plan: Plan) -> str:
    rows = ((clock(time, full=True), *rest) for time, *rest in order_rows(situation, plan))
    return csv_text([ORDER_COLUMNS, *rows])
