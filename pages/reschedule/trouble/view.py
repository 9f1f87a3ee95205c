"""The Trouble view. It edits the open work itself, so the graph and every page follow at once."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.reschedule.trouble.entries import show_entries, show_form
from pages.reschedule.trouble.saving import show_saving
from pages.reschedule.trouble.settings import show_settings
from pages.session import state
from pages.session.solving import Answer
from pages.widgets.basics import show_tabs


def show_trouble_view(answer: Answer | None, _: DeltaGenerator) -> None:
    scenario = state.any_work().scenario

    def show_trouble() -> None:
        show_entries(scenario)
        with st.container(border=True, gap="xsmall", key="entry-form"):
            show_form(scenario, answer)

    def show_scenario() -> None:
        show_settings(scenario)
        show_saving(scenario)

    show_tabs({"What has gone wrong": show_trouble, "The scenario": show_scenario}, "trouble-view")
