"""How the solvers compare: on the open scenario, and over the report's."""

from pages.common.sidebar import show_incident
from pages.common.widgets import show_tabs
from pages.solver_view.report_scenarios import show_report_scenarios
from pages.solver_view.this_scenario import show_this_scenario

show_incident("Solvers")
show_tabs({"This scenario": show_this_scenario, "The report's 20 scenarios": show_report_scenarios}, "solvers_tab")
