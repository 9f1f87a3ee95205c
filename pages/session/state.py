"""The question that this browser asks: a scenario, and the planner's changes to it. It is the same on every page."""

import hashlib
import secrets
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st
from cachetools import LRUCache

from oatcore.errors import InputError
from oatcore.live.case import Case
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import District
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.runtime.jobs import Job, Jobs, keep_latest
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.workspace import Workspace
from pages.session import catalogue

DRAFT = "draft"
SAVED_RESULT, CASE_FILE = "result/", "case/"  # How the key of a shared plan begins.

_complete_jobs = LRUCache[Hashable, Job[Any]](64)


@dataclass
class _Question:
    key: str
    draft: Scenario | None = None
    changes: dict[str, Any] = field(default_factory=dict)
    case: Case | None = None


def _question() -> _Question:
    if "question" not in st.session_state:
        query = st.query_params
        key = SAVED_RESULT + query["result"] if "result" in query else query.get("scenario", catalogue.FIRST)
        st.session_state["question"] = _Question(key)
    question: _Question = st.session_state["question"]
    return question


def scenario_key() -> str:
    """The open scenario's key in the catalogue, or DRAFT, or that of a shared plan."""
    return _question().key


def open_scenario(key: str) -> None:
    """Switches to a scenario of the catalogue or a saved result, as its file has it."""
    st.session_state["question"] = _Question(key)


def open_draft(draft: Scenario) -> None:
    """Switches to a scenario that is in no file."""
    case = _question().case
    if case and case.earlier and _moment(draft) == _moment(case.situation.scenario):
        change(**vars(draft))  # It is news in the incident that is being followed.
    else:
        st.session_state["question"] = _Question(DRAFT, draft)


def open_case(case: Case, upload: str) -> None:
    """Switches to a case file's scenario, and to its plan."""
    st.session_state["question"] = _Question(CASE_FILE + upload, case=case)


def follow(case: Case) -> None:
    """Switches to a step of an incident."""
    open_case(case, secrets.token_hex(8))


def opened_case() -> Case | None:
    """The shared plan that is open, if one is. Raises InputError."""
    question = _question()
    if not question.case and question.key.startswith(SAVED_RESULT):
        question.case = SavedResults(Workspace()).load(question.key.removeprefix(SAVED_RESULT))
    return question.case


def change(**fields: Any) -> None:
    """Changes fields of the open scenario, such as `weights`, `overrides` or `horizon_min`. Its file is not touched."""
    _question().changes.update(fields)


def undo_changes() -> None:
    _question().changes.clear()


def original() -> Scenario:
    """The open scenario without the planner's changes. Raises InputError."""
    question = _question()
    if question.draft:
        return question.draft
    if case := opened_case():
        return case.situation.scenario
    if not (entry := catalogue.entries().get(question.key)):
        raise InputError(f'There is no scenario "{question.key}". Choose one from the list.')
    return catalogue.load(entry.path)


def scenario() -> Scenario:
    """The open scenario, with the planner's weights and overrides. Raises InputError."""
    return replace(original(), **_question().changes)


def fingerprint(asked: Scenario) -> str:
    """Equal for two scenarios only if they ask the same question. Key every cached answer by it."""
    return _digest({**vars(asked), "district": _with_digest(asked.district)[1], "source": ""})


@keep_latest(16, key=id)
def _with_digest(district: District) -> tuple[District, str]:
    """Hashing a timetable is slow, so it is done once. The result holds the district, so its id is not reused."""
    return district, _digest(district)


@keep_latest(16, key=fingerprint)
def situation_of(asked: Scenario) -> Situation:
    """Raises InputError."""
    return build_situation(replace(asked, source=""))


@st.cache_resource(scope="session", on_release=Jobs.abandon, show_spinner=False)
def jobs() -> Jobs:
    """This browser's background work, which stops when the browser leaves."""
    return Jobs(_complete_jobs)


@st.cache_resource(scope="session", on_release=Jobs.abandon, show_spinner=False)
def long_jobs() -> Jobs:
    """Likewise, for work that goes on when the open scenario changes."""
    return Jobs(LRUCache(1))


def _moment(asked: Scenario) -> tuple[str, int, District]:
    return asked.name, asked.start, asked.district


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()
