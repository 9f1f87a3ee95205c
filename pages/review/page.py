"""A day's log against its timetable."""

import streamlit as st

from oatcore.report.day_content import LIMITS
from pages.review import views
from pages.review.source import choose_log
from pages.text import bullets, escape
from pages.widgets.basics import errors_shown, show_heading, show_tabs

show_heading("Review a day", "What the trains really did, where delay arose, and how well OAT would have foreseen it.")
with errors_shown():
    if chosen := choose_log():
        report, key = chosen
        st.container(key="findings").markdown(escape(" ".join(report.findings)))
        with st.expander("What a log cannot show"):
            st.markdown(bullets(LIMITS))
        tabs = {
            "Planned against actual": views.show_actual,
            "Delay and punctuality": views.show_punctuality,
            "Incidents": views.show_incidents,
            "How well OAT forecasts": views.show_forecasts,
        }
        show_tabs(tabs, "review_view", report, key)
