"""Tables as people keep them."""

import datetime
import io
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from textwrap import dedent

import pytest
from openpyxl import Workbook, load_workbook

from oatcore import InputError, build_situation, load_scenario, solve
from oatcore.cli.main import main
from oatcore.formats.district.export import district_workbook, template_workbook
from oatcore.formats.district.reader import read_district, read_tables
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import archive_of, open_archive, zip_bytes
from oatcore.formats.files.text import Upload, decode
from oatcore.formats.tables.cells import seconds
from oatcore.formats.tables.learned_schema import LEARNED_TABLES
from oatcore.formats.tables.schema import TABLES
from oatcore.formats.tables.times import Times
from oatcore.model.clock import clock
from oatcore.runtime import shipped_files
from oatcore.timetable.deconflict import conflicts
from tests.support.files import MEET, write_case
from tests.support.random_cases import random_situation

CLEAN = {name: dedent(table).strip() for name, table in MEET.items()}
HEADER = ["train", "station", "arrival", "departure"]


def files(**tables):
    encoded = {name: table if isinstance(table, bytes) else dedent(table).encode() for name, table in tables.items()}
    return archive_of(*(Upload(f"{name}.csv", data) for name, data in encoded.items()))


def workbook(**sheets):
    book, data = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(data)
    return Upload("line.xlsx", data.getvalue())


def repacked(upload, part, change):
    with zipfile.ZipFile(io.BytesIO(upload.data)) as packed:
        parts = {name: packed.read(name) for name in packed.namelist()}
    return Upload(upload.name, zip_bytes(parts | {part: change(parts[part])}))


def runs(timetable):
    """Each train as "station arrival-departure", with brackets where it passes."""

    def told(call):
        times = "-".join(dict.fromkeys(clock(t) for t in (call.arrival, call.departure) if t is not None))
        return f"{call.station} {times}".strip() if call.stop else f"({call.station} {times}".strip() + ")"

    return {train.id: ", ".join(map(told, train.calls)) for train in timetable.trains.values()}


def mistakes_of(source):
    with pytest.raises(InputError) as refusal:
        read_district(source)
    return list(refusal.value.mistakes)


@pytest.mark.parametrize(
    ("leaves", "arrives"),
    [
        ("23:55", "00:10"),
        ("23:55", "24:10"),
        ("11:55 PM", "12:10 AM"),
        ("23.55", "0.10"),
        (2355, "0010"),
        ("23:55", "00:10+1"),
        ("31/01/2024 23:55", "01/02/2024 00:10"),
        (45322 + 1435 / 1440, 45323 + 10 / 1440),
        (1435 / 1440, 1450 / 1440),
        (datetime.time(23, 55), datetime.timedelta(hours=24, minutes=10)),
        (datetime.time(23, 55), datetime.datetime(1900, 1, 1, 0, 10)),
        (datetime.datetime(2024, 3, 30, 23, 55), datetime.datetime(2024, 3, 31, 0, 10)),
    ],
)
def test_a_run_over_midnight_takes_15_minutes(leaves, arrives):
    district = read_district(workbook(Blad1=[HEADER, [1, "A", None, leaves], [1, "B", arrives]]))
    assert runs(district) == {"1": "A 23:55, B 24:10"}


@pytest.mark.parametrize(
    "spelling",
    ["0.68055555", "0,68055555", "16:19:59.999", "16.20", "16,20", "1620", "16h20", "4:20 pm", "kl. 16.20", "16.20.00"],
)
def test_a_time_is_read_in_any_spelling(spelling):
    assert Times([spelling]).parse(spelling) == 16 * 3600 + 20 * 60


def test_a_doubtful_time_is_decided_by_the_others_or_refused():
    assert Times(["0.25", "0.68055555"]).parse("0.25") == 6 * 3600
    assert Times(["0.25", "23.55"]).parse("0.25") == 25 * 60
    dotted = Times(["16.2", "16.35"])
    assert clock(dotted.parse("16.2")) == "16:20"
    assert '"16.2" is read as 16:20' in dotted.notes["zero"]
    for doubtful, others, why in [("0.25", [], "share of a day"), ("16.25", ["16.75"], "decimal hours")]:
        with pytest.raises(InputError, match=why):
            Times([doubtful, *others]).parse(doubtful)
    with pytest.raises(InputError, match="hours or minutes"):
        seconds()("1:30")


