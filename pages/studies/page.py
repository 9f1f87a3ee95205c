"""Studies: many incidents under several policies. Which rule is best, who pays, and where delay spreads."""

import streamlit as st

from pages.studies.adding import show_files, show_study_form
from pages.studies.choosing import FROM_FILE, NEW, NEW_PLAYBOOK, choose_study, playbooks
from pages.studies.playbook import show_playbook, show_playbook_form
from pages.studies.running import show_study
from pages.widgets.basics import errors_shown, show_heading

show_heading("Studies", "Many incidents under several policies, and playbooks.")
with errors_shown():
    row = st.container(horizontal=True, vertical_alignment="center")
    with row:
        chosen = choose_study()
    if chosen == NEW:
        show_study_form()
    elif chosen == FROM_FILE:
        show_files()
    elif chosen == NEW_PLAYBOOK:
        show_playbook_form()
    elif playbook := playbooks().get(chosen):
        show_playbook(playbook[0], row)
    else:
        show_study(chosen, row)
