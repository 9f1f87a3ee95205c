import pytest

from oatcore.analysis import delays
from oatcore.analysis.causes import split_delays
from oatcore.model.clock import parse_clock
from oatcore.model.plan import Plan
from tests.support.crossing import Y_IS_LATE, crossing_case


def traced(folder, *arguments, **options):
    situation, plan = crossing_case(folder, *arguments, **options)
    return situation, plan, split_delays(situation, plan)


def rows(frame, *columns):
    return frame[list(columns)].values.tolist()


def test_delay_by_train_and_operator(tmp_path):
    trains = delays.train_delays(*traced(tmp_path))
    assert rows(trains, "train", "delay_s", "own_s", "knock_on_s") == [
        ["X", 360, 0, 360],
        ["Y", 360, 360, 0],
        ["Z", 240, 0, 240],
    ]
    operators = delays.group_delays(trains, "operator", 300)
    assert rows(operators, "operator", "trains", "late", "delay_s", "own_s", "punctuality") == [
        ["Blue", 2, 1, 600, 360, 0.5],
        ["Red", 1, 1, 360, 0, 0],
    ]


@pytest.mark.parametrize(("threshold_s", "on_time"), [(239, 0), (240, 1), (359, 1), (360, 3)])
def test_a_train_at_the_threshold_is_on_time(tmp_path, threshold_s, on_time):
    assert delays.punctuality(delays.train_delays(*traced(tmp_path)), threshold_s) == (on_time, on_time / 3)


def test_trains_that_have_finished_do_not_flatter_punctuality(tmp_path):
    assert delays.train_delays(*traced(tmp_path, "", 'start = "10:21"'))["train"].tolist() == ["Z"]


def test_only_trains_with_a_commitment_can_break_it(tmp_path):
    assert rows(delays.commitments(delays.train_delays(*traced(tmp_path))), "train", "over_s") == [["Z", 120]]


def test_a_broken_transfer_has_less_than_nothing_to_spare(tmp_path):
    transfer = '[[connection]]\nfrom_train = "X"\nto_train = "Z"\nstation = "C"\nmin_s = 120'
    situation, held, _ = traced(tmp_path, Y_IS_LATE + transfer)
    assert rows(delays.connections(situation, held), "station", "spare_s") == [["Cedra", 0]]
    left = Plan(crossing_case(tmp_path)[1].times, held.tracks)
    assert rows(delays.connections(situation, left), "from_train", "to_train", "spare_s") == [["X", "Z", -120]]


def test_delay_over_time_and_at_the_horizon(tmp_path):
    case = traced(tmp_path, head='start = "09:55"\nhorizon_min = 35')
    curve = delays.delay_over_time(*case).set_index("time")
    expected = {"10:00": [0, 0], "10:08": [180, 0], "10:20": [360, 360], "10:25": [360, 540], "10:30": [0, 240]}
    assert {time: curve.loc[parse_clock(time), ["own_s", "knock_on_s"]].tolist() for time in expected} == expected
    assert rows(delays.carried_at_horizon(*case), "train", "place", "delay_s") == [["Z", "Berga – Cedra", 240]]


def test_a_train_that_is_overdue_carries_delay_before_it_enters(tmp_path):
    late = '[[disturbance]]\nkind = "late_entry"\ntrain = "Z"\nminutes = 30'
    case = traced(tmp_path, late, 'start = "09:55"\nhorizon_min = 35')
    assert rows(delays.carried_at_horizon(*case), "train", "place", "delay_s") == [["Z", "Not yet entered", 480]]
