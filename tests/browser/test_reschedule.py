"""The first page, from opening it to overruling its plan."""

import os
import re

import pytest
from playwright.sync_api import expect

from oatcore.runtime import shipped_files
from tests.support.browser import (
    Server,
    choose,
    click,
    figure,
    go_to,
    new_page,
    new_window,
    press,
    set_slider,
    wait_until_heard,
    wait_until_idle,
    widget,
)
from tests.support.crossing import CROSSING, Y_IS_LATE
from tests.support.files import MEET
from tests.support.long_line import LONG_LINE, late


def graph(page):
    return widget(page, "graph")


def pick_order(page, row):
    """The table is a canvas, with a header of 35 pixels and rows of 66."""
    table = widget(page, "orders").locator("canvas").first
    table.scroll_into_view_if_needed()
    box = table.bounding_box()
    page.mouse.move(box["x"] + 250, box["y"] + 35 + 66 * row + 14)
    wait_until_heard(page)
    page.mouse.down()
    page.mouse.up()


def test_it_opens_on_a_checked_plan_with_figures_and_graph_in_view_and_calls_no_other_host(page, server):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto("/")
    expect(page.get_by_role("heading", name="Train 2138 loses 12 min, with crossing")).to_be_visible()
    expect(widget(page, "badges")).to_contain_text("Checked: no conflicts", timeout=180_000)
    expect(graph(page)).to_contain_text(re.compile(r"2138 \+\d+"))
    for key, value in (("saved", r"^\d+ min"), ("passenger_minutes", r"^[\d,]+$"), ("recovery", "^by 17:")):
        expect(figure(page, key)).to_have_text(re.compile(value))
    for key in ("figures", "graph", "gestures", "next_0"):
        expect(widget(page, key)).to_be_in_viewport(ratio=0.99)
    expect(widget(page, "source")).to_contain_text("The timetable is made up")
    press(page, "Stretch and colours")
    choose(page, "corridor_from", "Nyköping")
    choose(page, "corridor_to", "Linköping")
    expect(graph(page)).to_contain_text("Kolmården")
    expect(graph(page)).not_to_contain_text("Katrineholm")
    choose(page, "colour_by", "operator")
    expect(graph(page)).to_contain_text("Länstrafik")
    page.keyboard.press("Escape")
    choose(page, "scenario", "Report 2 ")
    expect(figure(page, "total_delay")).to_have_text(re.compile("^2 min"))
    expect(widget(page, "badges")).to_contain_text("Proven best")
    assert [url for url in requests if not url.startswith((server.url, "data:", "blob:"))] == []


def test_by_default_it_plans_with_restarts_until_recovery_and_one_switch_turns_them_off(page, save):
    page.goto(save(Y_IS_LATE, **CROSSING))
    expect(figure(page, "total_delay")).to_have_text("19 min")
    expect(figure(page, "recovery")).to_have_text("by 10:48")
    expect(widget(page, "overrides")).to_have_count(0)
    widget(page, "restarts").get_by_text("Restarts and switches take time").click()
    expect(widget(page, "badges")).to_contain_text("Restarts are off")
    expect(figure(page, "total_delay")).to_have_text("16 min")


def test_a_weight_gives_a_new_plan_that_other_pages_share(page, save):
    page.goto(save(late("X", 8), **MEET))
    expect(figure(page, "total_delay")).to_have_text("14 min")
    expect(graph(page)).to_contain_text("Y +6")
    set_slider(page, "weight_late_train", 30)
    expect(figure(page, "total_delay")).to_have_text("22 min")
    expect(graph(page)).to_contain_text("X +22")
    expect(graph(page)).not_to_contain_text("Y +6")
    go_to(page, "Delays")
    expect(page.get_by_role("heading", name="Delays")).to_be_visible()
    expect(widget(page, "weight_late_train")).to_contain_text("30 min")
    choose(page, "preset", "Balanced")
    expect(widget(page, "weight_late_train")).not_to_contain_text("30 min")


def test_a_folded_slider_comes_when_it_is_unfolded_and_keeps_its_weight(page, save):
    page.goto(save(late("X", 8), **MEET))
    expect(figure(page, "total_delay")).to_have_text("14 min")
    fold, slider = widget(page, "by_service").locator("summary"), widget(page, "weight_cancelled_leg")
    fold.click()
    set_slider(page, "weight_cancelled_leg", 45)
    expect(page).to_have_url(re.compile("work="))
    for count in (0, 1):
        wait_until_idle(page)
        fold.click()
        expect(slider).to_have_count(count)
    expect(slider).to_contain_text("45 min")


