import gzip
from datetime import date

import pytest

from oatcore import InputError, import_district
from oatcore.formats.district.latest_files import latest_files
from oatcore.formats.files.archive import archive_of, zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.source import read_source
from tests.support.cif import DOWN, UP, association, cif, schedule
from tests.support.feeds import assumed, told

MONDAY, TUESDAY, WEDNESDAY = (date(2024, 3, day) for day in (4, 5, 6))
LATER = "ALBY 1100, CEDRA 1130"


def read(text, day=MONDAY):
    return read_source(Upload("any.name", text.encode()), day).sketch


def links(sketch):
    return [(link.from_train, link.to_train, link.station, str(link.kind)) for link in sketch.connections]


def test_passes_half_minutes_platforms_and_stops_that_are_not_for_passengers():
    sketch = read(
        cif(schedule("A00001", "1A01", "ALBY 2350 2, JN 2355H, BERGA 2359H-0001 1 T, LOOP 0005-0009 - OP, CEDRA 0020"))
    )
    train = sketch.trains["1A01"]
    assert told(train) == "ALBY 23:50, (JN 23:55:30), BERGA 23:59:30-00:01, (LOOP 00:05-00:09), CEDRA 00:20"
    assert ([call.track for call in train.calls], train.operator) == (["2", None, "1", None, None], "GW")
    assert [key for key, station in sketch.stations.items() if station.has_no_loop] == ["JN"]
    assert sketch.stations["ALBY"].name == "ALBY CENTRAL"


def test_a_cancellation_goes_before_an_overlay_and_that_before_the_permanent_schedule():
    text = cif(
        schedule("A00001", days="2403062403060010000", stp="C"),
        schedule("A00001", "1A01", LATER, days="2403052403061111100", stp="O"),
        schedule("A00001", "1A01", DOWN),
        schedule("A00001", "0B00", DOWN, days="2403072403071111100", stp="O", kind="5BR"),
        schedule("A00002", "2B02", UP),
    )
    assert told(read(text).trains["1A01"]).startswith("ALBY 10:00")
    assert told(read(text, TUESDAY).trains["1A01"]).startswith("ALBY 11:00")
    assert list(read(text, WEDNESDAY).trains) == list(read(text, date(2024, 3, 7)).trains) == ["2B02"]
    with pytest.raises(InputError, match="no train runs on Saturday 2024-03-09"):
        read(text, date(2024, 3, 9))


def test_buses_ships_and_paths_on_request_are_left_out_and_freight_is_named_by_its_uid():
    others = [schedule(f"B0000{n}", "0B00", UP, kind=kind) for n, kind in enumerate(("BBS", "S  ", "4  "))]
    sketch = read(cif(*others, schedule("Q00001", "6Q01", UP, runs="Q"), schedule("H00001", "", LATER, kind="FB4")))
    assert {key: told(train) for key, train in sketch.trains.items()} == {"H00001": "(ALBY 11:00), (CEDRA 11:30)"}
    assert assumed(sketch, "3 schedules of buses and ships")


def test_updates_delete_and_revise_in_order_of_date_and_a_gap_is_told():
    full = cif(schedule("A00001", "1A01", DOWN), schedule("A00002", "2B02", UP))
    first = cif(schedule("A00001", "1A01", UP, change="R"), schedule("A00002", days="240304", change="D"), update=1)
    second = cif(schedule("A00001", "1A01", LATER, change="R"), update=2)
    files = [Upload(name, text.encode()) for name, text in {"c": full, "b": first, "a": second}.items()]
    sketch = read_source(archive_of(*latest_files(files))).sketch
    assert [told(train) for train in sketch.trains.values()] == ["ALBY 11:00, CEDRA 11:30"]
    assert not assumed(sketch, "missing")
    assert assumed(read_source(archive_of(files[0], files[2])).sketch, "a follows the update DFROC1B, which is missing")
    assert assumed(read(second), "only the trains that were changed")


def test_associations_are_sets_on_their_own_days():
    text = cif(
        association("A00001", "A00002", "NP", "CEDRA"),
        association("A00001", "A00002", "  ", "CEDRA", days="2403052403051111100", stp="C"),
        association("A00001", "A00003", "VV", "BERGA"),
        association("A00002", "A00004", "JJ", "BERGA"),
        association("A00003", "A00004", "NP", "DALA", when="N"),
        schedule("A00001", "1A01", DOWN),
        schedule("A00002", "2B02", UP),
        schedule("A00003", "2C03", "BERGA 1015 1, DALA 1025"),
        schedule("A00004", "2C04", "DALA 1040, BERGA 1055 2"),
    )
    portions = [("1A01", "2C03", "BERGA", "turnaround"), ("2C04", "2B02", "BERGA", "turnaround")]
    assert links(read(text)) == [("1A01", "2B02", "CEDRA", "layover"), *portions]
    assert links(read(text, TUESDAY)) == portions
    assert read(text).trains["2C03"].calls[0].track is None


def test_trains_side_by_side_are_not_taken_as_coupled():
    assert list(read(cif(schedule("A00001", "1A01", DOWN), schedule("A00002", "2B02", DOWN))).trains) == [
        "1A01",
        "2B02",
    ]


def test_the_delivery_groups_zip_names_stations_from_its_list_and_has_other_files():
    files = {
        "t.MCA": cif(schedule("A00001", "1A01", DOWN)),
        "t.MSN": f"/!! Start\nA{' ' * 29}FILE-SPEC=05\nA    {'BERGA PARKWAY':30}2BERGA  BGA\n",
        "t.ZTR": cif(schedule("Z00001", "2Z01", "ALB---- 1000, CED---- 1100")),
        "t.FLF": "ADDITIONAL LINK: WALK",
    }
    sketch = read_source(Upload("ttis.zip", zip_bytes(files))).sketch
    assert (list(sketch.trains), sketch.stations["BERGA"].name) == (["1A01"], "BERGA PARKWAY")


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: "\r".join(map(str.rstrip, text.splitlines())).encode("utf-8-sig"),
    ],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, saved):
    text = cif(schedule("A00001", "1A01", DOWN))
    (tmp_path / "plan.csv").write_bytes(saved(text))
    assert read_source(tmp_path / "plan.csv", MONDAY).sketch == read(text)


def test_another_day_is_laid_on_a_part_that_was_cut_out(tmp_path):
    overlay = schedule("A00001", "1A01", DOWN.replace(" 10", " 12").replace("-10", "-12"), "2403052403051111100", "O")
    (path := tmp_path / "full.cif").write_text(cif(schedule("A00001", "1A01", DOWN), overlay))
    track = import_district(path, date=MONDAY, between=("alby", "BERGA"), line_tracks=2)
    other = import_district(path, date=TUESDAY, track=track)
    assert (other.network, told(other.trains["1A01"])[:10]) == (track.network, "ALBY 12:00")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ZZ", "", "any.name: is cut off"),
        ("CENTRAL", "\0", "any.name: is damaged"),
        ("BX", "?X", "any.name, line 4: .* expected a CIF record"),
        ("240331", "240341", "any.name, line 3: .* expected two dates"),
        ("1030", "1090", 'any.name, in the schedule from line 3: "1090 ": expected a time'),
        ("LTCEDRA", "LICEDRA", "from one record LO to one record LT"),
        ("\n", "", "any.name: is cut off"),
    ],
)
def test_damage_is_refused_by_name(old, new, message):
    with pytest.raises(InputError, match=message):
        read(cif(schedule("A00001", "1A01", DOWN)).replace(old, new))
