"""How the solvers compare: on the open scenario, and over the report's."""

import streamlit as st

from pages.common.sidebar import show_incident
from pages.solver_view.report_scenarios import show_report_scenarios
from pages.solver_view.this_scenario import show_this_scenario

show_incident("Solvers")
here, report = st.tabs(["This scenario", "The report's 20 scenarios"], key="solvers_tab", on_change="rerun")
if here.open:
    with here:
        show_this_scenario()
else:
    with report:
        show_report_scenarios()