def test_a_scenario_that_is_only_looked_at_follows_its_file(page, save):
    page.goto("/delays" + save(late("X", 8), **MEET))
    expect(widget(page, "delay-figures")).to_contain_text("14 min")
    save(late("X", 8), **{**MEET, "timetable": MEET["timetable"].replace("10:12", "10:32").replace("10:22", "10:42")})
    go_to(page, "Reschedule")
    expect(figure(page, "total_delay")).to_have_text("8 min")


def test_a_picked_order_shows_on_the_graph_and_its_meet_can_be_moved_priced_and_undone(page, save):
    page.goto(save("restarts = false\n" + late("X", 20), **LONG_LINE))
    expect(widget(page, "orders")).to_contain_text("Meet train Y at Berga instead of Cedra")
    pick_order(page, 0)
    expect(graph(page).get_by_label("The picked order")).to_be_in_viewport()
    choose(page, "choice", "at Cedra instead of Berga")
    click(page, "apply")
    expect(figure(page, "total_delay")).to_have_text("40 min")
    expect(widget(page, "price")).to_contain_text("Your overrides cost 20 min")
    press(page, "What differs")
    page.get_by_text("Compare their robustness").click()
    expect(widget(page, "robustness_of_two")).to_contain_text("Expected total delay")
    page.keyboard.press("Escape")
    expect(widget(page, "overrides")).to_contain_text("Trains X and Y meet at Cedra")
    choose(page, "orders_operator", "Red")
    expect(page.get_by_role("heading", name="Orders (0 of 1)")).to_be_attached()
    choose(page, "orders_operator", "Blue")
    expect(widget(page, "orders")).to_contain_text("Wait at Dalby until 10:30")
    click(page, "remove_override_0")
    expect(figure(page, "total_delay")).to_have_text("20 min")


def test_a_clicked_train_can_be_pinned_and_held_and_the_zoom_stays(page, save):
    page.goto(save("horizon_min = 40\nrestarts = false", **LONG_LINE))
    expect(graph(page)).to_contain_text("10:45")
    box = graph(page).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -500)
    page.keyboard.up("Control")
    expect(graph(page)).not_to_contain_text("10:45")
    line = graph(page).locator('line[opacity="0"]').nth(1).bounding_box()  # X, from Berga to Cedra.
    page.mouse.click(line["x"] + line["width"] / 2, line["y"] + line["height"] / 2)
    expect(widget(page, "overrule")).to_contain_text("Train X")
    choose(page, "action", "Pin a track")
    choose(page, "where", "Berga")
    click(page, "apply")
    expect(graph(page)).to_contain_text("Track 2 (pinned)")
    expect(graph(page)).not_to_contain_text("10:45")
    choose(page, "find_train", "Y")
    choose(page, "where", "Berga")
    choose(page, "until", "10:35")
    click(page, "apply")
    expect(figure(page, "total_delay")).to_have_text("5 min")
    click(page, "remove_override_0")
    expect(widget(page, "overrides")).to_have_text(
        re.compile("^Your overrides.?Train Y is held at Berga until 10:35.?Remove")
    )


@pytest.mark.parametrize(
    ("start", "second", "message"),
    [
        ("09:55", 'kind = "order"\ntrain = "Y"\nbefore = "X"\nline = ["B", "C"]', "Y goes before train X"),
        ("10:05", 'kind = "hold"\ntrain = "X"\nstation = "A"\nuntil = "10:30"', "Train X is already past Alby"),
    ],
    ids=["contradiction", "past"],
)
def test_overrides_that_cannot_hold_are_named_and_can_be_undone(page, save, start, second, message):
    first = '[[override]]\nkind = "order"\ntrain = "X"\nbefore = "Y"\nline = ["B", "C"]\n'
    page.goto(save(f"{first}[[override]]\n{second}", start, **LONG_LINE))
    expect(page.get_by_test_id("stAlert")).to_contain_text(message)
    expect(graph(page)).to_have_count(0)
    click(page, "remove_override_1")
    expect(figure(page, "total_delay")).to_have_text("0 min")


