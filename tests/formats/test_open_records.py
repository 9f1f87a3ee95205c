"""The open records of four countries, and any other log whose columns are named in a file."""

import gzip
import json
from datetime import date
from pathlib import Path

import pytest

from oatcore import InputError, import_district, learn, review_days
from oatcore.cli.main import main
from oatcore.formats.district.days import SeveralDaysError
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.log_file import load_day
from oatcore.formats.logs import picking
from oatcore.model.clock import clock

INPUTS = Path(__file__).parents[1] / "fixtures/logs"
CH, NL, BE, FI = ((INPUTS / name).read_text(encoding="utf-8") for name in ("ch.csv", "nl.csv", "be.csv", "fi.json"))
SWISS_TIMES = "08:00:40 08:14:05 08:15:10 08:24:30"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="log.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def body(text, *changes):
    """A file's rows without its header, with each old text replaced by the new one after it."""
    rows = text.partition("\n")[2]
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in rows
        rows = rows.replace(old, new)
    return rows


def seen(path, district=None):
    records = load_day(path, district, None).log.records
    return " ".join("x" if r.is_cancelled else "-" if r.actual is None else clock(r.actual) for r in records)


def stops(path):
    return [call.stop for call in import_district(path).trains["101"].calls]


@pytest.mark.parametrize(
    ("name", "times", "first"),
    [
        ("ch.csv", SWISS_TIMES, "Aach"),
        ("nl.csv", "08:00 08:14 08:15 08:24", "Aadorp"),
        ("be.csv", SWISS_TIMES, "AALBEEK"),
        ("fi.json", "08:00:20 08:14:05 08:15:10 08:24:10", "AAA"),
    ],
)
@pytest.mark.parametrize("packing", ["", ".gz", ".zip"])
def test_each_countrys_record_is_a_log_by_its_own_clock(saved, name, times, first, packing):
    data = (INPUTS / name).read_bytes()
    path = saved({"": data, ".gz": gzip.compress(data), ".zip": zip_bytes({name: data})}[packing], name + packing)
    calls = (district := import_district(path)).trains["101"].calls
    assert [(clock(call.departure), call.stop) for call in calls] == [("08:00", True), ("08:11", True), ("08:21", True)]
    assert (calls[0].station, seen(path, district)) == (first, times)
    assert learn(district, path.parent).learned.learned_days[0].times == 4


def test_swiss_forecasts_are_no_actual_times_and_buses_no_trains(saved):
    bus = body(CH, "Zug;101", "BUS;7", "85:99:101", "85:99:7")
    path = saved(
        CH.replace("08:24:30;REAL", "08:24:30;PROGNOSE").replace("08:15:10;REAL;false", "08:15:10;;true") + bus
    )
    assert (seen(path), stops(path)) == ("08:00:40 08:14:05 - -", [True, False, True])
    assert list((district := import_district(path)).trains) == ["101"]
    assert {"Not read, as deleted or for no train: 3 rows."} < set(district.notes)
    assert any(note.endswith("never measured: 2 times.") for note in district.notes)


def test_a_dutch_train_that_is_turned_short_arrives_and_keeps_its_first_number(saved):
    turned = (
        "4,false,false,2,2",
        "0,true,false,2,2",
        "3,false,,",
        "0,true,,",
        "101,false,false,4,13",
        "901,false,false,4,13",
    )
    bus = body(NL, "1,2026-03-10,Sprinter,Voorbeeld,101", "2,2026-03-10,Stopbus i.p.v. trein,Voorbeeld,900101")
    path = saved(NL.partition("\n")[0] + "\n" + body(NL, *turned) + bus)
    assert seen(path) == "08:00 08:14 x x"
    assert [len(train.calls) for train in import_district(path, lines="100").trains.values()] == [3]


def test_a_belgian_train_passes_stations_and_midnight(saved):
    night = (
        "8:00:",
        "23:50:",
        "8:1",
        "0:1",
        "8:2",
        "0:2",
        "10MAR2026,10MAR2026,10MAR2026,10MAR2026",
        "11MAR2026," * 3 + "11MAR2026",
    )
    rows = body(BE, *night, "99,10MAR2026,,10MAR2026,", "99,11MAR2026,,11MAR2026,", ",=,", ",D,").splitlines()
    path = saved("\n".join([BE.partition("\n")[0], *reversed(rows), ""]))
    assert (seen(path), stops(path)) == ("23:50:40 24:14:05 24:15:10 24:24:30", [True, False, True])


