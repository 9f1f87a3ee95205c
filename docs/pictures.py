"""Takes the steps of docs/dashboard.md in the real dashboard, and saves its pictures.

    python -m docs.pictures

It needs chromium on the PATH. It stops if the dashboard no longer says what that page quotes.
"""

import argparse
import io
import re
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect

from tests.support.browser import (
    click,
    figure,
    fresh_dashboard,
    go_to,
    new_page,
    pick,
    wait_until_idle,
    widget,
)
from tests.support.desk import gestures, spot, wait_for_plan

IMAGES = Path(__file__).parent / "images"
DRAWING_MS = 1500  # Charts and tables are drawn after the page's script has ended.


def save(page: Page, name: str, *, left: int = 0, top: int = 0, bottom: int = 768, moves_away: bool = True) -> None:
    if moves_away:
        page.mouse.move(310, 2)  # Where it hovers over nothing.
    page.wait_for_timeout(DRAWING_MS)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture = picture.crop((left, top, picture.width, bottom))
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


def scroll_to(page: Page, top: int) -> None:
    wait_until_idle(page)
    page.get_by_test_id("stMain").evaluate("(main, top) => main.scrollTo(0, top)", top)


def read_the_plan(page: Page) -> None:
    page.goto("/")
    expect(widget(page, "badges")).to_contain_text("Proven best")
    expect(figure(page, "saved")).to_contain_text("min")
    expect(widget(page, "next_orders")).to_contain_text("507")
    wait_until_idle(page)
    save(page, "reschedule")


def overrule(page: Page) -> None:
    page.mouse.move(*spot(page, "17:12", 0))
    page.mouse.down()
    page.mouse.move(*spot(page, "17:18", 0), steps=5)
    expect(gestures(page).get_by_role("status")).to_have_text("Hold train 541 at Katrineholm until 17:18")
    save(page, "overrule", left=305, top=255, bottom=750, moves_away=False)
    page.mouse.up()
    expect(widget(page, "price")).to_contain_text("Your overrides cost")
    wait_for_plan(page)
    print(widget(page, "price").inner_text())
    save(page, "price", bottom=560)
    click(page, "undo")
    expect(widget(page, "price")).to_have_count(0)


def meet_a_blockage(page: Page) -> None:
    page.goto("/?scenario=round-the-lake")
    expect(widget(page, "way_0")).to_contain_text(re.compile("Divert trains.*with buses"))
    expect(figure(page, "saved")).to_contain_text("min")
    expect(widget(page, "badges")).not_to_contain_text("time limit")
    wait_for_plan(page)
    save(page, "blockage")
    go_to(page, "Trouble")
    for label, station in (("Between", "Westport"), ("And", "Millfield")):
        pick(page, label, station)
    save(page, "trouble", left=305, top=205, bottom=755)


def trace_the_delay(page: Page) -> None:
    go_to(page, "Delays")
    page.get_by_role("tab", name="Who passed it on").click()
    expect(page.get_by_role("heading", name="All knock-on delay")).to_be_visible()
    expect(widget(page, "delay-figures")).to_contain_text("7 min")
    wait_until_idle(page)
    save(page, "causes", left=305, top=115, bottom=702)


def compare(page: Page) -> None:
    go_to(page, "Solvers")
    click(page, "race")
    expect(widget(page, "differences")).to_be_visible()
    page.set_viewport_size({"width": 1366, "height": 850})
    scroll_to(page, 512)
    save(page, "compare", left=305, top=58, bottom=830)


def share(page: Page, folder: Path) -> None:
    go_to(page, "Share")
    widget(page, "note").get_by_role("textbox").fill("Train 507 overtakes on track 1. Please confirm by 16:55.")
    with page.expect_download() as download:
        click(page, "make_html")
    download.value.save_as(report := folder / "report.html")
    page.goto(report.as_uri())
    expect(page.locator("#graph svg")).to_be_visible()
    page.set_viewport_size({"width": 1366, "height": 1040})
    save(page, "report", bottom=1040)


def main() -> None:
    expect.set_options(timeout=180_000)
    with fresh_dashboard() as (browser, server):
        page = new_page(browser, server)
        read_the_plan(page)
        overrule(page)
        trace_the_delay(page)
        compare(page)
        share(page, server.workspace.parent)
        meet_a_blockage(new_page(browser, server))


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    main()
