"""The list of orders."""

import streamlit as st

from oatcore.analysis.orders.instruction import Instruction, InstructionKind, Role
from oatcore.analysis.orders.listing import URGENT_S, filter_instructions, instructions_of
from oatcore.analysis.orders.table import instructions_table
from oatcore.runtime.jobs import keep_latest
from pages.reschedule.graph import bring_into_view
from pages.reschedule.picking import Pick, picked
from pages.session.solving import Answer
from pages.text import distinct, minutes
from pages.widgets.basics import palette
from pages.widgets.tables import width_of

_OF_TRACKS = InstructionKind.TRACK, InstructionKind.PLATFORM
_COLUMNS = {
    "time": st.column_config.TextColumn("Time", width=52),
    "station": None,
    "kind": None,
    "role": None,
    "text": st.column_config.TextColumn("Order"),
    "reason": st.column_config.TextColumn("Reason"),
    "wait_min": st.column_config.TextColumn(
        "Waits", alignment="right", width=70, help="What the order costs the train"
    ),
    "late_min": st.column_config.NumberColumn("Then late", format="%.1f min", width=80, help="Its delay afterwards"),
}


def show_instructions(answer: Answer) -> None:
    situation, stations = answer.situation, answer.situation.network.stations
    orders = _instructions(answer)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"Orders ({len(orders)})", anchor=False, width="content")
        if not orders:
            st.text("None: every train keeps its order and its tracks.")
            return
        station = st.selectbox(
            "Station",
            sorted(stations, key=lambda station: stations[station].name),
            None,
            format_func=distinct({key: station.name for key, station in stations.items()}).__getitem__,
            key="orders_station",
            placeholder="All stations",
            label_visibility="collapsed",
            width=190,
        )
        operators = sorted({run.train.operator for run in situation.runs.values()} - {""})
        operator = st.selectbox(
            "Operator",
            operators,
            None,
            key="orders_operator",
            placeholder="All operators",
            label_visibility="collapsed",
            width=190,
        )
        role = st.selectbox(
            "For",
            list(Role),
            None,
            "For the {}".format,
            "orders_role",
            placeholder="For everyone",
            label_visibility="collapsed",
            width=250,
        )
        if (urgent := sum(order.time < situation.start + URGENT_S for order in orders)) < len(orders):
            st.caption(f"The first {urgent} are for the next {URGENT_S // 60} min, and have their time in bold.")
    shown = filter_instructions(situation, orders, station, operator, role)
    # A row's number means nothing in another list, so each list is a widget of its own.
    key = f"orders_{hash((answer.key, station, operator, role))}"
    picks = [_pick(order, answer) for order in shown]

    def take() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            if picks[row].train in situation.runs:
                bring_into_view(answer, picks[row])

    table, chosen = instructions_table(situation, answer.plan, shown), picked(answer)
    table["wait_min"] = [minutes(order.wait_s) if order.wait_s else "" for order in shown]
    marks = [f"background-color: {palette().accent}33" * (one == chosen) for one in picks]
    bold = ["font-weight: bold" * (order.time < situation.start + URGENT_S) for order in shown]
    st.container(key="orders").dataframe(
        table.style.apply(lambda _: marks).apply(lambda _: bold, subset=["time"]),
        column_config=_COLUMNS
        | {"train": st.column_config.TextColumn("Train", width=width_of(["Train", *table["train"]]))},
        hide_index=True,
        key=key,
        on_select=take,
        selection_mode="single-cell",
        row_height=28,
        alt="Orders, in order of time",
    )


def _pick(order: Instruction, answer: Answer) -> Pick:
    """With the overruling that suits the order best."""
    other, action = order.why.train, "Pin a track" if order.kind in _OF_TRACKS else "Hold"
    if order.swaps:
        other, action = order.swaps[0].ahead[0].train, "Move a meet" if order.swaps[0].is_meet else "Swap trains"
    return Pick(order.train, order.events[0].index if order.events else None, other, action, answer.key)


@keep_latest(16, key=lambda answer: answer.key)
def _instructions(answer: Answer) -> list[Instruction]:
    return instructions_of(answer.situation, answer.plan)
