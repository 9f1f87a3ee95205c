"""Whatever fails in the background is shown, and the page stands."""

import pytest

from oatcore import load_scenario
from oatcore.runtime.jobs import Job
from oatcore.storage.workspace import Workspace
from tests.pages.conftest import open_view
from tests.support.files import write_case
from tests.support.two_ways import CLOSED, TWO_WAYS

FAULT = "OAT met a fault of its own"
HELD = '[[override]]\nkind = "hold"\ntrain = "Y"\nstation = "D"\nuntil = "10:06"\n'


@pytest.fixture
def closed(dashboard, tmp_path, monkeypatch):
    """Opens a blockage. Every job has ended by the time that the page looks at it."""

    def start_and_wait(job, *arguments, start=Job.__init__):
        start(job, *arguments)
        job.wait()

    monkeypatch.setattr(Job, "__init__", start_and_wait)
    text = f'name = "Closed"\nstart = "09:55"\n{CLOSED.format("12:00")}{HELD}'
    Workspace().save_scenario(load_scenario(write_case(tmp_path, text, **TWO_WAYS)))
    return lambda **options: dashboard("saved/Closed", **options)


def fail(*_, **__):
    raise KeyError("538")


def told(page):
    assert not page.exception
    elements = [*page.error, *page.markdown, *page.caption, *page.metric]
    return " ".join(str(element.proto) for element in elements)


@pytest.mark.parametrize(
    ("work", "text"),
    [
        ("pages.session.solving.reschedule", FAULT),
        ("pages.session.solving._prove", "The proof failed"),
        ("pages.reschedule.headline._follow_rule", FAULT),
    ],
)
def test_on_the_first_page(closed, monkeypatch, work, text):
    monkeypatch.setattr("oatcore.result.Result.status", "feasible")  # So that there is something to prove.
    monkeypatch.setattr(work, fail)
    assert text in told(closed(proves=True))


def test_in_the_check_against_later_traffic(dashboard, closed, monkeypatch):
    monkeypatch.setattr("oatcore.planning.case.holds_until", fail)
    page = told(dashboard("report-02"))
    assert "The check against later traffic failed" in page
    assert "Checked: no conflicts" not in page


def test_in_the_price_of_the_overrides(closed, monkeypatch):
    monkeypatch.setattr("pages.session.solving.without_overrides", lambda _: Job("free", fail))
    assert f"Without them: {FAULT}" in told(closed())


@pytest.mark.parametrize(
    ("folder", "button", "work"),
    [
        ("delays", None, "pages.widgets.timetable_conflicts.timetables_share"),
        ("solvers", "race", "pages.solvers.this_scenario.race"),
    ],
)
def test_on_the_other_pages(closed, monkeypatch, folder, button, work):
    monkeypatch.setattr(work, fail)
    page = closed().switch_page(f"pages/{folder}/page.py").run()
    if button:
        assert FAULT not in told(page)
        page.button(button).click().run()
    assert FAULT in told(page)


@pytest.mark.parametrize(
    ("tab", "button", "work"),
    [
        ("An extra train", "find_paths", "extra_path.find_paths"),
        ("Another weight", "sweep", "sweep.sweep"),
        ("It takes longer", "sweep_extent", "takes_longer.sweep_extent"),
    ],
)
def test_in_what_if(closed, monkeypatch, tab, button, work):
    monkeypatch.setattr(f"pages.reschedule.what_if.{work}", fail)
    open_view(page := closed(), "What if", {"what-if": tab})
    assert FAULT not in told(page)
    page.button(button).click()
    open_view(page, "What if", {"what-if": tab})
    assert FAULT in told(page)
    assert "Total delay" in told(page)
