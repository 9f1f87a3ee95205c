"""What a plan does to the passengers: the figures, and a picture and a table for each question about them."""

import streamlit as st

from oatcore.passengers.figures import passenger_figures
from oatcore.planning.case import Case
from oatcore.report.passengers import PassengerReport
from pages.text import escape
from pages.widgets.basics import palette, show_chart
from pages.widgets.tables import show_table


def show_passengers(case: Case) -> None:
    if not (figures := passenger_figures(case.situation, case.result.plan)):
        st.caption(
            "To see what passengers lose, give the district a table of demand or of counts at each stop, "
            "or give its trains their loads, as “passengers” in the table of trains."
        )
        return
    with st.container(horizontal=True, gap="large", key="passengers"):
        st.metric(*figures.headline, help=PassengerReport.METHOD, width="content")
        everyone = f"Of the day's {figures.travelling:,}, with those who give up."
        st.metric("Lose 5 min or more", f"{figures.late:,}", help=everyone, width="content")
        st.metric("Give up", f"{figures.giving_up:,}", help="They would lose two hours or more.", width="content")
        if figures.bus_loads:
            st.metric("Go by bus", f"{figures.on_buses:,}", width="content")
            st.metric("Find a bus full", f"{figures.left_behind:,}", width="content")
    if figures.caveat:
        st.caption(figures.caveat)
    for warning in figures.warnings:
        st.warning(escape(warning), icon=":material/groups:")
    if not (parts := PassengerReport(figures).parts):
        return
    tabs = st.tabs([part.title for part in parts.values()], key="passenger_view", on_change="rerun")
    for tab, (name, part) in zip(tabs, parts.items(), strict=True):
        if tab.open:
            with tab:
                st.caption(part.caption)
                show_chart(part.chart(palette()), f"passenger_{name}_chart", part.title)
                show_table(part.table, f"passenger_{name}_table", most_rows=8)
