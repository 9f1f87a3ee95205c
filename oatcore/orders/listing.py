"""All of a plan's orders, in order of time."""

from collections.abc import Iterable
from dataclasses import replace

from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.orders.instruction import Instruction, InstructionKind, Role
from oatcore.orders.reasons import Reasons
from oatcore.orders.service import service_orders
from oatcore.orders.tracks import track_orders
from oatcore.orders.waiting import Waiting

URGENT_S = 1200


def instructions_of(situation: Situation, plan: Plan) -> list[Instruction]:
    """The plan's orders, in order of time. No train has two of one kind at one station."""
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
        run = situation.runs.get(train)
        known = run.train if run else situation.scenario.district.trains.get(train)
        return known.operator if known else None

    return [
        order
        for order in orders
        if (station is None or order.concerns_station(station))
        and operator in (None, operator_of(order.train))
        and role in (None, *order.roles)
    ]
