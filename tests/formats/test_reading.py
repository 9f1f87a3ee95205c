"""Districts, scenarios and plans, as files."""

import unicodedata
from textwrap import dedent

import pytest

from oatcore import InputError, build_situation, check_plan, import_district, load_scenario, read_plan, write_plan
from oatcore.formats.actual_times import read_sightings
from oatcore.formats.files.text import Upload
from oatcore.live.positions import Timetable
from oatcore.live.sightings import Sighting
from oatcore.model.plan import timetable_plan
from tests.support.files import MEET, make_situation, write_case

START = 'start = "09:00"\n'
TIMETABLE = dedent(MEET["timetable"]).strip()


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: unicodedata.normalize("NFD", text).replace("\n", "\r").encode(),
        lambda text: f"Our stations,,\n\n{text.replace('id,name', 'ID , Name')}\n,,\n".encode(),
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, save):
    stations = "id,name,tracks\nA,Åby,2\nB,Mjölby,2"
    path = write_case(tmp_path, START, **{**MEET, "stations": stations})
    clean = load_scenario(path)
    (tmp_path / "district/stations.csv").write_bytes(save(stations))
    assert load_scenario(path) == clean


def test_a_scenario_finds_the_shipped_district_unless_it_has_one_of_that_name_beside_it(tmp_path):
    path = write_case(tmp_path, START, **MEET)
    own = load_scenario(path).district
    path.write_text(f'district = "norrkoping"\n{START}', encoding="utf-8")
    assert load_scenario(path).district == load_scenario("report-01").district
    (tmp_path / "district").rename(tmp_path / "norrkoping")
    assert load_scenario(path).district == own


@pytest.mark.parametrize("name", ["line.xml", "timetable.pdf", "trains.json", "stations.csv.bak"])
def test_a_file_of_another_kind_is_no_table_whatever_it_is_called(tmp_path, name):
    clean = load_scenario(path := write_case(tmp_path, START, **MEET)).district
    (tmp_path / "district" / name).write_text("<railml/>")
    for district in (load_scenario(path).district, import_district(tmp_path / "district")):
        assert (district.network.lines, list(district.trains)) == (clean.network.lines, ["X", "Y"])
        assert any(f"{name} is not read" in note for note in district.notes)


