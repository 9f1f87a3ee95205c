"""The server's live follower, and the review of a log."""

import time

from playwright.sync_api import expect

from oatcore.runtime.shipped_files import ROOT
from tests.support.browser import (
    Server,
    choose,
    click,
    enter,
    go_to,
    new_page,
    set_slider,
    wait_until_idle,
    widget,
)
from tests.support.history import write_days
from tests.support.logs import day_of_five
from tests.support.realtime import FeedServer, posix, served

KEY = {"x-api-key": "ours"}


def play(feed, server, *times):
    for at in times:
        feed.body = (ROOT / f"scenarios/recording/messages/{at.replace(':', '')}.pb").read_bytes()
        deadline = time.monotonic() + 120
        while not (ours := served(server, headers=KEY)) or ours.header.timestamp < posix(at, "2026-03-10"):
            assert time.monotonic() < deadline, server.log.read_text()
            time.sleep(0.1)
    return ours


def test_one_follower_runs_without_a_tab_and_every_tab_shows_and_steers_it(browser, tmp_path):
    with FeedServer() as feed:
        options = ["--feed", "recording/district", feed.address, "--feed-interval", "0.2"]
        with Server(tmp_path, options=options, OAT_UPDATES_KEY="ours") as server:
            play(feed, server, "07:54", "07:56", "07:58", "08:00")
            assert (served(server), served(server, params={"key": "theirs"})) == (None, None)
            page, other = new_page(browser, server), new_page(browser, server)
            page.goto("/")
            click(page, "to_live")
            other.goto("/")
            alerts = widget(page, "alerts")
            expect(alerts).to_contain_text("Train 105 has stood")
            expect(widget(other, "badges")).to_contain_text("moves as assumed")

            wait_until_idle(page)
            alerts.get_by_label("Train 105 moves at").fill("09:00")
            click(page, "set_time")
            expect(alerts).to_contain_text("09:00")
            expect(other.get_by_test_id("stSidebar")).to_contain_text("09:00")
            click(page, "close_line")
            expect(alerts).to_contain_text("Closed until it moves")

            set_slider(other, "weight_late_train", 7)
            expect(widget(other, "live_copy")).to_contain_text("your own copy")
            click(other, "back_live")
            expect(widget(other, "live_copy")).to_have_count(0)
            go_to(other, "Share")
            other.context.close()

            before = play(feed, server, "08:02")
            feed.status = 500
            expect(widget(page, "feed_trouble")).to_contain_text("is down")
            assert "s3cret" not in page.content()
            page.context.close()

            server.process.kill()
            server.process.wait()
            wait_until_gone(server)
            server.restart()
            assert play(feed, server, "08:02") == before
    assert not any(b"s3cret" in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def wait_until_gone(server):
    """The dashboard must end with the `oat app` that started it, or two followers would share a workspace."""
    deadline = time.monotonic() + 60
    while server.is_healthy():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_log_is_reviewed_and_its_incident_opened(page, tmp_path):
    page.goto("/review")
    widget(page, "review-files").locator("input").set_input_files([day_of_five(tmp_path), tmp_path / "stations.csv"])
    expect(widget(page, "findings")).to_contain_text("Of 16 arrivals with an actual time, 3 were 6 min late or more")
    expect(page.get_by_label("Train 14 +16")).not_to_have_count(0)
    wait_until_idle(page)
    page.reload()
    for tab, shown in (
        ("Delay and punctuality", page.get_by_label("Minutes lost, by place and hour", exact=True)),
        ("Incidents", page.get_by_label("OAT's plan, over what happened", exact=True)),
    ):
        wait_until_idle(page)
        page.get_by_role("tab", name=tab).click()
        expect(shown).to_be_visible()
    expect(widget(page, "saving")).to_contain_text("OAT's plan gives")
    page.get_by_role("tab", name="How well OAT forecasts").click()
    click(page, "start_forecasts")
    expect(widget(page, "verdict")).to_contain_text("Over 6 forecasts")
    page.get_by_role("tab", name="Incidents").click()
    click(page, "open_incident")
    expect(widget(page, "heading")).to_contain_text("Train 14 loses 12 min on Alby – <b>Berga")


def test_a_period_is_reviewed_learned_from_and_advised_on(page, tmp_path):
    page.goto("/review")
    widget(page, "review-files").locator("input").set_input_files(sorted(write_days(tmp_path / "days", 9).iterdir()))
    expect(widget(page, "findings")).to_contain_text("9 days had 1 incident")
    expect(page.get_by_label("Punctuality, day by day", exact=True)).to_be_visible()
    enter(page, "Late from (min)", "2")
    expect(widget(page, "findings")).to_contain_text("Train 105 ended late most often: on 9 of 9 runs")
    page.get_by_role("tab", name="Timetable advice").click()
    click(page, "start_advise")
    expect(widget(page, "changes")).to_contain_text("Add 2 min to the run of train 105")
    page.get_by_role("tab", name="Learn").click()
    click(page, "start_learn")
    expect(widget(page, "lessons")).to_contain_text("Learned from 9 days")
    enter(page, "Name of the district", "taught")
    click(page, "save-learned")
    expect(page.get_by_text("Saved as “taught”")).to_be_visible()
    choose(page, "review-day", "2026-02-04")
    expect(widget(page, "findings")).to_contain_text("on a usual day")
