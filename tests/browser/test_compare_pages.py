"""Trade-offs and Solvers, each opened by a link."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from oatcore import load_scenario
from oatcore.storage.workspace import Workspace
from tests.support.browser import choose, click, figure, open_view, widget
from tests.support.files import MEET, write_case
from tests.support.long_line import late


@pytest.fixture
def meet(server, tmp_path):
    """X first makes X 8 min late and Y 6. Y first makes X 22 min late."""
    workspace, path = Workspace(server.workspace), write_case(tmp_path, f'start = "09:55"\n{late("X", 8)}', **MEET)
    workspace.save_scenario(replace(load_scenario(path), name="meet"))
    yield "?scenario=saved/meet"
    workspace.delete_scenario("meet")


def chart(page, text):
    return page.get_by_test_id("stVegaLiteChart").filter(has_text=text).first


def test_a_sweep_shows_the_flip_and_its_other_plan_can_be_adopted(page, meet):
    open_view(page, meet, "What if", "Another weight")
    click(page, "sweep")
    expect(widget(page, "flips")).to_have_text("The choice flips at 8 min.", timeout=180_000)
    expect(widget(page, "option_A")).to_contain_text("In use")
    expect(chart(page, "Total delay (min)")).to_contain_text("Late trains")
    click(page, "adopt_B")
    expect(widget(page, "option_B")).to_contain_text("In use")
    expect(figure(page, "total_delay")).to_have_text("22 min")
    expect(widget(page, "weight_late_train")).to_contain_text("34 min")


def test_the_solvers_are_set_against_the_bound_and_two_plans_compared(page, meet):
    page.goto(f"/solvers{meet}")
    click(page, "race")
    expect(widget(page, "bound")).to_contain_text("14 min")
    expect(chart(page, "Seconds of solving")).to_contain_text("MILP")
    expect(page.get_by_text("is the exact method")).to_be_visible()
    expect(page.get_by_test_id("stDataFrame").first.get_by_role("row", include_hidden=True).last).to_contain_text(
        "On-time trains first"
    )
    expect(chart(page, "Now 09:55")).to_contain_text("Y +6")
    for difference in ("X first", "Y first", "arrives 22 min late"):
        expect(widget(page, "differences")).to_contain_text(difference)
    choose(page, "dotted", "MILP")
    expect(widget(page, "differences")).to_have_text("The two plans are the same.")


@pytest.mark.slow
def test_the_gap_table_runs_with_progress_and_what_is_done_is_kept(page, meet):
    page.goto(f"/solvers{meet}")
    page.get_by_role("tab", name="The report's 20 scenarios").click()
    choose(page, "gaps_limit", "Up to 2 s")
    click(page, "run_gaps")
    expect(page.get_by_text(re.compile("Done: [1-9]"))).to_be_visible(timeout=180_000)
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(widget(page, "run_gaps")).to_contain_text("Run the other")
    page.reload()
    page.get_by_role("tab", name="The report's 20 scenarios").click()
    expect(widget(page, "gap_table")).to_contain_text("Report 1 · Train 538")
    page.set_viewport_size({"width": 1280, "height": 1200})
    expect(widget(page, "gap_table").get_by_text("MILP")).to_be_in_viewport(ratio=1)
    expect(chart(page, "The gap in per cent")).to_contain_text("On-time trains first")
    expect(page.get_by_text("up to 2 s a solver", exact=False).last).to_contain_text("The timetable is made up")
