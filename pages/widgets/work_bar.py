"""Undo and Redo, and what has become of the planner's work."""

from functools import partial

import streamlit as st

from oatcore.planning.case import may_change
from pages.access import login
from pages.session import state
from pages.session.waiting import show_error
from pages.text import escape


def show_work_bar() -> None:
    here = state.tab()
    work, bookmark = here.work, here.work and here.work.bookmark
    is_own = bool(bookmark and may_change(login.user(), bookmark.author))
    # One container for all of it: the sliders below would be made anew if they moved in the page's tree.
    with st.container(gap="xsmall", key="work_bar"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            for name, change in (("Undo", bookmark and bookmark.undo), ("Redo", bookmark and bookmark.redo)):
                st.button(
                    name,
                    key=name.lower(),
                    help=escape(f"{name} {change}") if change else None,
                    icon=f":material/{name.lower()}:",
                    size="small",
                    disabled=not (change and is_own),
                    on_click=partial(_step, back=name == "Undo"),
                )
            if work and bookmark and is_own and not work.failure:
                st.caption("Saved")
        if bookmark and bookmark.author and not is_own:
            st.caption(f"The work of {escape(bookmark.author.name)}. A change makes a copy of your own.")
        if work and work.failure:
            st.error(f"Your changes are not saved, and last only in this tab. {escape(work.failure)}")
        if work and work.notice:
            st.info(escape(work.notice))
        if work and bookmark and work.is_behind():
            st.warning("This work has been changed in another tab. A change here makes a copy.")
            st.button("Show the latest", key="latest", on_click=state.open_key, args=[state.WORK + bookmark.id])
        if here.left:
            st.caption(f"Your work on “{escape(here.left.title)}” is kept, under Share on Reschedule.")
            st.button(
                "Reopen it", key="reopen", size="small", on_click=state.open_key, args=[state.WORK + here.left.id]
            )
        if here.bad_link:
            show_error(here.bad_link)


def _step(*, back: bool) -> None:
    if work := state.tab().work:
        work.step(back=back)
