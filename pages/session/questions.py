"""What is worked out from a question, once for all tabs, and each tab's work in the background."""

import hashlib
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import streamlit as st
from cachetools import LRUCache

from oatcore.model.build.assemble import build_situation, repriced
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.passengers.weights import weighed
from oatcore.runtime.jobs import Job, Jobs, keep_latest
from oatcore.storage.workspace import tables_digest

_complete_jobs = LRUCache[Hashable, Job[Any]](64)


def fingerprint(asked: Scenario) -> str:
    """A key for cached answers, which two scenarios share only if they ask the same question."""
    district = tables_digest(asked.district), asked.district.notes
    answers = [item.words for item in asked.overrides]
    return hashlib.sha256(repr([{**vars(asked), "district": district, "source": ""}, answers]).encode()).hexdigest()


@keep_latest(6, key=fingerprint)
def situation_of(asked: Scenario) -> Situation:
    """A scenario's situation, built anew only if more than its prices have changed. Raises InputError."""
    asked = weighed(asked)
    unpriced = replace(asked, weights=asked.weights.of_trains)
    if asked.weights != unpriced.weights:
        return repriced(situation_of(unpriced), asked.weights)
    return build_situation(replace(asked, source=""))


@st.cache_resource(scope="session", on_release=Jobs.abandon, show_spinner=False)
def jobs() -> Jobs:
    """This browser's background work, which stops when the browser leaves."""
    return Jobs(_complete_jobs)


@st.cache_resource(scope="session", on_release=Jobs.abandon, show_spinner=False)
def long_jobs() -> Jobs:
    """This browser's background work that goes on when the open scenario changes."""
    return Jobs(LRUCache(1))
