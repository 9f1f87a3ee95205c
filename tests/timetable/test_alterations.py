"""Switches only where they are needed, what is assumed, and the planner's word on it."""

from dataclasses import replace

import pytest

from oatcore import InputError, build_situation, load_scenario, solve
from oatcore.analysis.assumed_track import leans_on
from oatcore.errors import cautions_and_rest
from oatcore.formats.district.edits import Tables
from oatcore.formats.district.export import district_workbook
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.model.clock import parse_clock
from oatcore.model.cost import final_delays
from oatcore.model.scenario import Closure, Delay, Hold, Order, Position, Scenario, SlowLine, Weights
from oatcore.timetable.alterations import with_place, with_station_on, with_stretch_confirmed
from oatcore.timetable.complete import Options, complete
from oatcore.timetable.deconflict import conflicts
from oatcore.timetable.train_sets import with_paired_sets
from oatcore.whatif.variants import on_variant
from tests.support.sketches import arrivals, sketch

DOUBLE = sketch(
    X="A 10:00, B 10:05, C 10:10, D 10:15, E 10:20",
    Y="E 10:02, D 10:07, C 10:12, B 10:17, A 10:22",
    Z="A 10:30, B 10:35, C 10:40, D 10:45, E 10:50",
)
SINGLE = sketch(X="A 10:00, B 10:10, C 10:20 10:22, D 10:42", Y="D 10:00, C 10:20 10:22, B 10:32, A 10:42")
FEWEST = Options(fewest_switches=True)


def switches(district):
    return "".join(key for key, station in district.network.stations.items() if station.has_switches)


def solved(district, *disturbances, start="09:55"):
    situation = build_situation(
        Scenario("", district, parse_clock(start), 180, restarts=False, disturbances=disturbances)
    )
    return situation, solve(situation).plan


def cautions(completed):
    return " ".join(cautions_and_rest(completed.assumptions)[0])


def test_switches_are_only_at_termini_junctions_and_where_trains_meet_or_overtake():
    overtaking = sketch(X="A 10:00, B 10:05 10:15, C 10:20, D 10:25", Y="A 10:06, B 10:10, C 10:14, D 10:18")
    branching = sketch(X="A 10:00, B 10:05, C 10:10, D 10:15", Y="A 11:00, B 11:05, C 11:10, E 11:15")
    for given, expected in ((DOUBLE, "AE"), (SINGLE, "ACD"), (overtaking, "ABD"), (branching, "ACDE")):
        district = complete(given, FEWEST).district
        assert (switches(district), conflicts(district)) == (expected, [])
    assert switches(complete(DOUBLE).district) == "ABCDE"


def test_what_is_assumed_is_stored_and_what_the_planner_has_said_is_not():
    options = replace(FEWEST, tracks={("A", "B"): 2, "C": 2}, switches={"B": True})
    district = complete(DOUBLE, options).district
    assert read_district(Upload("a.xlsx", district_workbook(district))) == district
    stations = district.network.stations.values()
    assert [line.tracks_assumed for line in district.network.lines] == [False, False, True, True]
    assert "".join(station.id for station in stations if not station.tracks_assumed) == "C"
    assert "".join(station.id for station in stations if not station.switches_assumed) == "B"


def test_a_plan_names_the_assumed_switches_that_it_needs_until_they_are_confirmed():
    district, failed = complete(DOUBLE).district, Delay("X", "C", 60)
    assert leans_on(*solved(district)) == []
    needed = leans_on(*solved(district, failed))
    assert needed
    assert all(what.startswith("the switches at") for what in needed)
    for station in "ABCDE":
        district = with_place(district, station, 2, True).district
    assert leans_on(*solved(district, failed)) == []


def assumed_lines(district):
    return ["".join(line.id) for line in district.network.lines if line.tracks_assumed]


def test_a_crossover_confirms_the_double_track_beside_it_and_on_to_the_next_known_one():
    long = sketch(
        X="A 10:00, B 10:05, C 10:10, D 10:15, E 10:20, F 10:25, G 10:30",
        Y="G 10:02, F 10:07, E 10:12, D 10:17, C 10:22, B 10:27, A 10:32",
    )
    first = with_place(complete(long, FEWEST).district, "B", 2, True).district
    assert assumed_lines(first) == ["CD", "DE", "EF", "FG"]
    both = with_place(first, "F", 2, True).district
    assert (
        assumed_lines(both)
        == assumed_lines(complete(long, replace(FEWEST, switches={"B": True, "F": True})).district)
        == []
    )
    assert leans_on(*solved(both, Delay("X", "C", 60))) == []
    assert assumed_lines(with_place(complete(SINGLE).district, "B", 2, True).district) == ["AB", "BC", "CD"]


def test_a_stretch_is_confirmed_as_a_whole_and_nothing_else_changes():
    district = complete(DOUBLE, FEWEST).district
    after = with_stretch_confirmed(district, "D", "B").district
    assumed = [key for key, s in after.network.stations.items() if s.tracks_assumed or s.switches_assumed]
    assert (assumed_lines(after), assumed) == (["AB", "DE"], ["A", "E"])
    assert (after.trains, switches(after)) == (district.trains, "AE")
    assert leans_on(*solved(after, Delay("X", "A", 9))) == []


