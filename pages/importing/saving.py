"""Saving the imported district, and the files that a planner can take away."""

from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath

import streamlit as st

from oatcore.errors import OatError
from oatcore.formats.district.export import district_workbook, template_workbook
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_for_excel
from oatcore.model.district import District
from oatcore.storage.work.state import WorkState
from oatcore.storage.workspace import Workspace, file_name, saved_name
from oatcore.whatif.variants import undisturbed_hour
from pages.importing.steps import Import
from pages.session import districts, state
from pages.session.views import View, go_to_view
from pages.text import escape
from pages.widgets.basics import errors_shown
from pages.widgets.choices import choose
from pages.widgets.saving import save_district_button

_download_button = partial(st.download_button, icon=":material/download:", on_click="ignore")
_LABELS = {".xlsx": "Workbook", ".zip": "Zip of CSV tables"}


def offer_files() -> None:
    _download_button("Template workbook", template_workbook, "oat-template.xlsx")
    with st.popover("Export a district", icon=":material/table_view:"), errors_shown():
        labels = {"": "The open scenario's district"} | {name: f"Saved · {name}" for name in districts.names()}
        name = choose("District", labels, key="exported-district")
        _downloads(districts.load(name) if name else state.scenario().district, name, "export")


def save_district(steps: Import, district: District) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", key="import-saving"):
        usual = PurePosixPath(steps.files[0].name).stem if len(steps.files) == 1 else "My railway"
        name = saved_name(st.text_input("Name", width=280, **steps.widget("name", usual)))
        is_saved = False
        with suppress(OatError):
            is_saved = districts.load(name) == district
        saves = not is_saved and save_district_button(name, "import-save", is_primary=True)
        uses = is_saved and st.button("Add an incident", type="primary", icon=":material/arrow_forward:")
        _downloads(district, name, "import")
    if saves:
        Workspace().save_district(name, district)
        st.rerun()
    if uses:
        state.begin(WorkState.of_scenario("", undisturbed_hour(districts.load(name))))
        go_to_view(View.TROUBLE)
    if is_saved:
        st.success(f"Saved as “{escape(name)}”. Reschedule offers it under Trouble.")


def _downloads(district: District, name: str, key: str) -> None:
    stem = file_name(name).rpartition("-")[0] or "district"
    for ending, label in _LABELS.items():
        _download_button(label, partial(_exported, district, ending), stem + ending, key=f"{key}-{ending[1:]}")


def _exported(district: District, ending: str) -> bytes:
    return zip_for_excel(district_files(district)) if ending == ".zip" else district_workbook(district)
