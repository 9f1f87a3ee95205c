import threading
from dataclasses import replace

import pytest

from oatcore import build_situation, load_scenario, solve
from oatcore.errors import InputError
from oatcore.model.clock import clock, parse_clock
from oatcore.model.plan import timetable_plan
from oatcore.timing.earliest import earliest_plan
from oatcore.whatif.extra_path import best_paths, departures_in, find_paths
from oatcore.whatif.measures.short_turns import held_trains, propose_turns, usual_turn_s, with_turns
from oatcore.whatif.measures.turn_price import cancelled_stops, delay_by_category, price_by_category
from oatcore.whatif.takes_longer import extents_of, sweep_extent
from tests.support.files import MEET, make_situation
from tests.support.long_line import late
from tests.support.two_ways import CLOSED, TWO_WAYS


def closed(folder, start="09:55", until="11:00", more="", **tables):
    closure = CLOSED.format(until) + more
    situation = make_situation(folder, f'start = "{start}"\n{closure}', **TWO_WAYS | tables)
    plan = solve(situation).plan
    held = held_trains(situation, plan)
    return situation, plan, held, propose_turns(situation, held, usual_turn_s(situation))


def without_set(situation):
    return [note for note in situation.notes if "train set" in note]


def told(turns):
    return [(turn.arrival.train, turn.arrival.place.id, turn.departure.train, turn.late_s) for turn in turns]


@pytest.mark.parametrize("start", ["09:55", "10:07"])
def test_two_trains_swap_sets_across_a_closure_and_lose_no_stop(tmp_path, start):
    before, without, held, turns = closed(tmp_path, start)
    assert [(train.run.id, train.loss_s) for train in held] == [("X", 50 * 60), ("Y", 45 * 60)]
    assert told(turns) == [("X", "B", "Y", 0), ("Y", "C", "X", 60)]
    after = build_situation(with_turns(before, turns))
    price = price_by_category(before, without, after, solve(after).plan)
    # X, Y and Z were 50, 45 and 16 min late. Now only the far half of X is, by 1 min.
    assert price.to_numpy().tolist() == [["local", 111 * 60, 60, 110 * 60, 0]]
    assert not without_set(after)
    assert ("XB", "Z") in {(link.arrival.train, link.departure.train) for link in after.links}


def test_one_turn_alone_cancels_stops_and_leaves_a_train_without_its_set(tmp_path):
    before, _, _, turns = closed(tmp_path)
    after = build_situation(with_turns(before, turns[:1]))
    assert cancelled_stops(before, after)[["train", "station"]].to_numpy().tolist() == [["X", "Dala"], ["X", "Ede"]]
    assert without_set(after) == ["Train Z has no train set at Ede: train X no longer gets there."]


def test_a_late_train_is_not_taken_to_be_beyond_the_closure(tmp_path):
    position = '[[disturbance]]\nkind = "position"\ntrain = "{}"\nstation = "{}"\nsince = "10:26"\n'.format
    before, _, _, turns = closed(tmp_path, "10:26", "12:00", position("X", "B") + position("Y", "D"))
    assert told(turns) == []  # X stands at its first station, with nowhere to end.
    before, _, _, turns = closed(tmp_path, "10:26", "12:00", position("X", "A") + position("Y", "D"))
    assert told(turns) == [("X", "B", "Y", 17 * 60)]
    assert clock(solve(build_situation(with_turns(before, turns))).plan.times["YB"][1]) == "10:42"


@pytest.mark.parametrize(
    ("change", "trains"),
    [
        ({"trains": "train,category\nX,local\nY,express\nZ,local"}, ["X", "Y"]),
        ({"until": "10:20"}, ["X", "Y"]),
        ({"more": "tracks = [1]"}, ["Y"]),
    ],
)
def test_no_turn_is_proposed_across_categories_or_for_a_short_wait(tmp_path, change, trains):
    _, _, held, turns = closed(tmp_path, **change)
    assert ([train.run.id for train in held], turns) == (trains, [])


def test_the_shipped_turns_are_the_proposed_ones_and_halve_the_commuters_delay():
    blocked, shipped = (load_scenario(f"realistic-{name}") for name in ("line-blocked", "line-blocked-turns"))
    before, after = build_situation(replace(blocked, horizon_min=shipped.horizon_min)), build_situation(shipped)
    held = held_trains(before, solve(before, time_limit=0).plan)
    assert replace(with_turns(before, propose_turns(before, held, 360)), name=shipped.name) == shipped
    unavoidable = delay_by_category(before, earliest_plan(before, timetable_plan(before), []))["commuter"]
    assert delay_by_category(after, solve(after, time_limit=600, effort=0.02).plan)["commuter"] <= unavoidable / 2


@pytest.fixture
def calm(tmp_path):
    return make_situation(tmp_path, 'start = "09:30"\nhorizon_min = 45', **MEET).scenario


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
    plan, (extent,) = solve(situation).plan, extents_of(situation.scenario)
    outlook = sweep_extent(situation, plan, extent, 0, 18)
    costs = {outcome.setting: (outcome.cost / 60, outcome.kept_cost / 60) for outcome in outlook.outcomes}
    assert [costs[setting] for setting in (0, 8, 12, 13, 18)] == [(0, 0), (14, 14), (22, 22), (22, 24), (22, 34)]
    assert (outlook.below, outlook.above.setting, outlook.is_complete) == (None, 13, True)
    assert outlook.above.changes[["one", "other"]].to_numpy().tolist() == [["X first", "Y first"]]
    assert not sweep_extent(situation, plan, extent, 0, 18, first_s=300).above  # X leaves later than that.
    (stop := threading.Event()).set()
    assert not sweep_extent(situation, plan, extent, 0, 18, stop=stop).is_complete


def test_a_sweep_starts_from_the_plan_and_never_dispatches_among_its_many_overrides(tmp_path, monkeypatch):
    situation = make_situation(tmp_path, f'start = "09:55"\n{late("X", 20)}', **MEET)
    plan, (extent,) = solve(situation).plan, extents_of(situation.scenario)
    monkeypatch.setattr("oatcore.solvers.dispatch.dispatching_rules.dispatch", lambda *_: pytest.fail("dispatched"))
    assert sweep_extent(situation, plan, extent, 10, 12).below.setting == 11


def test_the_end_of_a_closure_moves_on_its_whole_stretch(tmp_path):
    second = '[[disturbance]]\nkind = "closure"\nline = ["C", "D"]\nfrom = "09:00"\nuntil = "11:00"'
    scenario = closed(tmp_path, more=second)[0].scenario
    (extent,) = extents_of(scenario)
    assert (extent.in_words(extent.present), extent.in_words(extent.least)) == ("11:00", "09:56")
    assert [clock(item.until) for item in extent.set(scenario, extent.present + 20).disturbances] == ["11:20"] * 2
