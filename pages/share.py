"""Share: the open plan as a file or a link, and the plans that others have shared."""

import streamlit as st

from pages.common.sidebar import show_incident
from pages.sharing.receive import show_upload
from pages.sharing.saved import show_saved
from pages.sharing.send import show_forms

show_incident("Share")
views = {"This plan": show_forms, "Saved results": show_saved, "Open a case file": show_upload}
for tab, show in zip(st.tabs(list(views), key="share-view", on_change="rerun"), views.values(), strict=True):
    if tab.open:
        with tab:
            show()
