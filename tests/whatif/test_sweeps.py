import threading

import pytest

from oatcore import load_scenario, reschedule
from oatcore.model.scenario import Weights
from oatcore.whatif.sweeps import options_table, sweep
from oatcore.whatif.weights import DIALS, SERVICE_DIALS, presets, train_dial
from tests.support.files import MEET, make_situation
from tests.support.long_line import late, long_line

DIAL = {dial.field: dial for dial in (*DIALS, *SERVICE_DIALS)}


@pytest.fixture
def meet(tmp_path):
    """X first makes X 8 min late and Y 6. Y first makes X 22 min late."""
    return reschedule(make_situation(tmp_path, f'start = "09:55"\n{late("X", 8)}', **MEET).scenario)


def test_the_meet_flips_when_a_late_train_is_worth_8_min(meet):
    swept = sweep(meet, DIAL["late_train"], 0, 60)
    table = options_table(swept.options)[["plan", "since", "until", "total_delay_min", "late_trains"]]
    assert table.to_numpy().tolist() == [["A", 0, 8, 14, 2], ["B", 8, 60, 22, 1]]
    assert swept.is_complete


def test_an_option_is_priced_at_a_setting_of_its_own_range(meet):
    first, second = sweep(meet, DIAL["late_train"], 0, 60).options
    assert (first.weights, first.result.cost) == (meet.scenario.weights, 14 * 60)
    assert (second.weights.late_train, second.result.cost) == (34 * 60, (22 + 34) * 60)
    assert 0 < second.result.bound <= second.result.cost


def test_one_trains_weight_flips_between_the_sliders_steps(meet):
    assert [option.until for option in sweep(meet, train_dial("Y"), 0, 10).options] == pytest.approx([14 / 6, 10])


def test_a_range_without_a_flip_has_one_plan(meet):
    assert [(option.since, option.until) for option in sweep(meet, DIAL["late_train"], 8, 20).options] == [(8, 20)]


def test_a_stopped_sweep_says_that_it_is_not_complete(meet):
    stop = threading.Event()
    swept = sweep(meet, DIAL["late_train"], 0, 60, on_progress=lambda _: stop.set(), stop=stop)
    assert (len(swept.options), swept.is_complete) == (1, False)


def test_every_weight_has_a_dial_that_reads_what_it_sets():
    assert {*DIAL, "category", "train", "by_load", "by_demand", "from_demand"} == set(vars(Weights()))
    assert [dial.read(dial.turn(Weights(), 2)) for dial in (*DIAL.values(), train_dial("X"))] == [2] * 11
    assert all(dial.turn(Weights(), dial.read(Weights())) == Weights() for dial in (*DIAL.values(), train_dial("X")))
    assert DIAL["late_after_s"].turn(Weights(), 3).late_after_s == 179


def test_passengers_first_favours_the_categories_that_stop(tmp_path):
    timetable = "train,station,arrival,departure,stop,track,line_track\n"
    timetable += "X,A,10:00,10:00,yes,1,1\nX,B,10:10,10:10,yes,1,\nY,B,10:20,10:20,no,1,1\nY,A,10:30,10:30,no,1,"
    district = long_line(tmp_path, timetable=timetable).scenario.district
    assert presets(district, Weights())["Passengers first"].category == {"local": 3}


def test_a_preset_keeps_the_scenarios_prices_of_stranding_and_cancelling():
    offered = presets(load_scenario("undisturbed").district, Weights())
    assert offered["Balanced"] == Weights()
    assert [name for name, weights in offered.items() if not weights.stranded] == ["Least final delay"]
