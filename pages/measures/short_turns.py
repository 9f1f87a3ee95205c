"""The trains that a closure holds up, the short turns to tick, and the plan with and without them."""

import streamlit as st

from oatcore.analysis.horizon import horizon_to, last_opening
from oatcore.charts.time_distance.chart import View, time_distance_spec, window_of
from oatcore.charts.time_distance.table import graph_of
from oatcore.errors import OatError
from oatcore.model.clock import clock, duration, from_minutes
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.whatif.measures.short_turns import (
    HeldTrain,
    ShortTurn,
    held_trains,
    propose_turns,
    usual_turn_s,
    with_turns,
)
from oatcore.whatif.measures.turn_price import cancelled_stops, held_table, price_by_category
from pages.measures.adopting import adopt_measure
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.session.waiting import await_job, show_error
from pages.text import escape, minutes
from pages.widgets.basics import palette, show_chart
from pages.widgets.corridor import current_corridor
from pages.widgets.tables import show_list, show_table


def show_short_turns(answer: Answer) -> None:
    situation = answer.situation
    if (opens := last_opening(situation.scenario)) is None:
        st.info("Trains are turned short of a closure, and nothing is closed in this scenario.")
        st.page_link("pages/editor/page.py", label="Add a closure", icon=":material/edit:")
        return
    if opens > situation.end:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"The closure outlasts the horizon, so trains after {clock(situation.end)} are left out.")
            longer = {"horizon_min": horizon_to(situation.scenario, opens)}
            st.button(
                f"Plan on to {clock(opens)}",
                key="plan_on",
                on_click=state.change,
                args=["the longer horizon"],
                kwargs=longer,
            )
    if not (held := held_trains(situation, answer.plan)):
        st.info("The closure holds up no train.")
        return
    _show_held(answer, held)
    if turns := _tick(answer, held):
        _show_outcome(answer, turns)


def _show_held(answer: Answer, held: list[HeldTrain]) -> None:
    with st.expander(f"Trains that the closure holds up ({len(held)})"):
        titles = {"train": "Train", "category": "Category", "to": "To", "place": "Closed", "time": "Due there"}
        show_table(
            held_table(answer.situation, answer.plan, held),
            "held",
            **titles,
            blocked="No track open then",
            late_s="Ends late by",
        )


def _tick(answer: Answer, held: list[HeldTrain]) -> list[ShortTurn]:
    situation = answer.situation
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Proposed short turns.** The least time to turn a set, in minutes:", width="content")
        usual = usual_turn_s(situation) / 60
        turn_min = st.number_input(
            "Minutes to turn", 0.0, max(120.0, usual), usual, 1.0, "%g", label_visibility="collapsed", width=140
        )
    if not (turns := propose_turns(situation, held, from_minutes(turn_min))):
        st.info(
            "No short turn is worth it. That takes two trains of one category, in opposite directions, "
            "that both lose 10 min or more and stop at a station with switches on one side of the closure."
        )
    ticked, columns = [], st.columns(2)
    for number, turn in enumerate(turns):
        one, other = turn.arrival.train, turn.departure.train
        late = f", {duration(turn.late_s)} late" * bool(turn.late_s)
        label = (
            f"{turn.arrival.place.name} {clock(turn.arrives // 60 * 60)}: {turn.inbound.run.train.category} {one} "
            f"turns as {other} at {clock((turn.leaves + turn.late_s) // 60 * 60)}{late}"
        )
        key = f"turn_{hash((state.scenario_key(), one, other))}"
        if columns[2 * number >= len(turns)].checkbox(escape(label), True, key=key, persist_state="session"):
            ticked.append(turn)
    return ticked


def _show_outcome(answer: Answer, turns: list[ShortTurn]) -> None:
    before, scenario = answer.situation, with_turns(answer.situation, turns)
    try:
        after = questions.situation_of(scenario)
        for note in (note for note in after.notes if note not in before.notes):
            st.warning(escape(note), icon=":material/warning:")
        await_job(job := solving.solve_aside(scenario), solving.describe_search, solving.STOP_LABEL)
        result = job.value()
    except OatError as error:
        show_error(error)
        return
    price, stops = price_by_category(before, answer.plan, after, result.plan), cancelled_stops(before, after)
    with st.container(horizontal=True, vertical_alignment="center", gap="large", key="turn_price"):
        st.metric("Total delay without", minutes(price["without_s"].sum()), width="content")
        st.metric("With the turns", minutes(price["with_s"].sum()), width="content")
        st.metric("Saved", minutes(price["saved_s"].sum()), width="content")
        st.metric("Cancelled stops", len(stops), width="content")
        if st.button("Adopt the turns", key="adopt_turns", type="primary"):
            adopt_measure(scenario, result, "short turns")
    st.caption("Those who travel across the closure need another way, and their delay is in none of these figures.")
    for column, name, situation, plan in zip(
        st.columns(2), ("Without", "With"), (before, after), (answer.plan, result.plan), strict=True
    ):
        with column:
            _show_graph(answer, situation, plan, f"{name} the turns")
    left, right = st.columns(2)
    with left:
        titles = {"category": "Category", "without_s": "Delay without", "with_s": "With", "saved_s": "Saved"}
        show_list(price, "turns_by_category", **titles, cancelled_stops="Cancelled stops")
    with right:
        show_table(stops, "stops", planned="Cancelled stop", station="Station", train="Train", category="Category")


def _show_graph(answer: Answer, situation: Situation, plan: Plan, name: str) -> None:
    """Both graphs have the corridor and the hours of the plan without turns."""
    corridor = current_corridor(answer.situation)
    view = View(window_of(graph_of(answer.situation, answer.plan, corridor)), names=("Plan", "Timetable"))
    st.markdown(f"**{name}**")
    with st.container(height=420, border=False):
        show_chart(
            time_distance_spec(graph_of(situation, plan, corridor), palette(), view), name, name, height="stretch"
        )
