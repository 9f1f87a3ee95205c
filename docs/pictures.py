"""Goes through the walk-through in the real dashboard, and saves its pictures.

    python -m docs.pictures

It needs chromium on the PATH. It stops if the dashboard no longer says what the walk-through quotes.
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests.support.browser import Server, click, figure, go_to, launch, new_page, wait_until_idle, widget

IMAGES = Path(__file__).parent / "images"
DRAWING_MS = 1500  # Charts and tables are drawn after the page's script has ended.


def save(page: Page, name: str, *, left: int = 0, top: int = 0, bottom: int = 768) -> None:
    page.mouse.move(310, 2)  # Where it hovers over nothing.
    page.wait_for_timeout(DRAWING_MS)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture = picture.crop((left, top, picture.width, bottom))
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(IMAGES / f"{name}.png", optimize=True)


def scroll_to(page: Page, top: int) -> None:
    wait_until_idle(page)
    page.get_by_test_id("stMain").evaluate("(main, top) => main.scrollTo(0, top)", top)


def read_the_plan(page: Page) -> None:
    page.goto("/")
    expect(widget(page, "badges")).to_contain_text("Proven best")
    expect(figure(page, "saved")).to_contain_text("min")
    expect(widget(page, "orders")).to_contain_text("Be overtaken by train 507")
    wait_until_idle(page)
    save(page, "reschedule", bottom=740)


def overrule(page: Page) -> None:
    scroll_to(page, 10_000)
    table = widget(page, "orders").bounding_box()
    save(page, "orders", left=305, top=int(table["y"]) - 55, bottom=int(table["y"] + table["height"]) + 10)
    page.mouse.move(table["x"] + 250, table["y"] + 50)  # The table is a canvas, and this is its first row.
    page.wait_for_timeout(300)
    page.mouse.down()
    page.mouse.up()
    expect(widget(page, "choice").get_by_role("combobox")).to_have_value("Train 2138 leaves Strångsjö before train 507")
    save(page, "overrule", left=305, top=52, bottom=726)
    click(page, "apply")
    expect(widget(page, "price")).to_contain_text("Your overrides cost 0.3 min")
    expect(widget(page, "badges")).to_contain_text("Checked")
    page.get_by_text("Your overrides cost").click()
    scroll_to(page, 0)
    save(page, "price", bottom=478)
    click(page, "undo")


def trace_the_delay(page: Page) -> None:
    go_to(page, "Delays")
    page.get_by_role("tab", name="Who passed it on").click()
    expect(page.get_by_role("heading", name="All knock-on delay")).to_be_visible()
    expect(widget(page, "delay-figures")).to_contain_text("7 min 4 s")
    wait_until_idle(page)
    save(page, "causes", left=305, top=115, bottom=702)


def compare(page: Page) -> None:
    page.get_by_role("button", name="Compare").click()
    page.get_by_text("Solvers", exact=True).click()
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
    save(page, "report", bottom=700)


def main() -> None:
    expect.set_options(timeout=180_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        launch(playwright) as browser,
        Server(Path(folder)) as server,
    ):
        page = new_page(browser, server)
        read_the_plan(page)
        overrule(page)
        trace_the_delay(page)
        compare(page)
        share(page, Path(folder))


if __name__ == "__main__":
    main()
