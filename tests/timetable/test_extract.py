import pytest

from oatcore.errors import InputError
from oatcore.formats.district.reader import read_district
from oatcore.formats.feeds.reading import Reading
from oatcore.formats.source import cut_out, read_source
from oatcore.runtime.shipped_files import ROOT
from oatcore.timetable.complete import complete
from oatcore.timetable.deconflict import conflicts
from oatcore.timetable.extract import find_station
from oatcore.timetable.sketch import Sketch, SketchStation, sketch_of
from tests.support.feeds import assumed, feed, told, trips

RUNS = {
    "local": "A 10:00, B 10:10, C 10:30, D 10:40",
    "x": "A 12:00, D 12:20",
    "branch": "E 13:00, B 13:15, A 13:25",
    "back": "B 14:00, C 14:20, D 14:30, C 14:40, B 15:00",
}


@pytest.fixture(scope="module")
def reading():
    return read_source(feed(**trips(**RUNS)))


def test_between_two_stations_is_every_train_on_that_railway(reading):
    district, assumptions = complete(cut_out(reading, ("berga", "Aby")))
    assert {name: told(train) for name, train in district.trains.items()} == {
        "local": "B 10:10, C 10:30",
        "x": "(B 12:05), (C 12:15)",
        "back": "B 14:00, C 14:20",
        "back (2)": "C 14:40, B 15:00",
    }
    assert list(district.network.stations) == ["B", "C"]
    assert any("none of the lines: train branch" in assumption for assumption in assumptions)


def test_a_corridor_may_cross_a_junction_with_no_through_train(reading):
    assert list(cut_out(reading, ("E", "D")).stations) == ["E", "B", "C", "D"]


def test_a_picked_line_keeps_the_stations_that_it_passes(reading):
    done = complete(cut_out(reading, lines=["X2"]))
    assert list(map(told, done.district.trains.values())) == ["A 12:00, (B 12:05), (C 12:15), D 12:20"]
    assert "E" not in done.district.network.stations
    assert assumed(done, "3 trains of other lines")


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"between": ("Alby", "Bergha")}, 'did you mean "Berga"'),
        ({"between": ("Alby", "A")}, "two different stations"),
        ({"lines": ["x2"]}, 'did you mean "X2"'),
        ({"lines": ["Blue"]}, "only on R1 and X2"),
    ],
)
def test_a_bad_choice_is_explained(reading, choice, message):
    with pytest.raises(InputError, match=message):
        cut_out(reading, **choice)


def test_stations_on_separate_railways_make_no_district():
    with pytest.raises(InputError, match="no railway joins Alby and Dala"):
        cut_out(read_source(feed(**trips(t="A 10:00, B 10:10", u="C 10:00, D 10:10"))), ("A", "D"))


def test_a_name_that_fits_several_stations_is_not_guessed():
    names = {"1": "Iași", "2": "Iași Nord", "3": "Łódź Kaliska", "4": "Łódź Widzew"}
    sketch = Sketch({key: SketchStation(key, name) for key, name in names.items()}, {})
    assert [find_station(sketch, typed) for typed in ("Iaşi", "lodz widzew", "2")] == ["1", "4", "2"]
    with pytest.raises(InputError, match="fits more than one station"):
        find_station(sketch, "Łódź")


def test_a_cut_of_a_full_district_keeps_its_tracks_and_rules():
    whole = read_district(ROOT / "scenarios/norrkoping")
    part = complete(cut_out(Reading(sketch_of(whole)), ("Lp", "Gtå"))).district
    assert 2 < len(part.network.stations) < len(whole.network.stations)
    assert part.network.stations["Åby"] == whole.network.stations["Åby"]
    assert 0 < len(part.connections) < len(whole.connections)
    assert part.network.route_conflicts["Åby"]
    assert "Smt" not in str(part.network.route_conflicts) + str(part.network.forbidden_routes)
    assert not conflicts(part)
