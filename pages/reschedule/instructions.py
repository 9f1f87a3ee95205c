"""The list of orders."""

from collections.abc import Iterable
from functools import partial
from typing import TypeVar

import streamlit as st

from oatcore.model.clock import clock, duration
from oatcore.orders.instruction import Instruction, InstructionKind, Role
from oatcore.orders.listing import URGENT_S, filter_instructions, instructions_of
from oatcore.orders.table import instructions_table
from oatcore.runtime.jobs import keep_latest
from pages.reschedule.graph import bring_into_view
from pages.reschedule.picking import Pick, picked
from pages.reschedule.printing import show_print_buttons
from pages.session import state
from pages.session.solving import Answer
from pages.text import escape
from pages.widgets.basics import palette
from pages.widgets.choices import choose_if_any, station_names
from pages.widgets.tables import width_of, with_minutes

T = TypeVar("T")

_MOST_NEXT = 6
_OF_TRACKS = InstructionKind.TRACK, InstructionKind.PLATFORM
_COLUMNS = {
    "time": st.column_config.TextColumn("Time", width=52),
    **dict.fromkeys(["station", "kind", "role"]),  # They are hidden.
    "text": st.column_config.TextColumn("Order"),
    "reason": st.column_config.TextColumn("Reason"),
    "wait_min": st.column_config.TextColumn(
        "Waits", alignment="right", width=90, help="What the order costs the train"
    ),
    "late_min": st.column_config.NumberColumn("Then late", width=90, help="Its delay afterwards"),
}


def show_next_orders(answer: Answer) -> None:
    """Lists the first few orders. A click on one rings it in the graph."""
    orders = _instructions(answer)
    with st.container(gap="xxsmall", key="next_orders"):
        st.markdown("**Next orders**" if orders else "**No orders.** Every train keeps its order and its tracks.")
        for number, order in enumerate(orders[:_MOST_NEXT]):
            label = f"**{clock(order.time // 60 * 60)} · {escape(order.train)}** {escape(order.text)}"
            show = partial(bring_into_view, answer, _pick(order, answer))
            st.button(label, f"next_{number}", on_click=show, type="tertiary", wrap=True)
        if len(orders) > _MOST_NEXT:
            st.caption(f"All {len(orders)} are below, with their reasons.")
    show_print_buttons(answer)


def show_instructions(answer: Answer) -> None:
    situation, orders = answer.situation, _instructions(answer)
    if not orders:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        title = st.container(width="content")
        station = _filter("Station", "station", station_names(situation.network), "All stations")
        operators = sorted({run.train.operator for run in situation.runs.values()} - {""})
        operator = _filter("Operator", "operator", operators, "All operators")
        role = _filter("For", "role", {role: f"For the {role}" for role in Role}, "For everyone", 250)
        if (urgent := sum(order.time < situation.start + URGENT_S for order in orders)) < len(orders):
            st.caption(f"The first {urgent} are for the next {URGENT_S // 60} min, and have their time in bold.")
    shown = filter_instructions(situation, orders, station, operator, role)
    count = f"{len(shown)} of {len(orders)}" if len(shown) < len(orders) else len(orders)
    title.subheader(f"Orders ({count})", anchor=False)
    # A row's number means nothing in another list, so each list is a widget of its own.
    key = f"orders_{hash((answer.key, station, operator, role))}"
    picks = [_pick(order, answer) for order in shown]

    def take() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            bring_into_view(answer, picks[row])

    table, chosen = instructions_table(situation, answer.plan, shown), picked(answer)
    table["wait_min"] = [duration(order.wait_s) if order.wait_s else "" for order in shown]
    marks = [f"background-color: {palette().accent}33" if one == chosen else "" for one in picks]
    bold = ["font-weight: bold" if order.time < situation.start + URGENT_S else "" for order in shown]
    st.container(key="orders").dataframe(
        with_minutes(table, "late_min").apply(lambda _: marks).apply(lambda _: bold, subset=["time"]),
        column_config=_COLUMNS
        | {"train": st.column_config.TextColumn("Train", width=width_of(["Train", *table["train"]]))},
        hide_index=True,
        key=key,
        on_select=take,
        selection_mode="single-cell",
        row_height=28,
        alt="Orders, in order of time",
    )


def _filter(label: str, name: str, options: Iterable[T], unfiltered: str, width: int = 190) -> T | None:
    key = f"{name}_{hash(state.scenario_key())}"  # A filter must not hide the next scenario's orders.
    with st.container(key=f"orders_{name}", width=width):
        return choose_if_any(label, options, unfiltered, key=key, hides_label=True, width=width)


def _pick(order: Instruction, answer: Answer) -> Pick:
    """The pick of an order's train and place, with the override that suits the order best."""
    other, action = order.why.train, "Pin a track" if order.kind in _OF_TRACKS else "Hold"
    if order.swaps:
        other, action = order.swaps[0].ahead[0].train, "Move a meet" if order.swaps[0].is_meet else "Swap trains"
    return Pick(order.train, order.events[0].index if order.events else None, other, action, answer.key)


@keep_latest(16, key=lambda answer: answer.key)
def _instructions(answer: Answer) -> list[Instruction]:
    return instructions_of(answer.situation, answer.plan)
