"""The first page, `oat solve` and `reschedule` give one answer."""

import json
from dataclasses import replace
from itertools import count

import pytest

from oatcore import load_scenario, make_scenario, reschedule
from oatcore.analysis.figures import figures_of
from oatcore.cli.main import main
from oatcore.formats.learning import district_of
from oatcore.formats.plan_file import plan_csv
from oatcore.formats.summary_file import plan_figures
from oatcore.model.clock import clock, duration
from oatcore.playbook.topics import page_for, topics_of
from oatcore.runtime import shipped_files
from oatcore.solvers.solve import solve_with
from oatcore.storage.workspace import Workspace
from pages.text import escape
from tests.pages.conftest import NO_LIMIT_S, open_view, shown_case
from tests.support.shuttle_line import write_line

SLOW = {"single-line-working", "line-blocked", "line-blocked-turns", "detailed-slow-line"}
SLOW |= {"bad-afternoon", "signal-fault", "whole-day"}
LIKE_OTHERS = {f"report-{number:02}" for number in range(1, 21) if number % 5 != 1}
NAMES = [
    pytest.param(name, marks=pytest.mark.slow) if name in SLOW else name
    for name in shipped_files.shipped_scenarios()
    if name not in LIKE_OTHERS
]


def search_only_once(monkeypatch):
    """Those who plan after the first must ask for the very same searches, and are given the first one's results."""
    searches, by_planner = [], {}

    def solve_once(situation, solver, settings, *, stop, on_progress=None, **options):
        asked = situation.scenario, solver, replace(settings, time_limit=0), options
        if (number := next(by_planner.setdefault(stop, count()))) == len(searches):
            assert len(by_planner) == 1
            searches.append((asked, solve_with(situation, solver, settings, **options)))
        assert asked == searches[number][0]
        return searches[number][1]

    monkeypatch.setattr("oatcore.planning.reschedule.solve_with", solve_once)


@pytest.mark.parametrize("name", NAMES)
def test_each_shipped_scenario_has_one_plan_and_one_set_of_figures(name, dashboard, tmp_path, monkeypatch):
    if name in SLOW:
        search_only_once(monkeypatch)
    case = reschedule(load_scenario(name), time_limit=NO_LIMIT_S)
    situation, plan = case.situation, case.result.plan
    assert not case.result.is_cut_short

    out = tmp_path / "out"
    assert main(["solve", name, "--time-limit", str(NO_LIMIT_S), "--out", str(out)]) == 0
    assert (out / "plan.csv").read_bytes() == plan_csv(situation, plan).encode()
    summary = json.loads((out / "summary.json").read_bytes())
    expected = plan_figures(situation, plan) | {"cost": case.result.cost, "horizon_end": clock(situation.end)}
    assert {key: summary[key] for key in expected} == expected

    page = dashboard(name)
    shown, figures = shown_case(page), figures_of(situation, plan)
    assert (shown.scenario, shown.result.plan, shown.result.cost) == (case.scenario, plan, case.result.cost)
    assert [way.scenario for way in shown.other_ways] == [way.scenario for way in case.other_ways]
    headline = {metric.label: metric.value for metric in page.metric}
    assert headline["Total delay"] == duration(summary["final_delay_s"])
    assert headline["Late trains"] == f"{summary['late_trains']} of {summary['trains']}"
    estimated = "" if situation.scenario.district.has_demand else ", estimated"
    assert headline[f"Passenger-minutes lost{estimated}"] == f"{summary['passenger_minutes']:,}"
    assert headline["Cancelled"] == figures.cancelled_in_words


def test_the_page_starts_from_the_playbook_and_says_so(dashboard, tmp_path):
    district = district_of(write_line(tmp_path))
    pages = (page_for(topic, district, ()) for topic in topics_of(district.network, [36000], [30]))
    closure = {"kind": "closure", "line": ["D", "E"], "from": "10:20", "until": "10:40"}
    scenario = make_scenario(
        replace(district, playbook=tuple(pages)), name="real", start="10:20", disturbances=[closure]
    )
    Workspace().save_scenario(scenario)
    open_view(page := dashboard("saved/real"), "Ways")
    assert shown_case(page).result.plan == reschedule(scenario).result.plan
    told = "The search starts from the playbook's page “Ede – Fors: all tracks closed at 10:00 for 30 min”."
    assert escape(told) in [caption.value for caption in page.caption]
