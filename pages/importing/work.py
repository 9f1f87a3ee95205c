"""The import that this browser is working on. It outlasts visits to other pages."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar, cast

import streamlit as st

from oatcore.errors import InputError
from oatcore.formats.files.text import Upload

T = TypeVar("T")

_numbers = count()


@dataclass
class Work:
    """`number` is new for each upload, and so keeps the choices for one file from applying to the next."""

    files: tuple[Upload, ...] = ()
    number: int = field(default_factory=_numbers.__next__)
    _steps: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def key(self, name: str) -> str:
        return f"import-{name}-{self.number}"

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


def current() -> Work:
    work: Work = st.session_state.setdefault("import", Work())
    return work


def start(*files: Upload) -> None:
    st.session_state["import"] = Work(files)
