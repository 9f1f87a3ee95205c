"""Nothing that a planner has done is lost: not by a reload, Back, another tab, a cut connection or a restart."""

import json
import re
import zipfile

import pytest
from playwright.sync_api import expect

from oatcore import load_scenario
from oatcore.formats.plan_file import plan_csv
from oatcore.model.clock import duration
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.work.store import WorkStore
from oatcore.storage.workspace import Workspace
from tests.browser.test_share import download
from tests.support.browser import (
    Server,
    choose,
    click,
    enter,
    figure,
    go_to,
    new_page,
    open_view,
    press,
    set_slider,
    wait_until_idle,
    widget,
)
from tests.support.files import MEET, write_case
from tests.support.long_line import LONG_LINE, late

WORK = re.compile(r"[?&]work=[0-9a-f]{32}$")


def saved_line(server, folder, name, scenario=None, tables=LONG_LINE):
    """Returns its address."""
    text = f'name = "{name}"\nstart = "09:55"\n{scenario or late("X", 20)}'
    Workspace(server.workspace).save_scenario(load_scenario(write_case(folder, text, **tables)))
    return f"?scenario=saved/{name}"


def case_on_screen(page, folder):
    """The question, the plan and the steps, as the page hands them out."""
    go_to(page, "Share")
    with zipfile.ZipFile(download(page, "make_oat", folder)) as case:
        label = json.loads(case.read("case.json"))
        files = {name: case.read(name) for name in case.namelist() if name.endswith(("scenario.toml", "plan.csv"))}
    return files, label["title"], label["note"], label["min_gain_s"]


def hold_y(page):
    go_to(page, "Reschedule")
    choose(page, "find_train", "Y")
    click(page, "apply")


def advance(page):
    go_to(page, "Clock")
    click(page, "advance")


def report(page):
    go_to(page, "Clock")
    widget(page, "reports").get_by_role("textbox").fill("X is 25 min late")
    click(page, "place")


def add_extra_train(page):
    go_to(page, "What if", "An extra train")
    click(page, "find_paths")
    click(page, "adopt_path_1")
    expect(widget(page, "heading")).to_contain_text("xtra train")


CHANGES = {
    "a weight": lambda page: set_slider(page, "weight_late_train", 30),
    "restarts": lambda page: widget(page, "restarts").get_by_text("Restarts and").click(),
    "an override": hold_y,
    "an edit": lambda page: (go_to(page, "Trouble", "The scenario"), enter(page, "Name", "Renamed")),
    "a step": advance,
    "a pasted report": report,
    "the least gain": lambda page: (
        go_to(page, "Clock"),
        press(page, "Steadiness"),
        enter(page, "Change an order only to gain over (min)", "5"),
    ),
    "a measure": add_extra_train,
    "a note": lambda page: (widget(page, "note").get_by_role("textbox").fill("Mine"), page.keyboard.press("Tab")),
    "undo": lambda page: click(page, "undo"),
    "redo": lambda page: click(page, "redo"),
}


@pytest.mark.slow
def test_each_kind_of_change_outlasts_a_reload_and_a_restart(browser, tmp_path):
    with Server(tmp_path) as server:
        page = new_page(browser, server)
        page.goto(saved_line(server, tmp_path, "Line"))
        before = case_on_screen(page, tmp_path)
        assert not (server.workspace / "work").exists()
        for name, change in CHANGES.items():
            change(page)
            wait_until_idle(page)
            shown = case_on_screen(page, tmp_path)
            assert shown != before, name
            if name in ("an edit", "undo", "redo"):  # The changes add up, so each restart tries all those before it.
                server.restart()
            page.reload()
            assert case_on_screen(page, tmp_path) == (before := shown), name
        assert "steps/1/plan.csv" in shown[0]  # Adopting the measure has kept the step.
        page.context.close()


