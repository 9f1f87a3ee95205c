from playwright.sync_api import expect

from tests.support.browser import click, figure, widget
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


def test_an_order_is_refused_at_a_price_or_given_and_both_are_kept_with_the_work(page, save):
    page.goto(save("restarts = false\n" + late("X", 20), **LONG_LINE))
    expect(widget(page, "next_orders")).to_contain_text("Saves 30 min")
    click(page, "refuse_0")
    expect(widget(page, "price")).to_contain_text("That costs 20 min by your weights")
    click(page, "remove_override_0")
    expect(figure(page, "total_delay")).to_have_text("20 min")
    click(page, "give_0")
    expect(widget(page, "next_orders")).to_contain_text("Every order is given")
    page.wait_for_url("**work=**")
    page.reload()
    expect(widget(page, "overrides")).to_contain_text("Given. Train X: Meet train Y at Berga")
    expect(widget(page, "next_orders")).to_contain_text("Every order is given")
