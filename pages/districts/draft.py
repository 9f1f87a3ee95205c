"""The district that this browser is editing. It outlasts visits to other pages, and every step can be undone."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import streamlit as st

from oatcore.errors import OatError
from oatcore.formats.district.edits import Tables
from oatcore.model.checker import Breach
from oatcore.model.district import District
from oatcore.timetable.complete import Completed
from oatcore.timetable.deconflict import conflicts
from pages.session.waiting import show_error

_MOST_UNDONE = 20


@dataclass(eq=False)
class Version:
    """`notes` say what the last step did beyond what was typed."""

    district: District
    notes: tuple[str, ...] = ()
    is_kept: bool = False  # It is as it was opened or saved.

    @cached_property
    def tables(self) -> Tables:
        return Tables(self.district)

    @cached_property
    def conflicts(self) -> list[Breach]:
        return conflicts(self.district)


@dataclass
class DistrictDraft:
    """A new `round` gives the editable tables their values anew."""

    version: Version
    history: list[Version] = field(default_factory=list)
    round: int = 0

    def step(self, version: Version) -> None:
        self.history = [*self.history[-_MOST_UNDONE:], self.version]
        self.version, self.round = version, self.round + 1

    def undo(self) -> None:
        if self.history:
            self.version, self.round = self.history.pop(), self.round + 1

    def attempt(self, edit: Callable[[], Completed]) -> None:
        """A refused edit stays in its table, to be mended."""
        try:
            district, notes = edit()
        except OatError as error:
            show_error(error)
            return
        if district == self.version.district:
            st.info("Nothing has changed.")
            return
        self.step(Version(replace(district, notes=self.version.district.notes), notes))
        st.rerun()


def current(opened: District) -> DistrictDraft:
    """Takes over the open scenario's district when that changes, unless work that is not saved would be lost."""
    draft: DistrictDraft = st.session_state.setdefault("district-draft", DistrictDraft(Version(opened, is_kept=True)))
    followed, st.session_state["district-followed"] = st.session_state.get("district-followed", opened), opened
    if draft.version.is_kept and opened not in (followed, draft.version.district):
        draft.step(Version(opened, is_kept=True))
    return draft
