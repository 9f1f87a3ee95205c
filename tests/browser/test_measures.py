import re
from functools import partial

import pytest
from playwright.sync_api import expect

from oatcore.storage.workspace import Workspace
from tests.support.browser import choose, click, enter, figure, press, wait_until_heard, wait_until_idle, widget
from tests.support.files import write_case
from tests.support.two_ways import CLOSED, TWO_WAYS


@pytest.fixture(scope="module", autouse=True)
def _two_ways(server):
    folder = server.workspace / "scenarios"
    closed = CLOSED.format("12:00").replace("09:00", "10:00")
    text = write_case(folder / "two-ways", f'start = "09:55"\n{closed}', **TWO_WAYS).read_text("utf-8")
    (folder / "two-ways.toml").write_text(text.replace('"district"', '"two-ways/district"'), encoding="utf-8")


def adopt_the_turns(page):
    expect(widget(page, "ways")).to_contain_text(re.compile("^AdoptTurn at .*Queue everything"))
    wait_until_idle(page)
    widget(page, "ways").get_by_role("button").first.click()


def test_a_request_that_was_sent_before_the_browser_heard_of_the_turns_does_not_drop_them(page):
    held, sent = [], []

    def slow_link(browser_end):
        def from_server(frame):
            is_held = held or (b"Cut short or cancelled" in frame and not sent)
            held.append(partial(browser_end.send, frame)) if is_held else browser_end.send(frame)

        browser_end.connect_to_server().on_message(from_server)

    page.route_web_socket("**/stream", slow_link)
    page.goto("/measures?scenario=saved/two-ways")
    adopt_the_turns(page)
    while not held:
        page.evaluate("new Promise(requestAnimationFrame)")
    widget(page, "prove").get_by_text("Prove").click()
    wait_until_heard(page)
    while held:
        sent.append(held[0]())
        del held[0]
    wait_until_idle(page)
    expect(widget(page, "heading")).to_contain_text("Cut short or cancelled: 2 trains")


def test_a_closure_is_swept_its_turns_adopted_and_an_extra_train_given_a_path(page, server):
    page.goto("/measures?scenario=saved/two-ways")
    page.get_by_text("What if it takes longer?").click()
    click(page, "sweep_extent")
    expect(widget(page, "verdict")).to_contain_text("If it ends later, the first orders hold to 12:30.")

    page.goto("/?scenario=saved/two-ways")
    adopt_the_turns(page)
    expect(figure(page, "total_delay")).to_have_text("1 min")
    expect(widget(page, "orders")).to_contain_text("leave as train")
    page.reload()
    expect(widget(page, "ways")).to_contain_text(re.compile("^In useTurn at .*Withdraws the measures for X"))

    page.get_by_role("link", name="Change the measures").click()
    page.get_by_text("Make a way of your own").click()
    choose(page, "own_train_0", "runs whole")
    press(page, "Solve it")
    expect(widget(page, "own_result")).to_contain_text("For want of a set")
    enter(page, "Name of the works timetable", "Works")
    press(page, "Save as a district")
    expect(page.get_by_text("Saved as “Works”.", exact=True)).to_be_visible()
    Workspace(server.workspace).delete_district("Works")

    page.get_by_text("A path for an extra train").click()
    choose(page, "like", "Z local")
    click(page, "find_paths")
    expect(widget(page, "path_1")).to_contain_text("Adds 0 min")
    click(page, "adopt_path_1")
    expect(widget(page, "heading")).to_contain_text("with extra train X1")
