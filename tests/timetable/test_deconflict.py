from dataclasses import replace

import pytest

from oatcore import load_scenario
from oatcore.cli.main import main
from oatcore.model.build.train_draft import moved
from oatcore.model.checker import Rule
from oatcore.model.clock import clock
from oatcore.timetable.complete import Options, complete
from oatcore.timetable.deconflict import conflicts, resolve
from tests.support.files import MEET, write_case
from tests.support.random_cases import random_situation
from tests.support.sketches import arrivals, sketch

TOO_SOON = {**MEET, "timetable": MEET["timetable"].replace("10:12", "10:08").replace("10:22", "10:18")}
X_IS_LATE = 'start = "09:55"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 1'


def test_the_least_change_moves_one_train_by_two_minutes_also_at_midnight():
    trains = sketch(X="A 00:00, B 00:10", Y="B 00:08, A 00:18", Z="A 01:00, B 01:10")
    district = complete(trains, Options(line_tracks=1, station_tracks=2)).district
    assert [(breach.rule, breach.time) for breach in conflicts(district)] == [(Rule.ONE_AT_A_TIME, 480)]
    resolved = resolve(district)
    assert conflicts(resolved.district) == []
    assert str(resolved.moved[0]).startswith("Train Y, from B, runs up to 2 min later and arrives 2 min later")
    assert sum(train.most_s for train in resolved.moved) == 120
    assert arrivals(resolved.district, "Y").endswith("A 00:20")
    assert resolved.district.trains["Z"] == district.trains["Z"]
    assert resolve(resolved.district).moved == ()


def test_another_track_is_preferred_to_a_wait(tmp_path):
    one_platform = MEET["timetable"].replace("Y,B,10:12,10:12,yes,2", "Y,B,10:05,10:12,yes,1")
    district = load_scenario(write_case(tmp_path, 'start = "09:00"', **MEET | {"timetable": one_platform})).district
    assert [(train.most_s, train.track_changes) for train in resolve(district).moved] == [(0, 1)]


def test_no_train_is_moved_for_a_transfer_that_the_timetable_lacks(tmp_path):
    transfer = "from_train,to_train,station,min_s\nX,Y,B,300"
    district = load_scenario(write_case(tmp_path, 'start = "09:00"', **TOO_SOON, connections=transfer)).district
    assert [(train.train, train.most_s) for train in resolve(district).moved] == [("Y", 120)]


def test_a_solve_says_how_much_of_the_delay_is_the_timetables_own(tmp_path, capsys):
    assert main(["solve", str(write_case(tmp_path, X_IS_LATE, **TOO_SOON))]) == 0
    assert "has 4 min of delay. With nothing gone wrong there is 2 min: the timetable's own" in capsys.readouterr().out
    assert main(["solve", str(write_case(tmp_path, X_IS_LATE, **MEET))]) == 0
    assert "timetable itself" not in capsys.readouterr().out


@pytest.mark.parametrize("seed", range(4))
def test_trains_that_all_start_at_once_are_parted_and_every_change_is_listed(seed, tmp_path):
    district = random_situation(seed, tmp_path).scenario.district
    crowded = replace(district, trains={key: moved(train, key, 36000) for key, train in district.trains.items()})
    resolved = resolve(crowded)
    assert conflicts(crowded)
    assert not conflicts(resolved.district)
    changed = {key for key, train in crowded.trains.items() if train != resolved.district.trains[key]}
    assert {train.train for train in resolved.moved} == changed


def test_with_no_time_the_answer_is_local_and_says_that_it_was_cut_short():
    def run(first, stations):
        return ", ".join(
            f"{station} {clock(60 * (first + 10 * n))} {clock(60 * (first + 10 * n + 1))}"
            for n, station in enumerate(stations)
        )

    trains = {
        f"{way}{hour}": run(60 * hour + 60 * (way == "EDCBA"), way)
        for hour in range(6, 22, 2)
        for way in ("ABCDE", "EDCBA")
    }
    trains["odd"] = run(9 * 60 + 38, "AB")
    district = complete(sketch(**trains), Options(line_tracks=1, station_tracks=2, margin_percent=5)).district
    resolved = resolve(district, time_limit=0)
    assert conflicts(district)
    assert [(train.train, train.most_s) for train in resolved.moved] == [("odd", 60)]
    assert resolved.is_cut_short == any("cut short" in caution for caution in resolved.cautions)
    assert not resolve(district).cautions


def test_a_move_of_over_ten_minutes_is_a_warning():
    district = complete(sketch(X="A 10:00, B 10:30", Y="B 10:15, A 10:45"), Options(1, 2)).district
    assert resolve(district).cautions[0].startswith("Moved by over 10 min: train Y (15 min)")
