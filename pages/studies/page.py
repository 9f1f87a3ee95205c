"""Studies: many incidents under several policies. Which rule is best, who pays, and where delay spreads."""

import streamlit as st

from oatcore.errors import OatError
from pages.session.waiting import show_error
from pages.studies.adding import show_files, show_form
from pages.studies.choosing import FROM_FILE, NEW, choose_study
from pages.studies.running import show_study
from pages.widgets.basics import show_heading

show_heading("Studies", "Many incidents under several policies.")
try:
    row = st.container(horizontal=True, vertical_alignment="center")
    with row:
        chosen = choose_study()
    if chosen == NEW:
        show_form()
    elif chosen == FROM_FILE:
        show_files()
    else:
        show_study(chosen, row)
except OatError as error:
    show_error(error)
