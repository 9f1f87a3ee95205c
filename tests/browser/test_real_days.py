"""A live feed that changes, stalls and fails, and the review of a log."""

from playwright.sync_api import expect

from tests.support.browser import Server, click, new_page, wait_until_idle, widget
from tests.support.logs import day_of_five
from tests.support.realtime import FeedServer, import_line, late, message, update


def test_follow_reads_a_feed_that_changes_stalls_and_fails(browser, tmp_path):
    import_line(tmp_path)
    with FeedServer(message("10:01", update("t1", late(20, 0)))) as feed:
        options = ["--feed", str(tmp_path / "line"), feed.address, "--feed-interval", "1"]
        with Server(tmp_path, options=options) as server:
            page = new_page(browser, server)
            page.goto("/follow?scenario=report-01")
            box, trouble = widget(page, "feed"), widget(page, "feed_trouble")
            expect(box.get_by_role("button", name="Follow the feed")).to_be_visible()
            expect(trouble).to_contain_text("The feed is stale")
            click(page, "adopt_feed")
            expect(box).to_contain_text("The plan is up to date with it")

            feed.body = message("10:03", update("t1", late(20, 1)))
            expect(box).to_contain_text("Every order still stands")
            feed.body = message("10:05", update("t1", late(20, 25)), update("t3", schedule_relationship="CANCELED"))
            expect(box).to_contain_text("Train 1 is 25 min behind the plan")
            expect(box).to_contain_text("Train 3 is cancelled")
            expect(box).to_contain_text("Orders and tracks to change")

            feed.stalls = True
            expect(trouble).to_contain_text("is slow")
            feed.stalls, feed.status = False, 500
            expect(trouble).to_contain_text("is down")
            expect(box).to_contain_text("The last good state is from 10:05")
            click(page, "adopt_feed")
            expect(widget(page, "step_1")).to_contain_text("10:05")

            feed.status, feed.body = 200, message("10:07", update("t1", late(20, 25)), update("t3", late(10, 0)))
            page.reload()
            expect(box).to_contain_text("No longer: Train 3 is cancelled")
            assert "s3cret" not in page.content()
            page.context.close()
    assert not any(b"s3cret" in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def test_a_log_is_reviewed_and_its_incident_opened(page, tmp_path):
    page.goto("/review")
    widget(page, "review-files").locator("input").set_input_files([day_of_five(tmp_path), tmp_path / "stations.csv"])
    expect(widget(page, "findings")).to_contain_text("Of 16 arrivals with an actual time, 3 were 6 min late or more")
    expect(widget(page, "actual_graph").get_by_label("Train 14")).not_to_have_count(0)
    wait_until_idle(page)
    page.reload()
    for tab, shown in (
        ("Delay and punctuality", "losses"),
        ("How well OAT forecasts", "verdict"),
        ("Incidents", "incident_graph"),
    ):
        wait_until_idle(page)
        page.get_by_role("tab", name=tab).click()
        expect(widget(page, shown)).to_be_visible()
    click(page, "open_incident")
    expect(widget(page, "heading")).to_contain_text("Train 14 loses 12 min on Alby – <b>Berga")
