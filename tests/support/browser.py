"""Starts the dashboard, and drives it as a planner would."""

import http.client
import os
import shutil
import socket
import subprocess
import sys
import time

from playwright.sync_api import expect

from oatcore import library


class Server:
    """`oat app` on a free port. Entering it again after leaving is a restart on the same workspace."""

    def __init__(self, folder):
        self.workspace, self.log = folder / "workspace", folder / "server.log"

    def __enter__(self):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://localhost:{self.port}"
        environment = os.environ | {"OAT_WORKSPACE": str(self.workspace), "STREAMLIT_SERVER_HEADLESS": "true"}
        with self.log.open("a") as log:
            command = [sys.executable, "-m", "oatcore", "app", "--port", str(self.port)]
            self.process = subprocess.Popen(command, cwd=library.ROOT, env=environment, stdout=log, stderr=log)
        deadline = time.monotonic() + 120
        while not self._is_healthy():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.__exit__()
                raise RuntimeError(f"The dashboard did not start:\n{self.log.read_text(encoding='utf-8')}")
            time.sleep(0.2)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(60)

    def _is_healthy(self):
        connection = http.client.HTTPConnection("localhost", self.port, timeout=5)
        try:
            connection.request("GET", "/_stcore/health")
            return connection.getresponse().status == 200
        except OSError:
            return False
        finally:
            connection.close()


def launch(playwright):
    quiet = ["--disable-background-networking", "--disable-component-update", "--no-pings", "--no-proxy-server"]
    only_local = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[*quiet, only_local])


def new_window(browser, server, size=(1366, 768), **options):
    """The options are Playwright's, such as `color_scheme` or `timezone_id`."""
    context = browser.new_context(base_url=server.url, viewport={"width": size[0], "height": size[1]}, **options)
    context.set_default_timeout(60_000)
    return context


def new_page(browser, server, **options):
    """A page in a window of its own."""
    return new_window(browser, server, **options).new_page()


def widget(page, key):
    return page.locator(f".st-key-{key}")


def wait_until_idle(page):
    """Waits until the script has run to its end. It cannot know of a run that has not begun, so prefer `expect`."""
    page.wait_for_timeout(300)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.locator('[data-stale="true"]')).to_have_count(0)


def choose(page, key, option):
    """Picks the first option of a selectbox that contains the text."""
    box = widget(page, key).get_by_role("combobox")
    box.click()
    box.fill(option)
    page.get_by_role("option").filter(has_text=option).first.click()
    wait_until_idle(page)


def press(within, name):
    """While a page is being redrawn it may hold a button twice, the old and the new."""
    wait_until_idle(getattr(within, "page", within))
    within.get_by_role("button", name=name).click()


def click(page, key):
    widget(page, key).get_by_role("button").first.click()


def figure(page, key):
    """The value of a headline figure."""
    return widget(page, key).get_by_test_id("stMetricValue")


def set_slider(page, key, value):
    """A slider reports only after a key or the pointer, so the last step is taken by key."""
    wait_until_idle(page)
    slider = widget(page, key).get_by_role("slider")
    slider.fill(f"{value - float(slider.get_attribute('step')):g}")
    slider.press("ArrowRight")
