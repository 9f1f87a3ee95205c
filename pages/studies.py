"""Studies: many incidents under several policies. Which rule is best, who pays, and where delay spreads."""

import streamlit as st

from oatcore.errors import OatError
from pages.common.widgets import show_error
from pages.study_view.adding import show_files, show_form
from pages.study_view.choosing import FROM_FILE, NEW, choose_study
from pages.study_view.running import show_study

st.title("Studies", anchor=False)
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
