"""Disturbances that are new, have changed or are over."""

import streamlit as st

from oatcore.errors import InputError
from oatcore.model.scenario import Position, Scenario
from oatcore.whatif.edits import Entry, describe_entry, entries_of, review, with_entries
from pages.session import questions, state
from pages.session.waiting import show_error
from pages.widgets.entry_form import KINDS, EntryForm


def show_news(scenario: Scenario) -> None:
    entries, asked = entries_of(scenario), questions.fingerprint(scenario)
    asked = state.scenario_key() if state.is_live() else asked  # What is typed must outlast the next message.
    kinds = [kind for kind in KINDS if kind is not Position]
    options = {
        f"Change: {describe_entry(entry, scenario.district.network)}": (type(entry), index)
        for index, entry in enumerate(entries)
        if type(entry) in kinds
    }
    new = {f"New: {KINDS[kind]}": (kind, len(entries)) for kind in kinds}
    chosen = st.container(key="news").selectbox(
        "What is the news?", options | new, key=f"news_{asked}", filter_mode="contains"
    )
    kind, index = (options | new)[chosen]
    old = entries[index] if index < len(entries) else None
    form = EntryForm(kind, scenario, old, f"news-{asked}-{hash(old)}")
    with st.container(horizontal=True):
        is_added = st.button("Solve with this", key="add_news", type="primary")
        is_over = old is not None and st.button("It no longer applies", key="drop_news")
    try:
        if is_added or is_over:
            _use(scenario, [*entries[:index], *([form.entry()] if is_added else []), *entries[index + 1 :]])
    except InputError as error:
        show_error(error)


def _use(scenario: Scenario, entries: list[Entry]) -> None:
    changed = with_entries(scenario, entries)
    if mistakes := review(changed)[0]:
        raise InputError(*mistakes)
    state.ask("the news", changed)
    st.rerun()
