"""An import's steps, from its files to a district. The files and the choices are part of the open work."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import streamlit as st

from oatcore.errors import InputError
from oatcore.formats.files.text import Upload
from pages.session import state
from pages.widgets.mirror import kept

T = TypeVar("T")


@dataclass
class Import:
    """An import under way. The files' `digest` keeps the choices for one upload from applying to the next."""

    files: tuple[Upload, ...]
    digest: str
    _steps: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def key(self, name: str) -> str:
        return f"import-{name}-{self.digest}"

    def widget(self, name: str, usual: object, options: Collection[Any] | None = None) -> dict[str, Any]:
        return kept(self.key(name), usual, "the choice for the import", options)

    def chosen(self, name: str, usual: T) -> T:
        return cast(T, state.any_work().fields.get(self.key(name), usual))

    def choose(self, **values: object) -> None:
        state.fill_in("the choice for the import", {self.key(name): value for name, value in values.items()})

    def step(self, doing: str, inputs: object, work: Callable[[], T]) -> T:
        """What the work gave or raised, which is kept for as long as its inputs stay the same."""
        if doing not in self._steps or self._steps[doing][0] != inputs:
            with st.spinner(doing):
                try:
                    self._steps[doing] = inputs, work()
                except InputError as error:
                    self._steps[doing] = inputs, error
        if isinstance(outcome := self._steps[doing][1], InputError):
            raise outcome.with_traceback(None)
        return cast(T, outcome)


def current_import() -> Import:
    imported = state.any_work().imported
    known: Import | None = st.session_state.get("import")
    if not known or known.digest != imported.digest:
        known = st.session_state["import"] = Import(imported.files, imported.digest)
    return known