def test_the_badge_says_how_long_the_plan_holds_and_the_horizon_can_be_longer(page, save):
    page.goto(save(f"horizon_min = 10\n{late('X', 8)}", **MEET))
    expect(widget(page, "badges")).to_contain_text("no conflicts until 10:12")
    expect(figure(page, "recovery")).to_have_text("Not yet known")
    click(page, "longer_horizon")
    expect(figure(page, "late_trains")).to_have_text("2 of 2")
    expect(widget(page, "badges")).to_contain_text("Planned until 10:42")
    expect(widget(page, "badges")).not_to_contain_text("conflicts until")
    page.get_by_text("If nobody acts").click()
    expect(widget(page, "graph_controls")).to_contain_text("1 of 1 conflicts")
    expect(graph(page).get_by_label(re.compile("train Y enters track 1"))).to_be_visible()


def test_in_tokyo_times_past_midnight_and_odd_names_are_shown_as_typed(browser, server, save):
    odd = "**x** <b>y :smile: $a$ -> www.a.se"
    tables = {
        "stations": MEET["stations"].replace("Berga", odd),
        "timetable": MEET["timetable"].replace("10:00", "23:50").replace("10:", "24:"),
    }
    held = '[[disturbance]]\nkind = "delay"\ntrain = "Y"\nstation = "B"\nminutes = 3'
    page = new_page(browser, server, timezone_id="Asia/Tokyo")
    page.goto(save(held, "23:45", "`=1+1` <i>", **MEET | tables))
    for text in ("Now 23:45", "23:50", "24:10", odd[:10]):
        expect(graph(page)).to_contain_text(text)
    shown = widget(page, "heading").inner_text().replace("\u2060", "")
    assert (
        shown.split()
        == f"`=1+1` <i> The district from Alby to {odd}. It is 23:45. Train Y loses 3 min at {odd}.".split()
    )
    assert not widget(page, "heading").get_by_role("link").count()
    page.context.close()


@pytest.mark.slow
def test_five_browsers_get_their_own_answers_and_equal_questions_the_same(window, save):
    address = save(late("X", 8), **MEET)
    pages = [window.new_page() for _ in range(5)]
    for page in pages:
        page.goto(address)
    for page, worth in zip(pages, (50, 3, 30, 7, 30), strict=True):
        expect(figure(page, "total_delay")).to_have_text("14 min")
        set_slider(page, "weight_late_train", worth)
    for page, delay in zip(pages, (22, 14, 22, 14, 22), strict=True):
        expect(widget(page, "preset").get_by_role("combobox")).to_have_value("Your own")
        expect(figure(page, "total_delay")).to_have_text(f"{delay} min")
        page.close()


NEVER_DONE = """
from functools import partial
from oatcore import result
result.TIME_LIMIT_S = 3600
from oatcore.planning import reschedule as planning
planning.reschedule = partial(planning.reschedule, full_time=True)
"""


@pytest.fixture
def patient_page(browser, tmp_path):
    """A page whose searches go on until they are stopped, so that no click can come too late."""
    (tmp_path / "sitecustomize.py").write_text(NEVER_DONE)
    path = os.pathsep.join(map(str, [tmp_path, shipped_files.ROOT]))
    with Server(tmp_path, PYTHONPATH=path) as server, new_window(browser, server) as window:
        yield window.new_page()


@pytest.mark.slow
def test_a_long_solve_shows_its_best_so_far_and_can_be_stopped(patient_page):
    page = patient_page
    page.goto("/?scenario=whole-day")
    expect(page.get_by_text("The best plan so far costs")).to_be_visible()
    page.get_by_text("Prove the plan in the background").click()
    press(page, "Stop and use the best plan so far")
    expect(widget(page, "badges")).to_contain_text("Stopped early")
    expect(widget(page, "badges")).not_to_contain_text("still proving")
    expect(figure(page, "late_trains")).to_contain_text("of 336")
    delay = figure(page, "total_delay").inner_text()
    go_to(page, "Import")
    expect(widget(page, "badges")).to_have_count(0)
    go_to(page, "Reschedule")
    choose(page, "hour", "17:00")
    expect(widget(page, "badges")).to_contain_text("Stopped early")  # So neither page nor view solved it again.
    expect(figure(page, "total_delay")).to_have_text(delay)
    set_slider(page, "weight_late_train", 10)
    expect(widget(page, "searching")).to_contain_text("A first plan")
    expect(widget(page, "badges")).to_have_count(0)
