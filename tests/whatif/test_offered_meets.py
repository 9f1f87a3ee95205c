"""A meet or an overtaking that is offered happens where it says."""

from dataclasses import replace

import pytest

from oatcore import build_situation, load_scenario, solve
from oatcore.charts.time_distance.handles import possible_moves
from oatcore.whatif.overrides import decisions
from tests.support.long_line import DOUBLE_TRACK, late, long_line
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation


def require_it_happens(situation, choice):
    moved = build_situation(replace(situation.scenario, overrides=choice.overrides))
    plan = solve(moved, effort=0.02, workers=1).plan
    runs = [moved.runs[train] for train in (choice.event.train, choice.other)]
    stays = [[call for call in run.stations if call.place.id == choice.to] for run in runs]
    ways = [
        {e.place.id for c in own for e in run.events[max(0, c.index - 1) : c.index + 2]}
        for run, own in zip(runs, stays, strict=True)
    ]
    is_together = any(
        plan.entry(a) <= plan.exit(b) and plan.entry(b) <= plan.exit(a) for a in stays[0] for b in stays[1]
    )
    # Where the two share only one line of the station, the one that comes from it need not wait for the other.
    assert is_together or len(ways[0] & ways[1]) == 2, choice.text
    return moved


def offered(situation, trains):
    plan = solve(situation, effort=0.1).plan
    return [move for train in trains for move in possible_moves(situation, plan, train) if train < move.other]


def test_beside_a_double_track_the_trains_do_not_pass_on_the_line_instead(tmp_path):
    """X runs on Y's track from Berga to Cedra, and both lines beyond are double."""
    timetable = DOUBLE_TRACK["timetable"].replace("X,B,10:10,10:11,yes,1,1", "X,B,10:10,10:11,yes,1,2")
    tables = DOUBLE_TRACK | {"timetable": timetable, "stations": DOUBLE_TRACK["stations"].replace("halt", "station")}
    situation = long_line(tmp_path, late("X", 15), **tables)
    (choice,) = offered(situation, "X")
    moved = require_it_happens(situation, choice)
    assert decisions(moved.scenario)[-1].text.startswith("Trains X and Y meet at")
    assert decisions(moved.scenario)[-1].without == situation.scenario.overrides


@pytest.mark.parametrize("seed", range(12))
def test_every_one_on_random_districts(tmp_path, seed):
    situation = random_situation(seed, tmp_path, kinds=ALWAYS_SOLVABLE)
    for choice in offered(situation, situation.runs):
        require_it_happens(situation, choice)


def test_every_one_for_the_late_train_of_the_opening_example():
    situation = build_situation(replace(load_scenario("detailed-routes"), horizon_min=55))
    choices = offered(situation, ["2138", "507"])
    assert len(choices) > 3
    for choice in choices:
        require_it_happens(situation, choice)
