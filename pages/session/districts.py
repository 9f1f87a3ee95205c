"""The districts that are saved in the workspace, read again when their files change."""

from contextlib import suppress
from pathlib import Path

import streamlit as st

from oatcore.analysis.corridors import ends_of
from oatcore.errors import InputError, OatError
from oatcore.formats.district.reader import read_district
from oatcore.model.district import District
from oatcore.runtime.shipped_files import shipped_districts
from oatcore.storage.workspace import Workspace, tables_digest


def names() -> list[str]:
    """The saved districts' names. There are none if the workspace cannot be opened, which the sidebar explains."""
    with suppress(OatError):
        return list(Workspace().districts())
    return []


def load(name: str) -> District:
    """A saved district, which is the same object for as long as its files are unchanged. Raises InputError."""
    if not (folder := Workspace().districts().get(name)):
        raise InputError(f'There is no longer a district "{name}".')
    return _load(folder, tuple((path.name, path.lstat().st_mtime_ns) for path in sorted(folder.glob("[!.]*"))))


def title_of(district: District) -> str:
    """The name that a planner knows a district by."""
    with suppress(OatError):
        if saved := Workspace().names_of(district):
            return f"District {saved[0]}"
    for name in shipped_districts():
        if tables_digest(shipped(name)) == tables_digest(district):
            return f"District {name}"
    first, last = ends_of(district)
    return f"The district from {first.name} to {last.name}"


@st.cache_resource(show_spinner=False)
def shipped(name: str) -> District:
    return read_district(shipped_districts()[name])


@st.cache_resource(max_entries=16, show_spinner=False)
def _load(folder: Path, stamps: tuple[object, ...]) -> District:  # noqa: ARG001 (the stamps key the cache)
    return read_district(folder)
