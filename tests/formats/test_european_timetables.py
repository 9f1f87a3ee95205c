"""The facts of other publishers' NeTEx, CIF and Netzgrafik files, and a solved delay on each."""

import json
from collections import Counter
from datetime import date
from itertools import pairwise

import pytest

from oatcore import check_plan, import_district, make_scenario, reschedule
from oatcore.formats.feeds.netex.calendar import Calendar
from oatcore.formats.feeds.netex.calls import Calls
from oatcore.formats.feeds.netex.entities import Entities
from oatcore.formats.feeds.netzgrafik.courses import courses
from oatcore.formats.feeds.netzgrafik.network import netzgrafik_of
from oatcore.formats.feeds.reading import FeedFile
from oatcore.formats.files.archive import open_archive
from oatcore.formats.source import read_source
from oatcore.model.clock import clock
from tests.support.feeds import assumed
from tests.support.yardsticks import SHARED, needs_shared

pytestmark = needs_shared
VY, SJ, CIF, SWISS = (
    SHARED / "timetables" / name
    for name in (
        "netex-vy-bergen-2021.zip",
        "netex-sj-oslo-2023.zip",
        "cif-britain-2019.zip",
        "netzgrafik-swiss-demo.json",
    )
)


def span(train):
    return clock(train.calls[0].departure), clock(train.calls[-1].arrival)


def test_vy_runs_by_dated_journeys():
    trains = read_source(VY, date(2021, 11, 3)).sketch.trains
    assert set(trains) == {"61", "62", "63", "64", "601", "602", "605", "606"}
    assert (len(trains["61"].calls), span(trains["61"])) == (16, ("08:25", "14:55"))
    assert span(trains["605"]) == ("23:25", "30:48")
    assert len(read_source(VY, date(2021, 11, 6)).sketch.trains) == 6


def test_sj_runs_by_day_types():
    entities = Entities([FeedFile(archive := open_archive(SJ), name, "") for name in open_archive(SJ).names])
    journeys, calendar = entities.every("journey"), Calendar(entities)
    calls = [call for journey in journeys for call in Calls(entities).of(journey)]
    assert (len(journeys), len(calls), len({call.station for call in calls})) == (30, 230, 13)
    assert sum(read_source(archive).days.values()) == sum(calendar.of_journey(each).bit_count() for each in journeys)


def test_britains_sunday():
    sketch = read_source(CIF, date(2019, 5, 26)).sketch
    rows = sum(len(train.calls) for train in sketch.trains.values())
    assert (len(sketch.trains), len(sketch.stations), rows) == (172, 308, 3133)
    assert assumed(sketch, "2 schedules of buses and ships")
    first, *_, last = calls = sketch.trains["1F07"].calls
    assert (first.station, first.track, last.station) == ("CRDFCEN", "2", "PHBR")
    assert (span(sketch.trains["1F07"]), len(calls), sum(not c.stop for c in calls)) == (("08:10", "11:51"), 51, 30)


def test_the_swiss_runs_sections_and_transitions():
    network = netzgrafik_of(json.loads(SWISS.read_bytes()))
    frequencies = {each.id: (each.frequency, each.offset) for each in network.metadata.trainrun_frequencies}
    assert Counter(frequencies[run.frequency_id] for run in network.trainruns) == {
        (60, 0): 18,
        (120, 0): 4,
        (120, 60): 1,
    }
    both_ways = list(courses(network))
    legs = [leg for course in both_ways for leg in course]
    assert (len(both_ways), len(legs), sum(not leg.stops for leg in legs)) == (2 * 23, 2 * 204, 2 * 82)


def test_the_swiss_pattern():
    sketch = read_source(SWISS).sketch
    trains = sketch.trains.values()
    pairs = {frozenset((a.station, b.station)) for train in trains for a, b in pairwise(train.calls)}
    assert (len(sketch.stations), len(pairs), len(trains)) == (51, 60, 82 * 12)
    assert sum(8 * 3600 <= train.calls[0].departure < 10 * 3600 for train in trains) == 82
    assert span(sketch.trains["IC 21 Lugano 07:02"]) == ("07:02", "09:57")
    assert "IR 26 Basel 07:03 to Locarno" in sketch.trains
    assert assumed(sketch, "in 24 sections")
    assert assumed(sketch, "Zürich – Baden and Bern Wankdorf – Bern")


@pytest.mark.parametrize(
    ("path", "choices", "train"),
    [
        (VY, {"date": "2021-11-03"}, "61"),
        (SJ, {"date": "2023-08-24"}, "621"),
        (CIF, {"date": "2019-05-26", "between": ("Cardiff Central", "BRSTLTM")}, "1F07"),
        (SWISS, {"between": ("Bern", "Visp")}, "IC 8 Visp 08:04"),
    ],
)
def test_a_delay_is_solved(path, choices, train):
    district = import_district(path, resolve=True, **choices)
    start, late = district.trains[train].calls[0].departure - 300, {"kind": "late_entry", "train": train, "minutes": 20}
    case = reschedule(make_scenario(district, start=clock(start), disturbances=[late]))
    assert (check_plan(case.situation, case.result.plan), case.result.cost > 0) == ([], True)
