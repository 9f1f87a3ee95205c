"""Starts the dashboard, and drives it as a planner would."""

import http.client
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from weakref import WeakKeyDictionary

from playwright.sync_api import expect, sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from oatcore.runtime import shipped_files

VIEWS = ("Orders", "Trouble", "Ways", "Clock", "Live", "What if", "Share")
OAT = (sys.executable, "-m", "oatcore")

# Chromium's own pop-ups and spare pages take a third of each page load. This list replaces Playwright's, so its first
# line repeats what matters of that.
_UNWANTED = (
    "DestroyProfileOnBrowserClose,HttpsUpgrades,MediaRouter,OptimizationHints,PaintHolding,AimEnabled,"
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,RenderDocument,SpareRendererForSitePerProcess"
)

# Streamlit and its tables put off reporting an input with a short timer. This counts those that have yet to fire.
_COUNT_TIMERS = """{
    const [set, clear] = [setTimeout, clearTimeout], pending = (window.pendingTimers = new Set());
    window.setTimeout = (work, ms, ...rest) => {
        const id = set(() => (pending.delete(id), work(...rest)), ms);
        if (ms <= 300) pending.add(id);
        return id;
    };
    window.clearTimeout = (id) => (pending.delete(id), clear(id));
}"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """`oat app` on a free port. `settings` go into its environment."""

    def __init__(self, folder, oat=OAT, port=None, options=(), **settings):
        self.workspace, self.log = folder / "workspace", folder / "server.log"
        self._oat, self._cwd = oat, shipped_files.ROOT if oat == OAT else folder
        self.port, self._settings, self._options = port or free_port(), settings, options
        self.url = f"http://localhost:{self.port}"

    def restarted(self):
        """Another server, which knows nothing but this one's workspace."""
        return Server(self.workspace.parent, self._oat)

    def restart(self):
        """On the same port, as after a crash."""
        self.__exit__()
        self.__enter__()

    def __enter__(self):
        environment = os.environ | {"OAT_WORKSPACE": str(self.workspace), "STREAMLIT_SERVER_HEADLESS": "true"}
        environment |= self._settings
        with self.log.open("a") as log:
            command = [*self._oat, "app", "--port", str(self.port), *self._options]
            self.process = subprocess.Popen(command, cwd=self._cwd, env=environment, stdout=log, stderr=log)
        deadline = time.monotonic() + 120
        while not self.is_healthy():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.__exit__()
                raise RuntimeError(f"The dashboard did not start:\n{self.log.read_text(encoding='utf-8')}")
            time.sleep(0.05)
        return self

    def __exit__(self, *_):
        if os.name == "nt":  # There `oat app` hears of no terminate, and would leave Streamlit running.
            subprocess.call(["taskkill", "/T", "/F", "/PID", str(self.process.pid)])
        self.process.terminate()
        self.process.wait(60)

    def is_healthy(self):
        connection = http.client.HTTPConnection("localhost", self.port, timeout=5)
        try:
            connection.request("GET", "/_stcore/health")
            return connection.getresponse().status == 200
        except OSError:
            return False
        finally:
            connection.close()


class Runs:
    """Whether a tab has asked for a run of the script that has not ended. The page itself does not show that."""

    def __init__(self, page):
        self.awaits = "start"
        page.on("websocket", self._listen)

    def _listen(self, socket):
        socket.on("framesent", self._sent)
        socket.on("framereceived", self._received)

    def _sent(self, frame):
        message = BackMsg.FromString(frame)
        if message.HasField("rerun_script") and not message.rerun_script.is_auto_rerun:
            self.awaits = "start"

    def _received(self, frame):
        message = ForwardMsg.FromString(frame)
        if self.awaits == "start" and message.HasField("new_session"):
            self.awaits = "end"
        elif self.awaits == "end" and message.HasField("script_finished"):
            self.awaits = "start" if message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN else None


_runs = WeakKeyDictionary()


def launch(playwright):
    quiet = ["--disable-background-networking", "--disable-component-update", "--no-pings", "--no-proxy-server"]
    only_local = "--host-resolver-rules=MAP oat.example.org 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost"
    args = [*quiet, only_local, "--disable-gpu", f"--disable-features={_UNWANTED}"]
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=args)


@contextmanager
def fresh_dashboard():
    """A browser, and a server whose folder is empty and is removed afterwards."""
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        launch(playwright) as browser,
        Server(Path(folder)) as server,
    ):
        yield browser, server


