"""Opening a case file."""

import streamlit as st

from oatcore.errors import OatError
from oatcore.formats.case_file import open_case
from oatcore.formats.files.text import Upload
from oatcore.limits import LARGEST_CASE_MB
from oatcore.storage.work.state import WorkState
from pages.session import state
from pages.session.waiting import show_error


def show_upload() -> None:
    file = st.file_uploader("A case file (.oat)", key="case_file", max_upload_size=LARGEST_CASE_MB, width=600)
    st.caption("Its plan is checked again and shown as it was made. It becomes a piece of your work, to overrule.")
    if file:
        try:
            state.begin(WorkState.of_shared("", open_case(Upload(file.name, file.getvalue()))))
        except OatError as error:
            show_error(error)
        else:
            st.switch_page("pages/reschedule/page.py")
