"""Working in the graph, by pointer and by keyboard."""

import re
from dataclasses import replace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from oatcore import load_scenario
from oatcore.storage.workspace import Workspace
from tests.support.browser import (
    VIEWS,
    choose,
    click,
    figure,
    go_to,
    new_page,
    press,
    set_slider,
    wait_until_heard,
    wait_until_idle,
    widget,
)
from tests.support.desk import (
    drag,
    gestures,
    period,
    spot,
    type_keys,
    unreadable_texts,
    wait_for_plan,
    wait_for_same_period,
)
from tests.support.long_line import LONG_LINE, late

ALBY, BERGA, CEDRA = 0, 10, 30
HOLD, MEET, CLOSE = (
    "Hold train X at Alby until 10:05",
    "Trains X and Y pass at Berga",
    "Close all tracks: Alby – Berga, 10:05 to 10:35",
)

# Streamlit fetches the code that puts it in only when it is needed, which may be after the page is drawn.
_HAS_OUR_STYLE = "[...document.querySelectorAll('style')].some(style => style.textContent.includes('.st-key-graph'))"
_WATCH = """() => {
    const svg = document.querySelector(".st-key-graph svg.marks");
    window.faintest = 1;
    (function look() {
        let opacity = svg.isConnected && svg.querySelector("line") ? 1 : 0;
        for (let at = svg; at; at = at.parentElement) opacity *= getComputedStyle(at).opacity;
        // An answer that takes seconds fades the old plan on purpose.
        if (!document.querySelector(".oat-waiting")) window.faintest = Math.min(window.faintest, opacity);
        requestAnimationFrame(look);
    })();
}"""


def hold_by_mouse(page):
    drag(page, ("10:00", ALBY), ("10:05", ALBY), HOLD)


def hold_by_keys(page):
    type_keys(page, "ArrowDown Enter Shift+ArrowRight", HOLD)


def meet_by_mouse(page):
    drag(page, ("10:20", CEDRA), ("10:20", BERGA + 2), MEET)


def meet_by_keys(page):
    type_keys(page, "ArrowDown ArrowRight ArrowRight Enter ArrowUp", MEET)


def close_by_mouse(page):
    page.get_by_label("What a drag over the empty graph does").select_option("Close all tracks")
    drag(page, ("10:05", ALBY + 1), ("10:35", BERGA), CLOSE)


def close_by_keys(page):
    wait_for_plan(page)
    page.get_by_label("What a drag over the empty graph does").press("ArrowDown")
    type_keys(page, "Enter ArrowRight ArrowRight", CLOSE)