def test_finnish_estimates_deleted_trains_and_summer_time(saved):
    (train,) = json.loads(FI.replace("2026-03-10", "2026-07-10"))
    rows = train["timeTableRows"]
    rows[3]["liveEstimateTime"] = rows[3].pop("actualTime")
    del rows[1]["commercialStop"], rows[2]["commercialStop"]
    path = saved(json.dumps([train, train | {"trainNumber": 103, "deleted": True}]), "log.json")
    assert (seen(path), stops(path)) == ("09:00:20 09:14:05 09:15:10 -", [True, False, True])


def test_the_hour_that_the_clocks_skip_is_no_running_time(saved):
    night = CH.replace("10.03.2026", "29.03.2026").replace("08:00:40", "01:58:00").replace(" 08:00", " 01:55")
    night = night.replace(" 08:1", " 03:1").replace(" 08:2", " 03:2")
    calls = import_district(saved(night)).trains["101"].calls
    assert calls[1].arrival - calls[0].departure == 15 * 60


@pytest.mark.parametrize("day", ["03/10/2026", "10/03/2026"])
def test_a_day_that_a_spreadsheet_has_respelt_is_settled_by_the_times(saved, day):
    assert load_day(saved(NL.replace(",2026-03-10,", f",{day},")), None, None).log.day == date(2026, 3, 10)


COUNTRY = (
    CH
    + body(CH, "101", "103", "R1", "S3", " 08:", " 09:")
    + body(CH, "85:99", "85:7", "XB", "YB", "Aach", "Xa", "Bühl", "Xb", "Chrüz", "Xc", " 08:", " 10:")
)


@pytest.mark.parametrize(
    ("choice", "trains"),
    [
        ({}, ["101", "101 (2)", "103"]),
        ({"lines": "s 3"}, ["103"]),
        ({"operators": "XB"}, ["101", "103"]),
        ({"lines": "R1", "operators": "YB"}, ["101"]),
    ],
)
def test_a_line_or_an_operator_is_taken_out_of_a_country(saved, choice, trains):
    assert sorted(import_district(saved(COUNTRY), **choice).trains) == trains
    assert review_days(saved(COUNTRY), **choice).summary["runs"] == len(trains)


def test_a_district_takes_its_own_trains_at_its_own_stations(saved, tmp_path, capsys):
    path, district = saved(COUNTRY), tmp_path / "district"
    assert main(["import", str(path), "--lines", "R1", "--operators", "XB", "--out", str(district)]) == 0
    assert seen(path, import_district(district)) == SWISS_TIMES
    assert main(["follow", str(district), str(path), "--at", "08:16", "--out", str(tmp_path / "plan")]) == 0
    assert "not in its timetable: 103." in "".join(capsys.readouterr())


def test_too_many_rows_and_unknown_choices_are_refused_with_what_there_is(saved, monkeypatch):
    path = saved(COUNTRY + body(COUNTRY, "10.03.", "11.03."))
    with pytest.raises(InputError, match=r'has no line "IC", only R, R1 and S3'):
        import_district(path, lines="IC")
    with pytest.raises(InputError, match="no train runs on Thursday 2026-03-12"):
        import_district(path, date="2026-03-12")
    assert review_days(path, lines="S3").summary["days"] == 2
    monkeypatch.setattr(picking, "MOST_PICKED_ROWS", 10)
    with pytest.raises(SeveralDaysError, match=r"limit of 10 rows.*--date, from 2026-03-10.*--operators, of XB and YB"):
        import_district(path)
    assert len(import_district(path, date=date(2026, 3, 11)).trains) == 3
    assert review_days(path, date="2026-03-11").summary["runs"] == 3


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        (CH[:-40], "log.csv", "row 4: ends in the middle"),
        (CH.replace("Bühl", "Bü;hl"), "log.csv", "row 3: has more cells"),
        (CH.replace(";Aach", ';"Aach'), "log.csv", "row 2: has a quote that is not closed"),
        (CH.replace("AN_PROGNOSE;", "AN_PROGNOSEN;"), "log.csv", '"AN_PROGNOSE" of Switzerland.s Ist-Daten is missing'),
        (
            CH.replace("R;false;false;8599002", "R;false;maybe;8599002"),
            "log.csv",
            'row 3: column FAELLT_AUS_TF: "maybe"',
        ),
        (NL.replace(",3,false", ",soon,false"), "log.csv", 'row 4: column Stop:Arrival delay: "soon"'),
        (gzip.compress(NL.encode())[:-20], "log.csv.gz", "damaged"),
        (FI[:-3] + ', {"trainNumber": 1', "log.json", "cut off or is not valid JSON, in item 2"),
        (CH + "x" * 3_000_000, "log.csv", "beyond the limit of 10,000 characters"),
    ],
    ids=range(9),
)
def test_a_damaged_record_is_refused_by_name(saved, content, name, words):
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        import_district(saved(content, name))


