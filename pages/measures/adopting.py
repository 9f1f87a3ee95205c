"""Making a measure part of the open question."""

from dataclasses import replace

import streamlit as st

from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario
from oatcore.result import Result
from pages.session import solving, state


def adopt_measure(scenario: Scenario, result: Result[Plan], measure: str) -> None:
    """Opens the scenario with the measure, not yet saved, and shows its plan."""
    state.open_draft(replace(scenario, name=f"{scenario.name}, with {measure}"))
    solving.adopt(state.scenario(), result)
    st.switch_page("pages/reschedule/page.py")
