import re
from functools import partial

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    choose,
    click,
    go_to,
    open_view,
    press,
    wait_until_heard,
    wait_until_idle,
    widget,
)
from tests.support.files import write_case
from tests.support.two_ways import CLOSED, TWO_WAYS


@pytest.fixture(scope="module", autouse=True)
def _two_ways(server):
    folder = server.workspace / "scenarios"
    closed = CLOSED.format("12:00").replace("09:00", "10:00")
    text = write_case(folder / "two-ways", f'start = "09:55"\n{closed}', **TWO_WAYS).read_text("utf-8")
    (folder / "two-ways.toml").write_text(text.replace('"district"', '"two-ways/district"'), encoding="utf-8")


def adopt_the_queue(page):
    expect(widget(page, "ways")).to_contain_text(re.compile("^Turn at .*In useQueue everything"))
    press(widget(page, "ways"), "Adopt")


def test_a_request_that_was_sent_before_the_browser_heard_of_an_adopted_way_does_not_drop_it(page):
    held, sent = [], []

    def slow_link(browser_end):
        def from_server(frame):
            is_held = held or (b"Let OAT choose" in frame and not sent)
            held.append(partial(browser_end.send, frame)) if is_held else browser_end.send(frame)

        browser_end.connect_to_server().on_message(from_server)

    page.route_web_socket("**/stream", slow_link)
    open_view(page, "?scenario=saved/two-ways", "Ways")
    adopt_the_queue(page)
    while not held:
        page.evaluate("new Promise(requestAnimationFrame)")
    widget(page, "prove").get_by_text("Prove").click()
    wait_until_heard(page)
    while held:
        sent.append(held[0]())
        del held[0]
    wait_until_idle(page)
    expect(widget(page, "ways")).to_contain_text(re.compile("^Queue everything"))


def test_a_closure_is_swept_and_an_extra_train_given_a_path(page):
    open_view(page, "?scenario=saved/two-ways", "What if")
    click(page, "sweep_extent")
    expect(widget(page, "verdict")).to_contain_text("If it ends later, the first orders hold to 12:30.")

    go_to(page, "What if", "An extra train")
    choose(page, "like", "Z local")
    click(page, "find_paths")
    expect(widget(page, "path_1")).to_contain_text("Adds 0 min")
    click(page, "adopt_path_1")
    expect(widget(page, "heading")).to_contain_text("xtra train X1")
