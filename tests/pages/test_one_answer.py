"""The first page, `oat solve` and `reschedule` give one answer."""

import json

import pytest

from oatcore import load_scenario, reschedule
from oatcore.analysis.figures import figures_of
from oatcore.cli.main import main
from oatcore.formats.plan_file import plan_csv
from oatcore.formats.summary_file import plan_figures
from oatcore.model.clock import clock, duration
from oatcore.runtime import shipped_files
from tests.pages.conftest import NO_LIMIT_S, shown_case

SLOW = {"single-line-working", "line-blocked", "line-blocked-turns", "detailed-slow-line"}
SLOW |= {"bad-afternoon", "signal-fault", "whole-day"}
NAMES = [
    pytest.param(name, marks=pytest.mark.slow) if name in SLOW else name for name in shipped_files.shipped_scenarios()
]


@pytest.mark.parametrize("name", NAMES)
def test_each_shipped_scenario_has_one_plan_and_one_set_of_figures(name, dashboard, tmp_path):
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
    assert headline["Passenger-minutes lost, estimated"] == f"{summary['passenger_minutes']:,}"
    assert headline["Cancelled"] == figures.cancelled_in_words
