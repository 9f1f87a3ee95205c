"""Import: from a planner's own timetable to a saved district without conflicts."""

import streamlit as st

from oatcore.errors import OatError
from pages.importing.completing import complete_district
from pages.importing.conflicts import show_timetable
from pages.importing.saving import offer_files, save_district
from pages.importing.source import choose_part, read_chosen_day, upload
from pages.importing.steps import current_import
from pages.session import state
from pages.session.waiting import show_error
from pages.widgets.logs import choose_trains, with_columns

st.title("Import", anchor=False)
steps = current_import()
upload(steps)
with st.container(horizontal=True):
    offer_files()
try:
    files = with_columns(state.any_work().imported, must_be_log=False)
    if steps.files and (trains := choose_trains(files)):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            reading = read_chosen_day(steps, files.files, trains)
            part = choose_part(steps, reading)
        if part:
            district = show_timetable(steps, complete_district(steps, reading, part))
            save_district(steps, district)
except OatError as error:
    with st.container(key="import-error"):
        show_error(error)
