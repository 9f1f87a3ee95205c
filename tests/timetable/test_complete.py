import shutil
from dataclasses import replace

import pandas as pd
import pytest

from oatcore import load_scenario
from oatcore.errors import InputError
from oatcore.formats.district.reader import read_district
from oatcore.model.network import ForbiddenRoute, StationKind, Track
from oatcore.runtime import shipped_files
from oatcore.timetable.complete import Options, complete, timed
from oatcore.timetable.deconflict import conflicts
from oatcore.timetable.sketch import SketchLine, sketch_of
from tests.support.random_cases import random_situation
from tests.support.sketches import arrivals, sketch

LOCAL = "A 10:00, B 10:05, C 10:10, D 10:15"


def lines_of(district):
    return {"".join(sorted(line.id)): len(line.tracks) for line in district.network.lines}


def with_calls(given, **fields):
    trains = {key: replace(t, calls=tuple(replace(c, **fields) for c in t.calls)) for key, t in given.trains.items()}
    return replace(given, trains=trains)


def with_station(given, station, **fields):
    return replace(given, stations={**given.stations, station: replace(given.stations[station], **fields)})


@pytest.fixture(scope="module")
def norrkoping():
    return load_scenario(shipped_files.shipped_scenarios()["undisturbed"]).district


def test_a_district_without_gaps_is_left_as_it_is(norrkoping):
    assert complete(sketch_of(norrkoping), Options(1, 1, 20)) == (norrkoping, ())


def test_norrkoping_without_its_track_columns_gets_no_conflict_and_keeps_its_times(norrkoping, tmp_path):
    shutil.copytree(shipped_files.ROOT / "scenarios/norrkoping", tmp_path, dirs_exist_ok=True)
    timetable = pd.read_csv(tmp_path / "timetable.csv", dtype=str)
    timetable.drop(columns=["track", "line_track"]).to_csv(tmp_path / "timetable.csv", index=False)
    district = read_district(tmp_path)
    assert conflicts(district) == []
    before, after = (with_calls(sketch_of(each), track=None, line_track=None) for each in (norrkoping, district))
    assert after == before


@pytest.mark.parametrize("arrival", ["00:10", "24:10"])
def test_a_run_over_midnight_takes_its_real_time(arrival):
    district, assumptions = complete(sketch(X=f"A 23:55, B {arrival}, C 00:20"))
    assert arrivals(district, "X") == "A 23:55, B 24:10, C 24:20"
    assert district.trains["X"].calls[0].min_run_s == 900
    assert any("after midnight" in text and "train X" in text for text in assumptions)


def test_all_mistakes_come_at_once():
    given = sketch(X="A 10:00, B 09:50", Y="A 10:00", Z="A, B", W="A 10:00, C 10:10")
    with pytest.raises(InputError) as caught:
        complete(replace(given, lines=(SketchLine(("A", "B")),)))
    assert caught.value.mistakes == (
        "train X reaches B at 09:50: expected 10:00 or later",
        "train Y needs at least two stations",
        "train Z has no time at any station",
        "train W runs A – C, but no lines join the two",
    )


@pytest.mark.parametrize(
    ("km", "passes"), [(None, "B 11:04, C 11:08"), ({"A": 0, "B": 2, "C": 9, "D": 12}, "B 11:02, C 11:09")]
)
def test_an_express_passes_the_stations_between_its_stops(km, passes):
    district, assumptions = complete(sketch(km, L=LOCAL, E="A 11:00, D 11:12"))
    assert lines_of(district) == {"AB": 1, "BC": 1, "CD": 1}
    assert arrivals(district, "E") == f"A 11:00, {passes}, D 11:12"
    assert [call.stop for call in district.trains["E"].calls] == [True, False, False, True]
    assert sum("train E" in text for text in assumptions) == 2


@pytest.mark.parametrize(
    ("trains", "km", "lines"),
    [
        ({"X": "A 10:00, B 10:05, C 10:10, D 10:15, A 10:20"}, None, "AB AD BC CD"),
        ({"X": "A 10:00, B 10:05, C 10:10, B 10:15, A 10:20"}, None, "AB BC"),
        ({"X": "A 10:00, B 10:05", "Y": "B 11:00, C 11:05", "Z": "C 12:00, A 12:09"}, None, "AB BC"),
        ({"X": "A 10:00, B 10:05", "Y": "B 11:00, C 11:05", "Z": "C 12:00, A 12:05"}, None, "AB AC BC"),
        ({"X": LOCAL, "Y": "A 11:00, B 11:05, E 11:10", "Z": "E 12:00, A 12:08"}, None, "AB BC BE CD"),
        (
            {"X": "A 10:00, B 10:05, D 10:15", "Y": "A 11:00, C 11:10, D 11:15"},
            {"A": 0, "B": 5, "C": 10, "D": 11},
            "AB BC CD",
        ),
    ],
    ids=["ring", "there and back", "no train calls at all", "triangle", "branch", "alternating stops"],
)
def test_the_network_follows_from_the_stopping_patterns(trains, km, lines):
    assert sorted(lines_of(complete(sketch(km, **trains)).district)) == lines.split()


