"""All of a plan's orders, as a list and as a table."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from oatcore.analysis.orders.instruction import Instruction, InstructionKind, Role
from oatcore.analysis.orders.reasons import Reasons
from oatcore.analysis.orders.service import service_orders
from oatcore.analysis.orders.tracks import track_orders
from oatcore.analysis.orders.waiting import Waiting
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation

URGENT_S = 1200


def instructions_of(situation: Situation, plan: Plan) -> list[Instruction]:
    """In order of time. No train has two of one kind at one station."""
    reasons, orders = Reasons(situation, plan), list(service_orders(situation, plan))
    waiting = Waiting(situation, plan, reasons)
    for run in situation.runs.values():
        orders += [*waiting.orders(run), *track_orders(situation, plan, run, reasons)]
    joined: dict[tuple[str, str, InstructionKind], Instruction] = {}
    for order in sorted(orders, key=lambda order: (order.time, order.train, list(InstructionKind).index(order.kind))):
        key, order = (order.train, order.station, order.kind), replace(order, time=max(order.time, situation.start))
        joined[key] = _joined(joined[key], order) if key in joined else order
    return list(joined.values())


def _joined(first: Instruction, second: Instruction) -> Instruction:
    text = f"{first.text}. Then {second.text[0].lower()}{second.text[1:]}"
    events, swaps = (*first.events, *second.events), (*first.swaps, *second.swaps)
    return replace(first, text=text, events=events, wait_s=first.wait_s + second.wait_s, swaps=swaps)


def filter_instructions(
    situation: Situation,
    orders: Iterable[Instruction],
    station: str | None = None,
    operator: str | None = None,
    role: Role | None = None,
) -> list[Instruction]:
    def operator_of(train: str) -> str | None:
        known = (
            situation.runs[train].train if train in situation.runs else situation.scenario.district.trains.get(train)
        )
        return known.operator if known else None

    return [
        order
        for order in orders
        if (station is None or order.concerns_station(station))
        and operator in (None, operator_of(order.train))
        and role in (None, *order.roles)
    ]


def instructions_table(situation: Situation, plan: Plan, orders: Iterable[Instruction]) -> pd.DataFrame:
    """`late_min` is the train's delay once it has carried the order out."""
    rows = []
    for order in orders:
        late = [max(0, plan.exit(last) - situation.planned(last.exit)) / 60 for last in order.events[-1:]]
        who = order.train, order.station, str(order.kind), ", ".join(order.roles)
        told = order.text, order.why.text, order.wait_s / 60, next(iter(late), None)
        rows.append((clock(order.time // 60 * 60), *who, *told))
    columns = ["time", "train", "station", "kind", "role", "text", "reason", "wait_min", "late_min"]
    return pd.DataFrame(rows, columns=columns).astype({"late_min": float})
