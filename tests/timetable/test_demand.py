"""Demand from the counts at each stop, and what becomes of both when the district changes."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from oatcore import InputError, import_district, make_scenario, reschedule
from oatcore.blockage.track_works import works_timetable
from oatcore.errors import cautions_and_rest
from oatcore.formats.case_file import case_bytes, open_case
from oatcore.formats.district.edits import Tables, with_train_moved
from oatcore.formats.district.export import EXPORTS
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.source import read_source
from oatcore.model.clock import clock, parse_clock
from oatcore.model.district import Count
from oatcore.passengers.routing import routed_by_timetable
from oatcore.timetable.alterations import with_place
from oatcore.timetable.counted_demand import fitted

RUNS = {"1": ("ABCD", "07:00"), "2": ("DCBA", "07:05"), "3": ("ABCD", "07:45"), "4": ("ABCD", "23:45")}
CALLS = (
    f"{train},{station},{clock(parse_clock(start) + 600 * n)},yes"
    for train, (stations, start) in RUNS.items()
    for n, station in enumerate(stations)
)
LINE = {
    "stations": "id,name,tracks\nA,Alby,2\nB,Berga,2\nC,Cedra,2\nD,Dala,2",
    "lines": "from,to,tracks,length_km\nA,B,2,10\nB,C,2,10\nC,D,2,10",
    "timetable": "\n".join(["train,station,departure,stop", *CALLS]),
}
BY_TRAIN = "train,station,on,off\n1,A,100,\n1,B,60,40\n1,C,0,30\n1,D,-,90"
ON_TRAIN_1 = {"AB": 40, "AC": 15, "AD": 45, "BC": 15, "BD": 45}
ALL_DAY = "station,boardings,alightings\nAlby,50,50\nBerga,20,20\nCedra,20,20\nDala,50,50"
PERIODS = "station,start,end,boardings,alightings\n"


def files(**tables):
    return archive_of(*(Upload(f"{name}.csv", text.encode()) for name, text in (LINE | tables).items()))


def with_counts(text):
    return read_district(files(counts=text))


def pairs(district):
    found = Counter()
    for row in district.demand or fitted(district.counts, district.trains).demand:
        found[row.origin + row.destination] += row.passengers
    return pytest.approx(dict(found), abs=0.1)


def boardings(district):
    day = routed_by_timetable(district)
    return {trip.id: round(on) for trip, on in zip(day.trips, day.boardings, strict=True) if round(on)}


def cautions(district):
    return " ".join(cautions_and_rest(district.notes)[0])


def test_on_a_train_everyone_on_board_is_as_likely_to_get_off():
    district = with_counts(BY_TRAIN)
    assert (pairs(district), boardings(district)) == (ON_TRAIN_1, {"1": 160})
    assert "Who travels where is an estimate, from the counts of 160 boardings." in district.notes
    assert cautions(district) == "There are no counts for trains 2, 3 and 4, so passengers may be missing."


@pytest.mark.parametrize("seed", range(5))
def test_counts_that_can_be_met_are_met(seed):
    rng, on, off = random.Random(seed), Counter(), Counter()
    for origin, destination in ((a, b) for a in "ABCD" for b in "ABCD" if a != b):
        on[origin], off[destination] = on[origin] + (n := rng.randint(1, 500)), off[destination] + n
    fit = fitted([Count(station, on[station], off[station]) for station in "ABCD"], with_counts(ALL_DAY).trains)
    assert [*fit.boardings, *fit.alightings] == pytest.approx([each[at] for each in (on, off) for at in "ABCD"], 0.01)


@pytest.mark.parametrize(("one", "other"), [("north", "south"), ("1", "0"), ("Dala", "Alby")])
def test_a_direction_may_have_any_name(one, other):
    rows = [f"{one},{row[2:]}" for row in BY_TRAIN.splitlines()[1:]] + [f"{other},C,7,0", f"{other},B,0,7"]
    assert pairs(with_counts("\n".join(["direction,station,on,off", *rows]))) == ON_TRAIN_1 | {"CB": 7}


def test_a_period_goes_to_its_trains_and_its_passengers_may_arrive_in_the_next():
    counts = "A,07:00,07:30,10,0\nA,07:30,08:00,30,0\nB,07:00,08:00,0,10\nD,08:00,09:00,0,30\nC,00:00,01:00,5,0\n"
    district = with_counts(PERIODS + counts + "D,23:00,01:00,0,5\nD,07:00,08:00,0,0\nB,08:00,09:00,0,0")
    assert (boardings(district), cautions(district)) == ({"1": 10, "3": 30, "4": 5}, "")
    assert (pairs(district).expected["AD"], pairs(district).expected["CD"]) == pytest.approx((30, 5), abs=0.5)


def test_a_fuller_train_gets_more_of_a_days_passengers():
    loads = "train,passengers\n1,300\n2,10\n3,100\n4,0"
    assert boardings(read_district(files(counts="station,on,off\nA,80,\nD,,80", trains=loads))) == {"1": 60, "3": 20}


def test_a_train_of_another_timetable_is_placed_by_its_times_also_past_midnight():
    district = with_counts("train,station,time,on,off\n77,D,00:05,,60\n77,A,23:30,60,\n3,A,,5,\n3,B,,,5")
    assert (pairs(district), boardings(district)) == ({"AD": 60, "AB": 5}, {"3": 5, "4": 60})


@pytest.mark.parametrize(
    ("counts", "caution"),
    [
        ("station,on,off\nA,50,5\nB,20,2\nC,20,2\nD,50,5", "140 boardings but 14 alightings, which are scaled"),
        ("station,on,off\nA,50,50\nD,50,50", "which have no counts: Berga and Cedra"),
        (PERIODS + "A,07:00,08:00,9,0\nB,12:00,13:00,4,0\nD,07:00,08:00,0,13", "alightings: 4 boardings, at Berga"),
        ("train,station,on,off\n1,A,1,100\n1,B,40,60\n1,C,30,1\n1,D,90,0", "columns have not changed places"),
    ],
)
def test_counts_that_do_not_add_up_are_named(counts, caution):
    assert caution in cautions(with_counts(counts))


@pytest.mark.parametrize(
    ("counts", "mistake"),
    [
        ("station,on,off\nA,5,0\nBerg,0,5", 'row 3, column station: "Berg": there is no such station'),
        ("station,on,off\nA,5,0\nB,0,5\nAlby,1,1", "row 4, column station.*counted twice"),
        (PERIODS + "A,07:00,08:00,5,0\nA,07:30,09:00,5,5", "row 3.*do not overlap"),
        (PERIODS + "A,07:00,08:00,5,0\nB,,,0,5", "row 3, column start: is empty"),
        ("train,station,on,off\n1,A,5,0\n,B,0,5", "row 3, column train: is empty"),
        ("train,station,on,off\n9,A,5,0\n9,B,0,5", "no such train.*give its times"),
        ("train,station,on,off\n1,A,5,0\n1,B,0,5\n1,A,6,0", "row 4.*counted already for train 1"),
        ("station,on,off\nA,1.250,0\nB,0,980", "row 2, column on.*decimals or thousands"),
        ("station,on,off\nA,5,\nB,7,", "column off: is empty or 0 in every row"),
        ("station,boardings\nA,5", 'the column "alightings" is missing'),
    ],
)
def test_a_mistake_in_the_counts_is_named(counts, mistake):
    with pytest.raises(InputError, match=mistake):
        with_counts(counts)


def test_counts_weigh_the_trains_as_demand_does():
    case = reschedule(make_scenario(with_counts(BY_TRAIN), start="06:55"), "planned-order")
    assert case.scenario.weights.from_demand == {"1": 1, "2": 0.1, "3": 0.1}


def test_demand_goes_before_counts():
    district = read_district(files(counts=BY_TRAIN, demand="from,to,start,end,passengers\nD,A,07:00,07:05,8"))
    assert (boardings(district), len(district.counts)) == ({"2": 8}, 4)
    assert any("counts are not used" in note for note in district.notes)


@pytest.mark.parametrize("counts", [BY_TRAIN, "direction," + PERIODS + "up,A,07:00,08:00,2.5,0\nup,D,7:00,8:00,0,2.5"])
def test_counts_are_kept_in_every_form(counts):
    district = with_counts(counts)
    for ending, export in EXPORTS.items():
        assert read_district(Upload(f"district{ending}", export(district))) == district
    tables = Tables(district)
    for name in ("lines", "timetable", "counts", "demand"):
        assert tables.with_table(name, tables.rows[name]).district == district
    assert with_place(district, "B", 3).district.counts == district.counts
    case = reschedule(make_scenario(district, start="06:55"), "planned-order")
    assert open_case(Upload("case.oat", case_bytes(case))).scenario.district == district


def test_a_fraction_that_looks_like_thousands_is_written_so_that_it_can_be_read():
    district = with_counts("station,on,off\nA,1.2340,0\nB,0,1")
    assert read_district(Upload("district.zip", EXPORTS[".zip"](district))).counts[0].boardings == 1.234


def test_a_trains_passengers_follow_it_and_outlast_it():
    district = with_counts(BY_TRAIN)
    assert boardings(with_train_moved(district, "1", -120)) == {"1": 160}
    tables = Tables(district)
    renamed = [row | {"train": row["train"].replace("1", "11")} for row in tables.rows["timetable"]]
    assert {count.train for count in tables.with_table("timetable", renamed).district.counts} == {"11"}
    rest = [row for row in tables.rows["timetable"] if row["train"] != "1"]
    assert boardings(tables.with_table("timetable", rest).district) == {"3": 160}
    case = reschedule(make_scenario(district, start="06:00", measures=[{"kind": "cancel", "train": "1"}]), "greedy")
    works = read_district(Upload("works.zip", EXPORTS[".zip"](works_timetable(case.situation, case.result.plan))))
    assert boardings(works) == {"3": 160}


def test_another_timetable_has_the_tracks_passengers_unless_it_brings_its_own():
    track = with_counts(BY_TRAIN)
    other = {"timetable": "train,station,departure,stop\n9,w,07:20,yes\n9,x,07:30,yes\n9,y,07:40,yes\n9,z,07:50,yes"}
    other |= {"stations": "id,name\nw,Alby\nx,Berga\ny,Cedra\nz,Dala", "lines": "from,to\nw,x\nx,y\ny,z"}
    assert boardings(import_district(read_source(files(**other)), track=track)) == {"9": 160}
    for own in (
        {"counts": "station,on,off\nw,7,0\ny,0,7"},
        {"demand": "from,to,start,end,passengers\nw,y,7:00,7:10,7"},
    ):
        assert pairs(import_district(read_source(files(**other, **own)), track=track)) == {"AC": 7}


@pytest.mark.parametrize(
    "tables",
    [
        {"counts": BY_TRAIN},
        {"demand": "from,to,start,end,passengers\nA,B,6:50,7:00,40\nA,D,6:50,7:00,60\nB,C,7:00,7:10,60"},
    ],
)
def test_a_cut_keeps_those_who_pass_through_on_their_own_train(tables):
    part = import_district(read_source(files(**tables)), between=("Berga", "Cedra"))
    assert (pairs(part), boardings(part), part.counts) == ({"BC": 120}, {"1": 120}, ())
    assert any(row.is_estimated for row in part.demand)
    assert any("Of the railway's 160 passengers, 120 use the district" in note for note in part.notes)
    assert read_district(Upload("part.xlsx", EXPORTS[".xlsx"](part))) == part


def test_in_a_cut_those_of_an_express_that_passes_the_edge_stay_on_it():
    express = "\n5,A,08:20,yes\n5,B,08:25,no\n5,C,08:30,yes\n5,D,08:35,yes\n6,A,09:00,yes\n6,D,09:15,yes"
    demand = "from,to,start,end,passengers\nA,D,07:45,07:55,20\nA,D,09:00,09:05,7\nA,B,07:00,07:05,3"
    whole = read_source(files(timetable=LINE["timetable"] + express, demand=demand))
    part = import_district(whole, between=("Berga", "Dala"))
    assert (pairs(part), boardings(part)) == ({"BD": 17, "CD": 10}, {"3": 10, "5": 10, "4": 7})


def test_what_is_too_much_to_route_is_refused_and_loads_then_give_no_figures(monkeypatch):
    demand = "from,to,start,end,passengers\nA,B,07:00,08:00,1\nA,C,07:00,07:01,1"
    for name, most, mistake in (("MOST_JOURNEYS", 13, "12 steps of 5 min"), ("MOST_ROUTES", 32, "limit of 31")):
        monkeypatch.setattr(f"oatcore.timetable.demand.{name}", most)
        assert len(read_district(files(demand=demand)).demand) == 2
        monkeypatch.setattr(f"oatcore.timetable.demand.{name}", most - 1)
        with pytest.raises(InputError, match=mistake):
            read_district(files(demand=demand))
        monkeypatch.undo()
        loaded = read_district(files(trains="train,passengers\n1,60"))
        assert boardings(loaded) == {"1": 60}
        monkeypatch.setattr(f"oatcore.passengers.travellers.{name}", 10)
        assert routed_by_timetable(replace(loaded, trains=dict(loaded.trains))) is None
        monkeypatch.undo()
    monkeypatch.setattr("oatcore.timetable.counted_demand.MOST_JOURNEYS", 5)
    for counts in (BY_TRAIN, ALL_DAY):
        with pytest.raises(InputError, match="limit of 5 rides"):
            with_counts(counts)