def new_window(browser, server, size=(1366, 768), **options):
    """The options are Playwright's, such as `color_scheme` or `timezone_id`."""
    viewport = {"width": size[0], "height": size[1]}
    context = browser.new_context(base_url=server.url, viewport=viewport, reduced_motion="reduce", **options)
    context.set_default_timeout(60_000)
    context.add_init_script(_COUNT_TIMERS)
    context.on("page", lambda page: _runs.setdefault(page, Runs(page)))
    return context


def new_page(browser, server, **options):
    """A page in a window of its own."""
    return new_window(browser, server, **options).new_page()


def widget(page, key):
    """A mirrored widget has a number after its key. While a page is redrawn, it may hold a widget twice."""
    return page.locator(f'.st-key-{key}, [class*="st-key-{key}--"]').first


def wait_until_idle(page):
    """Waits until the last thing done has been sent, run and drawn. Work in the background may go on."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))")
    deadline = time.monotonic() + 120
    while _runs[page].awaits:
        assert time.monotonic() < deadline, f"the script's run did not {_runs[page].awaits}"
        page.wait_for_timeout(20)
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.locator('[data-stale="true"]')).to_have_count(0)


def wait_until_heard(page):
    """Waits until a table has drawn the last key or click, and has passed it on."""
    for _ in range(2):  # Drawing may set a timer, and a timer may draw.
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        page.wait_for_function("pendingTimers.size === 0")


def open_cell(page, table, x, keys=()):
    """The table is a canvas, so the way to a cell is a click in the first row, and then the keyboard."""
    wait_until_idle(page)
    grid = widget(page, table).get_by_test_id("stDataFrame")
    expect(grid.locator("#glide-cell-1-0")).to_be_attached()
    grid.click(position={"x": x % grid.bounding_box()["width"], "y": 50})
    for key in [*keys, "Enter"]:
        expect(grid.locator('[role="gridcell"][aria-selected="true"]')).to_be_focused()
        wait_until_heard(page)
        page.keyboard.press(key)
    return page.locator("#portal").locator("input, textarea")


def choose(page, key, option):
    """Picks the first option of a selectbox that contains the text."""
    _choose_in(widget(page, key).get_by_role("combobox"), option)


def pick(page, label, option):
    """As `choose`, for a selectbox that is known by its label."""
    _choose_in(page.get_by_role("combobox", name=label, exact=True), option)


def _choose_in(box, option):
    wait_until_idle(page := box.page)
    box.click()
    box.fill(option)
    page.get_by_role("option").filter(has_text=option).first.click()
    wait_until_idle(page)


def go_to(page, name, tab=None):
    """Opens a page, or one of the views on Reschedule, and in that perhaps a tab."""
    wait_until_idle(page)
    if name in VIEWS:
        if urlsplit(page.url).path != "/":
            go_to(page, "Reschedule")
        widget(page, "view").get_by_role("radio", name=name).click()
    else:
        page.get_by_test_id("stTopNavLink").filter(has_text=name).filter(visible=True).first.click()
    wait_until_idle(page)
    if tab:
        page.get_by_role("tab", name=tab).click()
        wait_until_idle(page)


def open_view(page, address, name, tab=None):
    page.goto("/" + address)
    go_to(page, name, tab)


def enter(page, label, text):
    wait_until_idle(page)
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")
    wait_until_idle(page)


def press(within, name):
    """While a page is being redrawn it may hold a button twice, the old and the new."""
    wait_until_idle(getattr(within, "page", within))
    button = within.get_by_role("button", name=name)
    expect(button).to_have_count(1)
    button.click()


def click(page, key):
    wait_until_idle(page)
    widget(page, key).get_by_role("button").first.click()


def switch_off_proofs(page):
    """On a real district, a proof keeps a core busy for a minute after every change. A reload switches them on."""
    wait_until_idle(page)
    widget(page, "prove").get_by_text("Prove the plan").click()
    wait_until_idle(page)


def figure(page, key):
    """The value of a headline figure."""
    return widget(page, key).get_by_test_id("stMetricValue")


def set_slider(page, key, value):
    """A slider reports only after a key or the pointer, so the last step is taken by key."""
    wait_until_idle(page)
    slider = widget(page, key).get_by_role("slider")
    slider.fill(f"{value - float(slider.get_attribute('step')):g}")
    slider.press("ArrowRight")
