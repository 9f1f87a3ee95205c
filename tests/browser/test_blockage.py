"""A blockage as a planner meets it: the ways, work on the plan while turns are in use, and the steps after it.

X and Y are cut between Berga and Dala, and swap sets. X leaves Dala a minute late.
"""

import re
import zipfile
from itertools import pairwise
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from oatcore import load_scenario
from oatcore.formats.district.reader import read_district
from oatcore.model.clock import parse_clock
from oatcore.model.measures import Allowed
from oatcore.storage.work.store import WorkStore
from oatcore.storage.workspace import Workspace
from tests.browser.test_orders import COUNT_PRINTS
from tests.browser.test_share import download
from tests.support.browser import (
    choose,
    click,
    enter,
    figure,
    go_to,
    open_view,
    pick,
    press,
    set_slider,
    wait_until_idle,
    widget,
)
from tests.support.desk import drag, wait_for_plan
from tests.support.two_ways import CLOSED, TWO_WAYS

LOADED = TWO_WAYS | {"trains": "train,category,passengers\nX,local,100\nY,local,30\nZ,local,7"}
BLOCKED = CLOSED.format("12:00").replace("09:00", "10:00")
TURNS = re.compile("^Turn at Berga and Dala")
DALA = 20


def advance_to(page, time):
    enter(page, "Move now to", time)
    click(page, "advance")
    expect(widget(page, "heading")).to_contain_text(f"It is {time}")


def report(page, text):
    wait_until_idle(page)
    widget(page, "reports").get_by_role("textbox").fill(text)
    click(page, "place")


def plan_rows(page, folder):
    go_to(page, "Share")
    with zipfile.ZipFile(download(page, "make_oat", folder)) as case:
        return case.read("plan.csv").decode().splitlines()


def way(page, number):
    return widget(page, f"way_{number}")


def box(page, text):
    return widget(page, "decisions").get_by_role("checkbox", name=text)


def tick(page, text):
    wait_for_plan(page)
    widget(page, "decisions").get_by_text(text).click()


def test_a_closure_from_the_form_gets_its_best_way_and_one_count_of_each_thing(page, save):
    open_view(page, save("", **LOADED), "Trouble")
    for label, option in (("Between", "Berga"), ("And", "Dala")):
        pick(page, label, option)
    enter(page, "Until", "09:50")
    click(page, "add_entry")
    expect(widget(page, "entry-form")).to_contain_text("It begins at 09:55, so it cannot end at 09:50.")
    enter(page, "Until", "12:00")
    click(page, "add_entry")
    expect(way(page, 0)).to_have_text(
        re.compile(r"^Turn at.*Passengers, est.[\d,]+ minDelay1 minLate trains0Cancelled0 \+ 2 in partIn use")
    )
    expect(way(page, 1)).to_have_text(re.compile("^Queue everything.*Late trains3Cancelled0Adopt"))
    for key, value in (("cancelled", "0 + 2 in part"), ("late_trains", "0 of 3")):
        expect(figure(page, key)).to_have_text(value)
    for number in (0, 1):
        expect(way(page, number).get_by_role("img")).to_be_in_viewport(ratio=1)
    expect(widget(page, "heading")).not_to_contain_text("Cut short")
    expect(widget(page, "badges")).to_contain_text("Planned until 13:00")
    click(page, "remove_news")
    expect(widget(page, "heading")).to_contain_text("Nothing has gone wrong")


def test_a_horizon_that_is_typed_says_how_long_the_turns_hold_and_can_be_left_to_oat_again(page, save):
    open_view(page, save(BLOCKED, **TWO_WAYS), "Trouble", "The scenario")
    enter(page, "Horizon (min)", "45")
    go_to(page, "Ways")
    expect(way(page, 0)).to_contain_text(TURNS)
    press(widget(page, "ways"), "Adopt")
    expect(widget(page, "badges")).to_contain_text("no conflicts until 11:10")
    expect(figure(page, "late_trains")).to_have_text("2 of 2")
    click(page, "longer_horizon")
    expect(figure(page, "late_trains")).to_have_text("3 of 3")
    expect(widget(page, "badges")).not_to_contain_text("conflicts until")
    go_to(page, "Trouble", "The scenario")
    expect(page.get_by_label("Horizon (min)")).to_have_value("")


