"""Districts: change a table or a train, save the variant, and try the open incident on it."""

import streamlit as st

from oatcore.errors import OatError
from oatcore.model.scenario import Scenario
from oatcore.storage.workspace import Workspace, saved_name
from oatcore.whatif.variants import on_district
from pages.districts.compare import compare_variants
from pages.districts.draft import Version, current
from pages.districts.edit import edit_table, edit_train, show_conflicts
from pages.session import catalogue, districts, state
from pages.session.waiting import show_error
from pages.text import escape
from pages.widgets.basics import show_tabs

_OPEN = ""


def open_scenario() -> Scenario:
    try:
        return state.scenario()
    except OatError:
        return catalogue.load(catalogue.entries()[catalogue.FIRST].path)


def start_over(key: str) -> None:
    name, st.session_state[key] = st.session_state[key], None
    try:
        if name is not None:
            draft.step(Version(scenario.district if name == _OPEN else districts.load(name), is_kept=True))
    except OatError as error:
        st.session_state["not-opened"] = error


def show_actions() -> None:
    version, names = draft.version, districts.names()
    saved_as = districts.name_of(version.district) if names and version.is_kept else None
    labels = {_OPEN: "The open scenario's district"} | {name: f"Saved · {name}" for name in names}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Start from",
            labels,
            None,
            labels.__getitem__,
            key="start-district",
            placeholder=saved_as or (labels[_OPEN] if version.district == scenario.district else "Your changes"),
            filter_mode="contains",
            on_change=start_over,
            args=["start-district"],
        )
        st.button("Undo", icon=":material/undo:", on_click=draft.undo, disabled=not draft.history)
        name = saved_name(st.text_input("Name of the variant", key="variant-name", persist_state="session"))
        # The key differs, so a click that was aimed at "Save" never replaces a district.
        label, key = ("Replace the saved one", "replace-variant") if name in names else ("Save", "save-variant")
        saves = st.button(label, icon=":material/save:", key=key)
        uses = st.button("Use in a scenario", key="use-variant")
        deletes = False
        if saved_as:
            with st.popover("Delete", icon=":material/delete:"):
                st.markdown(f"Delete the saved “{escape(saved_as)}”? Scenarios that use it keep their copy.")
                deletes = st.button("Yes, delete it", key="delete-variant")
    if saves:
        Workspace().save_district(name, version.district)
        version.is_kept, version.notes = True, (f"Saved as “{name}”. The scenario editor offers it.",)
        st.rerun()
    if deletes and saved_as:
        Workspace().delete_district(saved_as)
        version.is_kept, version.notes = False, ()
        st.rerun()
    if uses:
        state.open_draft(on_district(scenario, version.district))
        st.switch_page("pages/editor/page.py")


st.title("Districts", anchor=False)
scenario = open_scenario()
draft = current(scenario.district)
try:
    show_actions()
    if refused := st.session_state.pop("not-opened", None):
        raise refused
except OatError as error:
    show_error(error)
with st.container(key="variant-state", gap="xsmall"):
    if not draft.version.is_kept:
        st.caption("These changes are not saved.")
    if notes := draft.version.notes:
        with st.container(height=200 if len(notes) > 6 else "content", border=False):
            st.info("  \n".join(map(escape, notes)))
    show_conflicts(draft)
views = {"Tables": edit_table, "One train": edit_train, "Compare two variants": compare_variants}
show_tabs(views, "district-view", draft)
if about := draft.version.district.about:
    st.caption(escape(about))
