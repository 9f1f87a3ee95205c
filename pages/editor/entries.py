"""What has gone wrong: the list, and the form that adds to it or changes an entry."""

import streamlit as st

from oatcore.blockage.measures import service_in_words
from oatcore.errors import InputError
from oatcore.model.scenario import Override, Scenario
from oatcore.model.wording import counted
from oatcore.whatif.edits import Entry, describe_entry, entries_of, review, with_entries
from pages.session import state
from pages.text import escape
from pages.widgets.basics import errors_shown
from pages.widgets.choices import choose
from pages.widgets.entry_form import KINDS, EntryForm


def show_entries(scenario: Scenario) -> None:
    st.subheader("What has gone wrong", anchor=False)
    if not (entries := entries_of(scenario)):
        st.caption("Nothing yet.")
    listed = st.container(gap="xxsmall")
    for index, entry in enumerate(entries):
        with listed.container(
            key=f"entry-{index}", horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"
        ):
            text = escape(describe_entry(entry, scenario.district.network))
            text = f"Override: {text}" if isinstance(entry, Override) else text
            st.markdown(f"**{text}**" if entry == _form()[0] else text, width="stretch")
            key = f"{index}-{len(entries)}-{text}"  # A second click must not reach the entry that moves up.
            # Not callbacks, which would run before a field that was just typed in has been read.
            if type(entry) in KINDS and st.button("Change", key=f"change-{key}", size="small"):
                _fill_form(entry)
                st.rerun()
            if st.button("Remove", key=f"remove-{key}", size="small"):
                state.rewrite("the removal of an entry", with_entries(scenario, entries[:index] + entries[index + 1 :]))
                st.rerun()
    if scenario.past:
        st.caption(f"What {counted(len(scenario.past), 'train')} did is kept. The Follow page corrects it.")
    if scenario.measures:
        st.caption(escape(f"{counted(len(scenario.measures), 'measure')}: {service_in_words(scenario)}."))


def show_form(scenario: Scenario) -> None:
    entries, (changing, turn) = entries_of(scenario), _form()
    old = changing if changing in entries else None
    key = f"form-{turn}-{bool(old)}"
    st.subheader("Change it" if old else "Add a disturbance", anchor=False)
    kind = choose("What happens", KINDS, type(old), key=key)
    form = EntryForm(kind, scenario, old, key)
    with st.container(horizontal=True):
        label, icon = ("Apply", ":material/check:") if old else ("Add", ":material/add:")
        is_done = st.button(label, key="apply", icon=icon)
        if old:
            st.button("Leave as it was", on_click=_fill_form, args=[None])
    if not is_done:
        return
    with errors_shown():
        at = entries.index(old) if old else len(entries)
        written, known = with_entries(scenario, [*entries[:at], form.entry(), *entries[at + 1 :]]), review(scenario)[0]
        if new := [mistake for mistake in review(written)[0] if mistake not in known]:
            raise InputError(*new)
        state.rewrite("the changed entry" if old else "the new entry", written)
        _fill_form(None)
        st.rerun()


def _form() -> tuple[Entry | None, int]:
    """The entry that the form holds, and a number that is new whenever its fields get their values anew."""
    found: tuple[Entry | None, int] = st.session_state.get("entry-in-form", (None, 0))
    return found


def _fill_form(entry: Entry | None) -> None:
    st.session_state["entry-in-form"] = entry, _form()[1] + 1
