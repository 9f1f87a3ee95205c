"""Studies: many incidents under several policies. Which rule is best, who pays, and where delay spreads."""

import streamlit as st

from pages.studies.adding import show_files, show_study_form
from pages.studies.choosing import FROM_FILE, NEW, choose_study
from pages.studies.running import show_study
from pages.widgets.basics import errors_shown, show_heading

show_heading("Studies", "Many incidents under several policies.")
with errors_shown():
    row = st.container(horizontal=True, vertical_alignment="center")
    with row:
        chosen = choose_study()
    if chosen == NEW:
        show_study_form()
    elif chosen == FROM_FILE:
        show_files()
    else:
        show_study(chosen, row)