def test_a_swedish_csv_is_the_same_as_the_clean_file():
    clean = {
        "stations": "id,name,tracks,kind\nÅ,Åby,2,station\nB,Mjölby,2,halt",
        "lines": "from,to,tracks,length_km,headway_s\nÅ,B,1,15.5,150",
        "timetable": "train,station,arrival,departure,stop,track\n1,Å,,16:20,yes,2\n1,B,16:30,,no,1",
    }
    swedish = {
        "Stationer": "Signatur;Namn;Antal spår;Typ\nÅ;Åby;2;Station\nB;Mjölby;2;Hållplats",
        "Sträckor": "sep=;\nFrån;Till;Spår;Längd (km);Tågföljd (min)\nåby;MJÖLBY ;1;15,5;2,5\n;;;;",
        "Tidtabell": "Tidtabell, våren\n\nTåg;Station;Ankomst;Avgång;Uppehåll;Spår;Anm\n"
        "1;Åby;;16.20;Ja;2,0;ny, 2024\n\n1;Mjölby;16.30;-;nej;1;",
    }
    district = read_district(files(**{name: table.encode("cp1252") for name, table in swedish.items()}))
    assert district == read_district(files(**clean))
    guesses = [
        f"{name}.csv is not in UTF-8, and is read as windows-1252: check the letters of the names." for name in swedish
    ]
    assert district.notes == (*guesses, "Tidtabell.csv: these columns are not read: Anm.")


@pytest.mark.parametrize(
    ("names", "encodings"),
    [
        ("Åby;Mjölby;Strängnäs;Skänninge", ["cp1252"]),
        ("Linköping", ["cp1252"]),
        ("Genève;L’Isle – Zürich", ["cp1252"]),
        ("Łódź;Śródmieście;Podkowa Leśna Główna", ["cp1250"]),
        ("Москва;Тверь;Бологое;Санкт-Петербург", ["cp1251"]),
    ],
)
def test_text_is_read_in_the_usual_encodings(names, encodings):
    for encoding in (*encodings, "utf-8", "utf-8-sig", "utf-16"):
        text, notes = decode(f"name\n{names}".encode(encoding), "stations.csv")
        assert (text, len(notes)) == (f"name\n{names}", encoding in encodings)


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("names", ["Åby;Mjölby;Strängnäs;Skänninge", "Linköping"])
def test_a_rare_encoding_is_refused_or_its_guess_is_listed(names, encoding):
    try:
        [told] = decode(f"name\n{names}".encode(encoding), "stations.csv")[1]
    except InputError as error:
        told = str(error)
    assert re.match("stations.csv.*(Save it as UTF-8|is read as .*: check the letters)", told)


def test_a_letter_far_into_a_file_decides_its_encoding():
    text = "train,station\n" * 100_000 + "538,Norrköping"
    assert decode(text.encode("cp1252"), "")[0] == decode(text.encode(), "")[0] == text


