"""The district that is being edited. It is part of the open work, and until it is changed it is the scenario's."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from oatcore.formats.district.edits import Tables
from oatcore.model.checker import Breach
from oatcore.model.district import District
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.state import EditedDistrict
from oatcore.storage.workspace import tables_digest
from oatcore.timetable.complete import Completed
from oatcore.timetable.deconflict import conflicts
from pages.session import state
from pages.widgets.basics import errors_shown

Edit = Callable[[], Completed]


class DistrictDraft:
    """The edited district, for one run of the page. `pending` has a table's edits that are not yet applied."""

    def __init__(self) -> None:
        work = state.any_work()
        self.district, self.saved_as, self.notes = work.edited or EditedDistrict(work.scenario.district)
        self.is_unsaved = bool(work.edited and not self.saved_as)
        self.pending: Edit | None = None

    @property
    def key(self) -> str:
        """A key for the tables' widgets, which must start afresh for another district."""
        return tables_digest(self.district)

    def apply(self, edit: Edit) -> bool:
        """Makes an edit, and returns whether it changed anything. Raises OatError."""
        district, notes = edit()
        if district == self.district:
            return False
        self.district = replace(district, notes=self.district.notes)
        state.update("the edit of the district", edited=EditedDistrict(self.district, "", notes))
        return True

    def attempt(self, edit: Edit) -> None:
        """Makes an edit or says why not. One that is refused stays in its table, to be mended."""
        with errors_shown():
            if self.apply(edit):
                st.rerun()
            st.info("Nothing has changed.")


@keep_latest(4, key=tables_digest)
def tables_of(district: District) -> Tables:
    return Tables(district)


@keep_latest(4, key=tables_digest)
def conflicts_of(district: District) -> list[Breach]:
    return conflicts(district)
