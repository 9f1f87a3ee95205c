"""The charts are drawn by Vega itself, and read back from the picture."""

from xml.etree import ElementTree

import pytest
import vl_convert

from oatcore.analysis import delays
from oatcore.analysis.cause_tree import cause_tree
from oatcore.analysis.causes import split_delays
from oatcore.charts.delays import cause_tree_chart, delay_bars, delay_over_time_chart, run_chart
from oatcore.charts.schematic.chart import schematic_chart
from oatcore.charts.schematic.table import schematic
from oatcore.charts.theme import DARK, LIGHT
from oatcore.charts.timelines import tables as timelines
from oatcore.charts.timelines.occupancy import occupancy_chart
from tests.support.crossing import THERE_AND_BACK, Y_IS_LATE, crossing_case


def drawn(chart):
    return ElementTree.fromstring(vl_convert.vegalite_to_svg(chart.properties(width=1000).to_dict()))


def texts(chart):
    return ["".join(node.itertext()) for node in drawn(chart).findall(".//{*}text")]


def occupancy_at_berga(situation, plan, window=(35700, 39000)):
    berga = situation.network.stations["B"]
    stays, limits = timelines.occupancy(situation, plan, berga), timelines.limitations(situation, berga)
    return occupancy_chart(stays, limits, list(berga.tracks), window, situation.start, LIGHT)


def grey(colour, paper):
    """Lightness from 0 to 1, as a black-and-white print has it."""
    channels = [int(colour[at : at + 2], 16) / 255 for at in range(1, len(colour), 2)]
    light = 0.299 * channels[0] + 0.587 * channels[1] + 0.114 * channels[2]
    return light if len(channels) == 3 else channels[3] * light + (1 - channels[3]) * grey(paper, paper)


def test_occupancy_tells_lateness_pins_and_closures_in_words_and_the_timetable_is_hollow(tmp_path):
    pin = '[[override]]\nkind = "track"\ntrain = "Z"\nstation = "B"\ntrack = 1\n'
    closure = '[[disturbance]]\nkind = "closure"\nstation = "B"\ntracks = [2]\nfrom = "10:30"\nuntil = "10:45"'
    chart = occupancy_at_berga(*crossing_case(tmp_path, "restarts = false\n" + Y_IS_LATE + pin + closure))
    assert {"X", "X +6", "Y +6", "Z +4 (pinned)", "Closed", "Now", "10:10", "Track 2"} <= set(texts(chart))
    bars = [node for node in drawn(chart).iter() if node.get("aria-roledescription") == "rect mark"]
    hollow = ["In: Timetable" in bar.get("aria-label") for bar in bars if bar.get("fill") == LIGHT.paper]
    assert hollow == [True] * 3


def test_a_period_without_trains_still_shows_the_tracks(tmp_path):
    assert {"Track 1", "Track 2", "24:30"} <= set(texts(occupancy_at_berga(*crossing_case(tmp_path), (86400, 90000))))


def test_both_visits_are_drawn(tmp_path):
    situation, plan = crossing_case(tmp_path, "", **THERE_AND_BACK)
    run = timelines.train_run(situation.runs["77"], plan, split_delays(situation, plan)["77"])
    assert [text for text in texts(run_chart(run, LIGHT)) if "Berga" in text] == ["Berga", "Berga (visit 2)"]
    assert texts(occupancy_at_berga(situation, plan)).count("77") == 4


@pytest.mark.parametrize("palette", [LIGHT, DARK], ids=["light", "dark"])
def test_own_and_knock_on_differ_in_black_and_white(tmp_path, palette):
    situation, plan = crossing_case(tmp_path)
    chart = delay_bars(delays.train_delays(situation, plan, split_delays(situation, plan)), "train", palette)
    fills = {node.get("fill") for node in drawn(chart).iter() if node.get("aria-roledescription") == "bar"}
    darker, lighter = sorted(grey(fill, palette.paper) for fill in fills)
    assert lighter - darker > 0.25


@pytest.mark.parametrize(("threshold_s", "is_drawn"), [(359, True), (3659, False)])
def test_the_limit_for_being_on_time_is_named_only_where_it_is_drawn(tmp_path, threshold_s, is_drawn):
    situation, plan = crossing_case(tmp_path)
    chart = delay_bars(delays.train_delays(situation, plan, split_delays(situation, plan)), "train", LIGHT, threshold_s)
    assert any(node.get("aria-roledescription") == "rule mark" for node in drawn(chart).iter()) == is_drawn
    assert ("The limit for being on time" in texts(chart)) == is_drawn


def test_the_tree_the_curve_and_the_schematic_are_drawn(tmp_path):
    situation, plan = crossing_case(tmp_path)
    splits = split_delays(situation, plan)
    tree = texts(cause_tree_chart(cause_tree(splits), LIGHT))
    assert "Train X: at Berga, waits for train Y, coming from Cedra (6 min)" in tree
    assert "10:30" in texts(delay_over_time_chart(delays.delay_over_time(situation, plan, splits), LIGHT))
    assert {"Alby", "Berga", "Cedra", "Incident"} <= set(texts(schematic_chart(*schematic(situation.scenario), LIGHT)))