@pytest.mark.slow
def test_a_tab_that_the_server_has_forgotten_goes_on_with_its_incident(browser, tmp_path):
    with Server(tmp_path, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="0") as server:
        page, lines, is_cut = new_page(browser, server), [], []

        def connect(line):
            lines.append(line)
            line.close() if is_cut else line.connect_to_server()

        page.route_web_socket("**/stream", connect)
        open_view(page, saved_line(server, tmp_path, "Line"), "Clock")
        widget(page, "advance").get_by_role("button").click()
        expect(widget(page, "step_1")).to_contain_text("10:05")
        enter_field = widget(page, "reports").get_by_role("textbox")
        is_cut.append(True)
        lines[-1].close()
        expect(enter_field).to_be_disabled()
        is_cut.clear()
        expect(enter_field).to_be_enabled()
        widget(page, "advance").get_by_role("button").click()
        expect(widget(page, "step_2")).to_contain_text("10:15")
        expect(widget(page, "heading")).to_contain_text("Line")
        page.context.close()


def test_back_and_forward_keep_the_work_and_another_scenario_says_where_it_is(page, server, tmp_path):
    page.goto(saved_line(server, tmp_path, "Back"))
    go_to(page, "Delays")
    set_slider(page, "weight_late_train", 30)
    expect(page).to_have_url(WORK)
    page.go_back()
    expect(figure(page, "total_delay")).to_be_visible()
    expect(page).to_have_url(WORK)
    expect(widget(page, "weight_late_train")).to_contain_text("30 min")
    choose(page, "scenario", "Report 2 ")
    expect(widget(page, "work_bar")).to_contain_text("Your work on “Back” is kept")
    page.go_back()
    expect(widget(page, "heading")).to_contain_text("Back")
    wait_until_idle(page)
    expect(widget(page, "weight_late_train")).to_contain_text("30 min")
    page.go_forward()
    expect(widget(page, "heading")).to_contain_text("Train 538")
    click(page, "reopen")
    wait_until_idle(page)
    expect(widget(page, "weight_late_train")).to_contain_text("30 min")


def test_work_is_listed_named_and_deleted(page, server, tmp_path):
    open_view(page, saved_line(server, tmp_path, "Listed"), "Share")
    page.get_by_role("tab", name="Your work").click()
    set_slider(page, "weight_late_train", 30)
    expect(page).to_have_url(WORK)
    row = widget(page, f"work_{(work := page.url[-32:])}")
    press(row, "Name")
    page.get_by_label("Its name").fill("**Tuesday**")
    press(page, "Keep it under this name")
    expect(row).to_contain_text("**Tuesday** · Listed")
    expect(widget(page, "scenario").get_by_role("combobox")).to_have_value("Work · **Tuesday**")
    page.keyboard.press("Escape")
    press(row, "Delete")
    click(page, f"delete_{work}")
    expect(row).to_have_count(0)
    page.goto(f"/?work={work}")
    expect(page.get_by_text("There is no work at this address")).to_be_visible()


def test_two_tabs_on_one_piece_of_work_do_not_overwrite_each_other(page, window, server, tmp_path):
    page.goto(saved_line(server, tmp_path, "Twice"))
    set_slider(page, "weight_late_train", 30)
    expect(widget(page, "badges")).to_contain_text("Checked")
    expect(page).to_have_url(WORK)
    other = window.new_page()
    other.goto(page.url)
    set_slider(other, "weight_track_change", 5)
    expect(widget(other, "weight_track_change")).to_contain_text("5 min")
    go_to(page, "Delays")
    expect(widget(page, "work_bar")).to_contain_text("changed in another tab")
    set_slider(page, "weight_late_train", 40)
    expect(widget(page, "work_bar")).to_contain_text("Your change is kept in a copy")
    wait_until_idle(page)
    store = WorkStore(Workspace(server.workspace))
    weights = [store.load(tab.url[-32:])[1].scenario.weights for tab in (page, other)]
    assert [(each.late_train, each.track_change) for each in weights] == [(2400, 60), (1800, 300)]
    other.close()


