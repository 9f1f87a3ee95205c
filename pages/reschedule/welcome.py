"""What to try, for someone who has not yet done anything here."""

from contextlib import suppress

import streamlit as st

from oatcore.errors import OatError
from oatcore.planning.case import may_change
from pages.session import catalogue, state

_TIPS = """
1. Drag a train to hold it.
2. Move a slider on the left.
3. Close a line, under Trouble.
"""


def show_welcome() -> None:
    here = state.tab()
    if here.key != catalogue.FIRST or (here.work and here.work.bookmark):
        return
    with suppress(OatError):
        store = state.store()
        if not any(may_change(store.user, work.author) for work in store.listed()):
            st.container(key="welcome", border=True).markdown(f"**New here? Try this.**\n{_TIPS}")
