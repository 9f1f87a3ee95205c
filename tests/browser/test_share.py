"""Sharing, from the author's click to the reader's screen."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

from oatcore import import_district
from oatcore.formats.case_file import case_bytes, load_case
from oatcore.report.content import Report
from oatcore.report.forms import FORMS
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.workspace import Workspace
from tests.support.browser import choose, click, figure, go_to, new_page, open_view, press, set_slider, widget
from tests.support.crossing import in_timetable_order
from tests.support.long_line import late, long_line
from tests.support.solved_cases import AWKWARD, AWKWARD_NOTE, awkward_case, case_of, crossing


@pytest.fixture
def poor(tmp_path):
    """Y waits 25 min for X, which no solver would let it. Whoever sees 50 min of delay has not solved again."""
    situation = long_line(tmp_path / "poor", late("X", 25))
    return case_of(situation, in_timetable_order(situation), title="As agreed", note="Y waits.")


def upload(page, data):
    go_to(page, "Share", "Open a case file")
    file = {"name": "given.oat", "mimeType": "application/octet-stream", "buffer": data}
    widget(page, "case_file").locator("input[type=file]").set_input_files(file)


def download(page, key, folder):
    with page.expect_download() as started:
        click(page, key)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_the_report_draws_its_graph_offline_asks_for_nothing_and_runs_no_text(browser, tmp_path):
    case, path, heard = awkward_case(tmp_path), tmp_path / "report.html", []
    path.write_bytes(FORMS[".html"].render(Report(case)))
    assert path.stat().st_size < 3_000_000
    with browser.new_context(offline=True, timezone_id="Asia/Tokyo") as window:
        page = window.new_page()
        for event in ("request", "dialog", "pageerror", "console"):
            page.on(event, lambda one: heard.append(one))
        page.goto(path.as_uri())
        graph = page.locator("#graph svg")
        for text in (*AWKWARD[1:], f"{AWKWARD[0]} +7", "10:30"):
            expect(graph.get_by_text(text, exact=True).first).to_be_visible()
        expect(page.locator("#still")).to_be_hidden()
        assert (page.title(), page.locator("#note").text_content()) == (case.title, AWKWARD_NOTE)
        assert set(page.locator("#trains td:first-child").all_inner_texts()) == set(AWKWARD)
        assert page.locator("script").count() == 1

        graph.locator("line[stroke-width='9']").first.hover(force=True)
        expect(page.locator("#vg-tooltip-element")).to_contain_text(AWKWARD[0])
        page.emulate_media(media="print")
        expect(page.locator("#still")).to_be_visible()
        assert [getattr(one, "url", one) for one in heard] == [path.as_uri()]

    with browser.new_context(offline=True, java_script_enabled=False) as mail_preview:
        page = mail_preview.new_page()
        page.goto(path.as_uri())
        assert page.locator("#still").bounding_box()["height"] > 400


def test_a_case_file_is_opened_and_its_link_is_the_first_request_after_a_restart(page, server, browser, poor):
    page.goto("/?scenario=none")
    upload(page, case_bytes(poor))
    expect(figure(page, "total_delay")).to_have_text("50 min")
    go_to(page, "Share")
    widget(page, "note").get_by_role("textbox").fill("Typed just before the click.")
    click(page, "save_result")
    link = widget(page, "link_shown").locator("code").inner_text()
    expect(widget(page, "link_shown")).to_contain_text("opens only on this computer")
    assert re.fullmatch(re.escape(server.url) + r"/\?result=[0-9a-f]{32}", link)

    with server.restarted() as cold:
        reader = new_page(browser, cold)
        reader.goto(link[link.index("/?") :])
        expect(figure(reader, "total_delay")).to_have_text("50 min")
        expect(figure(reader, "late_trains")).to_have_text("2 of 2")
        expect(widget(reader, "shared")).to_contain_text("Typed just before the click.")
        reader.context.close()


def test_a_shared_plan_gives_way_to_a_new_question_and_comes_back(page, server, poor):
    page.goto(f"/?result={SavedResults(Workspace(server.workspace)).save(poor)}")
    expect(figure(page, "total_delay")).to_have_text("50 min")
    set_slider(page, "weight_track_change", 2)
    expect(figure(page, "total_delay")).not_to_have_text("50 min")
    click(page, "as_shared")
    expect(figure(page, "total_delay")).to_have_text("50 min")


def test_a_link_with_changed_weights_opens_with_them_and_a_bad_one_is_told(page):
    page.goto("/?scenario=undisturbed&late_train=much")
    expect(page.get_by_text('late_train is "much"')).to_be_visible()
    page.goto("/?scenario=undisturbed&track_change=120")
    expect(widget(page, "weight_track_change").get_by_role("slider")).to_have_value("2")
    expect(page).to_have_url(re.compile(r"\?scenario=undisturbed&track_change=120$"))


def test_files_hold_what_was_typed_and_chosen_and_no_page_runs_awkward_text(page, server, tmp_path):
    case, dialogs = awkward_case(tmp_path), []
    page.on("dialog", lambda dialog: dialogs.append(dialog))
    open_view(page, f"?result={SavedResults(Workspace(server.workspace)).save(case)}", "Share")
    expect(widget(page, "aside").locator('[class*="st-key-make_"]').first).to_have_text("Report")
    expect(widget(page, "aside")).to_contain_text("all the day's trains, loads and delivery tolerances")
    widget(page, "note").get_by_role("textbox").fill("**last** words")
    back = load_case(download(page, "make_oat", tmp_path))
    assert (back.title, back.note, back.result.plan) == (case.title, "**last** words", case.result.plan)
    choose(page, "only_train", "=1+1")
    book = openpyxl.load_workbook(download(page, "make_xlsx", tmp_path))
    assert [cell.value for cell in book["Delays"]["A"]] == ["Train", "=1+1"]
    assert len(import_district(download(page, "make_zip", tmp_path)).trains) == len(case.scenario.district.trains)
    expect(page.get_by_text("The district has no date and no time zone")).to_be_visible()

    for name in ("Reschedule", "Timelines", "Delays"):
        go_to(page, name)
        heading = page.get_by_role("heading", level=1)
        expect(heading).to_have_text(f"{name}: " * (name != "Reschedule") + " ".join(AWKWARD))
        expect(page.get_by_test_id("stVegaLiteChart").get_by_text("**x**").first).to_be_visible()
    expect(widget(page, "shared")).to_contain_text(case.title)
    expect(widget(page, "shared")).to_contain_text(AWKWARD_NOTE)
    assert not dialogs


def test_saved_results_are_compared_and_deleted_and_what_cannot_be_opened_says_why(page, server, tmp_path):
    results, situation = SavedResults(Workspace(server.workspace)), long_line(tmp_path, late("X", 5))
    results.save(case_of(situation, in_timetable_order(situation), title="**five**"))
    situation = long_line(tmp_path, late("X", 8))
    eight = results.save(case_of(situation, in_timetable_order(situation), title="eight"))
    open_view(page, f"?result={'0' * 32}", "Share")
    expect(page.get_by_text("There is no saved result at this link")).to_be_visible()
    upload(page, case_bytes(crossing(tmp_path))[:-50])
    expect(page.get_by_text("not a zip file, or it is damaged")).to_be_visible()

    page.get_by_role("tab", name="Saved results").click()
    expect(widget(page, "saved_results")).to_contain_text("**five**")
    choose(page, "compare_A", "five")
    choose(page, "compare_B", "eight")
    expect(widget(page, "side_by_side").get_by_role("row", name="Total delay")).to_contain_text(
        re.compile("10 min.*16 min")
    )
    expect(page.get_by_test_id("stVegaLiteChart")).to_contain_text("Cedra")
    press(widget(page, f"result_{eight}"), "Delete")
    click(page, f"delete_{eight}")
    expect(widget(page, f"result_{eight}")).to_have_count(0)
    assert eight not in [saved.id for saved in results.listed()]
