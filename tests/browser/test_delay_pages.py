"""Timelines and Delays, on the case that tests/analysis works out on paper."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from oatcore import load_scenario
from oatcore.storage.workspace import Workspace
from tests.support.browser import choose, new_page, widget
from tests.support.crossing import CROSSING, Y_IS_LATE
from tests.support.files import write_case

BERGA = "**Berga** <b>"
PIN = '[[override]]\nkind = "track"\ntrain = "Z"\nstation = "B"\ntrack = 1\n'
CLOSURE = '[[disturbance]]\nkind = "closure"\nstation = "B"\ntracks = [2]\nfrom = "10:30"\nuntil = "10:45"\n'
TRANSFER = '[[connection]]\nfrom_train = "X"\nto_train = "Z"\nstation = "C"\nmin_s = 900\n'


@pytest.fixture
def query(server, tmp_path):
    tables = {**CROSSING, "stations": CROSSING["stations"].replace("Berga", BERGA)}
    path = write_case(tmp_path, f'format = 1\nstart = "09:55"\n{Y_IS_LATE}{PIN}{CLOSURE}{TRANSFER}', **tables)
    workspace = Workspace(server.workspace)
    workspace.save_scenario(replace(load_scenario(path), name="paper"))
    yield "?scenario=saved/paper"
    workspace.delete_scenario("paper")


def chart(page):
    return page.get_by_role("tabpanel").get_by_test_id("stVegaLiteChart").last


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def test_a_planner_in_tokyo_follows_a_wait_from_the_tracks_to_its_reason(browser, server, query):
    page = new_page(browser, server, timezone_id="Asia/Tokyo")
    page.goto(f"/timelines{query}")
    for text in ("10:10", "X +6", "Z +4 (pinned)", "Closed"):
        expect(chart(page)).to_contain_text(text)
    page.get_by_role("combobox", name="Station or line").fill("Cedra")
    page.get_by_role("option", name="Cedra", exact=True).click()
    expect(chart(page)).not_to_contain_text("Closed")

    open_tab(page, "One train's run")
    wait = widget(page, "calls").get_by_role("row").nth(2)
    expect(wait).to_contain_text(BERGA)
    expect(wait).to_contain_text("waits for train Y, coming from Cedra (6 min)")
    expect(wait).to_contain_text("10:16:00")
    choose(page, "train", "Z · freight")
    expect(wait).to_contain_text("1 (pinned, planned 2)")

    open_tab(page, "Network")
    expect(chart(page)).to_contain_text(BERGA)
    expect(chart(page)).to_contain_text("Incident")
    page.context.close()


def test_a_planner_sees_what_was_unavoidable_and_who_passed_it_on(page, query):
    page.goto(f"/delays{query}")
    figures = page.get_by_test_id("stMetricValue")
    expect(figures).to_have_text(["16 min", "6 min", "10 min", "0 min", "33 %"])
    page.get_by_role("slider", name="On time is up to").press("ArrowRight")
    expect(figures.last).to_have_text("100 %")

    open_tab(page, "Who passed it on")
    expect(chart(page)).to_contain_text(f"Train X: at {BERGA}, waits for train Y")
    open_tab(page, "Categories and operators")
    expect(chart(page)).to_contain_text("Blue")
    open_tab(page, "Over time")
    expect(chart(page)).to_contain_text("10:30")
    open_tab(page, "Commitments and connections")
    expect(widget(page, "commitments").get_by_role("row").last).to_have_text("ZBlueAlby4 min2 min2 min")
    expect(widget(page, "missed").get_by_role("row").last).to_contain_text("CedraXZ10:26:0010:26:00")
