from functools import partial

import pytest
from playwright.sync_api import expect

from tests.support.browser import choose, click, figure, wait_until_heard, wait_until_idle, widget
from tests.support.files import write_case
from tests.support.two_ways import CLOSED, TWO_WAYS


@pytest.fixture(scope="module", autouse=True)
def _two_ways(server):
    folder = server.workspace / "scenarios"
    text = write_case(folder / "two-ways", f'start = "09:55"\n{CLOSED.format("11:00")}', **TWO_WAYS).read_text("utf-8")
    (folder / "two-ways.toml").write_text(text.replace('"district"', '"two-ways/district"'), encoding="utf-8")


def test_a_request_that_was_sent_before_the_browser_heard_of_the_turns_does_not_drop_them(page):
    held, sent = [], []

    def slow_link(browser_end):
        def from_server(frame):
            is_held = held or (b"with short turns" in frame and not sent)
            held.append(partial(browser_end.send, frame)) if is_held else browser_end.send(frame)

        browser_end.connect_to_server().on_message(from_server)

    page.route_web_socket("**/stream", slow_link)
    page.goto("/measures?scenario=saved/two-ways")
    expect(widget(page, "turn_price")).to_contain_text("Saved110 min")
    widget(page, "adopt_turns").get_by_role("button").click()
    while not held:
        page.evaluate("new Promise(requestAnimationFrame)")
    widget(page, "prove").get_by_text("Prove").click()
    wait_until_heard(page)
    while held:
        sent.append(held[0]())
        del held[0]
    wait_until_idle(page)
    expect(widget(page, "heading")).to_contain_text("with short turns")


def test_a_closure_is_swept_its_turns_adopted_and_an_extra_train_given_a_path(page):
    page.goto("/trade-offs?scenario=saved/two-ways")
    page.get_by_text("What if it takes longer?").click()
    click(page, "sweep_extent")
    expect(widget(page, "verdict")).to_contain_text("If it ends later, the first orders hold to 11:30.")

    page.goto("/measures?scenario=saved/two-ways")
    expect(widget(page, "turn_price")).to_contain_text("Saved110 minCancelled stops0")
    page.get_by_text("local Y turns as X").click()
    expect(page.get_by_text("Train Z has no train set at Ede")).to_be_visible()
    expect(widget(page, "turn_price")).to_contain_text("Cancelled stops2")
    page.get_by_text("local Y turns as X").click()
    expect(widget(page, "turn_price")).to_contain_text("Cancelled stops0")
    click(page, "adopt_turns")
    expect(figure(page, "total_delay")).to_have_text("1 min")

    page.go_back()
    page.get_by_text("A path for an extra train").click()
    choose(page, "like", "Z local")
    click(page, "find_paths")
    expect(widget(page, "path_1")).to_contain_text("Adds 0 min")
    click(page, "adopt_path_1")
    expect(widget(page, "heading")).to_contain_text("with extra train X1")
