"""Making a measure part of the open question."""

from dataclasses import replace

import streamlit as st

from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario
from oatcore.result import Result
from pages.session import state


def adopt_measure(scenario: Scenario, result: Result[Plan], measure: str) -> None:
    """Adds the measure to the open question, and shows its plan. In an incident it is news on the open step."""
    state.adopt(measure, replace(scenario, name=f"{scenario.name}, with {measure}"), result)
    st.switch_page("pages/reschedule/page.py")
