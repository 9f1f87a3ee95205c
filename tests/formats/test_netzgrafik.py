import json
from datetime import date

import pytest

from oatcore import InputError
from oatcore.formats.files.text import Upload
from oatcore.formats.source import read_source
from tests.support.feeds import assumed, told
from tests.support.netzgrafik import netzgrafik


def read(network, day=None):
    return read_source(Upload("any.name", json.dumps(network).encode()), day)


def test_the_pattern_is_laid_out_both_ways_over_a_day():
    reading = read(netzgrafik())
    trains = reading.sketch.trains
    assert (len(reading.lines["IC 1"]), len(reading.lines["S 2"]), reading.day) == (24, 96, None)
    assert told(trains["IC 1 A 23:05"]) == "A 23:05, (B 24:15), C 24:35"
    assert told(trains["IC 1 C 01:25"]) == "C 01:25, (B 01:45), A 02:55"
    assert told(trains["S 2 C 00:38"]) == "C 00:38, D 00:48:30"


def test_a_file_without_ports_or_running_hours_gives_the_same_trains():
    network = netzgrafik()
    for node in network["nodes"]:
        node.update(ports=[], transitions=[])
    for section in network["trainrunSections"]:
        for key in ("sourceDeparture", "targetDeparture"):
            section[key]["consecutiveTime"] = 0
    assert read(network).sketch.trains == read(netzgrafik()).sketch.trains


def test_a_run_keeps_to_its_direction_hours_and_weekdays():
    network = netzgrafik()
    network["trainruns"][1].update(direction="one_way", trainrunTimeCategoryId=1)
    assert read(network).lines["S 2"] == ("S 2 C 06:08", "S 2 C 06:38")
    assert list(read(network, date(2024, 3, 9)).lines) == ["IC 1"]


def test_a_connection_is_to_the_first_train_that_can_be_reached():
    network = netzgrafik()
    network["nodes"][2].update(connections=[{"port1Id": 32, "port2Id": 33}], connectionTime=3)
    links = {link.from_train: (link.to_train, link.min_s) for link in read(network).sketch.connections}
    assert links["IC 1 A 01:05"] == ("S 2 C 02:38", 180)
    assert links["S 2 D 01:11:30"] == ("IC 1 C 01:25", 180)


def test_a_name_loses_its_control_characters():
    network = netzgrafik()
    network["nodes"][0]["fullName"] = "Alby\nC\0"
    assert read(network).sketch.stations["A"].name == "Alby C"


def test_clock_times_go_before_the_travel_time():
    network = netzgrafik()
    network["trainrunSections"][2]["travelTime"]["time"] = 66
    sketch = read(network).sketch
    assert (sketch.trains, assumed(sketch, "those hold: Alby – Berga")) == (read(netzgrafik()).sketch.trains, True)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda n: n["nodes"].pop(), "refers to the node 4, but has no such node"),
        (lambda n: n["trainrunSections"][1].pop("travelTime"), "trainrunSections 2 travelTime: field required"),
        (
            lambda n: n["metadata"]["trainrunFrequencies"][0].update(frequency=0),
            "metadata .* greater than or equal to 1",
        ),
        (lambda n: n["trainrunSections"].clear(), "has no train runs"),
    ],
)
def test_damage_is_refused_by_name(harm, message):
    harm(network := netzgrafik())
    with pytest.raises(InputError, match=f"any.name: {message}"):
        read(network)
