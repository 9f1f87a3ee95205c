"""Transfers and train sets, as the specifications of GTFS and railML define them."""

from datetime import date
from pathlib import Path

import pytest

from oatcore import import_district
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.other_days import district_on
from oatcore.formats.source import read_source
from tests.support.feeds import assumed

INPUTS = Path(__file__).parents[1] / "fixtures/specifications"
TRANSFER = ["101,301,B,240,transfer"]


def read(kind, old="", new="", day=10):
    files = {path.name: path.read_text() for path in (INPUTS / kind).rglob("*.*")}
    assert any(old in text for text in files.values())
    uploads = (Upload(name, text.replace(old, new).encode()) for name, text in files.items())
    return read_source(archive_of(*uploads), date(2026, 3, day)).sketch


def links(sketch):
    return sorted(f"{c.from_train},{c.to_train},{c.station},{c.min_s},{c.kind}" for c in sketch.connections)


@pytest.mark.parametrize(
    ("kind", "note"),
    [
        ("11-non-connection", ""),
        ("12a-connection-period", ""),
        ("12b-not-guaranteed", "that are not guaranteed: Berga."),
        ("12c-connection-ocp", "between two stations: Berga to Berga Norra."),
    ],
)
def test_no_train_waits_for_a_connection_that_does_not_hold(kind, note):
    assert links(sketch := read(kind)) == []
    assert assumed(sketch, f"No train waits for connections {note}") == bool(note)


def test_a_connection_holds_on_its_own_days_and_unless_it_is_denied():
    assert links(read("12a-connection-period", day=14)) == TRANSFER
    assert links(read("11-non-connection", 'nonConnection="true"', 'nonConnection="false"')) == TRANSFER
    denied = '<connections><connection trainRef="tr301" connOperation="IsExpectedBy"/>'
    assert links(read("11-non-connection", "<connections>", denied)) == []


@pytest.mark.parametrize(("today", "onward"), [("0000100", "0000010"), ("1111100", "0111110")])
def test_a_set_that_goes_on_the_next_day_is_not_handed_over_today(today, onward):
    text = (INPUTS / "13-next-operating-period/timetable.railml").read_text()
    text = text.replace('"0000100"', f'"{today}"').replace('"0000010"', f'"{onward}"')
    assert links(read_source(Upload("plan.xml", text.encode()), date(2026, 3, 13)).sketch) == ["103,102,C,300,layover"]


def test_a_set_is_taken_up_for_its_processing_times_or_else_for_its_rosters():
    assert links(read("14-processing-times")) == ["101,102,C,900,layover"]
    text = (INPUTS / "14-processing-times/timetable.railml").read_text().replace(' preProcessingTime="PT7M"', "")
    text = text.replace('id="ros"', 'id="ros" defaultPreProcessingTime="PT2M" defaultPostProcessingTime="PT1M"')
    assert links(read_source(Upload("plan.xml", text.encode())).sketch) == ["101,102,C,600,layover"]


def test_linked_trips_that_repeat_hand_their_set_to_the_next_run():
    both = ["out 08:00,back 08:30,C,300,layover", "out 09:00,back 09:30,C,300,layover"]
    assert links(read("18-linked-frequency-trips")) == both
    assert links(read("18-linked-frequency-trips", "out,08:00:00,09:30:00", "out,06:00:00,09:30:00")) == both


ROW = "from_trip_id,to_trip_id,transfer_type,min_transfer_time\nB,B,t101,t301,1,"
BY_ROUTE = "from_route_id,to_route_id,from_trip_id,to_trip_id,transfer_type\nB,B,R,L,,,1"


@pytest.mark.parametrize(
    ("row", "least_s", "note"),
    [
        (ROW, 180, "as the file says: 1 transfer"),
        (ROW + "240", 240, "as the file says: 1 transfer"),
        (BY_ROUTE, 180, "as the file says: 1 transfer"),
        (BY_ROUTE + "\nB,B,,,t101,t301,3", None, ""),
        (ROW.replace(",1,", ",2,120"), None, ""),
        (ROW.replace("B,B", "B,F"), None, "timed transfers between two stations"),
        (ROW.replace("t101,t301", ","), None, "timed transfers that name no trips or routes: Berga."),
    ],
)
def test_a_train_waits_at_a_timed_transfer_or_the_import_says_why_not(row, least_s, note):
    sketch = read("19-timed-transfer", ROW, row)
    assert links(sketch) == ([f"101,301,B,{least_s},transfer"] if least_s else [])
    assert assumed(sketch, note) if note else not assumed(sketch, "transfer")


def test_a_timed_transfer_holds_on_the_districts_other_days():
    district = import_district(INPUTS / "19-timed-transfer", date="2026-03-10")
    assert links(district_on(district, date(2026, 3, 11))) == ["101,301,B,180,transfer"]
