"""The Ways view."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.reschedule.ways.allowed import show_allowed
from pages.reschedule.ways.cards import show_ways
from pages.reschedule.ways.consequences import show_consequences
from pages.session import state
from pages.session.solving import Answer
from pages.session.views import View, is_blocked, open_view
from pages.widgets.basics import errors_shown


def show_ways_view(answer: Answer | None, below: DeltaGenerator) -> None:
    if not is_blocked(scenario := state.any_work().scenario):
        st.markdown("Nothing is closed, so every train runs as far as the timetable has it.")
        st.button("Add a closure", icon=":material/edit:", on_click=open_view, args=[View.TROUBLE])
        return
    with st.container(gap="xsmall", key="ways"):
        if answer:
            show_ways(answer)
    if (allowed := st.expander("Buses, and what is allowed", key="allowed", on_change="rerun")).open:
        with allowed:
            show_allowed(scenario)
    if answer and not answer.searching:
        with below, errors_shown():
            show_consequences(answer)
