"""The planner says what is really there, by clicking on the schematic."""

import pytest
from playwright.sync_api import expect

from oatcore import build_situation, load_scenario, solve
from oatcore.cli.main import main
from oatcore.formats.district.reader import read_district
from oatcore.model.cost import final_delays
from oatcore.model.scenario import Delay, Scenario
from oatcore.storage.work.store import WorkStore
from oatcore.storage.workspace import Workspace
from tests.support.browser import choose, click, go_to, new_page, press, wait_until_idle, widget
from tests.support.crossing import CROSSING
from tests.support.files import write_case
from tests.support.yardsticks import SHARED, needs_shared

FAILURE = """
name = "Caltrain"
district = "caltrain"
start = "07:55"
horizon_min = 150
[[disturbance]]
kind = "delay"
train = "107"
station = "san_mateo"
minutes = 45
"""


def pick(page, name):
    wait_until_idle(page)
    widget(page, "schematic").get_by_label(name, exact=True).click()
    expect(widget(page, "place-actions").get_by_role("combobox")).to_have_value(name)


def open_work(page, server):
    wait_until_idle(page)
    return WorkStore(Workspace(server.workspace)).load(page.url.partition("work=")[2][:32])[1]


@needs_shared
@pytest.mark.slow
def test_crossovers_that_are_clicked_in_let_caltrain_work_single_track_round_a_failed_train(page, server, tmp_path):
    feed = SHARED / "timetables/gtfs-caltrain-2023.zip"
    options = ["--date", "2023-10-11", "--out", str(tmp_path / "caltrain")]
    assert main(["import", str(feed), *options]) == 0
    (tmp_path / "failure.toml").write_text(FAILURE)
    scenario = load_scenario(tmp_path / "failure.toml")
    situation = build_situation(scenario)
    before = solve(situation, effort=0.3)
    delayed = {train for train, delay in final_delays(situation, before.plan).items() if delay > 300}
    returning = next(link.to_train for link in scenario.district.connections if link.from_train == "107")
    assert returning in delayed
    assert any(int(train) % 2 for train in delayed - {"107"})  # Odd numbers run north, as 107 does.

    workspace = Workspace(server.workspace)
    workspace.save_scenario(scenario)
    page.goto("/districts?scenario=saved/Caltrain")
    for name in ("Hayward Park", "Burlingame"):
        pick(page, name)
        click(page, "place-crossover")
        expect(widget(page, "variant-state")).to_contain_text(f"There are 2 tracks at {name}, with switches")
    click(page, "use-variant")
    expect(widget(page, "badges")).to_be_visible()
    shown = open_work(page, server).plan.case
    plan, wrong_line = shown.result.plan, []
    for run in shown.situation.runs.values():
        if off := [event.place.name for event in run.lines if plan.track(event) != event.planned_track]:
            wrong_line.append(off)
    assert ["Hayward Park – San Mateo", "San Mateo – Burlingame"] in wrong_line
    assert shown.result.cost < before.cost
    workspace.delete_scenario("Caltrain")


def test_a_station_is_added_on_the_line_of_an_incident_and_the_two_are_compared(page, server, tmp_path):
    late = (
        'name = "Split"\nstart = "09:55"\n[[disturbance]]\nkind = "delay"\ntrain = "Y"\nline = ["B", "C"]\nminutes = 6'
    )
    workspace = Workspace(server.workspace)
    workspace.save_scenario(scenario := load_scenario(write_case(tmp_path, late, **CROSSING)))
    page.goto("/districts?scenario=saved/Split")
    pick(page, scenario.district.network.line("B", "C").name)
    page.get_by_label("A new station on this line").fill("Mitten")
    press(page, "Add the station")
    expect(widget(page, "variant-state")).to_contain_text("Mitten is added on")
    page.get_by_role("tab", name="Compare two variants").click()
    expect(widget(page, "variant-figures").get_by_role("row", name="Total delay")).to_be_visible()
    workspace.delete_scenario("Split")


def test_an_import_guesses_sets_and_few_switches_and_the_plan_names_what_it_leans_on(browser, server):
    page, workspace = new_page(browser, server), Workspace(server.workspace)
    page.goto("/import")
    text = (
        "Train,1,2,4\nAlby,10:00,10:22,11:00\nBacău,10:05,10:17,10:55\nCedra,10:10,10:12,10:50\nDala,10:15,10:07,10:45"
    )
    file = {"name": "Clicked.csv", "mimeType": "text/csv", "buffer": text.encode()}
    widget(page, "import-files").locator("input").set_input_files(file)
    expect(widget(page, "import-warnings")).to_contain_text("Train sets are guessed")
    pick(page, "Cedra")
    click(page, "place-crossover")
    expect(page.get_by_role("button", name="Take back my corrections")).to_be_visible()
    for end, station in (("from", "Cedra"), ("to", "Dala")):
        choose(page, f"stretch-{end}", station)
    click(page, "confirm-stretch")
    click(page, "import-save")
    expect(page.get_by_text("Reschedule offers it")).to_be_visible()
    saved = read_district(workspace.districts()["Clicked"])
    kinds = [(station.kind, station.switches_assumed) for station in saved.network.stations.values()]
    assert kinds == [("station", True), ("halt", True), ("station", False), ("station", False)]

    late = Scenario("Leaning", saved, 35_700, disturbances=(Delay("1", "Alby", 18),))
    workspace.save_scenario(late)
    page.goto("/?scenario=saved/Leaning")
    expect(widget(page, "badges")).to_contain_text("Needs what is only assumed: track 2 on Alby – Bacău")
    go_to(page, "Districts")
    click(page, "confirm-stretch")
    expect(widget(page, "variant-state")).to_contain_text("Alby – Dala is confirmed.")
    click(page, "use-variant")
    expect(widget(page, "badges")).to_contain_text("Checked")
    expect(widget(page, "badges")).not_to_contain_text("only assumed")
    workspace.delete_scenario("Leaning")
    workspace.delete_district("Clicked")
    page.context.close()
