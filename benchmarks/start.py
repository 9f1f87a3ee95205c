"""How long a user waits: for `oat --help`, and from `oat app` to a checked plan on screen.

    python -m benchmarks.start

The first start has an empty cache, so it compiles the search. The browser is already open, with nothing cached.
It needs chromium on the PATH.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from oatcore.runtime import shipped_files
from tests.support.browser import OAT, Server, figure, launch, new_page, widget

HELPS, LATER_STARTS = 9, 3


def time_help() -> float:
    began = time.perf_counter()
    subprocess.run([*OAT, "--help"], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def time_start(browser: Browser, folder: Path) -> str:
    server = Server(folder)
    page = new_page(browser, server)
    began = time.perf_counter()
    with server:
        moments = {"serves": time.perf_counter()}
        page.goto("/")
        reason, plan = page.get_by_text("Preparing the search"), figure(page, "total_delay")
        reason.or_(plan).first.wait_for()
        if reason.is_visible():
            moments["says why it waits"] = time.perf_counter()
        plan.wait_for(timeout=300_000)
        widget(page, "graph").locator("svg.marks").wait_for()
        moments["plan on screen"] = time.perf_counter()
        page.context.close()
    return ", ".join(f"{name} after {moment - began:.1f} s" for name, moment in moments.items())


def main() -> None:
    for package in ("oatcore", "pages"):  # As pip does when it installs them.
        compileall.compile_dir(shipped_files.ROOT / package, quiet=2)
    seconds = [time_help() for _ in range(HELPS)]
    print(f"oat --help: median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s", flush=True)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, launch(playwright) as browser:
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "numba"))
        for name in ["First start"] + ["Later start"] * LATER_STARTS:
            print(f"{name}: {time_start(browser, Path(folder))}", flush=True)


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    main()
