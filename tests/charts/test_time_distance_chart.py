from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from oatcore import build_situation, solve
from oatcore.analysis.corridors import corridor_between, incident_corridor
from oatcore.charts.theme import DARK, LIGHT
from oatcore.charts.time_distance.chart import COLOURINGS, View, time_distance, time_distance_spec, window_of
from oatcore.charts.time_distance.labels import LETTER
from oatcore.charts.time_distance.table import graph_of
from oatcore.model import scenario as kinds
from oatcore.model.measures import DivertedCall
from oatcore.runtime import shipped_files
from tests.support.files import load_situation, make_situation
from tests.support.long_line import late, long_line
from tests.support.two_ways import TWO_WAYS


def graph_for(situation):
    return graph_of(situation, solve(situation, "planned-order").plan, incident_corridor(situation))


def numbers_of(spec):
    """The best place of each line's number."""
    return spec["datasets"]["texts"].query("role == 'number'").drop_duplicates("text_id")


@pytest.mark.parametrize("name", ["detailed-routes", "branch-blocked", "bad-afternoon"])
def test_in_a_busy_graph_each_number_lies_on_its_own_line_and_on_no_other_number(name):
    graph = graph_for(load_situation(shipped_files.shipped_scenarios()[name]))
    numbers, (first, last) = numbers_of(time_distance_spec(graph, LIGHT)), window_of(graph)
    assert {label.split()[0] for label in numbers["label"]} == set(graph.paths.query("start_km != end_km")["train"])
    assert len(numbers) > 35
    scale, letters = np.divide(View.size, [last - first, graph.stations["km"].max()]), []
    for number in numbers.itertuples():
        own = graph.paths.query("piece == @number.text_id and start <= @number.at <= end").iloc[0]
        assert number.at_km == pytest.approx(np.interp(number.at, [own.start, own.end], [own.start_km, own.end_km]))
        along = np.array([number.span_s, number.span_km]) * scale
        along /= np.hypot(*along)
        steps = (np.arange(len(number.label)) - (len(number.label) - 1) / 2) * LETTER
        letters.append([number.at, number.at_km] * scale + steps[:, None] * along + 8 * along[::-1] * [1, -1])
    assert min(np.hypot(*(one[:, None] - other).T).min() for one, other in combinations(letters, 2)) > LETTER


@pytest.mark.parametrize("colour_by", COLOURINGS)
def test_lateness_and_the_timetable_read_without_colour(tmp_path, colour_by):
    spec = time_distance_spec(
        graph_for(long_line(tmp_path, "restarts = false\n" + late("Y", 7))), LIGHT, View(colour_by=colour_by)
    )
    paths = spec["datasets"]["paths"]
    on_time, behind = paths[paths["delay"] == "on time"], paths[paths["delay"] != "on time"]
    assert on_time["width"].max() * 2 < behind["width"].min()
    assert sorted(numbers_of(spec)["label"]) == ["X +7", "Y +7"]
    (under,) = (layer for layer in spec["layer"] if layer["data"]["name"] == "under")
    assert under["mark"]["strokeDash"]


def test_a_new_plan_keeps_the_layout_so_that_a_browser_keeps_its_zoom(tmp_path):
    one, other = (time_distance_spec(graph_for(long_line(tmp_path, late("Y", n))), DARK) for n in (2, 20))
    assert not one.pop("datasets")["paths"].equals(other.pop("datasets")["paths"])
    assert one == other


def test_the_chart_for_a_file_is_valid_and_holds_its_data(tmp_path):
    spec = time_distance(graph_for(long_line(tmp_path, "restarts = false\n" + late("Y", 7))), LIGHT).to_dict()
    assert {row["train"] for row in spec["datasets"]["paths"]} == {"X", "Y"}


def test_a_corridor_without_trains_is_drawn_empty(tmp_path):
    spec = time_distance_spec(graph_for(long_line(tmp_path, start="03:00")), LIGHT, View(colour_by="category"))
    assert numbers_of(spec).empty


