"""The orders: the next few, to give or refuse, and below the graph all of them, with what follows by itself."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.errors import OatError
from oatcore.model.clock import duration
from oatcore.orders.consequences import waits_that_follow
from oatcore.orders.instruction import Instruction, InstructionKind, Role
from oatcore.orders.listing import URGENT_S, filter_instructions, instructions_of
from oatcore.report.orders import FORECAST, FORECAST_NOTE, NO_ORDERS, due_in_words, orders_table, waits_table
from oatcore.report.tables import Table
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.state import Origin, ShownPlan
from oatcore.whatif.answers import can_be_refused, with_order_given, with_order_refused
from pages.reschedule.graph import bring_into_view
from pages.reschedule.picking import Pick, picked
from pages.reschedule.price import ask_priced
from pages.reschedule.printing import show_print_buttons
from pages.reschedule.welcome import show_welcome
from pages.session import questions, state
from pages.session.solving import Answer
from pages.session.waiting import is_done_in_a_moment, told
from pages.text import escape
from pages.widgets.basics import palette
from pages.widgets.choices import choose_if_any, station_names
from pages.widgets.tables import width_of

T = TypeVar("T")

_MOST_NEXT, _MOST_UNSCROLLED = 6, 20
_WRAPPED_PX = 66  # A row must be this high for its text to wrap.
_ACTIONS = {
    InstructionKind.SEQUENCE: "Move a meet",
    InstructionKind.TRACK: "Pin a track",
    InstructionKind.PLATFORM: "Pin a track",
}
_COLUMNS = {
    **dict.fromkeys(["Give by", "From", "Given"], st.column_config.TextColumn(width=62)),
    "Order": st.column_config.TextColumn(width=430),
    "Reason": st.column_config.TextColumn(width=280),
    "For": None,  # It is hidden.
    "Saves": st.column_config.TextColumn(
        alignment="right", width=90, help="What the plan would cost more, by your weights, without this order alone"
    ),
}


def show_orders_view(answer: Answer | None, below: DeltaGenerator) -> None:
    """Weighing the orders of a long plan takes seconds, which neither the figures nor a search should wait for."""
    if not answer:
        return
    show_welcome()
    if answer.searching:
        st.caption("The orders follow when the search has ended. Stop it to have them now.")
        return
    job = questions.jobs().ask("orders", answer.key, lambda _: _waits(answer))
    if is_done_in_a_moment(job, "Working out the orders."):
        job.value()
        _show_next_orders(answer)
        with below:
            _show_all_orders(answer)


def _show_next_orders(answer: Answer) -> None:
    """Lists the first few orders that have yet to be given, and the one that is picked."""
    orders, chosen = _orders(answer), picked(answer)
    show_print_buttons(answer)
    waiting = [order for order in orders if not order.is_given][:_MOST_NEXT]
    with st.container(gap="xxsmall", key="next_orders"):
        if not waiting:
            st.markdown("**Every order is given.**" if orders else f"**No orders.** {NO_ORDERS}")
        for number, order in enumerate(orders):
            if order in waiting or _pick(order, answer) == chosen:
                _show_order(answer, order, number)
        if len(orders) > len(waiting):
            st.caption(f"All {len(orders)} are below.")


def _show_order(answer: Answer, order: Instruction, number: int) -> None:
    due, train = due_in_words(answer.situation, order.time), escape(answer.situation.number(order.train))
    label = f"**{due}{f' · {train}' if train else ''}** {escape(order.text)}"
    show = partial(bring_into_view, answer, _pick(order, answer))
    st.button(label, f"next_{number}", on_click=show, type="tertiary", wrap=True)
    saves = f" Saves {duration(order.saves_s)}." if order.saves_s and order.saves_s > 0 else ""
    with st.container(horizontal=True, wrap=False, gap="xsmall", vertical_alignment="center"):
        st.caption(f"{escape(order.why.text)}.{saves}", width="stretch")
        # Keyed by its words, so that a second click never answers the order that has taken this one's place.
        button = partial(st.button, size="small", on_click=_answer)
        mark = hash(order.title)
        hint = "Mark it as given. It then binds every later plan."
        button("Given", f"give_{number}--{mark}", hint, args=(_give, answer, order), disabled=order.is_given)
        hint, is_open = "Plan without it, and see the price.", can_be_refused(answer.case, order)
        button("Refuse", f"refuse_{number}--{mark}", hint, args=(_refuse, answer, order), disabled=not is_open)


def _answer(how: Callable[[Answer, Instruction], None], answer: Answer, order: Instruction) -> None:
    try:
        how(answer, order)
    except OatError as error:
        st.toast(told(error), icon=":material/error:")


def _give(answer: Answer, order: Instruction) -> None:
    case = with_order_given(answer.case, order)
    state.adopt("the given order", state.as_question(case.scenario), case)


def _refuse(answer: Answer, order: Instruction) -> None:
    """The search starts from the present plan, with its horizon, so that the price is that of this order alone."""
    asked = replace(
        state.as_question(with_order_refused(answer.case, order)), horizon_min=answer.case.scenario.horizon_min
    )
    ask_priced(answer, f"You refused “{order.title}”", asked)
    start = ShownPlan(state.scenario(), replace(answer.case, other_ways=()), Origin.TRIAL)
    state.amend(start.question, lambda work: replace(work, plan=start))


def _show_all_orders(answer: Answer) -> None:
    situation, orders, waits = answer.situation, _orders(answer), _waits(answer)
    if not (orders or waits):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        title = st.container(width="content")
        station = _filter("Station", "station", station_names(situation.network), "All stations")
        operators = sorted({run.train.operator for run in situation.runs.values()} - {""})
        operator = _filter("Operator", "operator", operators, "All operators")
        role = _filter("For", "role", {role: f"For the {role}" for role in Role}, "For everyone", 250)
    shown = filter_instructions(situation, orders, station, operator, role)
    count = f"{len(shown)} of {len(orders)}" if len(shown) < len(orders) else len(orders)
    title.subheader(f"Orders ({count})", anchor=False)
    if shown:
        bold = ["font-weight: bold" if order.time < situation.start + URGENT_S else "" for order in shown]
        _show_table(answer, "orders", shown, orders_table(situation, shown), bold)
    if waits := filter_instructions(situation, waits, station, operator, role):
        st.subheader(f"{FORECAST} ({len(waits)})", anchor=False, help=FORECAST_NOTE)
        _show_table(answer, "waits", waits, waits_table(situation, waits), [""] * len(waits))


def _show_table(answer: Answer, name: str, rows: list[Instruction], table: Table, times: list[str]) -> None:
    """A click on a row rings it in the graph. `times` has the style of each row's first cell."""
    picks, chosen = [_pick(row, answer) for row in rows], picked(answer)
    key = f"{name}_{hash(tuple(picks))}"  # A row's number means nothing in another list.

    def take() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            bring_into_view(answer, picks[row])

    frame = pd.DataFrame(table.texts(), columns=[column.heading for column in table.columns])
    marks = [f"background-color: {palette().accent}33" if one == chosen else "" for one in picks]
    is_plain = not any([*marks, *times])  # Styling takes longer than all the rest.
    st.container(key=name).dataframe(
        frame if is_plain else frame.style.apply(lambda _: marks).apply(lambda _: times, subset=[frame.columns[0]]),
        column_config=_COLUMNS | {"Train": st.column_config.TextColumn(width=width_of(["Train", *frame["Train"]]))},
        hide_index=True,
        key=key,
        on_select=take,
        selection_mode="single-cell",
        row_height=_WRAPPED_PX if name == "orders" else 28,
        height="content" if len(rows) <= _MOST_UNSCROLLED else "auto",
        alt=f"{name.capitalize()}, in order of time",
    )


def _filter(label: str, name: str, options: Iterable[T], unfiltered: str, width: int = 190) -> T | None:
    key = f"{name}_{hash(state.scenario_key())}"  # A filter must not hide the next scenario's orders.
    with st.container(key=f"orders_{name}", width=width):
        return choose_if_any(label, options, unfiltered, key=key, hides_label=True, width=width)


def _pick(order: Instruction, answer: Answer) -> Pick:
    """The pick of an order's train and place, with the override that suits the order best."""
    train, at = (order.events[0].train, order.events[0].index) if order.events else (order.train, None)
    other, action = next(iter(order.trains[1:]), order.why.train), _ACTIONS.get(order.kind, "Hold")
    if order.kind is InstructionKind.SEQUENCE and not order.is_meet:
        action = "Swap trains"
    return Pick(train, at, other, action, answer.key)


@keep_latest(16, key=lambda answer: answer.key)
def _orders(answer: Answer) -> list[Instruction]:
    return instructions_of(answer.situation, answer.plan)


@keep_latest(16, key=lambda answer: answer.key)
def _waits(answer: Answer) -> list[Instruction]:
    return waits_that_follow(answer.situation, answer.plan, _orders(answer))
