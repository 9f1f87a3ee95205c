from dataclasses import replace

import pytest

from oatcore import InputError, build_situation, load_scenario
from oatcore.analysis.corridors import ends_of
from oatcore.analysis.happened import what_happened
from oatcore.errors import in_plain_words
from oatcore.model.scenario import Closure, Delay, EndsAt, ExtraTrain, LateEntry, Position, SlowLine, Weights
from oatcore.runtime.shipped_files import shipped_scenarios
from oatcore.whatif.edits import as_entered, describe_entry, entries_of, review, with_entries
from oatcore.whatif.entry_choices import stays_for, trains_of
from tests.support.crossing import THERE_AND_BACK, crossing_case
from tests.support.files import make_situation
from tests.support.two_ways import TWO_WAYS


@pytest.fixture
def scenario(tmp_path):
    return crossing_case(tmp_path, "", lines="from,to,tracks,length_km\nA,B,1,10\nB,C,1,20")[0].scenario


def test_a_slow_stretch_is_one_entry_whose_minutes_are_shared_by_length(scenario):
    stretch = SlowLine(("C", "A"), extra_min=4.5)
    slow = with_entries(scenario, [stretch])
    assert slow.disturbances == (SlowLine(("C", "B"), extra_min=3), SlowLine(("B", "A"), extra_min=1.5))
    assert entries_of(slow) == [stretch]
    assert describe_entry(stretch, scenario.district.network) == "Alby – Cedra takes 4 min 30 s more"
    assert what_happened(build_situation(slow)).endswith(". Alby – Cedra takes 4 min 30 s more.")


def test_a_closure_is_one_disturbance_unless_that_closes_another_way_than_the_graph_shows(scenario, tmp_path):
    closed = with_entries(scenario, [as_entered(scenario, Closure(("A", "C"), 36000, 37000))])
    assert list(closed.disturbances) == entries_of(closed) == [Closure(("A", "C"), 36000, 37000, is_stretch=True)]
    tables = {
        "stations": TWO_WAYS["stations"] + "\nL,Loop,2",
        "lines": TWO_WAYS["lines"] + "\nA,L,2,50\nL,D,2,50",
    }
    looped = make_situation(tmp_path / "loop", 'start = "09:55"', **TWO_WAYS | tables).scenario
    closed = with_entries(looped, [as_entered(looped, Closure(("A", "D"), 36000, 37000))])
    assert [item.place for item in closed.disturbances] == [("A", "B"), ("B", "C"), ("C", "D")]


def test_a_closed_stretch_is_one_entry(scenario):
    stretch = Closure(("A", "C"), 36000, 37000)
    closed = with_entries(scenario, [stretch, LateEntry("X", 2)])
    assert [item.place for item in closed.disturbances[:2]] == [("A", "B"), ("B", "C")]
    assert entries_of(closed) == [stretch, LateEntry("X", 2)]


@pytest.mark.parametrize(
    "second",
    [
        SlowLine(("B", "C"), extra_min=1),
        SlowLine(("B", "C"), run_min=2),
        SlowLine(("B", "A"), extra_min=1),
        Closure(("B", "C"), 1, 2),
    ],
)
def test_neighbours_that_differ_are_not_joined(scenario, second):
    items = SlowLine(("A", "B"), extra_min=1), second
    assert entries_of(replace(scenario, disturbances=items)) == list(items)


def test_a_stretch_needs_two_stations(scenario):
    with pytest.raises(InputError, match="both ends are Alby"):
        with_entries(scenario, [Closure(("A", "A"), 1, 2)])


@pytest.mark.parametrize("name", ["report-18", "report-20", "midnight"])
def test_opening_a_scenario_in_the_editor_changes_nothing(name):
    scenario = load_scenario(shipped_scenarios()[name])
    assert with_entries(scenario, entries_of(scenario)) == scenario


def test_an_extra_train_can_be_picked_and_takes_its_weight_when_it_goes(scenario):
    extra = replace(scenario, disturbances=(ExtraTrain("E", "X", 36600),), weights=Weights(train={"E": 2, "X": 3}))
    assert list(trains_of(extra)) == ["X", "Y", "E", "Z"]
    assert with_entries(extra, []).weights.train == {"X": 3}


def test_only_places_that_make_sense_are_offered_and_each_visit_is(tmp_path):
    scenario = crossing_case(tmp_path, "", 'start = "10:30"', **THERE_AND_BACK)[0].scenario

    def offered(kind, scenario):
        return [(stay.name, stay.visit) for stay in stays_for(kind, scenario, scenario.district.trains["77"])]

    assert offered(Delay, scenario) == [("Berga – Cedra", 2), ("Berga", 2), ("Alby – Berga", 2), ("Alby", 2)]
    assert offered(EndsAt, scenario) == [("Berga", 1), ("Cedra", None), ("Berga", 2)]
    assert len(offered(Delay, with_entries(scenario, [LateEntry("77", 40)]))) == 9


def test_mistakes_and_warnings_are_told_in_words(scenario):
    passed = replace(scenario, start=36700, disturbances=(Delay("X", "A", 5),))
    assert review(passed) == (["Train X is already past Alby: it had left by 10:00."], [])
    mistakes, (note,) = review(replace(scenario, horizon_min=10, disturbances=(LateEntry("Z", 5),)))
    assert (mistakes, "has no effect" in note) == ([], True)


@pytest.mark.parametrize(
    ("entries", "in_a_file", "on_a_page"),
    [
        (lambda: [ExtraTrain("X", "Y", 36600)], "disturbance 1 (extra_train): there", "There is already a train X"),
        (lambda: [Closure("B", 61800, 61200)], "until is 17:00", "It begins at 17:10, so it cannot end at 17:00."),
        (lambda: [Position("X", "A", 40020)], "(position): since is 11:07", "It is 09:55 now, so train X cannot"),
        (lambda: [LateEntry("X", 1), LateEntry("X", 2)], "or late_entry", "Another entry already says where train X"),
    ],
)
def test_a_page_names_no_key_of_a_file_unless_it_has_read_that_file(scenario, entries, in_a_file, on_a_page):
    with pytest.raises(InputError) as refusal:
        build_situation(with_entries(scenario, entries()))
    assert in_a_file in str(refusal.value)
    assert in_plain_words(refusal.value)[0].startswith(on_a_page)
    assert in_a_file in in_plain_words(refusal.value.within("given.toml"))[0]


def test_a_district_is_named_after_its_ends_however_its_stations_are_listed(tmp_path):
    stations = "id,name,tracks\nC,Dala,2\nA,Alby,2\nD,Ede,2\nB,Berga,2"
    district = make_situation(tmp_path, 'start = "09:55"', **TWO_WAYS | {"stations": stations}).scenario.district
    assert [station.name for station in ends_of(district)] == ["Alby", "Ede"]