def test_a_long_day_is_shown_a_part_at_a_time(tmp_path):
    graph = graph_for(long_line(tmp_path, "horizon_min = 600"))
    assert window_of(graph) == window_of(graph, 11 * 3600) == (graph.now - 600, graph.now + 140 * 60)
    assert window_of(graph, 18 * 3600) == (18 * 3600 - 75 * 60, 18 * 3600 + 75 * 60)


LOOP = {
    "stations": TWO_WAYS["stations"] + "\nL,Loop,2",
    "lines": TWO_WAYS["lines"] + "\nB,L,2,20\nL,C,2,20",
    "timetable": TWO_WAYS["timetable"].replace("Y,B,10:25,10:25,yes", "Y,B,10:25,10:25,no"),
    "trains": "train,category,passengers\nX,local,100\nY,local,30\nZ,local,7",
}
ROUND_THE_LOOP = (
    DivertedCall("B", line_track="1"),
    DivertedCall("L", 36_900, track="1", line_track="1"),
    DivertedCall("C"),
)


def tables_with(tmp_path, **entries):
    scenario = replace(make_situation(tmp_path, 'start = "09:55"', **TWO_WAYS | LOOP).scenario, **entries)
    situation = build_situation(scenario)
    graph = graph_of(situation, solve(situation).plan, corridor_between(scenario.district, "A", "D"))
    return time_distance_spec(graph, LIGHT)["datasets"]


@pytest.mark.parametrize(
    ("measure", "name", "kms"),
    [
        (kinds.SkipStop("X", "B"), "Skipped stop", [10]),
        (kinds.ExtraStop("Y", "B"), "Extra stop", [10]),
        (kinds.Divert("X", ROUND_THE_LOOP), "Diverted", [10, 20]),
        (kinds.ExtraTrain("E", "Z", 39_000), "Extra train", [30]),
        (kinds.Bus(("B", "C"), (15,), 2, 36_000, 40_000), "Buses", [10, 20]),
    ],
)
def test_each_measure_is_marked_where_it_happens_and_named(tmp_path, measure, name, kms):
    tables = tables_with(tmp_path, measures=(measure,))
    assert tables["measures"][["name", "start_km"]].to_numpy().tolist() == [[name, km] for km in kms]
    assert name in set(tables["texts"]["label"])
    assert list(tables["cancelled"]["start_km"]) == ([10] if name == "Diverted" else [])


def test_a_bus_that_takes_over_from_a_train_has_a_line_of_its_own(tmp_path):
    bridge = kinds.Bus(("B", "C"), (15,), 4, 36_000, 40_000)
    buses = tables_with(tmp_path, measures=(kinds.EndsAt("X", "B"), bridge))["buses"].query("start_km == 10")
    assert set(buses["end"] - buses["start"]) == {900}
    assert buses["start"].max() > 36_600


def test_a_stretch_has_one_warning_and_is_shaded_all_along(tmp_path):
    slow = tuple(kinds.SlowLine(line, extra_min=2) for line in pairwise("ABCD"))
    tables = tables_with(tmp_path, disturbances=(*slow, kinds.Closure(("B", "D"), 41_000, 41_100, is_stretch=True)))
    told = ["Alby – Ede takes 6 min more", "Berga – Ede is closed from 11:23:20 until 11:25"]
    assert (list(tables["warnings"]["text"]), len(tables["areas"])) == (told, 5)


@pytest.mark.parametrize(
    ("names", "shown"),
    [
        ("Alby Coast Station,Berga,Dala Coast Station,Ede Coast Station", "Alby,Berga,Dala,Ede"),
        ("Alby Station,Alby,Dala Station,Ede Station", "Alby Station,Alby,Dala Station,Ede Station"),
        ("Alby City,Berga City,Dala City,Union Station", "Alby City,Berga City,Dala City,Union Station"),
    ],
)
def test_the_axis_drops_an_ending_that_tells_nothing(tmp_path, names, shown):
    rows = (f"{key},{name},2" for key, name in zip("ABCD", names.split(","), strict=True))
    tables = TWO_WAYS | {"stations": "\n".join(["id,name,tracks", *rows])}
    assert ",".join(graph_for(make_situation(tmp_path, 'start = "09:55"', **tables)).stations["name"]) == shown
