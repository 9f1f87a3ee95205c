import math
from dataclasses import replace

import numpy as np
import pytest

from oatcore import NoPlanError, check_plan
from oatcore.analysis.robustness import Hitches, Replayer, bare_timetable, robustness
from oatcore.model.scenario import Cancel, Expected, PastCall
from oatcore.timing.earliest import EarliestTimes
from tests.support.crossing import CROSSING, crossing_case, in_timetable_order
from tests.support.files import MEET, make_situation
from tests.support.paper_cases import timetable
from tests.support.random_cases import random_situation


def test_a_meet_passes_on_what_the_exponential_distribution_says(tmp_path):
    """X is on the single track, and Y enters it 120 s after X is due to leave. Neither has a margin."""
    tables = {**MEET, "timetable": MEET["timetable"].replace("yes", "no")}
    situation = make_situation(tmp_path, 'start = "10:01"', **tables)
    found = robustness(situation, in_timetable_order(situation), Hitches(chance=1, mean_s=60), replays=20_000)
    # X has one hitch ahead and Y two. X's outlasts the 120 s and Y's late entry with the chance e^-2 / 2.
    chance = math.exp(-2) / 2
    assert found.knock_on_s == pytest.approx(60 * chance, rel=0.1)
    assert found.extra_s == pytest.approx(180 + 60 * chance, abs=2 * found.margin_s)
    assert found.margin_s == pytest.approx(1.96 * 60 * math.sqrt(3 / 20_000), rel=0.1)
    [spot] = found.tight_spots.to_dict("records")
    assert spot == {
        **{"kind": "Meet", "first": "X", "second": "Y", "place": "Berga", "time": 36_720, "spare_s": 120},
        **{"chance": pytest.approx(chance, rel=0.1), "passed_s": pytest.approx(found.knock_on_s)},
    }


def test_the_tighter_headway_comes_first_and_a_pair_of_trains_once(tmp_path):
    def run(train, minute):
        times = [f"10:{minute + 10 * step:02}" for step in range(3)]
        return [f"{train},{at},{time},{time},no,1,{'1' * (at != 'C')}," for at, time in zip("ABC", times, strict=True)]

    lines = "from,to,tracks,blocks,headway_s\nA,B,1,5,120\nB,C,1,5,120"
    tables = {
        "lines": lines,
        "trains": "train\nP\nQ\nR",
        "timetable": timetable(*run("P", 0), *run("Q", 6), *run("R", 9)),
    }
    spots = robustness(*crossing_case(tmp_path, "", **tables)).tight_spots
    headways = spots.loc[spots["kind"] == "Headway", ["first", "second", "spare_s"]]
    assert headways.to_numpy().tolist() == [["Q", "R", 60], ["P", "Q", 240]]


def test_without_hitches_nothing_is_added(tmp_path):
    found = robustness(*crossing_case(tmp_path), Hitches(mean_s=0))
    assert found.planned_s == 16 * 60
    assert (found.extra_s, found.knock_on_s, found.more_late, len(found.tight_spots)) == (0, 0, 0, 0)


def test_the_bare_timetable_leaves_the_incident_out_and_is_refused_if_it_deadlocks(tmp_path):
    situation, plan = bare_timetable(crossing_case(tmp_path / "a")[0].scenario)
    assert plan.times["Y"] == situation.runs["Y"].planned
    one_track = CROSSING["timetable"].replace("Y,B,10:10,10:10,no,2", "Y,B,10:10,10:10,no,1")
    with pytest.raises(NoPlanError, match="cannot all be kept"):
        bare_timetable(crossing_case(tmp_path / "b", timetable=one_track)[0].scenario)


def test_the_bare_timetable_has_no_measures_forecasts_or_past(tmp_path):
    scenario = crossing_case(tmp_path)[0].scenario
    first = scenario.district.trains["Y"].calls[0]
    eventful = replace(
        scenario,
        measures=(Cancel("Z"),),
        forecasts=(Expected("X", "B", 40_000),),
        past={"Y": (PastCall(first.station, scenario.start),)},
    )
    assert bare_timetable(eventful)[1] == bare_timetable(scenario)[1]


def one_at_a_time(situation, plan, draws, column):
    own = {train: drawn[:, column].tolist() for train, drawn in draws.items()}
    not_before = {train: [times[0] + own[train][0], *times[1:]] for train, times in plan.times.items()}
    times = EarliestTimes(situation, plan).times(not_before, own)
    return replace(plan, times={train: tuple(each) for train, each in times.items()})


def test_replays_made_at_once_are_those_made_one_at_a_time(tmp_path):
    compared = 0
    for seed in range(40):
        situation = random_situation(seed, tmp_path / str(seed))
        if (plan := in_timetable_order(situation)) and not check_plan(situation, plan):
            draws = {run.id: Hitches(0.4, 240).draw(run, 0, 4) for run in situation.runs.values()}
            times, _ = Replayer(situation, plan).replay(draws)
            for column in range(4):
                single = one_at_a_time(situation, plan, draws, column)
                assert all(np.array_equal(np.array(times[train])[:, column], single.times[train]) for train in times)
                assert check_plan(situation, single) == []
                compared += single != plan
            found = robustness(situation, plan, replays=20)
            assert 0 <= found.knock_on_s <= found.extra_s
            assert (found.tight_spots["spare_s"] >= 0).all()
    assert compared > 40
