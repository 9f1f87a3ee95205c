"""Scenario editor: say what has gone wrong, and solve it or save it."""

from dataclasses import replace

import streamlit as st

from oatcore.errors import InputError, OatError
from oatcore.limits import LONGEST_MIN
from oatcore.model.clock import clock, parse_clock
from oatcore.model.scenario import Override, Scenario
from oatcore.storage.workspace import Workspace, saved_name
from oatcore.whatif.edits import describe_entry, review, with_entries
from oatcore.whatif.variants import on_district
from pages.editor import draft as session
from pages.session import catalogue, districts, state
from pages.session.waiting import show_error
from pages.text import escape
from pages.widgets.basics import show_source
from pages.widgets.entry_form import KINDS, EntryForm

_NOTHING = ""


def start_over(key: str) -> None:
    choice, st.session_state[key] = st.session_state[key], None
    try:
        if choice == _NOTHING:
            editing.start_from(session.blank(editing.draft))
            state.open_draft(editing.draft)
        elif entry := catalogue.entries().get(choice):
            editing.start_from(catalogue.load(entry.path))
            state.open_scenario(choice)
    except OatError as error:
        st.session_state["not-opened"] = error


def change_district(key: str) -> None:
    name, st.session_state[key] = st.session_state[key], None
    try:
        if name is not None:
            editing.start_from(on_district(editing.draft, districts.load(name)))
            state.open_draft(editing.draft)
    except OatError as error:
        st.session_state["not-opened"] = error


def show_start() -> None:
    choices = {_NOTHING: "Nothing: an undisturbed day"} | {
        key: e.label for key, e in catalogue.entries().items() if e.is_listed
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Start from",
            choices,
            None,
            choices.__getitem__,
            key="start-from",
            placeholder="Another scenario, or none",
            filter_mode="contains",
            on_change=start_over,
            args=["start-from"],
        )
        st.button("Undo", icon=":material/undo:", on_click=editing.undo, disabled=not editing.history)
    if names := districts.names():
        st.selectbox(
            "District",
            names,
            None,
            key="district",
            placeholder=districts.name_of(editing.draft.district) or "One that you have imported or edited",
            help="On a variant of the same timetable, the incident is kept. On another, you start from nothing.",
            filter_mode="contains",
            on_change=change_district,
            args=["district"],
        )
    if error := st.session_state.pop("not-opened", None):
        show_error(error)
    if editing.is_apart:
        st.info("These are your unsaved changes, and not the scenario in the sidebar. To edit that, start from it.")


def edit_settings() -> list[str]:
    """Puts the fields' values into the draft. Returns what is wrong with them."""
    draft, key, mistakes = editing.draft, f"settings-{editing.round}", []
    name = st.text_input("Name", draft.name, key=f"{key}-name")
    left, right = st.columns(2)
    typed = left.text_input("Time now", clock(draft.start), key=f"{key}-start", help="After midnight, write 24:10.")
    horizon = right.number_input(
        "Horizon (min)", 0.0, float(LONGEST_MIN), float(draft.horizon_min), 15.0, format="%g", key=f"{key}-horizon"
    )
    with st.expander("Rules"):
        early = st.number_input(
            "Trains may run early by (min)",
            0.0,
            float(LONGEST_MIN),
            float(draft.max_early_min),
            1.0,
            format="%g",
            key=f"{key}-early",
        )
        restarts = st.checkbox("Restarts and switches take time", draft.restarts, key=f"{key}-restarts")
        crossing = st.checkbox("Keep crossing routes apart", draft.route_conflicts, key=f"{key}-crossing")
        turning = st.checkbox("Wait for the train set at turnarounds", draft.turnarounds, key=f"{key}-turning")
        tolerant = st.checkbox("Delay within a delivery commitment is free", draft.tolerances, key=f"{key}-tolerant")
    try:
        draft = replace(draft, start=parse_clock(typed))
    except InputError as error:
        mistakes.append(f"“Time now” is “{typed}”: {error}")
    draft = replace(draft, name=saved_name(name), horizon_min=horizon, max_early_min=early, restarts=restarts)
    editing.draft = replace(draft, route_conflicts=crossing, turnarounds=turning, tolerances=tolerant)
    return mistakes


