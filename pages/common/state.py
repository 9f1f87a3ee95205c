"""The question that this browser asks: a scenario, and the planner's changes to it. It is the same on every page."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from oatcore.errors import InputError
from oatcore.jobs import Job, Jobs, Recent
from oatcore.model.build import build_situation
from oatcore.model.district import District
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from pages.common import catalogue

DRAFT = "draft"

_situations = Recent[Situation](16)
_district_prints = Recent[tuple[District, str]](16)
_complete_jobs = Recent[Job[Any]](64)


@dataclass
class _Question:
    key: str
    draft: Scenario | None = None
    changes: dict[str, Any] = field(default_factory=dict)


def _question() -> _Question:
    if "question" not in st.session_state:
        st.session_state["question"] = _Question(st.query_params.get("scenario", catalogue.FIRST))
    question: _Question = st.session_state["question"]
    return question


def scenario_key() -> str:
    """The open scenario's key in the catalogue, or DRAFT."""
    return _question().key


def open_scenario(key: str) -> None:
    """Switches to a scenario of the catalogue, as its file has it."""
    st.session_state["question"] = _Question(key)


def open_draft(draft: Scenario) -> None:
    """Switches to a scenario that is in no file."""
    st.session_state["question"] = _Question(DRAFT, draft)


def change(**fields: Any) -> None:
    """Changes fields of the open scenario, such as `weights`, `overrides` or `horizon_min`. Its file is not touched."""
    _question().changes.update(fields)


def original() -> Scenario:
    """The open scenario without the planner's changes. Raises InputError."""
    question = _question()
    if question.draft:
        return question.draft
    if not (entry := catalogue.entries().get(question.key)):
        raise InputError(f'There is no scenario "{question.key}". Choose one from the list.')
    return catalogue.load(entry.path)


def scenario() -> Scenario:
    """The open scenario, with the planner's weights and overrides. Raises InputError."""
    return replace(original(), **_question().changes)


def fingerprint(asked: Scenario) -> str:
    """Equal for two scenarios only if they ask the same question. Key every cached answer by it."""
    # Hashing a timetable is slow, so it is done once. The entry holds the district, so its id is not reused.
    if not (known := _district_prints.get(id(asked.district))):
        known = asked.district, _digest(asked.district)
        _district_prints.put(id(asked.district), known)
    return _digest({**vars(asked), "district": known[1], "source": ""})


def situation_of(asked: Scenario) -> Situation:
    """Raises InputError."""
    key = fingerprint(asked)
    if not (situation := _situations.get(key)):
        situation = build_situation(replace(asked, source=""))
        _situations.put(key, situation)
    return situation


@st.cache_resource(scope="session", on_release=Jobs.abandon, show_spinner=False)
def jobs() -> Jobs:
    """This browser's background work, which stops when the browser leaves."""
    return Jobs(_complete_jobs)


@st.cache_resource(scope="session", on_release=Jobs.abandon, show_spinner=False)
def long_jobs() -> Jobs:
    """Likewise, for work that goes on when the open scenario changes."""
    return Jobs(Recent(0))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()
