"""Measures that are taken in the middle of an incident."""

from functools import partial

from oatcore import load_scenario, reschedule
from oatcore.model.scenario import Cancel, Cut, trains_in
from oatcore.storage.workspace import Workspace
from oatcore.whatif.extra_path import find_paths
from tests.pages.conftest import NO_LIMIT_S, open_view, shown_case
from tests.support.files import write_case
from tests.support.two_ways import CLOSED, TWO_WAYS


def advance(page):
    open_view(page, "Clock")
    next(button for button in page.button if button.label == "Adopt the plan and advance").click().run()


def test_an_extra_trains_path_gives_the_plan_that_the_same_news_would(dashboard, monkeypatch):
    """Even where the path itself was found in haste."""
    monkeypatch.setattr("pages.reschedule.what_if.extra_path.find_paths", partial(find_paths, time_limit=0))
    advance(page := dashboard("detailed-routes"))
    page.session_state["path_step"], view = 30, ("What if", {"what-if": "An extra train"})
    open_view(page, *view)
    page.button("find_paths").click()
    open_view(page, *view)
    assert "time limit" in page.warning[0].value
    page.button("adopt_path_1").click()
    open_view(page, *view)
    work = page.session_state["tab"].work.state
    assert [extra.train for extra in work.scenario.extra_trains] == ["X1"]
    as_news = reschedule(work.scenario, adopted=work.step, time_limit=NO_LIMIT_S)
    assert shown_case(page).result.plan == as_news.result.plan


def test_ways_that_turn_at_the_same_stations_are_told_apart(dashboard, tmp_path):
    rows = TWO_WAYS["timetable"].replace(" ", "").split()[:-2]
    later = [row.replace("X", "V").replace("Y", "W").replace(",10:", ",11:") for row in rows[1:]]
    tables = {name: TWO_WAYS[name] for name in ("stations", "lines")} | {"timetable": "\n".join(rows + later)}
    text = f'name = "Closed"\nstart = "10:02"\n{CLOSED.format("13:00")}'
    Workspace().save_scenario(load_scenario(write_case(tmp_path, text, **tables)))
    advance(page := dashboard("saved/Closed"))
    open_view(page, "Ways")
    page.toggle("restarts").set_value(False).run()
    titles = [text.value.strip("*").replace("\\", "") for text in page.markdown]
    assert {"Turn at Berga and Dala", "The same, with fewer measures"} <= set(titles)


def test_a_train_that_oat_has_turned_can_still_be_reported_cancelled(dashboard, tmp_path):
    text = f'name = "Closed"\nstart = "09:55"\n{CLOSED.format("12:00")}'
    Workspace().save_scenario(load_scenario(write_case(tmp_path, text, **TWO_WAYS)))
    open_view(page := dashboard("saved/Closed"), "Trouble")
    assert Cut("Y", ("C", "B")) in shown_case(page).scenario.measures
    for label, value in (("What happens", Cancel), ("Train", "Y")):
        next(box for box in page.main.selectbox if box.label == label).set_value(value).run()
    page.button("add_entry").click().run()
    assert not page.error
    assert Cancel("Y") in shown_case(page).scenario.disturbances
    assert not any("Y" in trains_in(measure) for measure in shown_case(page).scenario.measures)
