"""Districts: change the railway, a table or a train, save the variant, and try the open incident on it."""

import streamlit as st

from oatcore.errors import OatError, cautions_and_rest
from oatcore.storage.work.state import EditedDistrict
from oatcore.storage.workspace import Workspace, saved_name
from oatcore.whatif.variants import on_district
from pages.districts.compare import compare_variants
from pages.districts.draft import DistrictDraft
from pages.districts.edit import edit_schematic, edit_table, edit_train, show_conflicts
from pages.session import districts, state
from pages.session.views import View, go_to_view
from pages.text import escape
from pages.widgets.basics import confirm_delete, errors_shown, show_heading, show_tabs
from pages.widgets.choices import choose_if_any
from pages.widgets.mirror import kept, mirror
from pages.widgets.saving import save_district_button

_OPEN = ""


def start_over(name: str | None) -> None:
    try:
        if name is not None:
            edited = None if name == _OPEN else EditedDistrict(districts.load(name), name)
            state.update("the choice of a district to edit", edited=edited)
    except OatError as error:
        st.session_state["not-opened"] = error


def show_actions() -> tuple[str | None, bool]:
    """Shows the buttons. Returns the name to save under, if that is asked for, and whether to use it in a scenario."""
    names = districts.names()
    labels = {_OPEN: "The open scenario's district"} | {name: f"Saved · {name}" for name in names}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        present = draft.saved_as or ("Your changes" if draft.is_unsaved else labels[_OPEN])
        choose_if_any("Start from", labels, present, **mirror("start-district", None, start_over))
        name = saved_name(st.text_input("Name of the variant", **kept("variant-name", "", "the variant's name")))
        saves = save_district_button(name, "save-variant")
        uses = st.button("Use in a scenario", key="use-variant")
        warning = f"Delete the saved “{draft.saved_as}”? Scenarios that use it keep their copy."
        if draft.saved_as in names and confirm_delete(warning, "delete-variant"):
            Workspace().delete_district(draft.saved_as)
            state.update("the deleted district", edited=EditedDistrict(draft.district))
            st.rerun()
    return name if saves else None, uses


def save_or_use(name: str | None, uses: bool) -> None:
    """Saves or uses the district with the edits that its table shows. If those are refused, it does neither."""
    if draft.pending and (uses or name is not None):
        draft.apply(draft.pending)
    if name is not None:
        Workspace().save_district(name, draft.district)
        told = f"Saved as “{name}”. Reschedule offers it under Trouble."
        state.update("the saved district", edited=EditedDistrict(draft.district, name, (told,)))
        st.rerun()
    if uses:
        state.rewrite("the change of district", on_district(state.any_work().scenario, draft.district))
        go_to_view(View.TROUBLE)


draft = DistrictDraft()
title = f"District {draft.saved_as}" if draft.saved_as else districts.title_of(draft.district)
show_heading("Districts", f"{title}.", draft.district.about)
top = st.container()
asked: tuple[str | None, bool] = None, False
with top, errors_shown():
    asked = show_actions()
    if refused := st.session_state.pop("not-opened", None):
        raise refused
with st.container(key="variant-state", gap="xsmall"):
    if draft.is_unsaved:
        st.caption("These changes are not saved as a district. They are kept in your work.")
    if draft.notes:
        with st.container(height=200 if len(draft.notes) > 6 else "content", border=False):
            for show, notes in zip((st.warning, st.info), cautions_and_rest(draft.notes), strict=True):
                if notes:
                    show("  \n".join(map(escape, notes)))
    show_conflicts(draft)
views = {
    "Schematic": edit_schematic,
    "Tables": edit_table,
    "One train": edit_train,
    "Compare two variants": compare_variants,
}
show_tabs(views, "district-view", draft)
with top, errors_shown():
    save_or_use(*asked)
