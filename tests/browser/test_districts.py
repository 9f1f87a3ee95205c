from playwright.sync_api import expect

from oatcore import load_scenario
from oatcore.formats.district.reader import read_district
from oatcore.storage.workspace import Workspace
from tests.support.browser import (
    choose,
    click,
    enter,
    go_to,
    open_cell,
    open_view,
    press,
    wait_until_heard,
    wait_until_idle,
    widget,
)
from tests.support.crossing import CROSSING
from tests.support.files import write_case
from tests.support.long_line import late

NAME = "Double *Berga* <b>"
Y_IS_LATE = 'format = 1\nname = "Variants"\nstart = "09:55"\n' + late("Y", 6)


def type_in_cell(page, row, column, text):
    """It is not applied."""
    field = open_cell(page, "edited-rows", 80, ["ArrowDown"] * row + ["ArrowRight"] * column)
    field.fill(text)
    field.press("Enter")
    expect(widget(page, "edited-rows").locator(f"#glide-cell-{column + 1}-{row}")).to_have_text(text)
    wait_until_heard(page)
    expect(widget(page, "edited-rows")).to_contain_text("Not applied yet")


def test_a_variant_is_edited_saved_compared_and_offered_in_the_editor(page, server, tmp_path):
    workspace = Workspace(server.workspace)
    workspace.save_scenario(load_scenario(write_case(tmp_path, Y_IS_LATE, **CROSSING)))
    page.goto("/districts?scenario=saved/Variants")
    page.get_by_role("tab", name="Tables").click()
    choose(page, "table", "Lines")
    type_in_cell(page, 1, 2, "2")
    press(page, "Apply")
    expect(widget(page, "variant-state")).to_contain_text("These changes are not saved")
    page.reload()

    page.get_by_role("tab", name="Compare two variants").click()
    expect(widget(page, "variant-figures").get_by_role("row", name="Total delay")).to_contain_text("16 min6 min")

    page.get_by_role("tab", name="One train").click()
    choose(page, "edited-train", "Z ·")
    widget(page, "shift").get_by_role("spinbutton").fill("-21")
    page.keyboard.press("Enter")
    click(page, "move-train")
    expect(widget(page, "variant-state")).to_contain_text("Conflicts in the timetable: 3")

    widget(page, "variant-name").get_by_role("textbox").fill(NAME)
    page.keyboard.press("Enter")
    wait_until_idle(page)
    click(page, "save-variant")
    expect(widget(page, "variant-state")).to_contain_text("Saved as “Double *Berga* <b>")
    assert len(read_district(workspace.districts()[NAME]).network.line("B", "C").tracks) == 2
    click(page, "resolve-variant")
    expect(widget(page, "variant-state")).to_contain_text("The timetable has no conflicts")

    open_view(page, "?scenario=saved/Variants", "Trouble", "The scenario")
    choose(page, "district", "Double")
    expect(widget(page, "heading")).to_contain_text("District Double")
    expect(widget(page, "heading")).to_contain_text("Train Y enters 6 min late")
    go_to(page, "Delays")
    expect(page.get_by_text("there is 9 min: the timetable's own")).to_be_visible()
    workspace.delete_scenario("Variants")
    workspace.delete_district(NAME)


def test_save_takes_the_edits_that_the_table_shows_and_deleting_a_copy_leaves_the_original(page, server, tmp_path):
    workspace = Workspace(server.workspace)
    workspace.save_district("A first", load_scenario(write_case(tmp_path, Y_IS_LATE, **CROSSING)).district)
    page.goto("/districts")
    choose(page, "start-district", "A first")
    enter(page, "Name of the variant", "Copy")
    click(page, "save-variant")
    press(page, "Delete")
    click(page, "delete-variant")
    expect(widget(page, "variant-state")).to_contain_text("These changes are not saved")
    assert {"A first", "Copy"} & set(workspace.districts()) == {"A first"}

    page.get_by_role("tab", name="Tables").click()
    choose(page, "table", "Lines")
    type_in_cell(page, 1, 2, "2")
    click(page, "save-variant")
    expect(widget(page, "variant-state")).to_contain_text("Saved as “Copy”")
    assert len(read_district(workspace.districts()["Copy"]).network.line("B", "C").tracks) == 2
    click(page, "use-variant")
    expect(widget(page, "entry-form")).to_be_visible()
    expect(widget(page, "heading")).to_contain_text("District Copy. It is 10:00")
    for name in ("A first", "Copy"):
        workspace.delete_district(name)


def test_a_saved_district_is_replaced_only_after_a_question(page, server, tmp_path):
    workspace, other = Workspace(server.workspace), load_scenario(write_case(tmp_path, Y_IS_LATE, **CROSSING)).district
    workspace.save_district("Unrelated", other)
    page.goto("/districts?scenario=report-01")
    enter(page, "Name of the variant", "Unrelated")
    press(page, "Replace the saved one")
    expect(page.get_by_text("Replace the saved “Unrelated”? It has 3 trains")).to_be_visible()
    assert read_district(workspace.districts()["Unrelated"]) == other
    press(page, "Yes, replace it")
    expect(widget(page, "variant-state")).to_contain_text("Saved as “Unrelated”")
    expect(page.get_by_role("button", name="Yes, replace it")).to_have_count(0)
    assert read_district(workspace.districts()["Unrelated"]) == load_scenario("report-01").district
    workspace.delete_district("Unrelated")
