import io
from types import SimpleNamespace

from playwright.sync_api import expect
from pypdf import PdfReader

from oatcore.formats.learning import district_of
from oatcore.playbook.content import PageContent, fitted
from oatcore.report.web_page import web_page
from oatcore.storage.workspace import Workspace
from tests.support.browser import choose, click, press, widget
from tests.support.files import MEET, write_case


def test_a_planner_prepares_a_playbook_reads_a_page_and_keeps_it_with_the_district(page, server, tmp_path):
    workspace = Workspace(server.workspace)
    workspace.save_district("shuttle", district_of(write_case(tmp_path, "", **MEET).with_name("district")))
    page.goto("/studies?study=%2Bplaybook")
    choose(page, "study_district", "shuttle")
    press(page, "Prepare 1 page")
    expect(page.get_by_role("button", name="Export")).to_be_visible()
    expect(page.get_by_text("1 page, for closures at 10:00 of 60 min")).to_be_visible()

    page.get_by_role("tab", name="Use in incidents").click()
    press(page, "Replace the saved one")
    press(page, "Yes, replace it")
    expect(page.get_by_text("Saved as “shuttle”")).to_be_visible()
    assert len(district_of(workspace.districts()["shuttle"]).playbook) == 1
    workspace.delete_district("shuttle")
    page.keyboard.press("Escape")

    page.get_by_role("tab", name="Pages").click()
    sheet = page.get_by_role("tabpanel").frame_locator("iframe")
    expect(sheet.get_by_role("heading", level=1)).to_have_text("Alby – Berga: all tracks closed")
    click(page, "open_page")
    expect(widget(page, "shared")).to_contain_text("A page of the playbook “shuttle”")


def test_the_fullest_page_prints_on_one_sheet(page):
    text = "Train 4711 waits at Münchenbuchsee Nord for <b>train 12</b>. " * 20
    turn, sentence, order = (
        [text[:20], "12", "47110", "10:00", "47111", "10:10"],
        [text[:58]],
        ["10:00", "47", text[:112]],
    )
    parts = fitted([turn] * 99, [sentence] * 99, [sentence] * 99, [order] * 99)
    picture = "PHN2ZyB4bWxucz0iaHR0cDovL3d3dy53My5vcmcvMjAwMC9zdmciIHZpZXdCb3g9IjAgMCAzIDIiLz4="  # Empty, 3 by 2.
    full = PageContent(
        title=text, closure=text, way=text, figures=[(text, "9")], picture=picture, remarks=[text], **parts
    )
    pages = [(SimpleNamespace(key=text[:80]), full)] * 2
    page.set_content(web_page("playbook_pages.html", title="", pages=pages, name=text, about=text, key="").decode())
    sheets = [
        "".join(sheet.extract_text().split())
        for sheet in PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    ]
    assert ["<b>train12</b>" in sheet and "MadewithOAT" in sheet for sheet in sheets] == [True, True]
    assert page.locator("img").first.bounding_box()["height"] > 200
