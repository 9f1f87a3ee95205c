"""Measures that are taken in the middle of an incident."""

from functools import partial

from oatcore import load_scenario, reschedule
from oatcore.storage.workspace import Workspace
from oatcore.whatif.extra_path import find_paths
from tests.pages.conftest import NO_LIMIT_S, shown_case
from tests.support.files import write_case
from tests.support.two_ways import CLOSED, TWO_WAYS


def advance(page):
    page.switch_page("pages/follow/page.py").run()
    next(button for button in page.button if button.label == "Adopt the plan and advance").click().run()


def test_an_extra_trains_path_gives_the_plan_that_the_same_news_would(dashboard, monkeypatch):
    """Even where the path itself was found in haste."""
    monkeypatch.setattr("pages.measures.extra_path.find_paths", partial(find_paths, time_limit=0))
    advance(page := dashboard("detailed-routes"))
    page.session_state["measure"], page.session_state["path_step"] = "A path for an extra train", 30
    page.switch_page("pages/measures/page.py").run()
    page.button("find_paths").click().run()
    assert "time limit" in page.warning[0].value
    page.button("adopt_path_1").click().run()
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
    page.switch_page("pages/reschedule/page.py").run()
    page.toggle("restarts").set_value(False).run()
    titles = [text.value.split("**")[1].replace("\\", "") for text in page.markdown if "Cost" in text.value]
    assert titles == ["Turn at Berga and Dala", "The same, with fewer measures"]
