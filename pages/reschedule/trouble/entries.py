"""What has gone wrong: the list, and the form that adds to it or changes an entry."""

import streamlit as st

from oatcore.model.scenario import Override, Scenario
from oatcore.whatif.edits import Entry, describe_entry, entries_of
from pages.reschedule.price import add_disturbance, remove_entry
from pages.reschedule.trouble.entry_form import KINDS, EntryForm
from pages.session.solving import Answer
from pages.text import escape
from pages.widgets.basics import errors_shown
from pages.widgets.choices import choose

_MOST_SHOWN = 4


def show_entries(scenario: Scenario) -> None:
    entries = [entry for entry in entries_of(scenario) if not isinstance(entry, Override)]  # The sidebar has those.
    listed = st.container(gap="xxsmall", height=170 if len(entries) > _MOST_SHOWN else "content", border=False)
    if not entries:
        listed.caption("Nothing yet.")
    for index, entry in enumerate(entries):
        with listed.container(
            key=f"entry-{index}", horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"
        ):
            text = escape(describe_entry(entry, scenario.district.network))
            st.markdown(f"**{text}**" if entry == _form()[0] else text, width="stretch")
            key = f"{index}-{len(entries)}-{text}"  # A second click must not reach the entry that moves up.
            if type(entry) in KINDS:
                st.button("Change", key=f"change-{key}", size="small", on_click=_fill_form, args=[entry])
            st.button("Remove", key=f"remove-{key}", size="small", on_click=remove_entry, args=[entry])


def show_form(scenario: Scenario, answer: Answer | None) -> None:
    changing, turn = _form()
    old = changing if changing and changing in entries_of(scenario) else None
    key = f"form-{turn}-{bool(old)}"
    form = EntryForm(choose("What happens", KINDS, type(old), key=key), scenario, old, key)
    with st.container(horizontal=True):
        label, icon = ("Apply", ":material/check:") if old else ("Add", ":material/add:")
        is_done = st.button(label, key="add_entry", icon=icon, type="primary")
        if old:
            st.button("Leave as it was", on_click=_fill_form, args=[None])
    if is_done:
        with errors_shown():
            add_disturbance(answer, form.entry(), old)
            _fill_form(None)
            st.rerun()


def _form() -> tuple[Entry | None, int]:
    """The entry that the form holds, and a number that is new whenever its fields get their values anew."""
    found: tuple[Entry | None, int] = st.session_state.get("entry-in-form", (None, 0))
    return found


def _fill_form(entry: Entry | None) -> None:
    st.session_state["entry-in-form"] = entry, _form()[1] + 1
