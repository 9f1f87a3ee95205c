"""A plan's orders as `orders.csv`."""

import csv
import io

from oatcore.analysis.orders.listing import instructions_of
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation


def orders_csv(situation: Situation, plan: Plan) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["time", "train", "station", "kind", "role", "text", "reason"])
    for order in instructions_of(situation, plan):
        where = clock(order.time, full=True), order.train, order.station
        writer.writerow([*where, order.kind, ", ".join(order.roles), order.text, order.why.text])
    return text.getvalue()