def test_an_adopted_way_stands_until_the_measures_are_left_to_oat(page, save):
    page.goto(save(BLOCKED, **TWO_WAYS))
    expect(way(page, 0)).to_contain_text(TURNS)
    press(widget(page, "ways"), "Adopt")
    expect(figure(page, "total_delay")).to_have_text("291 min")
    wait_for_plan(page)
    page.reload()
    expect(widget(page, "ways")).to_contain_text(re.compile("^Queue everything.*In useTurn at"))
    set_slider(page, "weight_late_train", 30)
    expect(way(page, 0)).to_contain_text(re.compile("^Queue everythingCost435 min"))
    click(page, "choose_measures")
    expect(way(page, 0)).to_contain_text(TURNS)
    click(page, "undo")
    expect(figure(page, "total_delay")).to_have_text("291 min")


def test_a_measure_is_unticked_ticked_again_and_forbidden_and_buses_are_given(page, save, server):
    page.goto(save(BLOCKED, **LOADED))
    for delay, is_ticked in (("291 min", False), ("1 min", True)):
        tick(page, "Trains X and Y turn back")
        expect(figure(page, "total_delay")).to_have_text(delay)
        expect(box(page, "Trains X and Y turn back")).to_be_checked(checked=is_ticked)
    press(widget(page, "decisions"), "Forbid")
    expect(figure(page, "total_delay")).to_have_text("291 min")
    press(page, "Forbidden: 2")
    page.get_by_text("Skip stops").click()
    expect(widget(page, "may_do")).to_contain_text("Forbidden: 3")
    page.keyboard.press("Escape")
    press(page, "Buses: none")
    for label, text in (("Buses", "4"), ("Seats in each", "60"), ("They can come at", "10:05")):
        page.get_by_label(label, exact=True).fill(text)
    click(page, "use_buses")
    expect(widget(page, "may_do")).to_contain_text("Buses: 4")
    allowed = WorkStore(Workspace(server.workspace)).load(page.url[-32:])[1].scenario.allowed
    assert allowed == Allowed(keep=("X", "Y"), forbid=("skip_stop",), buses=4, bus_seats=60, buses_from=36_300)


def test_a_slider_a_drag_and_a_report_keep_the_turns_and_outlast_a_reload_and_undo(page, save):
    page.goto(save(BLOCKED, **TWO_WAYS))
    expect(widget(page, "ways")).to_contain_text("Cost123 min")
    set_slider(page, "weight_track_change", 2)
    expect(widget(page, "ways")).to_contain_text("Cost125 min")
    drag(page, ("10:21", DALA), ("10:26", DALA), "Hold train X from Dala at Dala until 10:26")
    expect(widget(page, "price")).to_contain_text("Your overrides cost 5 min")
    choose(page, "find_train", "Y from Berga")
    choose(page, "action", "Report it late")
    click(page, "apply")
    expect(widget(page, "price")).to_contain_text("Train Y from Berga is 10 min late. That costs 10 min")
    wait_for_plan(page)
    page.reload()
    for delay in ("16 min", "6 min", "1 min"):
        expect(figure(page, "total_delay")).to_have_text(delay)
        expect(widget(page, "ways")).to_contain_text(TURNS)
        click(page, "undo")
    expect(widget(page, "ways")).to_contain_text(re.compile("Cost123 min.*Queue everything"))


def test_after_a_step_no_order_is_for_the_past_and_a_report_from_beyond_the_cut_is_kept(page, save, tmp_path):
    open_view(page, save(BLOCKED, **TWO_WAYS), "Clock")
    advance_to(page, "10:24")
    go_to(page, "Orders")
    orders = widget(page, "next_orders").get_by_role("button", name=" · ")
    expect(orders).to_have_text([re.compile("^Now · X Turn at Berga")])
    go_to(page, "Clock")
    report(page, "X, Dala, departure, 10:23")
    news = widget(page, "changes").get_by_role("listitem")
    expect(news).to_have_text(["Train X from Dala is on Dala – Ede, 3 min late"])
    advance_to(page, "10:50")
    assert {"X,C,10:20:00,10:23:00,2,1", "X,D,10:33:00,10:33:00,1,"} <= set(plan_rows(page, tmp_path))


