"""The whole dashboard without a browser."""

import pytest
import streamlit as st
from cachetools import LRUCache
from streamlit.testing.v1 import AppTest

from oatcore.runtime import shipped_files
from pages.session import questions, solving, waiting

NO_LIMIT_S = 3600


@pytest.fixture
def dashboard(monkeypatch, tmp_path):
    """Opens the first page on a scenario. A run of it waits for the search, which no clock cuts short."""
    monkeypatch.setenv("OAT_WORKSPACE", str(tmp_path / "workspace"))
    monkeypatch.setattr(st, "App", lambda main, **_: main())
    monkeypatch.setattr(questions, "_complete_jobs", LRUCache(64))
    for name in ("_PATIENCE_S", "_MOMENT_S"):
        monkeypatch.setattr(waiting, name, NO_LIMIT_S)
    for name in ("TIME_LIMIT_S", "GLIMPSE_S", "FIRST_GLIMPSE_S"):
        monkeypatch.setattr(solving, name, NO_LIMIT_S)

    def opened(scenario, *, proves=False):
        page = AppTest.from_file(shipped_files.APP, default_timeout=NO_LIMIT_S)
        page.query_params["scenario"], page.session_state["prove"] = scenario, proves
        assert not page.run().exception
        return page

    yield opened
    st.cache_resource.clear()


def open_view(page, view, tabs=None):
    """Opens a view on Reschedule. `tabs` has the tab to open in it, by the key of its tabs."""
    page.session_state["view_of"] = page.session_state["tab"].key, view
    for key, tab in (tabs or {}).items():
        page.session_state[key] = tab
    assert not page.run().exception


def shown_case(page):
    work = page.session_state["tab"].work.state
    return work.plan_for(work.scenario).case