def out_and_back(back="C 11:00, Y 11:02, B 11:10, A 11:15, Z 11:20", passed="XY"):
    given = sketch(Up="Z 09:55, A 10:00, B 10:05, X 10:08, C 10:15, D 10:20", Down=f"D 10:55, {back}")
    trains = {
        key: replace(train, calls=tuple(replace(call, stop=call.station not in passed) for call in train.calls))
        for key, train in given.trains.items()
    }
    return replace(given, trains=trains)


def test_timing_points_of_one_direction_lie_on_the_one_railway():
    district, assumptions = complete(out_and_back(passed="X"))
    assert sorted(lines_of(district)) == ["AB", "AZ", "BX", "CD", "CY", "XY"]
    assert "B 10:05, X 10:08, Y 10:13, C 10:15" in arrivals(district, "Up")
    assert "C 11:00, Y 11:02, X 11:07, B 11:10" in arrivals(district, "Down")
    assert [call.station for call in district.trains["Up"].calls if not call.stop] == ["X", "Y"]
    assert any("different timing points" in text and "B – C" in text for text in assumptions)


@pytest.mark.parametrize(
    "given",
    [out_and_back(passed=""), out_and_back("C 11:00, Y 11:12, B 11:30, A 11:35")],
    ids=["both have stops", "one is far slower"],
)
def test_a_way_out_and_another_way_back_stay_apart(given):
    assert {"BX", "CX", "BY", "CY"} <= lines_of(complete(given).district).keys()


def test_blank_times_are_filled_in_and_said_to_be():
    district, assumptions = complete(sketch(L=LOCAL, X="A, B 11:00, C, D 11:08", Y="D 12:00, C"))
    assert arrivals(district, "X") == "A 10:55, B 11:00, C 11:04, D 11:08"
    assert arrivals(district, "Y") == "D 12:00, C 12:05"
    assert "Times are interpolated by distance at 1 call: train X." in assumptions
    assert any("estimated" in text and "2 calls" in text for text in assumptions)


def test_stops_in_one_minute_get_running_times_above_zero():
    district, assumptions = complete(sketch(X="A 10:00, B 10:00, C 10:00, D 10:01, E 10:01 10:03, F 10:03"))
    assert arrivals(district, "X") == "A 10:00, B 10:00:20, C 10:00:40, D 10:01, E 10:01:30, F 10:03:30"
    assert any("above zero" in text and "4 calls" in text for text in assumptions)


def test_timing_twice_adds_nothing():
    once = timed(sketch(L=LOCAL, E="A 23:55, D 00:07", X="A 12:00, B 12:00"))
    assert timed(once) == once


def test_the_margin_shortens_only_least_times_that_are_not_given():
    given = sketch(X="A 10:00, B 10:10")
    for stated, least in ((None, 558), (590, 590)):
        district = complete(with_calls(given, min_run_s=stated), Options(margin_percent=7)).district
        assert district.trains["X"].calls[0].min_run_s == least


def test_track_counts_follow_the_traffic():
    meets_on_the_line = sketch(X=LOCAL, Y="C 10:00, B 10:03, A 10:08")
    district = complete(meets_on_the_line).district
    assert lines_of(district) == {"AB": 2, "BC": 2, "CD": 1}
    assert [call.line_track for train in "XY" for call in district.trains[train].calls[:2]] == ["1", "1", "2", "2"]
    meets_at_b = complete(sketch(X=LOCAL, Y="C 10:00, B 10:05, A 10:10")).district
    assert set(lines_of(meets_at_b).values()) == {1}
    assert [len(station.tracks) for station in meets_at_b.network.stations.values()] == [1, 2, 1, 1]
    assert conflicts(district) == conflicts(meets_at_b) == []


