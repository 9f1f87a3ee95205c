"""The scenario that this browser is editing. It outlasts visits to other pages, and every step can be undone."""

from dataclasses import dataclass, field, replace

import streamlit as st

from oatcore.errors import OatError
from oatcore.model.scenario import Scenario, new_scenario
from oatcore.whatif.edits import Entry, entries_of
from pages.session import catalogue, state

_MOST_UNDONE = 50


@dataclass
class Editing:
    """`kept` is the draft as it was opened or saved. A new `round` gives the form's fields their values anew."""

    draft: Scenario
    kept: Scenario
    followed: Scenario | None = None
    history: list[tuple[Scenario, Scenario]] = field(default_factory=list)
    is_apart: bool = False  # Another scenario has been opened since.
    changing: int | None = None
    round: int = 0

    @property
    def is_unsaved(self) -> bool:
        return self.draft != self.kept

    @property
    def entries(self) -> list[Entry]:
        return entries_of(self.draft)

    def step(self, draft: Scenario) -> None:
        self.history = [*self.history[-_MOST_UNDONE:], (self.draft, self.kept)]
        self.draft = draft
        self.change(None)

    def start_from(self, scenario: Scenario) -> None:
        self.step(scenario)
        self.kept, self.is_apart = scenario, False

    def follow(self, opened: Scenario) -> None:
        """Takes over the open scenario when that changes, unless work that is not saved would be lost."""
        before, self.followed = self.followed, opened
        if opened == self.draft:
            self.is_apart = False
        elif opened == before:
            return
        elif before and opened == replace(before, weights=opened.weights) and not self.is_apart:
            self.kept = replace(self.kept, weights=opened.weights)
            self.draft = replace(self.draft, weights=opened.weights)
        elif state.original() == self.draft:
            self.step(opened)
        elif self.is_unsaved:
            self.is_apart = True
        else:
            self.start_from(opened)

    def change(self, index: int | None) -> None:
        self.changing, self.round = index, self.round + 1

    def undo(self) -> None:
        if self.history:
            self.draft, self.kept = self.history.pop()
            self.change(None)


def blank(like: Scenario) -> Scenario:
    return new_scenario(like.district, like.start)


def current() -> Editing:
    try:
        opened = state.scenario()
    except OatError:
        opened = None
    if "editing" not in st.session_state:
        first = opened or blank(catalogue.load(catalogue.entries()[catalogue.FIRST].path))
        st.session_state["editing"] = Editing(first, first, opened)
    editing: Editing = st.session_state["editing"]
    if opened:
        editing.follow(opened)
    return editing
