"""Import: from a planner's own timetable to a saved district without conflicts."""

import streamlit as st

from oatcore.errors import OatError
from pages.importing.completing import complete_district
from pages.importing.conflicts import show_timetable
from pages.importing.saving import offer_export, offer_template, save_district
from pages.importing.source import choose_day, choose_part, upload
from pages.importing.steps import current
from pages.session.waiting import show_error

st.title("Import", anchor=False)
steps = current()
upload(steps)
with st.container(horizontal=True):
    offer_template()
    offer_export()
try:
    if steps.files:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            reading = choose_day(steps)
            part = choose_part(steps, reading)
        if part:
            district = show_timetable(steps, complete_district(steps, reading, part))
            save_district(steps, district)
except OatError as error:
    with st.container(key="import-error"):
        show_error(error)
