"""A real server and a real browser. Helpers for the tests are in tests/support/browser.py."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import Server, launch, new_window
from tests.support.files import write_case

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
def save(server, request):
    """Puts a scenario among the saved ones, as a file that the test may change. Returns the address of its page."""
    name = re.sub(r"\W", "", request.node.name)[:60]
    path = server.workspace / "scenarios" / f"{name}.toml"

    def write(scenario, start="09:55", title=name, **tables):
        text = write_case(
            server.workspace / name, f'name = "{title}"\nstart = "{start}"\n{scenario}', **tables
        ).read_text()
        path.parent.mkdir(exist_ok=True)
        path.write_text(text.replace('"district"', f'"../{name}/district"', 1), encoding="utf-8")
        return f"?scenario=saved/{quote(title)}"

    yield write
    path.unlink()


@pytest.fixture
def page(window, server):
    """A new browser session, 1366×768. `page.goto("/delays?scenario=report-01")` reaches the server."""
    page = window.new_page()
    yield page
    faults = page.get_by_test_id("stException").count()
    page.close()
    assert not faults, server.log.read_text(encoding="utf-8")[-3000:]
