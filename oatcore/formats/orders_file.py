"""A plan's orders as `orders.csv`."""

from oatcore.analysis.orders.listing import instructions_of
from oatcore.formats.tables.csv_text import csv_text
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation


def orders_csv(situation: Situation, plan: Plan) -> str:
    rows = [["time", "train", "station", "kind", "role", "text", "reason"]]
    for order in instructions_of(situation, plan):
        where = clock(order.time, full=True), situation.number(order.train), order.station
        rows.append([*where, order.kind, ", ".join(order.roles), order.text, order.why.text])
    return csv_text(rows)