def test_trains_that_follow_closely_get_blocks_and_their_headway():
    district = complete(sketch(X="A 10:00, B 10:10", Y="A 10:02, B 10:12")).district
    (line,) = district.network.lines
    assert (len(line.tracks), line.blocks > 1, line.headway_s, conflicts(district)) == (1, True, 120, [])


def test_the_planners_counts_go_before_the_proposal():
    given = sketch(X=LOCAL, Y="C 10:00, B 10:03, A 10:08")
    district = complete(given, Options(1, 3, tracks={("C", "B"): 4, "D": 1})).district
    assert lines_of(district) == {"AB": 1, "BC": 4, "CD": 1}
    assert [len(station.tracks) for station in district.network.stations.values()] == [3, 3, 3, 1]
    assert [breach.events[0].place.name for breach in conflicts(district)] == ["A – B"]
    with pytest.raises(InputError, match="A – B is given 0 tracks"):
        Options(tracks={("A", "B"): 0})


def test_chosen_tracks_respect_platforms_routes_halts_and_stated_tracks():
    given = sketch(X="A 10:00, B 10:05, C 10:10")
    given = replace(
        with_station(
            with_station(given, "B", kind=StationKind.HALT), "C", tracks={"1": Track("1", False), "2": Track("2")}
        ),
        lines=(SketchLine(("A", "B"), 2), SketchLine(("B", "C"), 2)),
        forbidden_routes=frozenset({ForbiddenRoute("C", "2", "B", "1")}),
    )
    calls = complete(given).district.trains["X"].calls
    assert [calls[0].line_track, calls[1].track, calls[1].line_track, calls[2].track] == ["2"] * 4
    named = complete(with_calls(sketch(X="A 10:00, B 10:05"), track="3")).district
    assert (list(named.network.stations["A"].tracks), named.trains["X"].calls[0].track) == (["1", "2", "3"], "3")
    with pytest.raises(InputError, match='C has no track "3"'):
        complete(with_calls(given, track="3"))
    with pytest.raises(InputError, match='C needs its track "2"'):
        complete(given, Options(tracks={"C": 1}))


def test_only_repeated_overtaking_suggests_another_track():
    once = {"L": "A 10:00, B 10:20", "E": "A 10:05, B 10:15"}
    assert lines_of(complete(sketch(**once)).district) == {"AB": 1}
    assert lines_of(complete(sketch(**once, M="A 11:00, B 11:20", F="A 11:05, B 11:15")).district) == {"AB": 2}


def test_parting_equal_times_keeps_a_least_dwell():
    district = complete(with_calls(sketch(X="A 09:59 10:00, B 10:00 10:01, C 10:05 10:06"), min_dwell_s=60)).district
    assert (district.trains["X"].calls[1].departure, conflicts(district)) == (10 * 3600 + 90, [])


@pytest.mark.parametrize("seed", [71, 91, 108, 110])
def test_tracks_are_found_where_several_trains_must_give_way_together(seed, tmp_path):
    given = sketch_of(random_situation(seed, tmp_path, trains=12).scenario.district)
    for key, station in given.stations.items():  # A planned track need not fit its train, but a chosen one must.
        given = with_station(given, key, tracks={n: Track(n, shares=t.shares) for n, t in station.tracks.items()})
    assert conflicts(complete(with_calls(given, track=None, line_track=None)).district) == []


def test_the_order_that_most_trains_give_wins():
    later = {name: LOCAL.replace("10:", f"1{hour}:") for hour, name in enumerate("XYZ")}
    district, assumptions = complete(sketch(**later, W="A 15:00, C 15:05, B 15:10, D 15:15"))
    assert (sorted(lines_of(district)), arrivals(district, "W")) == (["AB", "BC", "CD"], LOCAL.replace("10:", "15:"))
    assert any("B and C are put in the order" in text and "train W" in text for text in assumptions)


def test_an_express_does_not_go_to_the_end_of_a_spur_and_back():
    km = {"A": 0, "B": 10, "C": 20}
    given = with_station(
        sketch(km, L="A 10:00, S 10:16 10:22, C 10:34", E="A 11:00, C 11:24"), "S", latitude=58.22, longitude=16.02
    )
    assert arrivals(complete(given).district, "E") == "A 11:00, C 11:24"


def test_a_train_that_comes_straight_back_without_stopping_uses_the_same_line():
    district = complete(sketch({"A": 0, "B": 5, "C": 10}, X="A 10:00, B 10:05, C 10:10 10:20, A 10:28")).district
    assert sorted(lines_of(district)) == ["AB", "BC"]