def test_five_mistakes_in_three_sheets_come_at_once():
    book = workbook(
        Stations=[["Our stations"], ["Id", "Name", "Tracks", "Kind"], ["A", "Alby", "two", "big"], ["B", "Berga", 2]],
        Lines=[["From", "To", "Tracks"], ["A", "B", 0]],
        Timetable=[HEADER, [1, "Alby", None, "10:61"], [1, "Brega", "10:10"], [2, "Brega", "11:00"], [2, "A", "11:10"]],
    )
    assert [mistake.removeprefix("line.xlsx, sheet ") for mistake in mistakes_of(book)] == [
        'Stations, row 3, column Tracks: "two": expected a whole number from 1 to 100',
        'Stations, row 3, column Kind: "big": expected one of station, halt, block_post',
        'Lines, row 2, column Tracks: "0": expected a whole number from 1 to 100',
        'Timetable, row 3, column station: "Brega": there is no such station (did you mean "Berga"?)'
        " (and likewise in 1 more row)",
        'Timetable, row 2, column departure: "10:61": expected a time, such as 16:20 or 16:20:30',
    ]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stations": "id,name\nA,Alby\nB,Berga\nC,Berga", "lines": "from,to\nA,Berga"}, "may be the station B or C"),
        ({"conections": "from_train,to_train\nX,Y"}, 'did you mean "connections"'),
        ({"tidtabell": CLEAN["timetable"]}, "holds the timetable too"),
        ({"lines": "from,to,tracks,headway\nA,B,1,3"}, 'did you mean "headway_s", with its unit'),
        ({"trains": "train,category\nX,#REF!"}, "a spreadsheet's error"),
        ({"timetable": CLEAN["timetable"].replace("yes,1,\n", 'yes,1,"\n')}, "row 3: has a quote that is not closed"),
        ({"timetable": "Train,A,B\n1,10:00,10:10\n3,11:00,11:1x"}, "row 3, column C (train 3)"),
        ({"stations": "tracks\n2"}, '"id" or "name" is missing'),
        ({"timetable": "train,station,arrival"}, "no trains"),
        ({"timetable": "train,arrival\nX,10:00"}, '"station" is missing'),
    ],
)
def test_a_doubtful_table_gives_one_reason(tables, message):
    [mistake] = mistakes_of(files(**CLEAN | tables))
    assert message in mistake


def test_what_a_spreadsheet_adds_is_read_past_and_noted():
    stations = CLEAN["stations"] + "\nSumma,,4"
    timetable = CLEAN["timetable"].replace("yes,2", "yes,2E+00")
    assert read_district(files(**CLEAN | {"stations": stations, "timetable": timetable})) == read_district(
        files(**CLEAN)
    )
    assert read_district(
        files(**CLEAN | {"stations": stations, "trains": "train,category\nX,local\nY,Local"})
    ).notes == (
        "stations.csv, row 4 is a total, and is not read.",
        '"Local" and "local" are taken as two categories. If they are one, spell them alike.',
    )


def test_sheets_that_were_saved_one_by_one_are_found_beside_their_notes():
    clean = CLEAN | {"trains": "train,category,length_m\nX,local,160\nY,freight,600"}
    tables = {f"Our line - {name}": table for name, table in clean.items()}
    notes = "Column,Meaning\ntrain,Its number\narrival,As 16:20\ndeparture,As 16:22"
    assert read_district(files(**tables, notes=notes)) == read_district(files(**clean))


def test_a_formula_gives_its_saved_result_and_never_a_default():
    book = workbook(timetable=[[*HEADER, "min_run_s"], [1, "A", None, "10:00", "=5*60"], [1, "B", "10:10"]])
    assert 'row 2, column min_run_s: "#UNCALCULATED": is a formula' in mistakes_of(book)[0]
    saved = repacked(book, "xl/worksheets/sheet2.xml", lambda xml: xml.replace(b"</f><v />", b"</f><v>300</v>"))
    assert read_district(saved).trains["1"].calls[0].min_run_s == 300


def test_a_printed_timetable_is_read_in_both_directions():
    printed = """
        Dalbanan, vardagar
        Km;Tåg;;101;0538;102
        ;Tågslag;;pendel;snabb;
        0;Alby;avg;7.00;23.55;8.20
        12;Berga;ank;7.09;|;8.11
        ;;avg;7.12;|;8.10
        ;Spår;;2;;1
        20,5;Dalsjö;;(7.18);0.10;8.00
        30;Ekeby;ank;7.27;…;-
        Gäller ej helgdagar

        Km;Tåg;;104
        30;Ekeby;;9.00
        12;Berga;;9.15/9.17
        0;Alby;;9.26"""
    sketch = read_tables(Upload("dalbanan.csv", dedent(printed).encode()))
    assert runs(sketch) == {
        "101": "Alby 07:00, Berga 07:09-07:12, (Dalsjö 07:18), Ekeby 07:27",
        "0538": "Alby 23:55, (Berga), Dalsjö 00:10",
        "102": "Dalsjö 08:00, Berga 08:10-08:11, Alby 08:20",
        "104": "Ekeby 09:00, Berga 09:15-09:17, Alby 09:26",
    }
    assert (sketch.trains["0538"].category, sketch.trains["101"].calls[1].track) == ("snabb", "2")
    assert sketch.stations["Dalsjö"].km == 20.5
    [mistake] = mistakes_of(Upload("dalbanan.csv", dedent(printed).replace("7.27", "7.2x").encode()))
    assert 'row 10, column D (train 101): "7.2x": expected a time' in mistake