def show_entries() -> None:
    st.subheader("What has gone wrong", anchor=False)
    if not (entries := editing.entries):
        st.caption("Nothing yet.")
    listed = st.container(gap="xxsmall")
    for index, entry in enumerate(entries):
        with listed.container(
            key=f"entry-{index}", horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"
        ):
            text = escape(describe_entry(entry, editing.draft.district.network))
            text = f"Override: {text}" if isinstance(entry, Override) else text
            st.markdown(f"**{text}**" if index == editing.changing else text, width="stretch")
            key = f"{index}-{editing.round}"
            # Not callbacks, which would run before a field that was just typed in has been read.
            if not isinstance(entry, Override) and st.button("Change", key=f"change-{key}", size="small"):
                editing.change(index)
                st.rerun()
            if st.button("Remove", key=f"remove-{key}", size="small"):
                editing.step(with_entries(editing.draft, entries[:index] + entries[index + 1 :]))
                st.rerun()


def show_form() -> None:
    entries, index, key = editing.entries, editing.changing, f"form-{editing.round}"
    old = None if index is None else entries[index]
    st.subheader("Change it" if old else "Add a disturbance", anchor=False)
    kind = st.selectbox("What happens", KINDS, list(KINDS).index(type(old)) if old else 0, KINDS.__getitem__, key=key)
    form = EntryForm(kind, editing.draft, old, key)
    with st.container(horizontal=True):
        is_done = st.button(
            "Apply" if old else "Add", key="apply", icon=":material/check:" if old else ":material/add:"
        )
        if old:
            st.button("Leave as it was", on_click=editing.change, args=[None])
    if is_done:
        try:
            at = len(entries) if index is None else index
            draft = with_entries(editing.draft, [*entries[:at], form.entry(), *entries[at + 1 :]])
            known = review(editing.draft)[0]
            if new := [mistake for mistake in review(draft)[0] if mistake not in known]:
                raise InputError(*new)
        except InputError as error:
            show_error(error)
        else:
            editing.step(draft)
            st.rerun()


def show_actions(draft: Scenario, is_sound: bool) -> None:
    workspace = Workspace()
    exists = draft.name in catalogue.saved()[0]
    with st.container(horizontal=True):
        if st.button("Solve", type="primary", icon=":material/play_arrow:", key="solve", disabled=not is_sound):
            if draft != editing.followed:
                state.open_draft(draft)
            st.switch_page("pages/reschedule/page.py")
        # The key differs, so a click that was aimed at "Save" never replaces a scenario.
        label, key = ("Replace the saved one", "replace") if exists else ("Save", "save")
        if st.button(label, icon=":material/save:", key=key, disabled=not is_sound):
            workspace.save_scenario(draft)
            editing.kept = draft
            state.open_scenario(catalogue.saved_key(draft.name))
            st.session_state["saved"] = draft
            st.rerun()
        if exists:
            with st.popover("Delete", icon=":material/delete:"):
                st.markdown(f"Delete the saved “{escape(draft.name)}”? It stays open, but is no longer saved.")
                if st.button("Yes, delete it", key="delete"):
                    workspace.delete_scenario(draft.name)
                    state.open_draft(draft)
                    st.rerun()
    if exists and st.session_state.get("saved") == draft:
        st.success(f"Saved. “{escape(draft.name)}” is in the scenario list.")
    elif editing.is_unsaved:
        st.caption("These changes are not saved.")
    st.caption(f"Scenarios are saved with their weights and overrides, in {escape(workspace.folder)}.")


st.title("Scenario editor", anchor=False)
editing = session.current()
scenario_side, form_side = st.columns(2, gap="large")
with scenario_side:
    show_start()
    mistakes = edit_settings()
    show_entries()
    found, notes = review(editing.draft)
    if mistakes := mistakes + found:
        show_error(InputError(*mistakes))
    for note in notes:
        st.warning(escape(note))
    try:
        show_actions(editing.draft, not mistakes)
    except OatError as error:
        show_error(error)
with form_side, st.container(border=True, key="entry-form"):
    show_form()
show_source(editing.draft)
