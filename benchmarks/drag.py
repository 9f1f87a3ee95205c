"""The time between frames while a departure is dragged in the graph of a whole day, measured in the browser.

python -m benchmarks.drag
"""

import argparse
import statistics
from itertools import pairwise

from playwright.sync_api import expect

from tests.support.browser import choose, fresh_dashboard, new_page, widget
from tests.support.desk import gestures, wait_for_plan

_NOTE_FRAMES = """() => {
    window.frames_ = [];
    (function note(time) { frames_.push(performance.now()); requestAnimationFrame(note); })();
}"""


def main() -> None:
    expect.set_options(timeout=180_000)
    with fresh_dashboard() as (browser, server):
        page = new_page(browser, server)
        page.goto("/?scenario=whole-day")
        wait_for_plan(page)
        expect(widget(page, "badges")).not_to_contain_text("still proving")
        page.wait_for_timeout(3000)
        choose(page, "hour", "17:00")
        page.wait_for_timeout(3000)
        for key in ("ArrowDown", "ArrowDown", "ArrowDown"):
            gestures(page).get_by_role("button").press(key)
        grip = gestures(page).locator("circle").bounding_box()
        page.mouse.move(x := grip["x"] + 6, y := grip["y"] + 6)
        page.mouse.down()
        page.evaluate(_NOTE_FRAMES)
        page.mouse.move(x + 300, y, steps=150)
        times = page.evaluate("frames_")
        gaps = [later - earlier for earlier, later in pairwise(times)]
        print(gestures(page).get_by_role("status").inner_text())
        print(f"{len(gaps)} frames: median {statistics.median(gaps):.0f} ms, slowest {max(gaps):.0f} ms")
        print(f"Frames over 50 ms: {sum(gap > 50 for gap in gaps)}")


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    main()