def test_a_printed_timetable_may_have_a_sheet_a_direction_and_two_columns_a_train():
    at = datetime.time
    book = workbook(
        North=[
            ["Northbound"],
            ["Towards B", 1, 3],
            ["A", at(7), at(8)],
            ["B arr", at(7, 9), at(8, 9)],
            ["B dep", at(7, 11)],
        ],
        South=[["Station", 2], [None, "arr", "dep"], ["B", at(9), at(9, 2)], ["A", at(9, 10)]],
    )
    assert runs(read_district(book)) == {
        "1": "A 07:00, B 07:09-07:11",
        "3": "A 08:00, B 08:09",
        "2": "B 09:00-09:02, A 09:10",
    }


def test_a_lone_timetable_is_completed_and_says_how(tmp_path):
    timetable = "Train,Station,Time\n1,Alby,10:00\n,Berga,10:10\n,Ekeby,10:10\n2,Ekeby,11:00\n,alby,11:20"
    situation = build_situation(load_scenario(write_case(tmp_path, 'start = "09.00"', timetable=timetable)))
    first, express = situation.scenario.district.trains.values()
    assert first.calls[2].arrival > first.calls[1].departure
    assert [(call.station, call.stop) for call in express.calls] == [("Ekeby", True), ("Berga", False), ("Alby", True)]
    assert all(any(words in note for note in situation.notes) for words in ("train above it", "advertised stop"))
    assert "taken as two stations" in read_tables(files(timetable=timetable.replace("alby", "Ålby"))).assumptions[1]


def test_names_stay_text_in_a_workbook_and_give_the_same_plan(tmp_path):
    names = ["0538", "538", "NA", "None", "1E5", "=1+1", "_x0041_"]
    rows = [f"{name},NA,1{k}:00,,1\n{name},1E5,1{k}:10,,1" for k, name in enumerate(names)]
    tables = {"stations": "id,name,tracks\nNA,None,2\n1E5,@A1,2", "lines": "from,to,tracks\nNA,1E5,1"}
    delay = 'start = "09:50"\n[[disturbance]]\nkind = "late_entry"\ntrain = "0538"\nminutes = 55'
    path = write_case(tmp_path, delay, **tables, timetable="\n".join(["train,station,arrival,departure,track", *rows]))
    before = load_scenario(path)
    (tmp_path / "line.xlsx").write_bytes(district_workbook(before.district))
    path.write_text(path.read_text().replace('"district"', '"line.xlsx"'))
    after = load_scenario(path)
    assert list(after.district.trains) == names
    assert after == before
    assert solve(build_situation(after), "greedy").plan == solve(build_situation(before), "greedy").plan


def test_a_district_comes_back_unchanged_from_a_workbook(tmp_path):
    norrkoping = read_district(shipped_files.ROOT / "scenarios/norrkoping")
    for district in [norrkoping, *(random_situation(seed, tmp_path).scenario.district for seed in range(3))]:
        back = read_district(Upload("line.xlsx", district_workbook(district)))
        assert (district_files(back), back, back.notes) == (district_files(district), district, ())


