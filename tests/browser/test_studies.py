import io
import re
import shutil
import zipfile

from playwright.sync_api import expect

from oatcore import load_scenario
from oatcore.model.clock import duration
from oatcore.storage.workspace import Workspace
from oatcore.studies.results import Results
from tests.support.browser import choose, click, figure, go_to, press, wait_until_idle, widget
from tests.support.crossing import CROSSING
from tests.support.files import write_case
from tests.support.solved_cases import FIXTURES


def test_a_planner_sets_up_a_study_reads_who_pays_and_opens_a_run(page, server, tmp_path):
    tables = {**CROSSING, "trains": CROSSING["trains"].replace("Red", "**Red**")}
    workspace = Workspace(server.workspace)
    workspace.save_district("crossing", load_scenario(write_case(tmp_path, 'start = "09:55"', **tables)).district)
    page.goto("/studies?study=%2Bnew")
    choose(page, "study_district", "crossing")
    widget(page, "incidents").get_by_role("spinbutton").fill("12")
    page.keyboard.press("Enter")
    wait_until_idle(page)
    page.reload()
    expect(widget(page, "incidents").get_by_role("spinbutton")).to_have_value("12")
    press(page, "Run the study")
    expect(page.get_by_role("button", name="Export")).to_be_visible()
    workspace.delete_district("crossing")
    expect(widget(page, "against").get_by_role("row")).to_have_count(3)
    expect(page.get_by_text("12 incidents under 3 policies")).to_be_visible()

    press(page, "Export")
    with page.expect_download() as download:
        page.get_by_role("button", name="Tables as CSV").click()
    runs = zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes())).read("runs.csv").decode().splitlines()
    assert runs[0].rfind("\ufeff") == 0  # One mark, for Excel.
    assert len(runs) == 1 + 36
    page.keyboard.press("Escape")

    page.get_by_role("tab", name="Who pays").click()
    expect(page.get_by_role("tabpanel").get_by_test_id("stVegaLiteChart")).to_contain_text("**Red**")
    page.get_by_role("tab", name="Runs").click()
    click(page, "open_run")
    delay_s = int(dict(zip(runs[0].split(","), runs[1].split(","), strict=True))["delay_s"])
    expect(figure(page, "total_delay")).to_have_text(duration(delay_s))
    expect(widget(page, "shared")).to_contain_text("Incident 1 of the study “My study”")

    go_to(page, "Delays")
    page.get_by_role("tab", name="Robustness").click()
    expect(widget(page, "robustness")).to_contain_text(re.compile(r"Expected extra delay\d+ (s|min).* ± \d+ (s|min)"))


def test_a_study_of_an_earlier_release_goes_on_and_its_runs_open(page, server):
    folder = shutil.copytree(FIXTURES / "format-1-more/realistic", server.workspace / "studies/earlier")
    with Results(folder).open(to_write=True) as base:
        base.execute("DELETE FROM runs WHERE policy = 2")
    page.goto("/studies?study=earlier")
    press(page, "Run the other 3")
    expect(widget(page, "against").get_by_role("row")).to_have_count(2)
    expect(page.get_by_role("button", name="Export")).to_be_visible()
    assert Results(folder).tally() == (6, 6, 0)
    page.get_by_role("tab", name="Runs").click()
    click(page, "open_run")
    expect(figure(page, "total_delay")).to_have_text(duration(2599))
