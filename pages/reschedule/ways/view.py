"""The Ways view."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.planning.reschedule import has_ways
from pages.reschedule.ways.allowed import show_what_oat_may_do
from pages.reschedule.ways.cards import show_ways
from pages.reschedule.ways.consequences import show_consequences
from pages.reschedule.ways.decisions import show_decisions
from pages.session import state
from pages.session.solving import Answer
from pages.session.views import View, is_blocked, open_view
from pages.widgets.basics import errors_shown


def show_ways_view(answer: Answer | None, below: DeltaGenerator) -> None:
    scenario = state.scenario()
    if is_blocked(scenario) or has_ways(scenario):
        ways, allowed, decisions = (st.container(gap="xsmall", key=key) for key in ("ways", "may_do", "measures"))
        with allowed:
            show_what_oat_may_do(scenario)
        if answer:
            with ways:
                show_ways(answer)
            with decisions:
                show_decisions(answer.case)
    else:
        st.markdown("Nothing is closed, so every train runs as far as the timetable has it.")
        st.button("Add a closure", icon=":material/edit:", on_click=open_view, args=[View.TROUBLE])
    if answer and not answer.searching:
        st.caption("What this plan means to passengers and operators is below the graph.")
        with below, errors_shown():
            show_consequences(answer)