def test_the_template_is_a_sound_district_with_a_note_on_each_column():
    template = Upload("template.xlsx", template_workbook())
    district, book = read_district(template), load_workbook(io.BytesIO(template.data))
    assert (list(district.trains), conflicts(district)) == (["101", "102", "0501", "104"], [])
    made_by_oat = {"feed_calls", "feed_source", "playbook", *LEARNED_TABLES}
    assert all(cell.comment.text for name in TABLES.keys() - made_by_oat for cell in book[name][1])


def test_the_template_and_the_export_are_commands_that_overwrite_no_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = ["template --out a.xlsx", "export a.xlsx --out b.zip", "export b.zip --out c.xlsx"]
    refused = ["template --out c.xlsx", "export a.xlsx --out a.xlsx", "export a.xlsx --out a.pdf"]
    assert [main(command.split()) for command in commands + refused] == [0, 0, 0, 2, 2, 2]
    assert read_district(tmp_path / "c.xlsx") == read_district(tmp_path / "a.xlsx")


def test_an_old_workbook_is_read_like_a_new_one():
    """It is the template without restart times and loads, saved by LibreOffice as Excel 97-2003."""
    old = read_district(shipped_files.ROOT / "tests/fixtures/template.xls")
    new = read_district(Upload("template.xlsx", template_workbook()))
    blanks = {"restart_s": None, "switch_s": None, "passengers": None}
    assert old == replace(new, trains={key: replace(train, **blanks) for key, train in new.trains.items()})


def test_a_zip_from_a_mac_is_the_same_as_the_folder(tmp_path):
    path = write_case(tmp_path, 'start = "09:00"', **MEET)
    plain = load_scenario(path)
    packed = {f"Min bana/{name.title()}.CSV": table for name, table in CLEAN.items()}
    packed |= {"__MACOSX/Min bana/._Stations.CSV": b"\0\5", "Min bana/.DS_Store": b"\0"}
    (tmp_path / "bana.zip").write_bytes(zip_bytes(packed))
    path.write_text(path.read_text().replace('"district"', '"bana.zip"'))
    assert (load_scenario(path), load_scenario(path).district.notes) == (plain, ())


def test_a_scenarios_mistakes_come_with_its_districts(tmp_path):
    path = write_case(tmp_path, 'start = "09:00"\nhorizn_min = 5', **CLEAN | {"lines": "from,to,tracks\nA,B,x"})
    with pytest.raises(InputError, match=r'(?s)lines.csv, row 2.*did you mean "horizon_min"'):
        load_scenario(path)


def test_a_clean_district_loads_without_the_heavy_libraries():
    heavy = "{'pandas', 'openpyxl', 'networkx', 'charset_normalizer'}"
    script = (
        f"import sys, oatcore; oatcore.load_scenario('scenarios/report-01.toml'); print({heavy} & {{*sys.modules}})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=shipped_files.ROOT, text=True) == "set()\n"


def test_an_upload_reaches_no_other_file_and_expands_no_entity(tmp_path):
    (other := tmp_path / "other.csv").write_text(CLEAN["timetable"])
    assert "no timetable" in mistakes_of(Upload(str(other), b""))[0]
    assert open_archive(Upload("a.zip", zip_bytes({"../other.csv": "x", "a.csv": "y"}))).names == ["a.csv"]
    book = workbook(timetable=[HEADER, [1, "A", None, "10:00"], [1, "B", "10:10"]])
    for padding in (b"", b" " * 5000):
        declared = padding + b'<!DOCTYPE worksheet [<!ENTITY ten "10">]>'
        with_entity = repacked(book, "xl/worksheets/sheet2.xml", declared.__add__)
        assert mistakes_of(with_entity)[0].startswith("line.xlsx: ")


def test_a_file_that_is_no_workbook_is_refused_clearly():
    book = workbook(timetable=[HEADER])
    assert "Save it as .xlsx" in mistakes_of(Upload("old.xls", b"\xd0\xcf\x11\xe0" + bytes(600)))[0]
    assert "damaged" in mistakes_of(Upload("cut.xlsx", book.data[:900]))[0]
    assert "damaged" in mistakes_of(repacked(book, "xl/workbook.xml", lambda xml: xml[:90]))[0]
