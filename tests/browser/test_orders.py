from playwright.sync_api import expect

from tests.support.browser import click
from tests.support.long_line import LONG_LINE, late

COUNT_PRINTS = "window.print = () => (top.printed ??= []).push(document.body.textContent)"


def test_each_roles_sheet_prints_in_one_click(page, save):
    page.add_init_script(COUNT_PRINTS)
    page.goto(save(late("X", 20), **LONG_LINE))
    expect(page.get_by_text("Meet train Y at Berga").first).to_be_visible()
    for count, role in enumerate(["signaller", "passengers", "signaller"], 1):
        click(page, f"print_{role}")
        page.wait_for_function(f"window.printed?.length === {count}")
    assert ["Meet train Y at Berga" in text for text in page.evaluate("printed")] == [True, False, True]