def test_steps_outlast_going_back_and_saving_and_the_original_scenario_stays(page, server, tmp_path):
    open_view(page, saved_line(server, tmp_path, "Steps"), "Clock")
    for number in (1, 2):
        click(page, "advance")
        expect(widget(page, f"step_{number}")).to_contain_text("open")
    for number in (1, 0):
        click(page, f"back_{number}")
        expect(widget(page, f"step_{number}")).to_contain_text("open")
    expect(widget(page, "shared")).to_contain_text("Step 1 of an incident")
    expect(page.get_by_test_id("stSidebar")).not_to_contain_text("Shared")
    click(page, "back_2")
    go_to(page, "Trouble", "The scenario")
    click(page, "save")
    expect(page.get_by_text("“Steps, at 10:15” is in the scenario list")).to_be_visible()
    expect(widget(page, "shared")).to_contain_text("Step 3 of an incident")
    assert load_scenario(Workspace(server.workspace).scenarios()["Steps"]).start == 35_700


def test_an_adopted_plan_stays_and_is_what_an_override_is_priced_against(page, server, tmp_path):
    open_view(page, saved_line(server, tmp_path, "Adopted", late("X", 8), MEET), "What if", "Another weight")
    click(page, "sweep")
    click(page, "adopt_B")
    adopted = case_on_screen(page, tmp_path)
    page.reload()
    assert case_on_screen(page, tmp_path) == adopted
    go_to(page, "Solvers")
    choose(page, "race_limit", "Up to 2 s")
    click(page, "race")
    expect(widget(page, "differences")).to_be_attached()
    (standings := page.get_by_test_id("stDataFrame").first).scroll_into_view_if_needed()
    expect(standings).to_contain_text("Your plan")
    go_to(page, "Reschedule")
    choose(page, "find_train", "Y")
    click(page, "apply")
    expect(widget(page, "price")).to_be_visible()
    work = WorkStore(Workspace(server.workspace)).load(page.url[-32:])[1]
    before = work.before_overrides.case
    assert plan_csv(before.situation, before.result.plan).encode() == adopted[0]["plan.csv"]
    expect(widget(page, "price")).to_contain_text(f"cost {duration(work.plan.case.result.cost - before.result.cost)}")


def test_a_double_click_saves_one_result(page, server, tmp_path):
    open_view(page, saved_line(server, tmp_path, "Double"), "Share")
    wait_until_idle(page)
    widget(page, "save_result").get_by_role("button").dblclick(delay=60)
    expect(widget(page, "link_shown")).to_be_visible()
    click(page, "save_result")
    wait_until_idle(page)
    assert [saved.title for saved in SavedResults(Workspace(server.workspace)).listed()].count("Double") == 1


@pytest.mark.parametrize("pause_ms", [0, 150, 400])
def test_a_slider_that_is_moved_while_the_page_loads_is_kept(page, pause_ms):
    page.goto("/?scenario=report-07")
    slider = widget(page, "weight_late_train").get_by_role("slider")
    slider.wait_for(state="attached")
    page.wait_for_timeout(pause_ms)
    slider.press("ArrowRight")
    expect(page).to_have_url(WORK)
    wait_until_idle(page)
    expect(slider).to_have_value("1")


@pytest.mark.parametrize(
    ("view", "label", "value"),
    [(["Share"], "Title", "Slow"), (["Trouble", "The scenario"], "Time now", "09:55")],
)
def test_a_field_that_is_drawn_late_keeps_its_value(browser, server, tmp_path, view, label, value):
    page, held = new_page(browser, server), []
    page.route("**/TextInput.*.js", lambda route: held.append(route))
    open_view(page, saved_line(server, tmp_path, "Slow"), *view)
    for _ in range(2):
        wait_until_idle(page)
        widget(page, "prove").get_by_text("Prove the plan").click()
    wait_until_idle(page)
    held[0].continue_()
    expect(page.get_by_label(label, exact=True)).to_have_value(value, timeout=10_000)
    widget(page, "prove").get_by_text("Prove the plan").click()
    wait_until_idle(page)
    assert not WORK.search(page.url)
    page.context.close()