def test_a_report_on_an_earlier_step_is_carried_on_by_return(page, save, tmp_path):
    open_view(page, save(BLOCKED, **TWO_WAYS), "Clock")
    for time in ("10:08", "10:12", "10:18"):
        advance_to(page, time)
    click(page, "back_1")
    expect(widget(page, "step_1")).to_contain_text("open")
    report(page, "Y, Ede, departure, 10:07")
    expect(widget(page, "changes")).to_contain_text("Train Y is on Dala – Ede, 2 min late")
    click(page, "back_3")
    expect(widget(page, "step_3")).to_have_text("10:18 · 5 min of delay in 3 trains · open")
    page.reload()
    click(page, "back_1")
    expect(widget(page, "changes")).to_contain_text("Train Y is on Dala – Ede, 2 min late")
    click(page, "back_3")
    expect(widget(page, "step_3")).to_contain_text("open")
    assert {"Y,D,10:05:00,10:07:00,2,2", "X,C,10:20:00,10:23:00,2,1"} <= set(plan_rows(page, tmp_path))


def test_works_that_outlast_the_usual_horizon_are_saved_whole_and_replace_nothing_unasked(page, save, server):
    later = "\nW,D,15:00,15:00,yes,2,2\nW,C,15:10,15:10,yes,2,2\nW,B,15:20,15:20,yes,2,"
    tables = TWO_WAYS | {"timetable": re.sub(" +", "", TWO_WAYS["timetable"]) + later, "trains": "train\nX\nY\nZ\nW"}
    workspace = Workspace(server.workspace)
    open_view(page, save("horizon_min = 90\n" + CLOSED.format("16:00"), "08:00", **tables), "Ways")
    enter(page, "Name of the works timetable", "Works")
    click(page, "save_works")
    expect(page.get_by_text("the plan holds only until 10:10")).to_be_visible()
    assert "Works" not in workspace.districts()
    click(page, "longer_horizon")
    expect(widget(page, "longer_horizon")).to_have_count(0)
    click(page, "save_works")
    expect(page.get_by_text("Saved as “Works”.", exact=True)).to_be_visible()
    works = read_district(workspace.districts()["Works"])
    assert {"X", "Y", "W"} <= set(works.trains)
    for train in works.trains.values():
        for left, reached in pairwise(train.calls):
            assert {left.station, reached.station} != {"B", "C"} or left.departure >= parse_clock("16:00")

    workspace.save_district("Works", other := load_scenario("report-01").district)
    page.reload()
    press(page, "Replace the saved one")
    expect(page.get_by_text("Replace the saved “Works”? It has 336 trains")).to_be_visible()
    assert read_district(workspace.districts()["Works"]) == other
    press(page, "Yes, replace it")
    expect(page.get_by_text("Saved as “Works”.", exact=True)).to_be_visible()
    assert read_district(workspace.districts()["Works"]) == works
    workspace.delete_district("Works")


_COUNT_CLICKS = "addEventListener('pointerdown', () => (window.clicks = (window.clicks ?? 0) + 1), true)"


@pytest.mark.slow
def test_from_the_opening_screen_to_the_signallers_sheet_for_a_closure_takes_at_most_twelve_clicks(page):
    page.add_init_script(f"{_COUNT_CLICKS}; {COUNT_PRINTS}")
    page.goto("/")
    wait_for_plan(page)
    go_to(page, "Trouble")
    for label, station in (("Between", "Fiskeby"), ("And", "Kimstad")):
        pick(page, label, station)
    page.get_by_label("Until", exact=True).click()
    enter(page, "Until", "17:50")
    click(page, "add_entry")
    expect(widget(page, "heading")).to_contain_text("Fiskeby – Kimstad is closed")
    wait_for_plan(page)
    best = way(page, 0).get_by_role("strong").inner_text()
    for title in ("Queue everything", best):  # The planner tries the queue, and goes back.
        press(widget(page, "ways").locator('[class*="st-key-way_"]', has=page.get_by_text(title, exact=True)), "Adopt")
        expect(way(page, 0)).to_contain_text(title)
    wait_for_plan(page)
    boxes = widget(page, "decisions").get_by_role("checkbox", checked=True, disabled=False)
    unticked = boxes.last.get_attribute("aria-label").replace("\\", "")
    tick(page, unticked)
    expect(box(page, unticked)).not_to_be_checked()
    wait_for_plan(page)
    go_to(page, "Orders")
    click(page, "print_signaller")
    page.wait_for_function("window.printed?.length === 1")
    assert "Fiskeby – Kimstad is closed" in page.evaluate("printed[0]")
    assert page.evaluate("clicks") <= 12
    assert urlsplit(page.url).path == "/"
