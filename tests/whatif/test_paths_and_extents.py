import threading
from dataclasses import replace

import pytest

from oatcore import advance, make_scenario, reschedule
from oatcore.errors import InputError
from oatcore.model.clock import clock, parse_clock
from oatcore.whatif.extra_path import best_paths, departures_in, find_paths
from oatcore.whatif.takes_longer import extents_of, sweep_extent
from tests.support.files import MEET, make_situation
from tests.support.long_line import late, long_line
from tests.support.two_ways import CLOSED, TWO_WAYS


@pytest.fixture
def calm(tmp_path):
    return reschedule(make_situation(tmp_path, 'start = "09:30"\nhorizon_min = 45', **MEET).scenario)


def window(first, last, step_min=5):
    return departures_in(parse_clock(first), parse_clock(last), step_min * 60)


def test_each_departure_costs_the_wait_for_the_single_track(calm):
    paths = find_paths(calm, "E", "X", window("09:50", "10:25"))
    # 09:55 delays X by 5 and Y by 3. 10:00 and 10:05 go between X and Y, at 10:10, and delay Y by 8.
    assert [path.cost / 60 for path in paths] == [0, 8, 18, 13, 8, 7, 2, 0]
    assert [(path.own, path.others) for path in paths[:2]] == [(0, 0), (0, 8 * 60)]
    assert [clock(path.departure) for path in best_paths(paths)] == ["09:50", "10:25", "10:20"]


@pytest.mark.parametrize(
    ("train", "like", "times", "message"),
    [
        ("Y", "X", ("10:00", "10:05"), "already a train Y"),
        (" ", "X", ("10:00", "10:05"), "needs a number"),
        ("E", "Q", ("10:00", "10:05"), "not in the timetable"),
        ("E", "X", ("09:30", "10:05"), "begin the window later"),
        ("E", "X", ("10:05", "10:00"), "before it begins"),
        ("E", "X", ("10:00", "20:00"), "121 departures"),
    ],
)
def test_a_bad_request_for_a_path_is_refused(calm, train, like, times, message):
    with pytest.raises(InputError, match=message):
        find_paths(calm, train, like, window(*times))


def test_the_meet_changes_once_the_late_train_is_over_12_min_late(tmp_path):
    """X first costs its delay d, and d - 2 for Y. Y first costs 22 min."""
    situation = make_situation(tmp_path, f'start = "09:55"\n{late("X", 8)}', **MEET)
    case, (extent,) = reschedule(situation.scenario), extents_of(situation.scenario)
    outlook = sweep_extent(case, extent, 0, 18)
    costs = {outcome.setting: (outcome.cost / 60, outcome.kept_cost / 60) for outcome in outlook.outcomes}
    assert [costs[setting] for setting in (0, 8, 12, 13, 18)] == [(0, 0), (14, 14), (22, 22), (22, 24), (22, 34)]
    assert (outlook.below, outlook.above.setting, outlook.is_complete) == (None, 13, True)
    assert outlook.above.changes[["one", "other"]].to_numpy().tolist() == [["X first", "Y first"]]
    assert not sweep_extent(case, extent, 0, 18, first_s=300).above  # X leaves later than that.
    (stop := threading.Event()).set()
    assert not sweep_extent(case, extent, 0, 18, stop=stop).is_complete


def test_a_sweep_starts_from_the_plan_and_never_dispatches_among_its_many_overrides(tmp_path, monkeypatch):
    situation = make_situation(tmp_path, f'start = "09:55"\n{late("X", 20)}', **MEET)
    case, (extent,) = reschedule(situation.scenario), extents_of(situation.scenario)
    dispatched = []
    monkeypatch.setattr("oatcore.solvers.search.solver._MOST_ORDERS_FOR_RULES", 0)
    monkeypatch.setattr("oatcore.solvers.search.solver.cheapest_by_rule", lambda asked, *_: dispatched.append(asked))
    assert sweep_extent(case, extent, 10, 12).below.setting == 11
    assert {len(asked.orders) for asked in dispatched} == {0}


def test_the_end_of_a_closure_moves_on_its_whole_stretch(tmp_path):
    second = '[[disturbance]]\nkind = "closure"\nline = ["C", "D"]\nfrom = "09:00"\nuntil = "11:00"'
    scenario = make_situation(tmp_path, f'start = "09:55"\n{CLOSED.format("11:00")}{second}', **TWO_WAYS).scenario
    (extent,) = extents_of(scenario)
    assert (extent.in_words(extent.present), extent.in_words(extent.least)) == ("11:00", "09:56")
    assert [clock(item.until) for item in extent.set(scenario, extent.present + 20).disturbances] == ["11:20"] * 2


def test_in_an_incident_a_path_is_the_plan_that_the_same_train_gets_as_news(tmp_path):
    """The adopted meet at Cedra stays, since it is ordered already, though one at Berga would cost less."""
    step = advance(reschedule(long_line(tmp_path, "horizon_min = 150").scenario), "09:57")
    told = make_scenario(step.scenario, disturbances=[{"kind": "late_entry", "train": "X", "minutes": 11}])
    step = reschedule(told, adopted=replace(step, min_gain_s=600))
    (path,) = find_paths(step, "E", "X", window("11:00", "11:00"))
    news = make_scenario(
        step.scenario, disturbances=[{"kind": "extra_train", "train": "E", "like": "X", "at": "11:00"}]
    )
    assert path.case.result.plan == reschedule(news, adopted=step).result.plan != reschedule(news).result.plan
