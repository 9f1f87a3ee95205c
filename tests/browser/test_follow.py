"""An incident played through, from the first plan to the shared report."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_share import download
from tests.support.browser import click, go_to, open_view, press, switch_off_proofs, wait_until_idle, widget


@pytest.mark.slow
def test_a_repair_slips_and_a_train_is_reported_elsewhere(page, tmp_path):
    open_view(page, "?scenario=signal-fault", "Clock")
    switch_off_proofs(page)
    click(page, "advance")
    changes = widget(page, "changes")
    expect(widget(page, "heading")).to_contain_text("It is 17:05")
    expect(changes).to_contain_text("Every order stands")
    wait_until_idle(page)

    go_to(page, "Trouble")
    press(widget(page, "entry-0"), "Change")
    until = page.get_by_role("textbox", name="Until")
    expect(until).to_have_value("17:40")
    until.fill("18:00")
    until.press("Enter")
    wait_until_idle(page)
    click(page, "add_entry")
    go_to(page, "Clock")
    expect(changes).to_contain_text("takes 20 min from 17:00 until 18:00")

    widget(page, "reports").get_by_role("textbox").fill("2138 is 8 min late")
    click(page, "place")
    expect(changes).to_contain_text("Train 2138 is ")
    expect(changes).to_contain_text("Orders and tracks changed")
    wait_until_idle(page)

    click(page, "back_0")
    expect(widget(page, "heading")).to_contain_text("It is 16:55")
    click(page, "back_1")
    expect(changes).to_contain_text("Train 2138 is ")

    go_to(page, "Share")
    report = download(page, "make_html", tmp_path).read_text(encoding="utf-8")
    steps = report.partition('<table id="steps">')[2].partition("</table>")[0]
    for text in ("16:55:00", "until 17:40", "17:05:00", "until 18:00", "Train 2138 is ", ", and not "):
        assert text in steps