@pytest.mark.parametrize(
    ("gesture", "price", "delay"),
    [
        (hold_by_mouse, "Your overrides cost 11 min", "11 min"),
        (hold_by_keys, "Your overrides cost 11 min", "11 min"),
        (meet_by_mouse, "Your overrides cost 21 min", "21 min"),
        (meet_by_keys, "Your overrides cost 21 min", "21 min"),
        (close_by_mouse, "That costs 51 min", "51 min"),
        (close_by_keys, "That costs 51 min", "51 min"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_gesture_is_priced_outlasts_a_reload_and_is_undone(page, save, gesture, price, delay):
    page.goto(save("", **LONG_LINE))
    wait_for_plan(page)
    gesture(page)
    expect(widget(page, "price")).to_contain_text(price)
    wait_for_plan(page)
    page.reload()
    expect(widget(page, "price")).to_contain_text(price)
    expect(figure(page, "total_delay")).to_have_text(delay)
    click(page, "undo")
    expect(figure(page, "total_delay")).to_have_text("0 min")
    expect(widget(page, "price")).to_have_count(0)


def test_a_hold_is_shortened_and_lifted_and_the_graph_keeps_its_zoom_without_a_flash(page, save):
    page.goto(save("restarts = false", **LONG_LINE))
    wait_for_plan(page)
    whole = period(page)
    page.mouse.move(*spot(page, "10:00", ALBY + 1))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Control")
    page.wait_for_function("document.querySelector('.st-key-graph').innerText.indexOf('11:30') < 0")
    zoomed = period(page)
    page.evaluate(_WATCH)
    hold_by_mouse(page)
    expect(figure(page, "total_delay")).to_have_text("10 min")
    drag(page, ("10:05", ALBY), ("10:02", ALBY), "Hold train X at Alby until 10:02")
    expect(figure(page, "total_delay")).to_have_text("4 min")
    set_slider(page, "weight_late_train", 30)
    expect(widget(page, "preset").get_by_role("combobox")).to_have_value("Your own")
    drag(page, ("10:02", ALBY), ("09:57", ALBY), "No longer hold train X at Alby")
    expect(widget(page, "overrides")).to_have_count(0)
    close_by_mouse(page)
    expect(widget(page, "price")).to_contain_text("That costs")
    wait_for_plan(page)
    assert period(page) == pytest.approx(zoomed) != whole
    assert page.evaluate("faintest") == 1


def test_a_clicked_train_is_reported_late_and_a_station_shows_its_tracks_on_the_same_axis(page, save):
    page.goto(save("restarts = false", **LONG_LINE))
    wait_for_plan(page)
    page.mouse.click(*spot(page, "10:05", 5))
    expect(widget(page, "action").get_by_role("combobox")).to_have_value("Report it late")
    click(page, "apply")
    expect(widget(page, "price")).to_contain_text("Train X is 10 min late. That costs 20 min")
    wait_for_plan(page)
    x, y = spot(page, "09:45", BERGA)
    page.mouse.click(x - 30, y)
    expect(page.get_by_text("The tracks at Berga")).to_be_in_viewport()
    expect(widget(page, "strip")).to_contain_text("Track 2")
    wait_until_idle(page)
    before, (x, y) = period(page), spot(page, "11:10", BERGA)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 80, y, steps=4)
    page.mouse.up()
    wait_for_same_period(page)
    assert period(page) != before


@pytest.mark.slow
def test_a_departure_can_be_taken_hold_of_in_the_graph_of_a_whole_day(page, server):
    Workspace(server.workspace).save_scenario(replace(load_scenario("whole-day"), name="Calm", disturbances=()))
    page.goto("/?scenario=saved/Calm")
    wait_for_plan(page)
    gestures(page).get_by_role("button", name="Use the keyboard").press("ArrowDown")
    expect(gestures(page).get_by_role("status")).to_contain_text(re.compile(r"Trains? \d+ .* at \d\d:\d\d"))


def test_a_filter_of_the_orders_stays_with_its_scenario(page, save):
    page.goto(save(late("X", 20), **LONG_LINE))
    choose(page, "orders_role", "operator")
    expect(page.get_by_role("heading", name=re.compile(r"Orders \(0 of 1\)"))).to_be_attached()
    choose(page, "scenario", "Report 2 ")
    expect(page.get_by_role("heading", name=re.compile(r"Orders \(\d+\)"))).to_be_attached()


def test_the_question_stands_only_where_it_applies(page):
    page.goto("/delays?scenario=report-02")
    expect(widget(page, "scenario_box")).to_contain_text("Report 2")
    page.goto("/import")
    expect(page.get_by_role("heading", name="Import")).to_be_visible()
    expect(widget(page, "undo")).to_be_visible()
    expect(widget(page, "scenario_box")).to_have_count(0)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_serious(browser, server, scheme):
    page, found = new_page(browser, server, color_scheme=scheme), set()
    for address in (
        "",
        "timelines",
        "delays",
        "Trouble",
        "Ways",
        "Clock",
        "What if",
        "Share",
        "review",
        "import",
        "districts",
        "solvers",
        "studies",
    ):
        if address in VIEWS:
            go_to(page, address)
        else:
            page.goto(f"/{address}?scenario={'branch-blocked' if address == 'delays' else 'report-02'}")
        expect(page.get_by_role("heading", level=1)).to_be_visible()
        wait_until_idle(page)
        page.wait_for_function(_HAS_OUR_STYLE)
        for violation in Axe().run(page).response["violations"]:
            if violation["impact"] in ("serious", "critical"):
                found |= {
                    (address, violation["id"], node["html"][:150], node["failureSummary"][-200:])
                    for node in violation["nodes"]
                }
    page.context.close()
    assert not found, "\n".join(map(str, sorted(found)))


def test_no_text_in_the_graph_is_cut_off_or_covered_at_any_width_zoom_or_pan(page):
    def check(least_numbers):
        wait_until_heard(page)
        assert unreadable_texts(graph) == []
        assert graph.locator('text[aria-label^="Train"]').count() >= least_numbers

    page.goto("/")
    wait_for_plan(page)
    expect(graph := widget(page, "graph")).to_contain_text(re.compile(r"Now \d\d:\d\d"))
    check(30)
    go_to(page, "Trouble")
    check(30)
    for pixels in (45, 25):  # The first leaves only the end of where "Now" stood.
        x, y = spot(page, "17:30", 3)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x - pixels, y, steps=2)
        page.mouse.up()
        check(25)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -900)
    page.keyboard.up("Control")
    check(3)


def test_a_dragged_stretch_is_one_entry_that_can_be_removed_and_a_comparison_shows_its_last_column(page, save):
    page.goto(save("", **LONG_LINE))
    for mode, told in (("Slow by 5 min", "takes 5 min more"), ("Close all tracks", "is closed")):
        wait_for_plan(page)
        page.get_by_label("What a drag over the empty graph does").select_option(mode)
        drag(page, ("10:00", ALBY + 1), ("10:30", CEDRA), f"{mode}: Alby – Cedra, 10:00 to 10:30")
        expect(widget(page, "heading")).to_contain_text(f"It is 09:55. Alby – Cedra {told} from 10:00 until 10:30.")
        click(page, "remove_news")
        expect(widget(page, "heading")).to_contain_text("Nothing has gone wrong")
    hold_by_mouse(page)
    press(page, "What differs")
    table = page.get_by_role("region", name="What differs")
    expect(table.get_by_role("columnheader", name="With them")).to_be_in_viewport(ratio=1)
    assert table.evaluate("table => table.scrollWidth <= table.clientWidth")
