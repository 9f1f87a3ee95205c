"""Putting the open scenario in everyone's list, and taking it out."""

from dataclasses import replace

import streamlit as st

from oatcore.model.clock import clock
from oatcore.model.scenario import Scenario
from oatcore.storage.workspace import Workspace
from oatcore.whatif.edits import review
from pages.session import catalogue, state
from pages.text import escape
from pages.widgets.basics import confirm_delete


def show_saving(scenario: Scenario) -> None:
    is_sound = not review(scenario)[0]
    workspace, scenario = Workspace(), replace(scenario, name=_name_to_save(scenario))
    exists = scenario.name in catalogue.saved()[0]
    with st.container(horizontal=True):
        # The key differs, so a click that was aimed at "Save" never replaces a scenario.
        label, key = ("Replace the saved one", "replace") if exists else ("Save in the list", "save")
        if st.button(label, icon=":material/save:", key=key, disabled=not is_sound):
            workspace.save_scenario(scenario)
            st.session_state["saved"] = scenario
            st.rerun()
        warning = f"Delete the saved “{scenario.name}”? It stays open, as a piece of work."
        if exists and confirm_delete(warning, "delete"):
            state.update("the deleted scenario", source="")
            workspace.delete_scenario(scenario.name)
            st.rerun()
    if exists and st.session_state.get("saved") == scenario:
        st.success(f"Saved. “{escape(scenario.name)}” is in the scenario list.")
    st.caption(
        f"Your work is kept as you go. Saving also puts “{escape(scenario.name)}” in everyone's scenario list, with its"
        f" weights and overrides, in {escape(workspace.folder)}."
    )


def _name_to_save(scenario: Scenario) -> str:
    """The scenario's name. A step's has its time, so as not to replace the scenario that the incident began from."""
    step = state.any_work().step
    names = {earlier.name for earlier in step.earlier} if step else set()
    return f"{scenario.name}, at {clock(scenario.start)}" if scenario.name in names else scenario.name
