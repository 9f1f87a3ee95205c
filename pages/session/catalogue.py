"""The scenarios on offer: the user's own and the shipped ones, read again when their files change."""

from enum import StrEnum
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from oatcore.errors import OatError
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.files.toml_file import read_toml
from oatcore.model.scenario import Scenario
from oatcore.runtime import shipped_files
from oatcore.storage.workspace import Workspace

FIRST = "detailed-routes"


class Group(StrEnum):
    SAVED = "Saved"
    EXAMPLE = "Example"
    REPORT = "Report"


class Entry(NamedTuple):
    group: Group
    name: str
    path: Path

    @property
    def label(self) -> str:
        number = self.path.stem.removeprefix("report-").lstrip("0")
        return f"{self.group} {number} · {self.name}" if self.group is Group.REPORT else f"{self.group} · {self.name}"


def saved_key(name: str) -> str:
    """The key of a scenario that the workspace lists under this name."""
    return f"saved/{name}"


def saved() -> tuple[dict[str, Path], OatError | None]:
    """The workspace's scenarios, or why it cannot be opened. The shipped ones are on offer either way."""
    try:
        return Workspace().scenarios(), None
    except OatError as error:
        return {}, error


def entries() -> dict[str, Entry]:
    """Every scenario on offer by its key, group by group."""
    found = {saved_key(name): Entry(Group.SAVED, name, path) for name, path in saved()[0].items()}
    for key, path in shipped_files.shipped_scenarios().items():
        group = Group.REPORT if key.startswith("report-") else Group.EXAMPLE
        found[key] = Entry(group, str(_peek(path).get("name", key)), path)
    return dict(sorted(found.items(), key=lambda item: list(Group).index(item[1].group)))


def load(path: Path) -> Scenario:
    """A scenario, which is the same object for as long as its files are unchanged. Raises InputError."""
    district = shipped_files.district_path(path.parent, str(_peek(path).get("district", "")))
    past = path.parent / str(_peek(path).get("past", path.name))
    return _load(path, (_stamp(path), _stamp(past), _stamp(district), *map(_stamp, sorted(district.glob("*")))))


@st.cache_resource(max_entries=16, show_spinner=False)
def _load(path: Path, stamps: tuple[object, ...]) -> Scenario:  # noqa: ARG001 (the stamps key the cache)
    return load_scenario(path)


def _stamp(path: Path) -> tuple[str, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return path.name, status.st_mtime_ns, status.st_size


def _peek(path: Path) -> dict[str, Any]:
    """A file's keys, without its district. Its mistakes are reported when it is loaded."""
    return _keys(path, _stamp(path))


@lru_cache(maxsize=256)
def _keys(path: Path, _stamp: object) -> dict[str, Any]:
    try:
        return read_toml(path)[0]
    except OatError:
        return {}
