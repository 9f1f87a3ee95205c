"""How the solvers compare: on the open scenario, and over the report's."""

import streamlit as st

from pages.solvers.report_scenarios import show_report_scenarios
from pages.solvers.this_scenario import show_this_scenario
from pages.widgets.basics import show_tabs
from pages.widgets.sidebar import show_incident

show_incident("Solvers")
st.caption(
    "MILP (mixed-integer linear programming) is the exact method: it finds the best plan if it has time enough,"
    " which can be very long."
)
show_tabs({"This scenario": show_this_scenario, "The report's 20 scenarios": show_report_scenarios}, "solvers_tab")