def test_an_oversized_record_is_refused_unread(saved):
    with (path := saved(CH)).open("ab") as file:
        file.truncate(1001 * 2**20)
    with pytest.raises(InputError, match=r"log\.csv: the file is larger than the limit of 1,000 MB"):
        import_district(path)


OWN = "Zug;Ort;Soll an;Soll ab;Plus;Art\n7;A;;23:50;;S\n7;B;23:58;;+3,5;S\n8;A;;09:00;;Bus\n8;B;09:30;;0;Bus\n"
COLUMNS = """train = "Zug"\nstation = "Ort"\narrival = "Soll an"\ndeparture = "Soll ab"\narrival_delay_min = "Plus"
is_train = { column = "Art", is_not = "bus" }\n"""


def test_a_file_beside_any_log_says_which_column_is_which(saved):
    with pytest.raises(InputError, match=r"columns\.toml"):
        load_day(saved(OWN), import_district(INPUTS / "ch.csv"), None)
    saved(COLUMNS, "columns.toml")
    assert seen(saved(OWN)) == "- 24:01:30"
    assert seen(saved(CH, "other.csv")) == SWISS_TIMES


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("station =", "staton =", 'staton: there is no such key .did you mean "station"'),
        ('"Soll an"', '"Sol an"', 'the column "Sol an" of .*columns.toml is missing .did you mean "Soll an"'),
        ('arrival_delay_min = "Plus"', "", "names no column for an actual time"),
        ("is_not", "isnt", "is_train: expected a column's name, or such as"),
        ('train = "Zug"', 'timezone = "Bern"', "timezone: expected a time zone"),
    ],
)
def test_a_mistake_in_the_columns_is_named(saved, old, new, words):
    saved(COLUMNS.replace(old, new), "columns.toml")
    with pytest.raises(InputError, match=words):
        import_district(saved(OWN))


def test_a_timetable_that_shares_some_of_the_named_columns_is_read_as_ever(saved):
    saved('train = "train"\nstation = "station"\narrival = "arrival"\nactual_arrival = "Ist"\n', "columns.toml")
    assert list(import_district(saved("train,station,arrival\n5,A,08:00\n5,B,08:10\n")).trains) == ["5"]


def test_json_is_read_across_the_pieces_in_which_it_comes(saved):
    (train,) = json.loads(FI)
    trains = [train | {"trainNumber": n, "commuterLineID": f"L{n % 3}", "note": "ä]" * 200_000} for n in range(6)]
    path = saved(json.dumps(trains, ensure_ascii=False), "log.json")
    assert list(import_district(path, lines="L2").trains) == ["2", "5"]


def test_a_districts_timetable_goes_before_a_record_in_its_folder(saved, tmp_path):
    saved(CH), saved("train,station,departure\n5,A,08:00\n5,B,08:10\n", "timetable.csv")
    assert list(import_district(tmp_path).trains) == ["5"]


def test_a_line_is_taken_from_a_plain_log_too(saved):
    rows = "1,R,A,08:00,08:01\n1,R,B,08:10,08:12\n2,S,A,09:00,09:00\n2,S,B,09:10,09:10\n"
    assert list(import_district(saved("train,line,station,arrival,actual_arrival\n" + rows), lines="S").trains) == ["2"]
