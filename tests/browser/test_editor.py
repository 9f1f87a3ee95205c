import pytest
from playwright.sync_api import expect

from oatcore import load_scenario
from oatcore.model.scenario import Closure, Delay
from oatcore.storage.workspace import Workspace
from tests.support.browser import (
    choose,
    click,
    enter,
    go_to,
    new_page,
    open_view,
    pick,
    press,
    switch_off_proofs,
    wait_until_idle,
    widget,
)

NAME = "../**Åby** <b>shut</b> :smile:"


@pytest.mark.slow
def test_a_scenario_is_built_from_nothing_saved_and_found_after_a_restart(page, server, browser):
    open_view(page, "?scenario=report-02", "Trouble", "The scenario")
    switch_off_proofs(page)
    click(page, "start-afresh")
    enter(page, "Name", NAME)
    enter(page, "Time now", "16:20")
    enter(page, "Horizon (min)", "60")

    go_to(page, "Trouble", "What has gone wrong")
    pick(page, "What happens", "loses time")
    pick(page, "Train", "538 ·")
    pick(page, "Where", "Linghem–Linköping (Linköping side)")
    click(page, "add_entry")
    expect(widget(page, "entry-0")).to_contain_text("Train 538 loses 10 min on")
    press(widget(page, "entry-0"), "Change")
    wait_until_idle(page)
    expect(widget(page, "add_entry")).to_contain_text("Apply")
    enter(page, "Minutes", "7.5")
    click(page, "add_entry")
    expect(widget(page, "entry-0")).to_contain_text("loses 7 min 30 s")

    pick(page, "Between", "Getå")
    pick(page, "And", "Jönåker")
    enter(page, "Until", "soon")
    click(page, "add_entry")
    expect(widget(page, "entry-form").get_by_role("alert")).to_contain_text("expected a time")
    enter(page, "Until", "16:45")
    click(page, "add_entry")
    expect(widget(page, "price")).to_contain_text("Getå – Jönåker is closed from 16:20 until 16:45")

    go_to(page, "Trouble", "The scenario")
    press(widget(page, "save"), "Save")
    expect(page.get_by_text("is in the scenario list")).to_contain_text("../**Åby** <b>shut</b>")

    saved = load_scenario(Workspace(server.workspace).scenarios()[NAME])
    assert (saved.start, saved.horizon_min) == (58800, 60)
    assert saved.disturbances[0] == Delay("538", ("LLb", "Lp"), 7.5)
    assert saved.disturbances[1:] == (Closure(("Gtå", "Jår"), 58800, 60300, is_stretch=True),)

    with server.restarted() as cold:
        page = new_page(browser, cold)
        page.goto("/?scenario=undisturbed")
        switch_off_proofs(page)
        choose(page, "scenario", NAME)
        go_to(page, "Trouble")
        expect(widget(page, "entry-1")).to_contain_text("Getå – Jönåker is closed")
        go_to(page, "Trouble", "The scenario")
        expect(page.get_by_label("Name", exact=True)).to_have_value(NAME)
        press(page, "Delete")
        press(page, "Yes, delete it")
        expect(widget(page, "save")).to_be_visible()
        assert NAME not in Workspace(server.workspace).scenarios()
        page.context.close()


def test_a_workspace_from_a_newer_version_is_explained_and_left_alone(page, server):
    marker = server.workspace / "workspace.toml"
    server.workspace.mkdir(exist_ok=True)
    marker.write_text("format = 99")
    try:
        open_view(page, "", "Trouble", "The scenario")
        expect(page.get_by_test_id("stSidebar")).to_contain_text("Upgrade OAT")
        enter(page, "Name", "Another name")
        expect(widget(page, "work_bar")).to_contain_text("Your changes are not saved")
        press(widget(page, "save"), "Save")
        expect(page.get_by_test_id("stMain")).to_contain_text("Upgrade OAT")
        assert marker.read_text() == "format = 99"
    finally:
        marker.unlink()


def test_an_edit_is_the_open_question_on_every_page_and_can_be_undone(page):
    open_view(page, "?scenario=report-18", "Trouble")
    expect(widget(page, "entry-0")).to_contain_text("Åby – Norrköping takes 8 min")
    press(widget(page, "entry-0"), "Remove")
    expect(page.get_by_text("Nothing yet.")).to_be_visible()
    click(page, "undo")
    expect(widget(page, "entry-0")).to_contain_text("takes 8 min")
    click(page, "redo")
    go_to(page, "Trouble", "The scenario")
    enter(page, "Time now", "soon")
    expect(page.get_by_text("“Time now” is “soon”")).to_be_visible()
    expect(page.get_by_label("Time now", exact=True)).not_to_have_value("soon")
    go_to(page, "Delays")
    expect(page.get_by_text("Every train reaches its last station on time.")).to_be_visible()
