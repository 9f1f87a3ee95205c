"""Scenario editor: say what has gone wrong. It edits the open work itself, so every page follows at once."""

import streamlit as st

from oatcore.errors import InputError, OatError
from oatcore.model.scenario import Scenario
from oatcore.storage.work.state import WorkState
from oatcore.whatif.edits import review
from oatcore.whatif.variants import on_district
from pages.editor.entries import show_entries, show_form
from pages.editor.saving import show_actions
from pages.editor.settings import show_settings
from pages.session import catalogue, districts, state
from pages.session.waiting import show_error
from pages.text import escape
from pages.widgets.basics import errors_shown, show_heading
from pages.widgets.choices import choose_if_any
from pages.widgets.mirror import mirror

_NOTHING = ""


def start_over(choice: str | None) -> None:
    if choice == _NOTHING:
        state.begin(WorkState.of_scenario("", Scenario("New scenario", scenario.district, scenario.start)))
    elif choice:
        state.choose_scenario(choice)


def change_district(name: str | None) -> None:
    try:
        if name is not None:
            state.rewrite("the change of district", on_district(scenario, districts.load(name)))
    except OatError as error:
        st.session_state["not-opened"] = error


def show_start() -> None:
    listed = {key: entry.label for key, entry in catalogue.entries().items()}
    choices = {_NOTHING: "Nothing: an undisturbed day"} | listed
    choose_if_any("Start from", choices, "Another scenario, or none", **mirror("start-from", None, start_over))
    if names := districts.names():
        why = "On a variant of the same timetable, the incident is kept. On another, you start from nothing."
        chosen = mirror("district", None, change_district)
        choose_if_any("District", names, "One that you have imported or edited", help=why, **chosen)
    if error := st.session_state.pop("not-opened", None):
        show_error(error)


scenario = state.any_work().scenario
show_heading("Scenario editor", f"{districts.title_of(scenario.district)}.", scenario.district.about)
scenario_side, form_side = st.columns(2, gap="large")
with scenario_side:
    show_start()
    show_settings(scenario)
    show_entries(scenario)
    mistakes, notes = review(scenario)
    if mistakes:
        show_error(InputError(*mistakes))
    for note in notes:
        st.warning(escape(note))
    with errors_shown():
        show_actions(scenario, not mistakes)
with form_side, st.container(border=True, key="entry-form"):
    show_form(scenario)
