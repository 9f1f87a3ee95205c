"""Work: what has been done lately, to reopen, name or delete."""

from datetime import UTC, datetime

import streamlit as st

from oatcore.errors import OatError
from oatcore.limits import UNNAMED_KEPT_DAYS
from oatcore.planning.case import may_change
from oatcore.storage.work.store import Bookmark, WorkStore
from pages.session import catalogue, state
from pages.session.waiting import show_error

_MOST_ROWS = 20
_LONGEST_NAME = 200


def show_listed(store: WorkStore) -> None:
    if not (listed := [work for work in store.listed() if may_change(store.user, work.author)]):
        st.info("There is no work yet. It begins with your first change to a scenario.")
    found = listed
    if len(listed) > _MOST_ROWS:
        wanted = st.text_input("Find by name, scenario or date", key="find_work", width=400).casefold()
        found = [work for work in listed if wanted in f"{work.name} {work.scenario} {when(work)}".casefold()]
    with st.container(gap="xsmall", key="recent_work"):
        for work in found[:_MOST_ROWS]:
            show_row(store, work)
    if len(found) > _MOST_ROWS:
        st.caption(f"These are the latest {_MOST_ROWS} of {len(found)}.")


def when(work: Bookmark) -> str:
    return f"{datetime.fromtimestamp(work.changed, UTC):%Y-%m-%d %H:%M} UTC"


def show_row(store: WorkStore, work: Bookmark) -> None:
    here = state.tab()
    is_open = bool(here.work and here.work.bookmark and here.work.bookmark.id == work.id)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"work_{work.id}"):
        st.text(when(work), width=165)
        told = work.name, work.scenario, work.undo and f"last: {work.undo}", "open here" if is_open else ""
        st.text(" · ".join(filter(None, told)), width="stretch")
        if st.button("Open", key=f"open_{work.id}"):
            state.open_key(state.WORK + work.id)
            st.switch_page("pages/reschedule/page.py")
        with st.popover("Name"), st.form(f"name_{work.id}", border=False):
            name = st.text_input("Its name", work.name, _LONGEST_NAME)
            if st.form_submit_button("Keep it under this name"):
                store.rename(work.id, name)
                st.rerun()
        with st.popover("Delete"):
            st.text("It will be gone, with all its steps. Results that were saved from it stay.")
            if st.button("Delete for good", key=f"delete_{work.id}", type="primary"):
                store.delete(work.id)
                if is_open:
                    state.open_key(catalogue.FIRST)
                here.left = None
                st.rerun()


def show_work() -> None:
    st.caption(
        "Every change is saved as you make it, and the page's address leads back to it. "
        f"Work without a name is cleared {UNNAMED_KEPT_DAYS} days after its last change."
    )
    try:
        show_listed(state.store())
    except OatError as error:
        show_error(error)
