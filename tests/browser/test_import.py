from playwright.sync_api import expect

from oatcore import import_district
from oatcore.cli.main import main
from oatcore.formats.district.reader import read_district
from oatcore.storage.workspace import Workspace
from oatcore.timetable.deconflict import conflicts
from tests.support import netex
from tests.support.browser import (
    choose,
    enter,
    go_to,
    open_cell,
    pick,
    press,
    wait_until_heard,
    wait_until_idle,
    widget,
)
from tests.support.feeds import feed, trips

NAME = "**Dalbanan** :smile:"
PRINTED = "Tåg;0538;538\nÅby;7.00;7.22\nBerga;7.10;7.12\nEkeby;7.20;7.02"


def drop(page, text, name="dalbanan.csv"):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode("cp1252")}
    widget(page, "import-files").locator("input").set_input_files(file)


def test_a_printed_timetable_is_mended_completed_resolved_and_saved(page, server):
    page.goto("/import")
    drop(page, PRINTED.replace("7.12", "7.1x"))
    expect(widget(page, "import-error")).to_contain_text("row 3, column C (train 538)")
    drop(page, PRINTED, "dalbanan (1).csv")
    expect(widget(page, "import-size")).to_contain_text("2 trains, 3 stations, 2 lines")
    expect(widget(page, "import-warnings")).to_contain_text("is not in UTF-8")
    page.get_by_text("What was assumed").click()
    expect(widget(page, "import-assumptions")).to_contain_text("is read as a printed timetable")

    page.get_by_label("Line tracks", exact=True).fill("1")
    page.keyboard.press("Enter")
    expect(widget(page, "import-conflicts")).to_contain_text("1 conflict")
    field = open_cell(page, "import-station-tracks", -30)
    field.fill("4")
    wait_until_heard(page)
    field.press("Enter")
    wait_until_heard(page)
    expect(page.get_by_role("button", name="Take back my corrections")).to_be_visible()

    press(page, "Remove them")
    expect(widget(page, "import-conflicts")).to_contain_text("No conflicts, with 1 train changed")
    page.reload()
    expect(widget(page, "import-conflicts")).to_contain_text("No conflicts, with 1 train changed")
    page.get_by_label("Name", exact=True).fill(NAME)
    page.keyboard.press("Enter")
    press(page, "Save")
    expect(page.get_by_text("Reschedule offers it")).to_be_visible()
    workspace = Workspace(server.workspace)
    saved = read_district(workspace.districts()[NAME])
    assert (list(saved.trains), conflicts(saved), len(saved.network.stations["Åby"].tracks)) == (["0538", "538"], [], 4)
    with page.expect_download() as download:
        widget(page, "import-xlsx").get_by_role("button").click()
    assert read_district(download.value.path()) == saved

    press(page, "Add an incident")
    expect(widget(page, "entry-form")).to_be_visible()
    expect(widget(page, "heading")).to_contain_text("It is 07:00")
    workspace.delete_district(NAME)


def test_the_page_the_command_and_python_make_the_same_district_of_a_feed(page, server, tmp_path):
    source, workspace = tmp_path / "shuttle.zip", Workspace(server.workspace)
    source.write_bytes(feed(**trips(t="A 10:00, B 10:10, C 10:30", u="C 10:40, B 11:00, A 11:10")).data)
    workspace.save_district("Taken", other := import_district(source, between=("A", "B")))
    page.goto("/import")
    widget(page, "import-files").locator("input").set_input_files(source)
    enter(page, "Name", "Taken")
    press(page, "Replace the saved one")
    expect(page.get_by_text("It has 2 trains, from Alby to Berga")).to_be_visible()
    assert read_district(workspace.districts()["Taken"]) == other
    press(page, "Yes, replace it")
    expect(page.get_by_text("Reschedule offers it")).to_be_visible()

    assert main(["import", str(source), "--out", str(tmp_path / "out")]) == 0
    saved = read_district(workspace.districts()["Taken"])
    assert saved == read_district(tmp_path / "out") == import_district(source)
    assert (len(saved.connections), saved.network.station("B").has_switches) == (1, False)
    workspace.delete_district("Taken")


def test_a_feed_is_laid_on_a_saved_track(page, server, tmp_path):
    first, second, workspace = tmp_path / "first.zip", tmp_path / "second.zip", Workspace(server.workspace)
    first.write_bytes(feed(**trips(t="A 10:00, C 10:30")).data)
    second.write_bytes(feed(**trips(u="A 12:00, B 12:10, C 12:30")).data)
    workspace.save_district("Described", track := import_district(first, line_tracks=3))
    page.goto("/import")
    widget(page, "import-files").locator("input").set_input_files(second)
    expect(widget(page, "import-size")).to_contain_text("3 stations")
    wait_until_idle(page)
    page.get_by_role("combobox", name="On the track of").click()
    page.get_by_role("option", name="Described").click()
    expect(widget(page, "import-warnings")).to_contain_text("Berga is a new station")
    expect(page.get_by_role("combobox", name="From station")).to_have_count(0)
    press(page, "Save")
    expect(page.get_by_text("Reschedule offers it")).to_be_visible()
    saved = read_district(workspace.districts()["second"])
    assert saved == import_district(second, track=track)
    assert [len(line.tracks) for line in saved.network.lines] == [3, 3]
    for name in ("Described", "second"):
        workspace.delete_district(name)


def test_the_files_of_one_timetable_are_read_together(page):
    page.goto("/import")
    drop(page, netex.netex(netex.journey("1"), netex.journey("2", "C 10:40, B 11:00, A 11:10")), "line.xml")
    expect(widget(page, "import-error")).to_contain_text("Give all of the files")
    drop(page, netex.netex(netex.SHARED.replace("Å", "A")), "shared.xml")
    expect(widget(page, "import-size")).to_contain_text("2 trains, 3 stations, 2 lines")
    expect(page.get_by_label("Service day")).to_be_visible()


def test_a_logs_columns_are_named_once_for_its_import_and_its_review(page, tmp_path):
    log = "Zug;Ort;Soll;Ist;Linie\n7;A;08:00;08:01;S1\n7;B;08:10;08:19;S1\n9;A;09:00;09:00;S2\n9;B;09:10;09:10;S2\n"
    page.goto("/import")
    drop(page, log)
    for label, title in {"Train": "Zug", "Station": "Ort", "Planned arrival": "Soll", "Actual arrival": "Ist"}.items():
        pick(page, label, title)
    expect(widget(page, "import-size")).to_contain_text("2 trains")
    choose(page, "log-lines", "S1")
    expect(widget(page, "import-size")).to_contain_text("1 train,")
    page.keyboard.press("Escape")
    with page.expect_download() as download:
        press(page, "Save as columns.toml")
    download.value.save_as(tmp_path / "columns.toml")
    (tmp_path / "log.csv").write_text(log)
    assert list(import_district(tmp_path / "log.csv").trains) == ["7", "9"]
    go_to(page, "Review")
    widget(page, "review-files").locator("input").set_input_files(tmp_path / "log.csv")
    expect(widget(page, "findings")).to_contain_text("The latest was train 7 at B, by 9 min")
