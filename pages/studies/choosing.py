"""The studies on offer: the shipped ones and the workspace's. The address carries the chosen one."""

from pathlib import Path

import streamlit as st

from oatcore.playbook.book import Book
from oatcore.playbook.stored_playbooks import StoredPlaybooks
from oatcore.storage.workspace import Workspace
from oatcore.studies.results import Results
from oatcore.studies.stored_studies import StoredStudies
from oatcore.studies.study import Study
from oatcore.studies.study_file import load_study, shipped_studies
from pages.widgets.choices import choose

NEW, FROM_FILE, NEW_PLAYBOOK = "+new", "+file", "+playbook"


def shelf() -> StoredStudies:
    return StoredStudies(Workspace())


def playbook_shelf() -> StoredPlaybooks:
    return StoredPlaybooks(Workspace())


def playbooks() -> dict[str, tuple[Path, str]]:
    """Each playbook's folder and name, by a key that no study has."""
    return {f"playbooks/{folder.name}": (folder, name) for folder, name in playbook_shelf().listed().items()}


@st.cache_resource(show_spinner=False)
def examples() -> dict[str, Study]:
    """The shipped studies, by the name of the folder that each gets."""
    return {shelf().folder_of(study).name: study for study in map(load_study, shipped_studies().values())}


def folders() -> dict[str, tuple[Path, str]]:
    """Each study's folder and name, by the folder's name."""
    return {folder.name: (folder, name) for folder, name in shelf().listed().items()}


def choose_study() -> str:
    """The chosen study, as a key of `examples`, `folders` or `playbooks`, or NEW, FROM_FILE or NEW_PLAYBOOK."""
    labels = {key: f"Example · {study.name}" for key, study in examples().items()}
    for kind, kept in (("Saved", folders()), ("Playbook", playbooks())):
        for key, (_, name) in kept.items():
            label = f"{kind} · {name}"
            labels.setdefault(key, f"{label} · {key[-6:]}" if label in labels.values() else label)
    labels |= {NEW: "Set up a new study…", FROM_FILE: "Open a study file, or results…"}
    labels[NEW_PLAYBOOK] = "Prepare a playbook…"
    wanted = (
        st.session_state.pop("study_to_open", None) or st.session_state.get("study") or st.query_params.get("study")
    )
    st.session_state["study"] = wanted if wanted in labels else next(iter(labels))
    chosen = choose("Study", labels, key="study", hides_label=True, width=440, persist_state="session")
    if st.query_params.get("study") != chosen:
        st.query_params["study"] = chosen
    return chosen


def switch_to(results: Results) -> None:
    st.session_state["study_to_open"] = results.folder.name
    st.rerun()


def switch_to_playbook(book: Book) -> None:
    st.session_state["study_to_open"] = f"playbooks/{book.folder.name}"
    st.rerun()