def test_names_are_text_and_come_back_from_a_plan(tmp_path):
    names = ["0538", "538", "NA", "1E5", 'a "b", c']
    quoted = ['"' + name.replace('"', '""') + '"' for name in names]
    rows = [f"{name},A,2{k + 2}:55,,1\n{name},B,2{k + 3}:10,,1" for k, name in enumerate(quoted)]
    timetable = "\n".join(["train,station,arrival,departure,track", *rows])
    situation = make_situation(tmp_path, START + "horizon_min = 2000", **{**MEET, "timetable": timetable})
    write_plan(situation, timetable_plan(situation), tmp_path / "plan.csv")
    assert list(situation.runs) == names
    assert read_plan(situation, tmp_path / "plan.csv") == timetable_plan(situation)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("lines", "from,tracks\nA,1", 'lines.csv, row 1: the column "to" is missing'),
        ("stations", "id,tracks\nA,two\nB,2", 'stations.csv, row 2, column tracks: "two": expected a whole number'),
        ("stations", "id,tracks,separation_s\nA,2,0\nB,2,", "row 2, column separation_s: .* from 1"),
        ("stations", "id,tracks\nA,2\nB,2\nA,1", 'row 4, column id: "A": is listed twice'),
        ("stations", "id,tracks,seperation_s\nA,2,5\nB,2,5", 'did you mean "separation_s"'),
        ("stations", "id,tracks,name\nA,2,Alby, north\nB,2,", "row 2: has more cells than the header"),
        ("lines", "from,to,tracks\nA,Brega,1", 'row 2, column to: "Brega": .* \\(did you mean "Berga"'),
        ("lines", "from,to,tracks\nA,B,1\nB,A,1", "row 3, column to: .* Berga and Alby are joined twice"),
        ("tracks", "station,track,shares\nA,1,2\nA,2,1", "row 2, column shares"),
        ("trains", 'train,length_m\nX,"1,200"', "decimals or thousands"),
        ("trains", "train,weight\nX,-1", "column weight"),
        ("forbidden_routes", "station,track,via,line_track\nA,3,B,1", 'Alby has no track "3"'),
        ("route_conflicts", "station,move_a\nA,in|up", "column move_a: .* expected in or out"),
        ("connections", "from_train,to_train,station,min_s\nX,X,A,1", "cannot connect to itself"),
        ("timetable", TIMETABLE.replace("10:10,10:10", "09:10,09:10"), "row 3, column arrival: .* expected 10:00 or"),
        ("timetable", TIMETABLE.replace("10:10,10:10", "10:61,"), 'row 3, column arrival: "10:61": expected a time'),
        ("timetable", TIMETABLE.replace("yes,2,1", "yes,3,1"), "row 4, column track: .* only 1, 2"),
    ],
)
def test_a_mistake_in_a_table_is_named_with_its_place(tmp_path, table, text, message):
    with pytest.raises(InputError, match=message):
        make_situation(tmp_path, START, **{**MEET, table: text})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", 'the key "start" is missing'),
        ("start = now", "not valid TOML.*line 3"),
        ("start = 9.30", "start is '9.3': expected a time"),
        ("start = “09:00”", "line 3.*straight quotes"),
        (START + "horizon_min = 1,5", "a point for decimals"),
        (START + "horizon = 30", 'unknown key "horizon" \\(did you mean "horizon_min"'),
        (START + "[[disturbances]]", 'did you mean "disturbance"'),
        (START + 'turnarounds = "no"', "expected true or false"),
        (START + "weights.late_train = -1", "weights: late_train is -1"),
        (START + "weights.final_delay = nan", "final_delay is nan"),
        (START + '[disturbance]\nkind = "cancel"', "double brackets"),
        (START + '[[disturbance]]\nkind = "dealy"', 'disturbance 1: kind is "dealy"'),
        (START + '[[disturbance]]\nkind = "delay"\ntrain = "X"\nminutes = 1', "a station or a line is missing"),
        (START + '[[disturbance]]\nkind = "slow_line"\nline = ["A", "B"]', "either run_min or extra_min"),
        (START + '[[disturbance]]\nkind = "closure"\nstation = "A"\nfrom = "23:00"\nuntil = "00:10"', "write 24:10"),
    ],
)
def test_a_mistake_in_a_scenario_is_named_with_its_key(tmp_path, text, message):
    with pytest.raises(InputError, match=f"scenario.toml: .*{message}"):
        make_situation(tmp_path, text, **MEET)


def test_a_plan_with_a_train_missing_or_astray_is_invalid(tmp_path):
    situation = make_situation(tmp_path, START, **MEET)
    (tmp_path / "plan.csv").write_text(TIMETABLE.replace("Y,", "Z,"))
    assert [breach.text for breach in check_plan(situation, read_plan(situation, tmp_path / "plan.csv"))] == [
        "train Z is not part of the scenario",
        "train Y needs a row for each of Berga, Alby, in that order",
    ]


def test_a_plan_whose_tracks_were_saved_as_numbers_is_valid(tmp_path):
    situation = make_situation(tmp_path, START, **MEET)
    (tmp_path / "plan.csv").write_text(TIMETABLE.replace("yes,1,1", "yes,1.0,1E+00"))
    assert check_plan(situation, read_plan(situation, tmp_path / "plan.csv")) == []


@pytest.mark.parametrize(
    "text",
    [
        "Departure,Station,Train\n10:03,A,X",
        "Log of the morning\n\nTågnr;Driftplats;Ank;Avg\nX;Alby;;10.03",
        "sep=,\ntime,train,what,station\n10:03,X,dep,A",
    ],
)
def test_actual_times_are_read_by_their_header(tmp_path, text):
    timetable = Timetable(make_situation(tmp_path, 'start = "10:05"', **MEET).scenario)
    assert read_sightings(timetable, Upload("log.csv", text.encode())) == [Sighting("X", {1: 36180})]


def test_a_station_called_total_is_no_total(tmp_path):
    tables = {name: text.replace("B,Berga", "Total,Total").replace(",B,", ",Total,") for name, text in MEET.items()}
    assert list(make_situation(tmp_path, START, **tables).network.stations) == ["A", "Total"]


def test_a_scenario_whose_encoding_is_guessed_says_so(tmp_path):
    path = write_case(tmp_path, START + 'name = "Växelfel i Mjölby"', **MEET)
    path.write_bytes(path.read_text("utf-8").encode("cp1252"))
    situation = build_situation(load_scenario(path))
    assert situation.scenario.name == "Växelfel i Mjölby"
    assert situation.notes == (f"{path} is not in UTF-8, and is read as windows-1252: check the letters of the names.",)
