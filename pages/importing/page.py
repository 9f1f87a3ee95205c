"""Import: from a planner's own timetable to a saved district without conflicts."""

import streamlit as st

from oatcore.errors import OatError
from pages.importing.completing import complete_district
from pages.importing.conflicts import show_timetable
from pages.importing.saving import offer_export, offer_template, save_district
from pages.importing.source import choose_day, choose_part, upload
from pages.importing.work import current
from pages.session.waiting import show_error

st.title("Import", anchor=False)
work = current()
upload(work)
with st.container(horizontal=True):
    offer_template()
    offer_export()
try:
    if work.files:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            reading = choose_day(work)
            part = choose_part(work, reading)
        if district := complete_district(work, reading, part):
            district = show_timetable(work, district)
            save_district(work, district)
except OatError as error:
    with st.container(key="import-error"):
        show_error(error)
