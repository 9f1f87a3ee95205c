"""The planner's answer to an order: it is given, and binds from then on, or it is refused."""

from dataclasses import replace
from typing import Any

from oatcore.blockage.decisions import Decision, decisions_of, without_decisions
from oatcore.errors import InputError
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.scenario import Scenario
from oatcore.orders.instruction import Instruction
from oatcore.orders.listing import bare, instructions_of
from oatcore.planning.case import Case
from oatcore.planning.reschedule import reschedule


def give_order(case: Case, row: int) -> Case:
    """The same plan, in a scenario that binds every later one to the order in this row of `order_table`."""
    return with_order_given(case, _in_row(case, row))


def refuse_order(case: Case, row: int, **options: Any) -> Case:
    """Plans again without the order in this row of `order_table`. Its price is what the new case costs more.

    The options are those of `reschedule`. Raises InputError, or NoPlanError if the trains cannot do without it.
    """
    asked = with_order_refused(case, _in_row(case, row))
    return replace(reschedule(asked, adopted=replace(case, min_gain_s=0), **options), min_gain_s=case.min_gain_s)


def can_be_refused(case: Case, order: Instruction) -> bool:
    decided = _decisions(case, order)
    return not order.is_given and bool(order.refusal or (decided and not any(d.has_taken_effect for d in decided)))


def with_order_given(case: Case, order: Instruction) -> Case:
    """A measure becomes one of the disturbances, which OAT never withdraws. Any other order becomes overrides."""
    scenario = _with_measures_settled(case) if order.binds else case.scenario
    fixed = [item for decision in _decisions(case, order) for item in decision.measures]
    fixed += (item for item in order.measures if item in scenario.measures and item not in fixed)
    others = (item for item in scenario.overrides if item.given or bare(item) not in order.binds)
    scenario = replace(
        scenario,
        disturbances=(*scenario.disturbances, *fixed),
        measures=tuple(item for item in scenario.measures if item not in fixed),
        overrides=tuple(dict.fromkeys([*others, *(replace(item, given=order.title) for item in order.binds)])),
    )
    if check_plan(situation := build_situation(scenario), case.result.plan):
        return reschedule(scenario, adopted=case)
    return replace(case, situation=situation, other_ways=())


def with_order_refused(case: Case, order: Instruction) -> Scenario:
    """The scenario that rules the order out. Raises InputError."""
    if not can_be_refused(case, order):
        why = "has been given" if order.is_given else "is bound by an override, or has taken effect"
        raise InputError(f"“{order.title}” {why}, and cannot be refused.")
    if decided := _decisions(case, order):
        return replace(without_decisions(case.situation, decided).scenario, choose_measures=False)
    scenario = _with_measures_settled(case)
    refusal = (replace(item, refused=order.title) for item in order.refusal)
    return replace(scenario, overrides=(*scenario.overrides, *refusal))


def _with_measures_settled(case: Case) -> Scenario:
    """An order is about the trains that the plan runs, so those must stay as they are."""
    return replace(case.scenario, choose_measures=False) if case.other_ways else case.scenario


def _decisions(case: Case, order: Instruction) -> list[Decision]:
    decided = decisions_of(case.situation) if order.measures else []
    return [decision for decision in decided if any(item in order.measures for item in decision.measures)]


def _in_row(case: Case, row: int) -> Instruction:
    orders = instructions_of(case.situation, case.result.plan)
    if row not in range(len(orders)):
        raise InputError(f"there is no order in row {row!r}: the plan has {len(orders)}, counted from 0")
    return orders[row]