def test_a_plan_names_an_assumed_track_on_which_trains_meet_anew():
    district = complete(DOUBLE, FEWEST).district
    assert leans_on(*solved(district, Delay("X", "A", 9))) == ["track 2 on B – C"]


def test_taking_switches_away_keeps_trains_on_one_track_there():
    district = complete(DOUBLE).district
    calls = list(district.trains["Z"].calls)
    calls[2] = replace(calls[2], track="2")
    district = replace(district, trains={**district.trains, "Z": replace(district.trains["Z"], calls=tuple(calls))})
    halted = with_place(district, "C", 2, False).district
    assert (switches(halted), conflicts(halted)) == ("ABDE", [])


def test_doubling_a_line_says_what_becomes_of_its_stations():
    assert "there are 2 tracks now at A and B" in cautions(complete(SINGLE, Options(tracks={("A", "B"): 2})))
    district = complete(SINGLE, FEWEST).district
    doubled = with_place(district, ("A", "B"), 2)
    assert "there are 2 tracks now at A and B" in cautions(doubled)
    assert switches(doubled.district) == "ABCD"
    confirmed = with_place(district, "B", 1, False).district
    assert "fewer tracks than on the line at B" in cautions(with_place(confirmed, ("A", "B"), 2))


def test_a_change_in_a_table_confirms_it_and_tables_show_names():
    district = complete(SINGLE, FEWEST).district
    named = {key: replace(station, name=f"{key}by") for key, station in district.network.stations.items()}
    tables = Tables(replace(district, network=replace(district.network, stations=named)))
    rows = tables.with_names("lines", tables.rows["lines"])
    assert (rows[2]["from"], rows[2]["to"]) == ("Cby", "Dby")
    rows[2]["tracks"] = "2"
    lines = tables.with_table("lines", rows).district.network.lines
    assert [(line.id, line.tracks_assumed) for line in lines[1:]] == [(("B", "C"), True), (("C", "D"), False)]


@pytest.mark.parametrize("table", ["timetable", "trains"])
def test_a_renumbered_train_keeps_its_details_its_set_and_its_incident(table):
    given = with_paired_sets(sketch(X="A 10:00, B 10:10", Y="B 10:30, A 10:40"))
    trains = {key: replace(train, category="local", operator="SJ") for key, train in given.trains.items()}
    tables = Tables(complete(replace(given, trains=trains)).district)
    rows = [row | {"train": row["train"].replace("X", "77")} for row in tables.rows[table]]
    variant = tables.with_table(table, rows).district
    assert variant.trains["77"] == replace(tables.district.trains["X"], id="77")
    assert [link.from_train for link in variant.connections] == ["77"]
    late = Scenario("", tables.district, 0, weights=Weights(train={"X": 2}), disturbances=(Delay("X", "A", 5),))
    moved = on_variant(late, variant)
    assert (moved.disturbances, moved.weights.train) == ((Delay("77", "A", 5),), {"77": 2})


@pytest.fixture
def with_loop():
    district = complete(SINGLE).district
    return district, with_station_on(district, ("D", "C"), "Mid", 0.25, 2).district


def test_a_new_station_is_passed_on_time_and_lets_trains_meet(with_loop):
    district, variant = with_loop
    assert arrivals(variant, "Y").startswith("D 10:00, Mid 10:05, C 10:20")
    assert conflicts(variant) == []
    assert [sum(final_delays(*solved(each, Delay("Y", "D", 32))).values()) // 60 for each in with_loop] == [62, 32]
    with pytest.raises(InputError, match="already"):
        with_station_on(district, ("C", "D"), "a", 0.5, 2)


def test_a_new_station_on_the_shipped_district_keeps_its_routes_and_every_report_incident():
    for name in ("report-01", "report-11", "report-16", "single-line-working"):
        scenario = load_scenario(name)
        places = (getattr(entry, "place", None) or getattr(entry, "line", None) for entry in scenario.disturbances)
        line = next((place for place in places if isinstance(place, tuple)), ("Kms", "Nh"))
        variant = with_station_on(scenario.district, line, "New", 0.5, 2).district
        assert solve(build_situation(on_variant(scenario, variant)), time_limit=0).cost > 0


def test_an_incident_on_a_line_applies_to_its_parts(with_loop):
    def on_parts(entry, start="09:55"):
        field = "overrides" if isinstance(entry, Hold | Order) else "disturbances"
        moved = on_variant(Scenario("", with_loop[0], parse_clock(start), **{field: (entry,)}), with_loop[1])
        build_situation(moved)
        return list(getattr(moved, field))

    line, near, far = ("C", "D"), ("C", "Mid"), ("Mid", "D")
    assert on_parts(Closure(line, 0, 60)) == [Closure(near, 0, 60), Closure(far, 0, 60)]
    assert on_parts(SlowLine(line, run_min=40)) == [SlowLine(near, run_min=30), SlowLine(far, run_min=10)]
    assert on_parts(Delay("Y", line, 5)) == [Delay("Y", far[::-1], 5)]
    assert on_parts(Delay("Y", line, 5), "10:10") == [Delay("Y", near[::-1], 5)]
    assert on_parts(Hold("X", line, 40000)) == [Hold("X", far, 40000)]
    assert on_parts(Order("Y", "X", line)) == [Order("Y", "X", near), Order("Y", "X", far)]
    assert on_parts(Position("Y", line, parse_clock("10:03")), "10:10") == [Position("Y", near[::-1], 36480)]
