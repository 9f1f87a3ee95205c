"""A real server and a real browser. Helpers for the tests are in tests/support/browser.py."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import Server, launch, new_window

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        if not (shutil.which("chromium") or Path(playwright.chromium.executable_path).exists()):
            (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on the PATH, or Playwright's own")
        with launch(playwright) as chromium:
            yield chromium


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """One server for all tests, with an empty workspace of its own."""
    with Server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture(scope="session")
def window(browser, server):
    """Shared, since a fresh one takes seconds to load Streamlit. Each tab in it is a session of its own."""
    return new_window(browser, server)


@pytest.fixture
def page(window, server):
    """A new browser session, 1366×768. `page.goto("/delays?scenario=report-01")` reaches the server."""
    page = window.new_page()
    yield page
    faults = page.get_by_test_id("stException").count()
    page.close()
    assert not faults, server.log.read_text(encoding="utf-8")[-3000:]
