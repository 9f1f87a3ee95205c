"""The scenario, its weights and the overrides, beside every page."""

import streamlit as st

from oatcore.errors import OatError
from pages.common import catalogue, state
from pages.common.widgets import show_source


def show_sidebar() -> None:
    with st.sidebar:
        _choose_scenario()
        try:
            scenario = state.scenario()
        except OatError:
            return  # The page says what is wrong.
        show_source(scenario)


def _choose_scenario() -> None:
    labels, key = {key: entry.label for key, entry in catalogue.entries().items()}, state.scenario_key()
    if key == state.DRAFT:
        labels = {key: f"Not saved · {state.original().name}", **labels}
        st.query_params.pop("scenario", None)
    elif st.query_params.get("scenario") != key:
        st.query_params["scenario"] = key
    st.session_state["scenario"] = key if key in labels else None
    st.selectbox(
        "Scenario",
        labels,
        format_func=labels.__getitem__,
        key="scenario",
        filter_mode="contains",
        on_change=lambda: state.open_scenario(st.session_state["scenario"] or key),
    )
