"""The deadlock analysis, against trying every order of moves."""

import random

import pytest

from oatcore import NoPlanError
from oatcore.result import Monitor, Settings
from oatcore.solvers.dispatch.berths import Layout
from oatcore.solvers.dispatch.deadlock import DeadlockAnalysis
from oatcore.solvers.dispatch.occupancy import Occupancy
from tests.support.files import make_situation
from tests.support.paper_cases import timetable
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation


def free_berths(occupancy):
    return [berth for here in occupancy.at.values() for berth in here.onward if not occupancy.blockers(berth)]


def can_clear(occupancy, berth, known):
    occupancy = occupancy.copy()
    occupancy.move(berth)
    state = (*occupancy.at.values(), *occupancy.holders)
    if state not in known:
        known[state] = all(map(occupancy.has_left, occupancy.at)) or any(
            can_clear(occupancy, onward, known) for onward in free_berths(occupancy)
        )
    return known[state]


def test_a_move_is_refused_exactly_when_it_leads_to_a_deadlock(tmp_path):
    refused = 0
    for seed in range(40):
        layout = Layout(random_situation(seed, tmp_path / str(seed), stations=4, trains=4, kinds=ALWAYS_SOLVABLE))
        analysis, occupancy = DeadlockAnalysis(layout, Monitor(Settings())), Occupancy.at_start(layout)
        rng, known = random.Random(seed), {}
        while berths := free_berths(occupancy):
            safe = [berth for berth in berths if not analysis.objectors(occupancy, berth, patient=True)]
            assert safe == [berth for berth in berths if can_clear(occupancy, berth, known)], seed
            refused += len(berths) - len(safe)
            occupancy.move(berth := rng.choice(safe))
            analysis.made(berth)
    assert refused > 20


def test_trains_that_face_each_other_from_the_start_are_named(tmp_path):
    rows = (
        *("X,A,10:00,10:00,yes,1,1,", "X,B,10:10,10:10,no,1,1,", "X,C,10:20,10:20,yes,1,,"),
        *("Y,C,10:00,10:00,yes,2,1,", "Y,B,10:10,10:10,no,1,1,", "Y,A,10:20,10:20,yes,2,,"),
        *("Z,A,10:30,10:30,yes,1,1,", "Z,B,10:40,10:40,no,1,,"),
    )
    tables = {"stations": "id,name,tracks\nA,A,2\nB,B,1\nC,C,2", "lines": "from,to,tracks\nA,B,1\nB,C,1"}
    layout = Layout(make_situation(tmp_path, 'start = "10:05"', **tables, timetable=timetable(*rows)))
    with pytest.raises(NoPlanError, match="Trains X and Y wait for each other"):
        DeadlockAnalysis(layout, Monitor(Settings()))
