from itertools import combinations

import numpy as np
import pytest

from oatcore import solve
from oatcore.analysis.corridors import incident_corridor
from oatcore.charts.theme import DARK, LIGHT
from oatcore.charts.time_distance.chart import COLOURINGS, View, time_distance, time_distance_spec, window_of
from oatcore.charts.time_distance.labels import HEIGHT, LETTER, WIDTH
from oatcore.charts.time_distance.table import graph_of
from oatcore.runtime import shipped_files
from tests.support.files import load_situation
from tests.support.long_line import late, long_line


def graph_for(situation):
    return graph_of(situation, solve(situation, "planned-order").plan, incident_corridor(situation))


@pytest.mark.parametrize("name", ["detailed-routes", "branch-blocked", "bad-afternoon"])
def test_in_a_busy_graph_each_number_lies_on_its_own_line_and_on_no_other_number(name):
    graph = graph_for(load_situation(shipped_files.shipped_scenarios()[name]))
    numbers, (first, last) = time_distance_spec(graph, LIGHT)["datasets"]["numbers"], window_of(graph)
    assert {label.split()[0] for label in numbers["label"]} == set(graph.paths.query("start_km != end_km")["train"])
    assert len(numbers) > 35
    scale, letters = np.array([WIDTH / (last - first), HEIGHT / graph.stations["km"].max()]), []
    for number in numbers.itertuples():
        share = (number.at - number.start) / (number.end - number.start)
        assert number.at_km == pytest.approx(number.start_km + share * (number.end_km - number.start_km))
        along = np.array([number.end - number.start, number.end_km - number.start_km]) * scale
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
    on_time, behind = paths[paths["delay_s"] == 0], paths[paths["delay_s"] > 0]
    assert on_time["width"].max() * 2 < behind["width"].min()
    assert sorted(spec["datasets"]["numbers"]["label"]) == ["X +7", "Y +7"]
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
    assert spec["datasets"]["numbers"].empty


def test_a_long_day_is_shown_a_part_at_a_time(tmp_path):
    graph = graph_for(long_line(tmp_path, "horizon_min = 600"))
    assert window_of(graph) == window_of(graph, 11 * 3600) == (graph.now - 600, graph.now + 140 * 60)
    assert window_of(graph, 18 * 3600) == (18 * 3600 - 75 * 60, 18 * 3600 + 75 * 60)
