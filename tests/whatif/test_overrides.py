from dataclasses import replace

import pytest

from oatcore import build_situation, solve
from oatcore.model.cost import final_delay
from oatcore.whatif import overrides as overrule
from tests.support.crossing import THERE_AND_BACK, crossing_case
from tests.support.long_line import FOLLOWING, LONG_LINE, late, long_line
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation


def overruled(situation, overrides):
    changed = build_situation(replace(situation.scenario, overrides=overrides))
    return changed, solve(changed).plan


def meets(situation, plan):
    return {choice.text: choice.overrides for choice in overrule.possible_meets(situation, plan, "X")}


def test_a_meet_can_be_moved_to_the_stations_around_it_nearest_first(tmp_path):
    situation = long_line(tmp_path)
    assert list(meets(situation, solve(situation).plan)) == [
        f"Meet train Y at {station} instead of Cedra" for station in ("Berga", "Dalby", "Alby")
    ]


def test_no_meet_is_offered_behind_a_train_or_where_there_is_no_loop(tmp_path):
    timetable = LONG_LINE["timetable"].replace("Y,B,10:30,10:30,no,2", "Y,B,10:30,10:30,no,1")
    situation = long_line(tmp_path, start="10:05", tracks="station,track\nB,1", timetable=timetable)
    assert list(meets(situation, solve(situation).plan)) == ["Meet train Y at Dalby instead of Cedra"]


def test_a_moved_meet_has_its_price_is_one_decision_and_gives_way_to_the_next(tmp_path):
    situation = long_line(tmp_path)
    at_berga, plan = overruled(
        situation, meets(situation, solve(situation).plan)["Meet train Y at Berga instead of Cedra"]
    )
    assert [final_delay(run, plan) for run in at_berga.runs.values()] == [20 * 60, 0]
    assert overrule.decisions(at_berga.scenario) == [("Trains X and Y meet at Berga", ())]
    at_cedra, plan = overruled(at_berga, meets(at_berga, plan)["Meet train Y at Cedra instead of Berga"])
    assert [final_delay(run, plan) for run in at_cedra.runs.values()] == [0, 0]
    assert overrule.decisions(at_cedra.scenario) == [("Trains X and Y meet at Cedra", ())]


def test_following_trains_can_be_swapped_until_one_has_left(tmp_path):
    situation = long_line(tmp_path, start="10:05", **FOLLOWING)
    (swap,) = overrule.possible_swaps(situation, solve(situation).plan, "X")
    assert swap.text == "Train Y leaves Berga before train X"
    _, plan = overruled(situation, swap.overrides)
    assert plan.times["X"][3] == plan.times["Y"][4] == 10 * 3600 + 25 * 60


def test_pins_and_holds_are_offered_only_ahead_and_on_tracks_with_a_route(tmp_path):
    situation = long_line(tmp_path, start="10:05", forbidden_routes="station,track,via,line_track\nD,2,C,1")
    assert {event.place.name: tracks for event, tracks in overrule.pinnable(situation, "X").items()} == {
        "Berga": ["1", "2"],
        "Cedra": ["1", "2"],
    }
    assert [event.place.name for event in overrule.holdable(situation, "X")] == ["Berga", "Cedra"]


def test_an_override_on_a_second_visit_leaves_the_first_alone(tmp_path):
    situation, _ = crossing_case(tmp_path, "", **THERE_AND_BACK)
    second_at_berga = situation.runs["77"].events[6]
    held, _ = overruled(situation, overrule.with_hold(situation, second_at_berga, 10 * 3600 + 40 * 60))
    both, plan = overruled(held, overrule.with_pin(held, held.runs["77"].events[2], "2"))
    assert [time - planned for time, planned in zip(plan.times["77"], both.runs["77"].planned, strict=True)] == [
        0
    ] * 7 + [300] * 3
    assert plan.tracks["77"][2] == "2"
    hold, pin = both.scenario.overrides
    assert [decision.without for decision in overrule.decisions(both.scenario)] == [(pin,), (hold,)]


def test_a_train_that_is_far_from_all_others_has_no_one_to_swap_with(tmp_path):
    situation = long_line(tmp_path, late("Y", 45), **FOLLOWING)
    assert overrule.possible_swaps(situation, solve(situation).plan, "X") == []


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_offered_is_accepted_and_takes_effect(tmp_path, seed):
    situation = random_situation(seed, tmp_path, kinds=ALWAYS_SOLVABLE)
    plan = solve(situation, "first-come").plan
    for train in situation.runs:
        choices = overrule.possible_meets(situation, plan, train) + overrule.possible_swaps(situation, plan, train)
        offered = [choice.overrides for choice in choices]
        offered += [
            overrule.with_hold(situation, event, plan.exit(event) + 60) for event in overrule.holdable(situation, train)
        ]
        offered += [
            overrule.with_pin(situation, e, tracks[-1]) for e, tracks in overrule.pinnable(situation, train).items()
        ]
        for overrides in offered:
            assert overrides != situation.scenario.overrides
            assert build_situation(replace(situation.scenario, overrides=overrides)).notes == situation.notes
