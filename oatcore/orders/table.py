"""Orders as a table. It stands apart, so that writing `orders.csv` does not wait for pandas."""

from collections.abc import Iterable

import pandas as pd

from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.orders.instruction import Instruction


def instructions_table(situation: Situation, plan: Plan, orders: Iterable[Instruction]) -> pd.DataFrame:
    """A row for each order. `late_min` is the train's delay once it has carried the order out."""
    rows = []
    for order in orders:
        late = [max(0, plan.exit(last) - situation.planned(last.exit)) / 60 for last in order.events[-1:]]
        who = order.train, order.station, str(order.kind), ", ".join(order.roles)
        told = order.text, order.why.text, order.wait_s / 60, next(iter(late), None)
        rows.append((clock(order.time // 60 * 60), *who, *told))
    columns = ["time", "train", "station", "kind", "role", "text", "reason", "wait_min", "late_min"]
    return pd.DataFrame(rows, columns=columns).astype({"late_min": float})
